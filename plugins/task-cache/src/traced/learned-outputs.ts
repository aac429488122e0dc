import type { Run } from "@mrd/tasks/contract";
import { kindAt } from "mrd/plugin";
import { isPlainPath, type Listing, Outputs } from "../restore/outputs.ts";
import type { TaskFiles } from "../task-files.ts";

/** The outputs of a script that declares none: the paths that a trace saw it write. They start at the project root. */
export class LearnedOutputs extends Outputs {
  readonly #paths: ReadonlySet<string>;
  readonly #last: ReadonlyMap<string, string | undefined> | undefined;

  /** `last` is given for a restore. It has the files of the task's last entry, as `Cache.lastOutputs` gives them. */
  constructor(files: TaskFiles, run: Run, paths: readonly string[], last?: ReadonlyMap<string, string | undefined>) {
    super(files, run, files.context.project.rootPath);
    const earlier = [...(last?.keys() ?? [])].map((abspath) => abspath.slice(this.dir.length + 1));
    this.#paths = new Set([...paths, ...earlier].filter(isPlainPath).sort());
    this.#last = last;
  }

  override admits(path: string): boolean {
    return this.#paths.has(path) && !path.split("/").includes("node_modules");
  }

  override covers(abspath: string): boolean {
    return this.#paths.has(abspath.slice(this.dir.length + 1));
  }

  /** Nobody said that these paths hold outputs, so a restore replaces only what the task itself left there. */
  override isSource(path: string): boolean {
    const digest = this.#last && this.stateOf(path)?.digest;
    return super.isSource(path) || (digest !== undefined && digest !== this.#last?.get(`${this.dir}/${path}`));
  }

  override list(stateFiles?: Iterable<string>): Listing {
    const listing = super.list([...(stateFiles ?? []), ...this.#paths]);
    const isDir = (path: string): boolean => !listing.files.has(path) && kindAt(`${this.dir}/${path}`) === "dir";
    return { ...listing, dirs: [...this.#paths].filter(isDir) };
  }
}

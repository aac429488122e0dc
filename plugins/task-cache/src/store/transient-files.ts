import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import type { GitView } from "mrd/plugin";
import { fsPath, isBuildState, reachable } from "mrd/plugin";
import type { Fingerprint } from "../key/fingerprint.ts";
import { RemovalLog } from "./removal-log.ts";

/** Names that editors and common tools give their scratch files, which no task takes for a source. */
const SCRATCH_NAME =
  /\.(?:tmp|temp|sw[a-p])(?:[.-][\w.-]+)?$|~$|\.timestamp-\d|\.bundled_\w+\.[cm]js$|^(?:sed\w{6}|4913|node_modules|\.git|\.mrd|\.#.*)$/;

/** Finds files that came and went among a run's inputs while it ran. */
export class TransientFiles {
  readonly #view: GitView;
  #log: RemovalLog | undefined;
  readonly #watched = new Set<Fingerprint>();

  constructor(view: GitView) {
    this.#view = view;
  }

  /** Call it before a run starts. Gives the mark for `find`. */
  watch(key: Fingerprint): number {
    this.#log ??= new RemovalLog();
    const unwatched = ({ sources }: Fingerprint): Fingerprint[] => sources.filter((each) => !this.#watched.has(each));
    for (const node of reachable([key], unwatched)) {
      this.#watched.add(node);
      this.#log.watch(node.files?.dirs() ?? []);
    }
    return this.#log.mark();
  }

  update(): void {
    this.#log?.update();
  }

  /** The path of a file that was removed since `mark`, and that would have been an input of `key`. Call `update` first. */
  find(key: Fingerprint, mark: number, isOutput: (abspath: string) => boolean): string | undefined {
    const removals = new Map(this.#log?.since(mark).map(({ abspath, isDir }) => [abspath, isDir]));
    const suspects = [...removals].filter(
      ([abspath, isDir]) =>
        !SCRATCH_NAME.test(basename(abspath)) &&
        !isBuildState(abspath) &&
        !isOutput(abspath) &&
        !existsSync(fsPath(abspath)) &&
        !this.#view.isIgnored(abspath, isDir),
    );
    if (suspects.length === 0) return undefined;
    const sets = [...reachable([key], ({ sources }) => sources)].flatMap(({ files }) => files ?? []);
    const wasInput = (abspath: string): boolean =>
      sets.some((set) => set.couldHold(abspath) && set.dirs().includes(dirname(abspath)));
    return suspects.map(([abspath]) => abspath).find(wasInput);
  }

  close(): void {
    this.#log?.close();
  }
}

import { existsSync, readdirSync } from "node:fs";
import type { CacheAccess, ToolGuard, ToolResult } from "@mrd/task-cache/contract";
import type { Run } from "@mrd/tasks/contract";
import type { Context, Package } from "mrd/plugin";
import { asNotes } from "./notes.ts";
import { type Compilation, compilationOf } from "./projects.ts";
import type { TscProject } from "./tsc-project.ts";
import { TscRun, writesInto } from "./tsc-run.ts";

/** Knows which runs of a session may start tsc, and keeps two of them from using one state file at once. */
export class TscGuard implements ToolGuard {
  readonly name = "tsc";
  readonly #context: Context;
  readonly #cache: CacheAccess;
  readonly #runsOf: Map<Package | undefined, Run[]>;
  /** A state file => the end of the run that is using it */
  readonly #inUse = new Map<string, Promise<void>>();

  constructor(context: Context, cache: CacheAccess) {
    this.#context = context;
    this.#cache = cache;
    this.#runsOf = Map.groupBy(cache.session.runs, ({ pkg }) => pkg);
  }

  #compilationOf(run: Run): Compilation {
    const cache = this.#cache;
    const isBuiltElsewhere = (project: TscProject): boolean => {
      const owner = this.#context.packages.ownerOf(project.tsconfig.path);
      const runs = owner && owner !== run.pkg ? (this.#runsOf.get(owner) ?? []) : [];
      return runs.some((other) => writesInto(cache.outputsOf(other), project));
    };
    const outputs = cache.outputsOf(run);
    const ownFiles = run.pkg ? cache.filesOf(run.pkg) : readdirSync(run.dir).map((name) => `${run.dir}/${name}`);
    return compilationOf(run, ownFiles, (project) => writesInto(outputs, project), isBuiltElsewhere);
  }

  stateFilesOf(run: Run): string[] {
    return this.#compilationOf(run).projects.map(({ stateFile }) => stateFile);
  }

  /** Waits until no other run uses these projects' state files. Gives the function that frees them again. */
  async #takeTurn(projects: readonly TscProject[]): Promise<() => void> {
    const keepsState = ({ tsconfig: { options }, stateFile }: TscProject): boolean =>
      Boolean(options.incremental || options.composite) || existsSync(stateFile);
    const paths = projects
      .filter((project) => project.isNamed && keepsState(project))
      .map(({ stateFile }) => stateFile);
    const busy = (): Promise<void>[] => paths.flatMap((path) => this.#inUse.get(path) ?? []);
    while (busy().length > 0) await Promise.all(busy());
    const { promise, resolve } = Promise.withResolvers<void>();
    for (const path of paths) this.#inUse.set(path, promise);
    return () => {
      for (const path of paths) this.#inUse.delete(path);
      resolve();
    };
  }

  async beforeRun(run: Run, notes: unknown): Promise<(() => ToolResult) | undefined> {
    const compilation = this.#compilationOf(run);
    if (compilation.projects.length === 0) return undefined;
    const endTurn = await this.#takeTurn(compilation.projects);
    try {
      const tscRun = new TscRun(this.#cache, this.#context.project.rootPath, run, compilation);
      tscRun.prepare(asNotes(notes));
      return () => {
        try {
          return tscRun.finish();
        } finally {
          endTurn();
        }
      };
    } catch (error) {
      endTurn();
      throw error;
    }
  }
}

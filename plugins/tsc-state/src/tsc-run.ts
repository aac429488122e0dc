// All that the cache does around a run that may start tsc, so that an incremental build leaves what a clean one would.

import { existsSync } from "node:fs";
import { relative } from "node:path";
import type { CacheAccess, RunOutputs, ToolResult } from "@mrd/task-cache/contract";
import type { Run } from "@mrd/tasks/contract";
import { isWithin, realPath, walk } from "mrd/plugin";
import type { TscNotes } from "./notes.ts";
import { sha256 } from "./notes.ts";
import type { Compilation } from "./projects.ts";
import { StaleOutputs } from "./stale-outputs.ts";
import { StateFile } from "./state-file.ts";
import { mayBeEmitted, type TscProject } from "./tsc-project.ts";

/** Whether a project writes into some declared outputs. */
export function writesInto(outputs: RunOutputs, { stateFile, outDirs, tsconfig }: TscProject): boolean {
  if (outputs.covers(stateFile) || outDirs.some((dir) => outputs.reachesInto(dir))) return true;
  // Without an outDir, the files lie beside their sources.
  return outDirs.length === 0 && !tsconfig.options.noEmit && outputs.hasGlobFor(mayBeEmitted);
}

export class TscRun {
  readonly #cache: CacheAccess;
  readonly #isUnderstood: boolean;
  readonly #outputs: RunOutputs;
  readonly #projects: readonly TscProject[];
  readonly #states: Map<StateFile, TscProject[]>;
  readonly #stale: StaleOutputs;
  /** Each file that tsc may write => its stamp before the run */
  #stampsBefore = new Map<string, string | undefined>();

  constructor(cache: CacheAccess, rootPath: string, run: Run, { projects, isUnderstood }: Compilation) {
    const hashOf = (value: unknown): string => sha256(JSON.stringify(value).replaceAll(rootPath, ""));
    this.#cache = cache;
    this.#isUnderstood = isUnderstood;
    this.#outputs = cache.outputsOf(run);
    this.#projects = projects;
    const byStateFile = Map.groupBy(projects, ({ stateFile }) => stateFile);
    this.#states = new Map(
      [...byStateFile].map(([path, some]) => [
        new StateFile(cache, rootPath, path, hashOf(some.map(({ program }) => program))),
        some,
      ]),
    );
    this.#stale = new StaleOutputs(
      this.#outputs,
      run.label,
      hashOf(projects.map(({ layout }) => layout)),
      `${cache.dir}/tsc`,
    );
  }

  #stamps(): Map<string, string | undefined> {
    const enters = (_: string, name: string): boolean => name !== "node_modules";
    const inOutDirs = [...new Set(this.#projects.flatMap(({ outDirs }) => outDirs))]
      .flatMap((dir) => walk(dir, { enters }))
      .flatMap(({ abspath, kind }) => (kind === "file" ? abspath : []));
    const declared = [...this.#outputs.list().files.keys()].map((path) => `${this.#outputs.dir}/${path}`);
    const isState = (abspath: string): boolean => this.#projects.some(({ stateFile }) => stateFile === abspath);
    const paths = [...new Set([...inOutDirs, ...declared])].filter((path) => mayBeEmitted(path) && !isState(path));
    return new Map(paths.map((abspath) => [abspath, this.#cache.stateOf(abspath)?.stamp]));
  }

  /** Call it just before the run. `stored` are the notes of the run's last entry. */
  prepare(stored: TscNotes | undefined): void {
    const states = [...this.#states.keys()];
    const isTscs = this.#projects.some(({ isNamed, stateFile }) => isNamed || existsSync(stateFile));
    // Another step of the command may have written a file, and would not write it again.
    const isCompiled = (source: string): boolean =>
      !this.#isUnderstood || this.#projects.some((project) => project.compiles(source));
    this.#stale.remove(stored?.emitted, isTscs, isCompiled);
    for (const state of states) {
      if (this.#isUnderstood) state.check(stored?.states ?? []);
      state.prepare();
    }
    this.#stampsBefore = this.#stamps();
  }

  /** Call it after the run, whether or not that passed. */
  finish(): ToolResult {
    const { dir } = this.#outputs;
    const written = [...this.#stamps()].flatMap(([path, stamp]) =>
      this.#stampsBefore.get(path) === stamp ? [] : path,
    );
    const sourceOf = (abspath: string, projects: readonly TscProject[]): string | undefined =>
      projects
        .values()
        .map((project) => project.sourceOf(abspath))
        .find(Boolean);
    const sources = new Map<string, string>();
    for (const abspath of written.filter((path) => this.#outputs.covers(path))) {
      const source = sourceOf(abspath, this.#projects);
      if (source !== undefined) sources.set(relative(dir, abspath), relative(dir, source));
    }

    const notes: TscNotes = { emitted: this.#stale.note(sources), states: [] };
    const [stateFiles, upToDate] = [new Set<string>(), new Set<string>()];
    for (const [state, projects] of this.#states) {
      const outDirs = projects.flatMap((project) => project.outDirs);
      const isItsOwn = (abspath: string): boolean =>
        outDirs.length === 0 || outDirs.some((each) => isWithin(each, abspath));
      const isUsed = state.finish(written.filter(isItsOwn)) || projects.some(({ isNamed }) => isNamed);
      if (!state.note || !isUsed || !projects.some((project) => writesInto(this.#outputs, project))) continue;
      notes.states.push(state.note);
      if (isWithin(dir, state.abspath) && realPath(state.abspath) === state.abspath)
        stateFiles.add(relative(dir, state.abspath));
      for (const abspath of state.outputs) {
        const source = sourceOf(abspath, projects);
        if (source !== undefined && state.lists(source)) upToDate.add(relative(dir, abspath));
      }
    }
    return { notes, stateFiles, upToDate };
  }
}

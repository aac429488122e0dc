// tsc never removes a file, so the output of a deleted source would stay for ever. mrd notes which source each written
// file came from, and removes the file before the next run if that source has gone, or if it would now be compiled to another file.

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { RunOutputs } from "@mrd/task-cache/contract";
import { readState, writeState } from "mrd/plugin";
import type { EmittedFiles } from "./notes.ts";
import { sha256 } from "./notes.ts";

const FORMAT = "tsc-emitted-1";

export class StaleOutputs {
  readonly #outputs: RunOutputs;
  readonly #file: string;
  /** A hash of the options and the root folders as they are now. */
  readonly #settings: string;
  /** The path of each noted file that is still there => its digest and source */
  readonly #known = new Map<string, [digest: string, source: string]>();

  constructor(outputs: RunOutputs, label: string, settings: string, notesDir: string) {
    this.#outputs = outputs;
    this.#file = `${notesDir}/${sha256(label)}`;
    this.#settings = settings;
  }

  /**
   * Removes the stale files that are still as the task wrote them. `stored` is the note of the run's last entry.
   * `isTscs` says that tsc is known to be the writer, and will write again what the new settings still ask for.
   * `isCompiled` says whether a source is still part of a program.
   */
  remove(stored: EmittedFiles | undefined, isTscs: boolean, isCompiled: (source: string) => boolean): void {
    const outputs = this.#outputs;
    const stale = new Set<string>();
    for (const { settings, files } of [readState<EmittedFiles>(this.#file, FORMAT), stored].filter((each) => !!each)) {
      for (const [path, digest, source] of files) {
        if (!outputs.admits(path) || outputs.stateOf(path)?.digest !== digest || outputs.isSource(path)) continue;
        const isOutdated = isTscs && settings !== this.#settings;
        const abspath = resolve(outputs.dir, source);
        if (isOutdated || !existsSync(abspath) || !isCompiled(abspath)) stale.add(path);
        else this.#known.set(path, [digest, source]);
      }
    }
    const above = (path: string): string[] => (path.includes("/") ? [...above(dirname(path)), dirname(path)] : []);
    const dirs = [...new Set([...stale].flatMap(above))].filter((dir) => outputs.admits(dir));
    outputs.remove([...stale], dirs.sort());
    for (const path of stale) this.#known.delete(path);
  }

  /** Notes the files that a run wrote, each with its source, beside the earlier ones. The paths start at the outputs' folder. */
  note(written: ReadonlyMap<string, string>): EmittedFiles {
    for (const [path, source] of written) this.#known.set(path, [this.#outputs.stateOf(path)?.digest ?? "", source]);
    const files = [...this.#known].map(([path, [digest, source]]): [string, string, string] => [path, digest, source]);
    const emitted = { settings: this.#settings, files };
    if (files.length > 0) writeState(this.#file, FORMAT, emitted);
    return emitted;
  }
}

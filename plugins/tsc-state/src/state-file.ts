// tsc skips a source if its state file (*.tsbuildinfo) says that the output is written, and never looks whether that is
// so. After a hit or a deletion it need not be. So whenever tsc has written a state file, the outputs that it stands for
// are noted. Before the next run, a state file stays only if the disk and the program match such a note.

import { existsSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import type { CacheAccess } from "@mrd/task-cache/contract";
import { isWithin, readIfExists, readState, writeState } from "mrd/plugin";
import type { StateNote } from "./notes.ts";
import { sha256 } from "./notes.ts";

const FORMAT = "tsc-state-1";
/** Tasks that share a state file each leave their own. */
const MAX_NOTES = 4;
/** In seconds. tsc takes a time of 0 for a missing file. */
const LONG_AGO = 86_400;

/** One state file, from before a run until after it. */
export class StateFile {
  readonly abspath: string;
  readonly #cache: CacheAccess;
  readonly #rootPath: string;
  /** A hash of the options and the names of the sources, as they are now. */
  readonly #program: string;
  readonly #notesFile: string;
  /** The note that the disk matches. Undefined while there is no state file. */
  #note: StateNote | undefined;
  /** How the file stood when the run began, and how to put it back if tsc does not write it. */
  #before: { stamp: string | undefined; putBack?: () => void } = { stamp: undefined };
  #text: string | undefined;

  constructor(cache: CacheAccess, rootPath: string, abspath: string, program: string) {
    this.abspath = abspath;
    this.#cache = cache;
    this.#rootPath = rootPath;
    this.#program = program;
    this.#notesFile = `${cache.dir}/tsc/${sha256(abspath)}`;
  }

  get note(): StateNote | undefined {
    return this.#note;
  }

  /** The files that it stands for, by absolute path. */
  get outputs(): string[] {
    return this.#note?.outputs.map(([path]) => resolve(dirname(this.abspath), path)) ?? [];
  }

  /** Whether the last compile had this source. macOS has the names in lower case. */
  lists(source: string): boolean {
    this.#text ??= readIfExists(this.abspath)?.toLowerCase() ?? "";
    return this.#text.includes(`${relative(dirname(this.abspath), source).toLowerCase()}"`);
  }

  #digestOf(path: string): string | undefined {
    return this.#cache.stateOf(resolve(dirname(this.abspath), path))?.digest;
  }

  #savedNotes(): StateNote[] {
    return readState<StateNote[]>(this.#notesFile, FORMAT) ?? [];
  }

  /** A tsconfig may name any path, and only what tsc wrote inside the project is ever touched. */
  #isTscs(): boolean {
    if (!isWithin(this.#rootPath, this.abspath)) return false;
    return statSync(this.abspath).isFile() && /^\{.*"version": ?"\d/s.test(readFileSync(this.abspath, "latin1"));
  }

  /** Finds the note that the disk matches. `stored` are the notes of the run's last entry. */
  check(stored: readonly StateNote[]): void {
    const digest = this.#digestOf(this.abspath);
    const matches = ({ state, program, outputs }: StateNote): boolean =>
      state === digest &&
      program === this.#program &&
      outputs.every(([path, wanted]) => this.#digestOf(path) === wanted);
    this.#note = digest === undefined ? undefined : [...this.#savedNotes(), ...stored].find(matches);
  }

  /** Call it just before the run. It removes the file unless a note vouches for it. */
  prepare(): void {
    const { abspath } = this;
    let putBack: (() => void) | undefined;
    if (existsSync(abspath) && this.#note) {
      // `tsc -b` skips a project whose state file is newer than its sources, even if a dependency's types have changed
      // or an older source was moved into place. With an old date it compares their content.
      const { atime, mtime } = statSync(abspath);
      utimesSync(abspath, atime, LONG_AGO);
      putBack = () => utimesSync(abspath, atime, mtime);
    } else if (existsSync(abspath) && this.#isTscs()) {
      const tracked = this.#cache.isTracked(abspath) ? readFileSync(abspath) : undefined;
      rmSync(abspath);
      if (tracked) putBack = () => writeFileSync(abspath, tracked);
    }
    this.#before = { stamp: this.#cache.stateOf(abspath)?.stamp, ...(putBack && { putBack }) };
  }

  /** Call it after the run, with the files that the run wrote. True if tsc wrote the state file. */
  finish(written: readonly string[]): boolean {
    const now = this.#cache.stateOf(this.abspath);
    if (now?.stamp === this.#before.stamp) {
      this.#before.putBack?.();
      return false;
    }
    const paths = [...new Set([...this.outputs, ...written])].map((path) => relative(dirname(this.abspath), path));
    const outputs = paths.sort().flatMap((path): [string, string][] => {
      const digest = this.#digestOf(path);
      return digest === undefined ? [] : [[path, digest]];
    });
    this.#note = now && { state: now.digest, program: this.#program, outputs };
    if (this.#note) writeState(this.#notesFile, FORMAT, [this.#note, ...this.#savedNotes()].slice(0, MAX_NOTES));
    return now !== undefined;
  }
}

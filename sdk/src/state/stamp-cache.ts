// The one answer to "is what was saved about these files still true?". A value is saved with the stamps of every path
// that it was worked out from, and holds while those stamps are the same. Checking costs one stat for each path. A value
// whose paths changed while it was worked out, or within a clock tick before, is not saved.

import type { Stats } from "node:fs";
import { USES_SHORTCUTS } from "@mrd/core";
import type { PathStats } from "./stamp.ts";
import { isRacy, isRacyAt, stampNumbers, stampOf, statsAt } from "./stamp.ts";
import { readState, writeState } from "./state-dir.ts";
import { DiskMemo, noteWrites } from "./writes.ts";

/** What a value is saved under. */
export interface StampKey {
  name: string;
  /** The folder that most of its paths are in, such as a package's. Default: the whole file system. */
  dir?: string;
  /** All besides files that the value depends on. */
  settings?: string;
}

/** Each path is preceded by NUL. The inner ones lie in the key's folder, and are stored without it. */
type SavedValue<T> = [stamp: string, value: T, innerPaths?: string, outerPaths?: string];

const split = (joined: string | undefined): string[] => joined?.split("\0").slice(1) ?? [];
const join = (paths: readonly string[]): string => ["", ...paths].join("\0");

/** Keeps values until the files that they came from change. The values must be plain data. */
export class StampCache<T> {
  readonly #file: string | undefined;
  readonly #format: string;
  #loaded: Map<string, SavedValue<T>> | undefined;
  /** Many values share the paths outside their folder, so each of those gets one stat until something is written. */
  readonly #outerStats = new DiskMemo<string, PathStats>();
  #isDirty = false;

  /** Without a file, the values are kept in memory alone. */
  constructor(file?: string, format = "") {
    this.#file = USES_SHORTCUTS ? file : undefined;
    this.#format = format;
  }

  get #entries(): Map<string, SavedValue<T>> {
    this.#loaded ??= new Map(
      this.#file === undefined ? [] : readState<[string, SavedValue<T>][]>(this.#file, this.#format),
    );
    return this.#loaded;
  }

  /** Reads the cache file now, where there is time to spare, and not on first use. */
  load(): this {
    void this.#entries;
    return this;
  }

  get size(): number {
    return this.#entries.size;
  }

  #stampOf({ dir = "", settings = "" }: StampKey, numbers: Float64Array): string {
    return Bun.hash(numbers, Bun.hash(`${dir}\0${settings}`)).toString(36);
  }

  /** @deprecated It does nothing: `recall` takes the stats when it is asked. */
  lookAhead(_dirOf: (name: string) => string | undefined): void {}

  /** The saved value, if it still holds. */
  recall(key: StampKey): T | undefined {
    const entry = this.#entries.get(key.name);
    if (!entry) return undefined;
    const [stamp, value, innerPaths, outerPaths] = entry;
    const { dir = "" } = key;
    const stats = split(innerPaths).map((path) => statsAt(dir + path));
    for (const path of split(outerPaths)) stats.push(this.#outerStats.of(path, statsAt));
    return this.#stampOf(key, stampNumbers(stats)) === stamp ? value : undefined;
  }

  /**
   * Saves a value. `paths` are all the files and folders that decide it, which need not exist. `readAt` is the time at
   * which reading them began. `seen` gives the `lstat` of a file that the caller took since then, which saves another.
   */
  remember(
    key: StampKey,
    value: T,
    paths: Iterable<string>,
    readAt: number,
    seen?: (path: string) => Stats | undefined,
  ): void {
    if (!USES_SHORTCUTS) return;
    const { dir = "" } = key;
    const taken = new Map<string, PathStats>();
    const takeStats = (path: string): PathStats => {
      const own = seen?.(path);
      return own?.isFile() ? { own } : statsAt(path);
    };
    const statsOf = (path: string): PathStats => taken.getOrInsertComputed(path, takeStats);
    const all = [...new Set(paths)];
    if (all.some((path) => isRacyAt(path, readAt, statsOf))) return;
    const prefix = `${dir}/`;
    const isInner = (path: string): boolean => path === dir || path.startsWith(prefix);
    const [inner, outer] = [all.filter(isInner), all.filter((path) => !isInner(path))];
    for (const path of outer) this.#outerStats.values.set(path, statsOf(path));
    const stamp = this.#stampOf(key, stampNumbers([...inner, ...outer].map(statsOf)));
    this.#entries.set(key.name, [stamp, value, join(inner.map((path) => path.slice(dir.length))), join(outer)]);
    this.#isDirty = true;
  }

  /** The stamp and value of one file, whose `stats` the caller has just taken. `read` is called unless a value holds. */
  ofFile(name: string, stats: Stats, read: () => T): [stamp: string, value: T] {
    const stamp = stampOf(stats);
    const known = this.#entries.get(name);
    if (known?.[0] === stamp) return [stamp, known[1]];
    const mayChangeUnseen = isRacy(stats, Date.now());
    const value = read();
    if (!mayChangeUnseen && USES_SHORTCUTS) {
      this.#entries.set(name, [stamp, value]);
      this.#isDirty = true;
    }
    return [stamp, value];
  }

  /** The same as `noteWrites`. */
  forget(): void {
    noteWrites();
  }

  /** Writes the cache file, if anything is new. Values whose name `keeps` refuses are dropped. */
  save(keeps: (name: string) => boolean = () => true): void {
    if (!this.#isDirty || this.#file === undefined) return;
    this.#isDirty = false;
    const kept = [...this.#entries].filter(([name]) => keeps(name));
    writeState(this.#file, this.#format, kept);
  }
}

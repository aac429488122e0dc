import type { Stats } from "node:fs";
import { isRacy, stampOf } from "./stamp.ts";
import { readState, writeState } from "./state-dir.ts";

type Entry<T> = [stamp: string, value: T];

/** Keeps what was read from each file in a cache file, until that file's stamp changes. The values must be plain data. */
export class FileMemo<T> {
  readonly #file: string;
  readonly #format: string;
  readonly #spareEntries: number;
  #loaded: Map<string, Entry<T>> | undefined;
  /** The paths that were asked for. */
  readonly #seen = new Set<string>();
  #isDirty = false;

  /** `shardCount` is the number of memos that share the files among them, and so share one limit on their size. */
  constructor(file: string, format: string, shardCount = 1) {
    this.#file = file;
    this.#format = format;
    this.#spareEntries = 50_000 / shardCount;
  }

  get #known(): Map<string, Entry<T>> {
    this.#loaded ??= new Map(readState<[string, Entry<T>][]>(this.#file, this.#format));
    return this.#loaded;
  }

  /** A file's stamp and value. `read` gives the value, and is called unless one is known for that stamp. */
  of(path: string, stats: Stats, read: () => T): Entry<T> {
    const stamp = stampOf(stats);
    const known = this.#known.get(path);
    this.#seen.add(path);
    if (known?.[0] === stamp) return known;
    const mayChangeUnseen = isRacy(stats, Date.now());
    const entry: Entry<T> = [stamp, read()];
    if (!mayChangeUnseen) {
      this.#known.set(path, entry);
      this.#isDirty = true;
    }
    return entry;
  }

  save(): void {
    if (!this.#isDirty) return;
    this.#isDirty = false;
    // Paths that were not asked for may be gone, so they are dropped once they are the great majority.
    const isBloated = this.#known.size > this.#spareEntries + 2 * this.#seen.size;
    const kept = [...this.#known].filter(([path]) => !isBloated || this.#seen.has(path));
    writeState(this.#file, this.#format, kept);
  }
}

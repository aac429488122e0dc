// The parts of every fingerprint that a remembered key is made of, by hash. With a thousand packages that is megabytes,
// of which one edit changes a few lines. So it is a log: new lines are appended, a line is parsed only when it is asked
// for, and the lines that nothing refers to are dropped when the file has doubled.

import { appendFileSync } from "node:fs";
import { buildId, reachable, readIfExists, writeAtomically } from "mrd/plugin";
import type { FlatPart } from "./fingerprint.ts";

const FORMAT = `part-log-${buildId()}`;
const HASH_LENGTH = 64;
/** Below this size the file is never worth rewriting. */
const MIN_BYTES_TO_COMPACT = 256 * 1024;

export class PartLog {
  readonly #file: string;
  #text = "";
  /** A hash => where its line starts. Undefined until the file is read. */
  #starts: Map<string, number> | undefined;
  /** The file's length when it was last written anew. Undefined if there is no file of this format. */
  #compactedLength: number | undefined;
  readonly #added = new Map<string, FlatPart[]>();

  constructor(file: string) {
    this.#file = file;
  }

  get #index(): Map<string, number> {
    if (this.#starts) return this.#starts;
    this.#starts = new Map();
    const text = readIfExists(this.#file) ?? "";
    const length = new RegExp(`^${FORMAT} (\\d+)\n`).exec(text)?.[1];
    if (length === undefined) return this.#starts;
    [this.#text, this.#compactedLength] = [text, Number(length)];
    for (let at = text.indexOf("\n") + 1; at > 0 && at < text.length; at = text.indexOf("\n", at) + 1) {
      this.#starts.set(text.slice(at, at + HASH_LENGTH), at);
    }
    return this.#starts;
  }

  has(hash: string): boolean {
    return this.#added.has(hash) || this.#index.has(hash);
  }

  /** Undefined also for a line that a crash has cut short. */
  get(hash: string): FlatPart[] | undefined {
    const start = this.#index.get(hash);
    if (start === undefined) return this.#added.get(hash);
    try {
      const parts = JSON.parse(this.#text.slice(start + HASH_LENGTH, this.#text.indexOf("\n", start)));
      return Array.isArray(parts) && parts.every(Array.isArray) ? (parts as FlatPart[]) : undefined;
    } catch {
      return undefined;
    }
  }

  add(hash: string, parts: FlatPart[]): void {
    this.#added.set(hash, parts);
  }

  /** `roots` are the hashes that must be kept, with all that they refer to. */
  save(roots: Iterable<string>): void {
    const linesOf = (hashes: Iterable<string>): string =>
      [...hashes].map((hash) => `${hash}${JSON.stringify(this.get(hash) ?? [])}\n`).join("");
    const isSound = this.#index.size > 0 && this.#text.endsWith("\n");
    const hasDoubled = this.#text.length > 2 * (this.#compactedLength ?? 0) + MIN_BYTES_TO_COMPACT;
    try {
      if (isSound && !hasDoubled) return void appendFileSync(this.#file, linesOf(this.#added.keys()));
      const referredTo = (hash: string): string[] =>
        this.get(hash)?.flatMap(([, value]) => (this.has(value) ? value : [])) ?? [];
      const body = linesOf(
        this.#index.size === 0
          ? this.#added.keys()
          : reachable(
              [...roots].filter((hash) => this.has(hash)),
              referredTo,
            ),
      );
      writeAtomically(this.#file, `${FORMAT} ${body.length}\n${body}`);
    } catch {
      // A full disk only makes the reason for the next miss vaguer.
    }
  }
}

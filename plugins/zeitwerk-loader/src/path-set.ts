import { dirname, resolve } from "node:path";
import { globMatcher, isWithin } from "@mrd/core";
import { splitAtExisting } from "@mrd/host/files";

import { misuse } from "./faults.ts";

/** Paths and globs. They are matched on demand, never expanded, so files that appear later match too. */
export class PathSet {
  readonly #rules: { base: string; matches(relative: string): boolean }[] = [];

  add(patterns: readonly string[], relativeTo: string): void {
    for (const pattern of patterns) {
      if (typeof pattern !== "string")
        throw misuse(`${Bun.inspect(pattern)} is neither a path nor a glob`, 'Pass a string, such as "**/legacy".');
      // The folders that exist are taken literally, so a project in "app (old)" or "[id]" needs no escaping.
      const { base, rest } = splitAtExisting(resolve(relativeTo, pattern));
      this.#rules.push({ base, matches: globMatcher([rest.normalize()]) });
    }
  }

  has(abspath: string): boolean {
    return this.#rules.some(
      ({ base, matches }) =>
        isWithin(base, abspath) && matches(abspath.slice(base === "/" ? 1 : base.length + 1).normalize()),
    );
  }

  /** Whether it has `abspath` or a folder above it. */
  covers(abspath: string): boolean {
    if (this.#rules.length === 0) return false;
    for (let path = abspath; path !== dirname(path); path = dirname(path)) if (this.has(path)) return true;
    return false;
  }
}

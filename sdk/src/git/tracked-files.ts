import { isWithin } from "@mrd/core";
import { splitPaths } from "./git.ts";

/** The paths that one repository tracks below a folder. */
export class TrackedFiles {
  readonly #dir: string;
  readonly #listing: string;
  #set: ReadonlySet<string> | undefined;
  #sorted: readonly string[] | undefined;

  /** `listing` is the output of `git ls-files -z` in `dir`. */
  constructor(dir: string, listing: string) {
    this.#dir = dir;
    this.#listing = listing;
  }

  get #paths(): readonly string[] {
    this.#sorted ??= splitPaths(this.#listing).sort();
    return this.#sorted;
  }

  /** The index of the first path that does not sort before `wanted`. */
  #search(wanted: string): number {
    const paths = this.#paths;
    let [low, high] = [0, paths.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((paths[middle] as string) < wanted) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Whether it tracks a file, a link or a submodule at this path. */
  has(abspath: string): boolean {
    this.#set ??= new Set(this.#paths);
    return isWithin(this.#dir, abspath) && this.#set.has(abspath.slice(this.#dir.length + 1));
  }

  /** The paths below a folder, relative to the folder of the listing. */
  below(dir: string): readonly string[] {
    if (dir === this.#dir) return this.#paths;
    if (!isWithin(this.#dir, dir)) return [];
    const path = dir.slice(this.#dir.length + 1);
    // "0" is the character after "/".
    return this.#paths.slice(this.#search(`${path}/`), this.#search(`${path}0`));
  }
}

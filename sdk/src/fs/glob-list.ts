import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isWithin } from "@mrd/core";
import { lstatIfExists } from "./files.ts";
import { globMatcher, isGlob } from "./glob.ts";
import { type Found, walk } from "./walk.ts";

interface Pattern {
  /** The absolute path before the first wildcard. */
  base: string;
  /** What follows it. Empty if the pattern is a plain path. */
  glob: string;
}

const matchers = new Map<string, (path: string) => boolean>();

function parse(text: string, dir: string, root: string): Pattern {
  const segments = text.split("/").filter((segment) => segment !== "");
  let base = text.startsWith("/") ? root : dir;
  for (const segment of [...segments]) {
    // A folder that exists, such as "(shop)" or "[id]", means itself.
    const isLiteral = !isGlob(segment) || (segment !== "**" && existsSync(`${base}/${segment}`));
    if (!isLiteral) break;
    base = segment[0] === "." ? resolve(base, segment) : `${base}/${segment}`;
    segments.shift();
  }
  return { base, glob: segments.join("/") };
}

/** A pattern that matches a folder covers all below it. */
function covers({ base, glob }: Pattern, abspath: string): boolean {
  if (!isWithin(base, abspath)) return false;
  if (glob === "" || glob === "**") return true;
  const matches = matchers.getOrInsertComputed(glob, () => globMatcher([glob]));
  for (let path = abspath; path !== base; path = dirname(path)) if (matches(path.slice(base.length + 1))) return true;
  return false;
}

export function kindAt(abspath: string): Found["kind"] | undefined {
  const stats = lstatIfExists(abspath);
  return stats && (stats.isDirectory() ? "dir" : stats.isSymbolicLink() ? "link" : "file");
}

/**
 * A list of globs, such as a task's `inputs` or `outputs`. They are relative to `dir`, or with a leading "/" to `root`.
 * One that starts with "!" removes.
 */
export class GlobList {
  readonly texts: readonly string[];
  readonly #included: Pattern[];
  readonly #excluded: Pattern[];

  constructor(texts: readonly string[], dir: string, root: string) {
    this.texts = texts;
    this.#included = texts.filter((text) => text[0] !== "!").map((text) => parse(text, dir, root));
    this.#excluded = texts.filter((text) => text[0] === "!").map((text) => parse(text.slice(1), dir, root));
  }

  /** The absolute path before the first wildcard of each glob. */
  get bases(): string[] {
    return this.#included.map(({ base }) => base);
  }

  /** The folders that are covered with all that they hold. */
  get folders(): string[] {
    return this.#included.filter(({ glob }) => /^(?:|\*|\*\*|\*\*\/\*)$/.test(glob)).map(({ base }) => base);
  }

  excludes(abspath: string): boolean {
    return this.#excluded.some((pattern) => covers(pattern, abspath));
  }

  covers(abspath: string): boolean {
    return this.#included.some((pattern) => covers(pattern, abspath)) && !this.excludes(abspath);
  }

  /** All that they cover, ignored by git or not, each folder before its entries. */
  list(enters: (dir: string, name: string) => boolean): Found[] {
    const found = new Map<string, Found>();
    for (const pattern of this.#included) {
      const { base, glob } = pattern;
      const kind = kindAt(base);
      if (!kind) continue;
      const mayMatch = (dir: string, name: string): boolean =>
        (/\*\*|\//.test(glob) || covers(pattern, dir)) && enters(dir, name);
      const below = kind === "dir" || (kind === "link" && glob !== "") ? walk(base, { enters: mayMatch }) : [];
      for (const item of [{ abspath: base, kind }, ...below])
        if (this.covers(item.abspath)) found.set(item.abspath, item);
    }
    return [...found.values()];
  }
}

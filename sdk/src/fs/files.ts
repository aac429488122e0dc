import { existsSync, lstatSync, readFileSync, type Stats } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { errnoOf, resolveLinks } from "@mrd/core";
import { writeAtomically } from "./atomic.ts";
import { fsPath } from "./names.ts";

/** The longest start of `abspath` that exists, with its links resolved, and what follows it. */
export function splitAtExisting(abspath: string): { base: string; rest: string } {
  let base = abspath;
  while (!existsSync(base)) base = dirname(base);
  return { base: resolveLinks(base), rest: abspath.slice(base.length).replace(/^\//, "") };
}

/** The absolute form of a path that need not exist, with links resolved in the part that does. */
export function realPath(path: string): string {
  const { base, rest } = splitAtExisting(resolve(path));
  return join(base, rest);
}

export function isMissing(error: unknown): boolean {
  return errnoOf(error) === "ENOENT" || errnoOf(error) === "ENOTDIR";
}

/** Like `statIfExists`, but describes a link itself. */
export function lstatIfExists(path: string): Stats | undefined {
  try {
    return lstatSync(fsPath(path), { throwIfNoEntry: false });
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export function readIfExists(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** Writes the file only if its text differs, so that watchers stay quiet. True if it wrote. */
export function writeIfChanged(file: string, text: string, mode?: number): boolean {
  if (readIfExists(file) === text) return false;
  writeAtomically(file, text, mode);
  return true;
}

import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { errnoOf, resolveLinks } from "@mrd/core";

/** The longest start of `abspath` that exists, with its links resolved, and what follows it. */
export function splitAtExisting(abspath: string): { base: string; rest: string } {
  let base = abspath;
  while (!existsSync(base)) base = dirname(base);
  return { base: resolveLinks(base), rest: abspath.slice(base.length).replace(/^\//, "") };
}

/** Absolute, with the links resolved in as much of it as exists. */
export function realPath(path: string): string {
  const { base, rest } = splitAtExisting(resolve(path));
  return join(base, rest);
}

let counter = 0;

/** A name that no other process or call uses. */
export function uniqueName(): string {
  return `${process.pid}-${Date.now().toString(36)}-${counter++}-${Math.random().toString(36).slice(2, 8)}`;
}

/** Readers see the old content or the new, never a part. */
export function writeAtomically(file: string, data: string | Uint8Array, mode?: number): void {
  const temporary = `${file}.${uniqueName()}.tmp`;
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeFileSync(temporary, data, mode === undefined ? {} : { mode });
    renameSync(temporary, file);
  } finally {
    rmSync(temporary, { force: true });
  }
}

export function isMissing(error: unknown): boolean {
  return errnoOf(error) === "ENOENT" || errnoOf(error) === "ENOTDIR";
}

export function readIfExists(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** Leaves a file that is already right alone, so that watchers stay quiet. True if it wrote. */
export function writeIfChanged(file: string, text: string, mode?: number): boolean {
  if (readIfExists(file) === text) return false;
  writeAtomically(file, text, mode);
  return true;
}

import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { errnoOf } from "@mrd/core";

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

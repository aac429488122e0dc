import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

let counter = 0;

/** A name that no other process or call uses. */
export function uniqueName(): string {
  return `${process.pid}-${Date.now().toString(36)}-${counter++}-${Math.random().toString(36).slice(2, 8)}`;
}

/** Writes through a temporary file, so that readers see the old content or the new, and never a part. */
export function writeAtomically(
  file: string,
  data: string | Uint8Array,
  mode?: number,
  move: (from: string, to: string) => void = renameSync,
): void {
  const temporary = `${file}.${uniqueName()}.tmp`;
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeFileSync(temporary, data, mode === undefined ? {} : { mode });
    move(temporary, file);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/**
 * Moves a cache file into place. A reader may find it missing for a moment, but never half written. The old file is
 * removed first, because ext4 waits for the disk when a rename replaces a file.
 */
export function replaceCacheFile(temporary: string, file: string): void {
  if (existsSync(file)) rmSync(file, { force: true });
  renameSync(temporary, file);
}

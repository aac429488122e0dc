import type { Stats } from "node:fs";
import { readIfExists, writeAtomically } from "./files.ts";

/** What changes whenever a file does. No program can set ctime back. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

/** Whether a file changed so shortly before `now` that another edit could leave it the same stamp. */
export function isRacy({ ctimeMs }: Stats, now: number): boolean {
  // Whole seconds mean a file system whose clock may tick only every other second.
  return now - ctimeMs < (ctimeMs % 1000 === 0 ? 2500 : 25);
}

/** Reads what `writeState` wrote. A file that is damaged or of another format gives undefined. */
export function readState<T>(file: string, format: string): T | undefined {
  try {
    const text = readIfExists(file) ?? "";
    const body = text.slice(text.indexOf("\n") + 1);
    return text.startsWith(`${format} ${Bun.hash(body)}\n`) ? JSON.parse(body) : undefined;
  } catch {
    return undefined;
  }
}

/** For data that can be worked out again, so a failure to write is not worth a word. */
export function writeState(file: string, format: string, value: unknown): void {
  const body = JSON.stringify(value);
  try {
    writeAtomically(file, `${format} ${Bun.hash(body)}\n${body}`);
  } catch {
    // A full disk only makes the next command slower.
  }
}

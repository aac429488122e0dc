import { type Stats, statSync } from "node:fs";

/** What changes whenever a file does, or a folder's list of entries. No program can set ctime back. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

/** Whether a file changed after `time`, or so shortly before that another edit could leave it the same stamp. */
export function isRacy({ ctimeMs }: Stats, time: number): boolean {
  // Whole seconds mean a file system whose clock may tick only every other second.
  return time - ctimeMs < (ctimeMs % 1000 === 0 ? 2500 : 25);
}

/**
 * One stamp for many paths below `prefix`: while it stays the same, so does whatever was read from them. To take it
 * after reading, give the time at which reading began. Undefined if it cannot vouch for them.
 */
export function stampOfAll(prefix: string, paths: readonly string[], readAt?: number): string | undefined {
  const numbers = new Float64Array(paths.length * 4);
  let at = 0;
  try {
    for (const path of paths) {
      const stats = statSync(prefix + path);
      if (readAt !== undefined && isRacy(stats, readAt)) return undefined;
      numbers[at++] = stats.size;
      numbers[at++] = stats.mtimeMs;
      numbers[at++] = stats.ctimeMs;
      numbers[at++] = stats.ino;
    }
  } catch {
    return undefined;
  }
  return Bun.hash(numbers).toString(36);
}

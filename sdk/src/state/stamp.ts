// A stamp tells whether a file has changed without reading it: its size, mtime, ctime and inode. Every edit changes the
// ctime, and no program can set that back. As in git, a file that changed within a clock tick of being read is "racy",
// since a second edit in that tick would leave the same stamp.

import { type Stats, statSync } from "node:fs";
import { fsPath } from "../fs/names.ts";

/** The stamp of a file, or of a folder's list of entries. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

/** Whether a file changed after `time`, or so shortly before that another edit could leave it the same stamp. */
export function isRacy({ ctimeMs }: Stats, time: number): boolean {
  // Whole seconds mean a file system whose clock may tick only every other second.
  return time - ctimeMs < (ctimeMs % 1000 === 0 ? 2500 : 25);
}

/**
 * A hash of the stamps of many paths, each appended to `prefix`. Undefined if one is missing. If the paths have just
 * been read, give the time at which that began as `readAt`: a racy path then gives undefined too.
 */
export function stampOfAll(prefix: string, paths: readonly string[], readAt?: number): string | undefined {
  const numbers = new Float64Array(paths.length * 4);
  let at = 0;
  try {
    for (const path of paths) {
      const stats = statSync(fsPath(prefix + path));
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

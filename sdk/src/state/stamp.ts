// A stamp tells whether a file has changed without reading it: its size, mtime, ctime and inode. Every edit changes the
// ctime, and no program can set that back. As in git, a file that changed within a clock tick of being read is "racy",
// since a second edit in that tick would leave the same stamp.

import { lstatSync, type Stats, statSync } from "node:fs";
import { dirname } from "node:path";
import { fsPath } from "../fs/names.ts";

/** How far the clock that dates files may lag behind `Date.now()`. */
export const FILE_CLOCK_LAG_MS = 25;
/** The lag on a file system that keeps whole seconds, whose clock may tick only every other second. */
const COARSE_CLOCK_LAG_MS = 2500;

/** The stamp of a file, or of a folder's list of entries. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

/** Whether a file changed after `time`, or so shortly before that another edit could leave it the same stamp. */
export function isRacy({ ctimeMs }: Pick<Stats, "ctimeMs">, time: number): boolean {
  return time - ctimeMs < (ctimeMs % 1000 === 0 ? COARSE_CLOCK_LAG_MS : FILE_CLOCK_LAG_MS);
}

/** What is at a path, and for a link also what it leads to. A path that cannot be reached counts as missing. */
export interface PathStats {
  own?: Stats | undefined;
  target?: Stats | undefined;
}

const MAY_BE_MISSING = { throwIfNoEntry: false } as const;

export function statsAt(path: string): PathStats {
  let own: Stats | undefined;
  try {
    own = lstatSync(fsPath(path), MAY_BE_MISSING);
    return { own, target: own?.isSymbolicLink() ? statSync(fsPath(path), MAY_BE_MISSING) : undefined };
  } catch {
    return { own };
  }
}

/** Whether a path may have changed since `time`. A missing one may have been removed if the folder above has changed. */
export function isRacyAt(path: string, time: number, statsOf: (path: string) => PathStats): boolean {
  const { own, target } = statsOf(path);
  if (!own) return dirname(path) !== path && isRacyAt(dirname(path), time, statsOf);
  return isRacy(own, time) || (target !== undefined && isRacy(target, time));
}

/** The stamps of many paths, as numbers to hash. */
export function stampNumbers(all: readonly PathStats[]): Float64Array {
  const numbers: number[] = [];
  for (const { own, target } of all) {
    if (own) numbers.push(own.size, own.mtimeMs, own.ctimeMs, own.ino);
    else numbers.push(-1);
    if (target) numbers.push(target.size, target.mtimeMs, target.ctimeMs, target.ino);
  }
  return new Float64Array(numbers);
}

/**
 * A hash of the stamps of many paths, each appended to `prefix`. Undefined if one is missing. If the paths have just
 * been read, give the time at which that began as `readAt`: a racy path then gives undefined too.
 */
export function stampOfAll(prefix: string, paths: readonly string[], readAt?: number): string | undefined {
  const all = paths.map((path) => statsAt(prefix + path));
  const isSettled = ({ own, target }: PathStats): boolean => {
    const stats = own?.isSymbolicLink() ? target : own;
    return stats !== undefined && (readAt === undefined || !isRacy(stats, readAt));
  };
  return all.every(isSettled) ? Bun.hash(stampNumbers(all)).toString(36) : undefined;
}

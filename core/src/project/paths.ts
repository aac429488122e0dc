import { existsSync, lstatSync, readlinkSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { errnoOf } from "../errors/errors.ts";

/** Whether `path` is `dir` or lies below it, by whole segments. */
export function isWithin(dir: string, path: string): boolean {
  return path.startsWith(dir) && (path.length === dir.length || path[dir.length] === "/" || dir === "/");
}

/** Orders by code unit, so the result is the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

function resolveBySegment(abspath: string): string {
  if (abspath === "/") return abspath;
  const path = join(resolveBySegment(dirname(abspath)), basename(abspath));
  return lstatSync(path).isSymbolicLink() ? resolveBySegment(resolve(dirname(path), readlinkSync(path))) : path;
}

/** The absolute path of something that exists, without links. Bun's own realpath needs /proc, which a chroot may lack. */
export function resolveLinks(path: string): string {
  try {
    return realpathSync(path);
  } catch (error) {
    if (errnoOf(error) !== "ENOENT" || !existsSync(path)) throw error;
    return resolveBySegment(resolve(path));
  }
}

/** Follows links. Only "nothing is there" gives undefined: a denied or looping path throws. */
export function statIfExists(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (errnoOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/** The nearest folder at or above `start` that holds `name`. */
export function findUp(start: string, name: string): string | undefined {
  for (let dir = start; ; dir = dirname(dir)) {
    if (existsSync(join(dir, name))) return dir;
    if (dir === dirname(dir)) return undefined;
  }
}

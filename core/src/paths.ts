import { existsSync, lstatSync, readlinkSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";

let displayRoot: string | undefined;

/** A process has one project; from this call on, messages name files relative to it. */
export function setDisplayRoot(root: string): void {
  displayRoot = root;
}

export function displayPath(path: string): string {
  if (displayRoot === undefined || !isAbsolute(path)) return path;
  return path.startsWith(`${displayRoot}/`) ? path.slice(displayRoot.length + 1) : relative(displayRoot, path) || ".";
}

/** Whether `path` is `dir` or lies below it, by whole segments. */
export function isWithin(dir: string, path: string): boolean {
  return path.startsWith(dir) && (path.length === dir.length || path[dir.length] === "/" || dir === "/");
}

/** Orders by code unit, so the result is the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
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

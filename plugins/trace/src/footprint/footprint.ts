import { relative, resolve } from "node:path";
import type { Footprint } from "@mrd/task-cache/contract";
import { isWithin } from "mrd/plugin";

/** Each list is sorted. A path starts at the project root, or is absolute if it lies outside the repository. */
export interface Paths extends Footprint {
  /** What the run read, looked at or sought in vain. Whatever is there counts, and of a file its content. */
  used: string[];
  /** These count only by whether something is there. */
  probed: string[];
  /** The folders that it listed. */
  listed: string[];
  /** What it wrote beside its outputs and the tools' caches. These are left out of listings. */
  written: string[];
  /** The packages that it only walked through. What git ignores there is left out of listings. */
  crawled: string[];
}

const isTexts = (value: unknown): boolean =>
  Array.isArray(value) && value.every((each) => typeof each === "string" && !each.includes("\0"));

export function isPaths(value: unknown): value is Paths {
  const { isOpen, outputs = [], used, probed, listed, written, crawled } = Object(value);
  return typeof isOpen === "boolean" && [outputs, used, probed, listed, written, crawled].every(isTexts);
}

export function portablePath(abspath: string, rootPath: string, top: string): string {
  if (abspath.startsWith(`${rootPath}/`)) return abspath.slice(rootPath.length + 1);
  return isWithin(top, abspath) ? relative(rootPath, abspath) || "." : abspath;
}

export function absolutePath(path: string, rootPath: string): string {
  return path[0] === "." || path[0] === "/" ? resolve(rootPath, path) : `${rootPath}/${path}`;
}

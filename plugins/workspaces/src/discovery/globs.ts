// Expands the globs that list workspaces. As in the package managers, a glob names folders that hold a package.json, and
// a wildcard passes over node_modules, and over hidden folders unless its segment starts with a dot.

import type { Dirent } from "node:fs";
import { existsSync, readdirSync } from "node:fs";
import { normalize } from "node:path";
import {
  compareText,
  globMatcher,
  isGlob,
  isMissing,
  lstatIfExists,
  type PackageManager,
  reachable,
  unreadable,
} from "mrd/plugin";

function foldersIn(dir: string): string[] {
  try {
    const isFolder = (entry: Dirent): boolean =>
      entry.isDirectory() || (entry.isSymbolicLink() && existsSync(`${dir}/${entry.name}/.`));
    const entries = readdirSync(dir, { withFileTypes: true });
    return entries.filter((entry) => entry.name !== "node_modules" && isFolder(entry)).map(({ name }) => name);
  } catch (error) {
    if (isMissing(error)) return [];
    throw unreadable(dir, error);
  }
}

/** A test of a folder's path. With the file's name added, "apps/**" also matches "apps". */
function folderMatcher(glob: string): (path: string) => boolean {
  const matches = globMatcher([`${glob}/package.json`]);
  return (path) => matches(`${path}/package.json`);
}

function expand(root: string, glob: string): string[] {
  const segments = glob.split("/");
  const firstWildcard = segments.findIndex(isGlob);
  if (firstWildcard === -1 || existsSync(`${root}/${glob}`)) return [glob];
  const base = segments.slice(0, firstWildcard).join("/");
  const firstGlobstar = segments.indexOf("**");
  /** Whether a segment that could stand at this depth names a hidden folder. */
  const asksFor = (name: string, depth: number): boolean => {
    const candidates =
      firstGlobstar !== -1 && depth >= firstGlobstar ? segments.slice(firstGlobstar) : [segments[depth] ?? ""];
    return name !== ".git" && globMatcher(candidates.filter((segment) => /^\.|^\{(?:.*,)?\./.test(segment)))(name);
  };
  const below = (path: string): string[] =>
    foldersIn(`${root}/${path}`)
      .filter((name) => name[0] !== "." || asksFor(name, path === "" ? 0 : path.split("/").length))
      .map((name) => (path === "" ? name : `${path}/${name}`));
  if (segments.slice(firstWildcard).join("/") === "*") return below(base);

  const maxDepth = glob.includes("**") ? Number.POSITIVE_INFINITY : segments.length;
  const mayEnter = (path: string): boolean =>
    path.split("/").length < maxDepth && !lstatIfExists(`${root}/${path}`)?.isSymbolicLink();
  return [...reachable([base], (path) => (path === base || mayEnter(path) ? below(path) : []))].filter(
    folderMatcher(glob),
  );
}

const tidy = (glob: string): string => normalize(glob.replace(/^!?\/*/, "")).replace(/\/(?:package\.json)?$/, "");

/** Whether a glob without `**` gives a folder, so that the user surely meant it. */
export function isNamedClosely(path: string, globs: readonly string[]): boolean {
  return globs.some((glob) => glob[0] !== "!" && !glob.includes("**") && folderMatcher(tidy(glob))(path));
}

/** The paths below `root` that the globs give, sorted. A folder among them may lack a package.json. */
export function expandWorkspaceGlobs(root: string, globs: readonly string[], manager: PackageManager): string[] {
  const paths = new Set<string>();
  // For npm a later glob can take back what an earlier one removed. For the others a negation always wins.
  const ordered = manager === "npm" ? globs : globs.toSorted((a, b) => Number(a[0] === "!") - Number(b[0] === "!"));
  for (const glob of ordered) {
    if (glob[0] !== "!") for (const path of expand(root, tidy(glob))) paths.add(path);
    else for (const path of [...paths].filter(folderMatcher(tidy(glob)))) paths.delete(path);
  }
  return [...paths].filter((path) => path !== "." && path !== "").sort(compareText);
}

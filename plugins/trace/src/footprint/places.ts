// What is known about the places that tools use.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname } from "node:path";
import { findUp, isWithin, LOCKFILE_NAMES, realPath } from "mrd/plugin";

/** Tools keep here only what makes them faster. */
const TOOL_CACHE =
  /\/(?:\.(?:[\w.-]*cache|swc|turbo|nx)|__pycache__|\.(?:next|angular)\/cache|node_modules\/\.(?:vite[\w-]*|tmp|astro))(?:\/|$)/;

/** A package manager looks at these before each script, to see whether the project is installed. */
const MANAGER_STATE =
  /\/(?:node_modules\/(?:\.modules\.yaml|\.pnpm-workspace-state[\w-]*\.json|\.pnpm\/lock\.yaml|\.package-lock\.json|\.yarn-(?:integrity|state\.yml))|\.yarn\/install-state\.gz)$/;

/** The project's own path is left out of the test, since a checkout may lie in a folder called .cache. */
export function isToolCache(abspath: string, rootPath: string): boolean {
  return isWithin(rootPath, abspath) && TOOL_CACHE.test(abspath.slice(rootPath.length));
}

export function isLockfileOrManagerState(abspath: string): boolean {
  return LOCKFILE_NAMES.includes(basename(abspath)) || MANAGER_STATE.test(abspath);
}

/** The repository that the project lies in, or else the project. One that holds the home folder is for dotfiles. */
export function topOf(rootPath: string): string {
  const top = findUp(rootPath, ".git");
  return top === undefined || isWithin(top, homedir()) ? rootPath : top;
}

/** The folders whose files count: the repository, and each node_modules above it, where Node finds packages too. */
export function watchedFolders(rootPath: string): string[] {
  const top = topOf(rootPath);
  const above = (dir: string): string[] => (dir === "/" ? [] : [dirname(dir), ...above(dirname(dir))]);
  return [top, ...above(top).flatMap((dir) => (existsSync(`${dir}/node_modules`) ? `${dir}/node_modules` : []))];
}

/** Gives a test of whether a path outside the project lies in one of the usual temporary and cache folders. */
export function scratchTest(
  rootPath: string,
  variables: Readonly<Record<string, string | undefined>>,
): (abspath: string) => boolean {
  const home = realPath(variables.HOME || homedir());
  const named = ["TMPDIR", "TMP", "TEMP", "XDG_CACHE_HOME", "XDG_RUNTIME_DIR"].flatMap((name) => variables[name] || []);
  const inHome = [
    ".cache",
    ".npm",
    ".bun/install/cache",
    ".yarn/berry",
    ".local/state/pnpm",
    ".local/share/pnpm/store",
  ];
  const folders = [...named, "/tmp", "/var/tmp", ...inHome.map((path) => `${home}/${path}`)].map((dir) =>
    realPath(dir),
  );
  // A project or a home may itself lie in /tmp. What is beside the one or in the other is no temporary file.
  const lasting = [dirname(rootPath), home];
  const isScratchIn = (dir: string, abspath: string): boolean =>
    isWithin(dir, abspath) &&
    !lasting.some((other) => other !== dir && isWithin(dir, other) && isWithin(other, abspath));
  return (abspath) => /^\/(?:dev|proc)\//.test(abspath) || folders.some((dir) => isScratchIn(dir, abspath));
}

// The files by which other packages reach a package: those that its package.json names, and those that are autoloaded.

import { dirname, resolve } from "node:path";
import type { Package } from "mrd/plugin";
import { fileAt, isWithin, packageJsonIn, statIfExists, stringsIn, walk } from "mrd/plugin";
import type { TaskFiles } from "../../task-files.ts";

const ENTRY_KEYS = ["exports", "main", "module", "types", "typings", "bin"];

/** The file that an import of `path` gives, or else the folder at that path. */
export function importTarget(path: string): string | undefined {
  return fileAt(path) ?? (statIfExists(path)?.isDirectory() ? path : undefined);
}

/** The files that a pattern of `exports` such as "./src/*.ts" gives. Its star also stands for slashes. */
function matchesOf({ model }: TaskFiles, pattern: string, isOutput: (abspath: string) => boolean): string[] {
  const base = dirname(`${pattern.slice(0, pattern.indexOf("*"))}x`);
  const regex = new RegExp(`^${pattern.split("*").map(RegExp.escape).join(".*")}$`, "s");
  const enters = (dir: string, name: string): boolean => name !== "node_modules" && !isOutput(dir);
  // A pattern that reaches a whole package does not mean its logs and caches.
  const view = model.view.isIgnored(base, true) ? undefined : model.view;
  const found = walk(base, { view, enters }).filter(({ abspath, kind }) => kind !== "dir" && regex.test(abspath));
  return found.map(({ abspath }) => abspath);
}

/** Sorted, and without those that `isOutput` accepts. */
export function entryFilesOf(files: TaskFiles, pkg: Package, isOutput: (abspath: string) => boolean): string[] {
  const npmManifest = `${pkg.rootPath}/package.json`;
  const json = packageJsonIn(pkg.rootPath);
  const named = ENTRY_KEYS.flatMap((key) => stringsIn(json[key])).flatMap((text) => {
    const path = resolve(pkg.rootPath, text);
    if (!isWithin(pkg.rootPath, path)) return [];
    return text.includes("*") ? matchesOf(files, path, isOutput) : (importTarget(path) ?? []);
  });
  const autoloaded = statIfExists(pkg.workdirPath) ? files.context.services.constants.managedFiles(pkg) : [];
  const all = new Set([pkg.manifestFile, npmManifest, ...named, ...autoloaded]);
  return [...all].filter((abspath) => !isOutput(abspath)).sort();
}

import { lstatSync, readlinkSync } from "node:fs";
import { basename, dirname, relative, resolve } from "node:path";
import type { GitView } from "mrd/plugin";
import {
  type Context,
  displayPath,
  type Found,
  importsOf,
  isTestFile,
  isWithin,
  lstatIfExists,
  MrdError,
  PACKAGE_FILE,
  type Package,
  PackageFiles,
  readSource,
  sharedInputs,
  tsconfigFiles,
  walk,
} from "mrd/plugin";

const ROOT_FILES = ["package.json", "bunfig.toml", ".gitignore"];

/** The paths that a file cannot do without. */
function neededBy(file: string, owner: Package | undefined): string[] {
  if (/^tsconfig.*\.json$/.test(basename(file))) return tsconfigFiles(file);
  if (basename(file) === "package.json") {
    const named = readSource(file).matchAll(/"(?:file:([^"]+)|([^"]+\.patch))"/g);
    return [...named].map(([, folder, patch]) => resolve(dirname(file), folder ?? patch ?? ""));
  }
  // A test may import a package of another env, which is rightly left out.
  return isTestFile(owner, file) ? [] : importsOf(file, true);
}

/** What a pruned project needs: the source of each file and link, by its path there. */
export function neededFiles(context: Context, closure: readonly Package[], view: GitView): Map<string, string> {
  const { project, packages, log } = context;
  const root = project.rootPath;

  const files = new PackageFiles(packages.all(), view);
  const members = new Set(closure);
  const needed = new Map<string, string>();

  const add = (abspath: string): void => {
    const owner = packages.ownerOf(abspath);
    // A package that is linked in from elsewhere is copied to where its link was.
    const path = relative(
      root,
      owner && !isWithin(root, abspath) ? resolve(root, owner.path, relative(owner.rootPath, abspath)) : abspath,
    );
    if (path.startsWith("../")) {
      throw new MrdError("MRD_OUTSIDE_PROJECT", "This file is needed, but lies outside the project", {
        file: abspath,
        hint: "Move it below the project root.",
      });
    }
    // Another package's Package.ts would bring that package back, without its code.
    if (!owner || members.has(owner) || abspath !== owner.manifestFile) needed.set(path, abspath);
  };
  const addAll = (found: Found[]): void => {
    for (const { abspath, kind } of found) if (kind !== "dir") add(abspath);
  };
  /** False if git ignores it. */
  const addPath = (abspath: string): boolean => {
    const stats = lstatIfExists(abspath);
    if (stats && view.isIgnored(abspath, stats.isDirectory())) return false;
    if (stats?.isDirectory()) addAll(walk(abspath, { view, enters: (_, name) => name !== "node_modules" }));
    else if (stats) add(abspath);
    return true;
  };

  for (const pkg of closure) {
    addAll(files.of(pkg));
    add(`${pkg.rootPath}/${PACKAGE_FILE}`);
  }
  const isOuterLockfile = (path: string): boolean =>
    !isWithin(root, path) && /lock|shrinkwrap/.test(basename(path)) && isWithin(dirname(path), root);
  for (const path of [...sharedInputs(context).paths, ...ROOT_FILES.map((name) => `${root}/${name}`)])
    if (!isOuterLockfile(path)) addPath(path);

  // The map grows while it is read, so what an added file needs is added too.

  for (const [path, source] of needed) {
    const target = lstatSync(source).isSymbolicLink() ? resolve(dirname(source), readlinkSync(source)) : undefined;
    if (target !== undefined && !isWithin(root, target)) {
      if (!packages.ownerOf(target)) log.warn(`The link ${path} leads out of the project, and is copied as it is`);
      continue;
    }
    for (const other of target === undefined ? neededBy(source, packages.ownerOf(source)) : [target]) {
      if (isWithin(other, source) || needed.has(relative(root, other))) continue;
      if (!addPath(other)) log.warn(`${path} needs ${displayPath(other)}, which git ignores, so it is left out`);
    }
  }
  return needed;
}

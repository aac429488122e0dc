// What a copy of the project is made of.

import { readdirSync, readlinkSync } from "node:fs";
import { basename, dirname, relative, resolve } from "node:path";
import {
  type Context,
  findUp,
  GitView,
  isWithin,
  PACKAGE_FILE,
  PROJECT_FILE,
  realPath,
  statIfExists,
  walk,
} from "mrd/plugin";
import { isCopy } from "./copy-folder.ts";

export interface Sources {
  /** Absolute paths. */
  files: string[];
  /** A link's absolute path in the project => where the copy's link leads */
  links: Map<string, string>;
}

/** A link to something of the project's own leads to that thing's copy, and any other to where it did. */
function linkTo(target: string, link: string, rootPath: string): string {
  const isCopied = isWithin(rootPath, target) && !target.slice(rootPath.length).includes("/node_modules");
  return isCopied ? relative(dirname(link), target) || "." : target;
}

/** One link for each installed package, so that a workspace's name leads to the ejected workspace. */
function installedIn(dir: string, rootPath: string): [string, string][] {
  const entriesOf = (folder: string): string[] =>
    statIfExists(folder)?.isDirectory() ? readdirSync(folder).map((name) => `${folder}/${name}`) : [];
  // A tool's cache holds what it made of the project's own files.
  const isCache = (path: string): boolean => /^\.(?:cache|vite|vitest|tmp)/.test(basename(path));
  const paths = entriesOf(dir).flatMap((path) =>
    basename(path)[0] === "@" ? entriesOf(path) : isCache(path) ? [] : path,
  );
  return paths.map((path) => [path, linkTo(realPath(path), path, rootPath)]);
}

/** All that git does not ignore, less mrd's two kinds of definition file and any other copy. */
export async function listSources({ project, packages }: Context, out: string): Promise<Sources> {
  const { rootPath } = project;
  const view = await GitView.of(rootPath);
  const enters = (dir: string, name: string): boolean => name !== "node_modules" && dir !== out && !isCopy(dir);
  const found = walk(rootPath, { view, enters });
  const definitions = new Set([
    `${rootPath}/${PROJECT_FILE}`,
    ...packages.all().map((pkg) => `${pkg.rootPath}/${PACKAGE_FILE}`),
  ]);
  const files = found.flatMap(({ abspath, kind }) => (kind === "file" && !definitions.has(abspath) ? abspath : []));
  const ownLinks = found
    .filter(({ abspath, kind }) => kind === "link" && basename(abspath) !== "node_modules")
    .map(({ abspath }): [string, string] => [
      abspath,
      linkTo(resolve(dirname(abspath), readlinkSync(abspath)), abspath, rootPath),
    ]);
  const homes = new Set([rootPath, ...files.filter((file) => basename(file) === "package.json").map(dirname)]);
  const installed = [...homes].flatMap((home) => installedIn(`${home}/node_modules`, rootPath));
  // Outside the project, the copy would not find what is installed above it.
  const above = isWithin(rootPath, out) ? undefined : findUp(dirname(rootPath), "node_modules");
  const inherited = above === undefined ? [] : installedIn(`${above}/node_modules`, "\0");
  const moved = inherited.map(([path, target]): [string, string] => [
    rootPath + path.slice((above as string).length),
    target,
  ]);
  return { files, links: new Map([...moved, ...installed, ...ownLinks]) };
}

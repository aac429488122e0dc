// The files outside a package that a tsconfig's `include` and `files` name.

import { dirname, resolve } from "node:path";
import type { Tsconfig } from "mrd/plugin";
import { displayPath, GlobList, isComponentFile, isDeclarationFile, isWithin } from "mrd/plugin";
import type { InputSet } from "./input-set.ts";

/**
 * The package's own tsconfig (`isOwn`) brings all that it includes from outside. One that several packages share includes
 * their code too, so of that only the declarations outside every package count.
 */
export function addIncludedFiles(
  into: InputSet,
  tsconfig: Tsconfig,
  included: readonly string[],
  isOwn: boolean,
): void {
  const { root, files } = into.tools;
  const { packageDir } = into.rules;
  const patterns = included
    .map((each) => resolve(dirname(tsconfig.path), each))
    // Installed packages are in the lockfile, and mrd's own declarations follow from the other inputs.
    .filter((path) => !/\/(?:node_modules|\.mrd)(?:\/|$)/.test(path.slice(root.length)));
  const outside = patterns.filter((path) => isWithin(root, path) && !(packageDir && isWithin(packageDir, path)));
  const globs = new GlobList(
    outside.map((path) => path.slice(root.length) || "/"),
    root,
    root,
  );
  const isSearched = (dir: string): boolean =>
    isOwn ? dir !== packageDir : dir === root || (!files.isPackageRoot(dir) && isSearched(dirname(dir)));
  const enters = (dir: string, name: string): boolean => {
    const isEntered =
      name !== "node_modules" && name[0] !== "." && isSearched(dir) && (isOwn || !into.tools.view.isIgnored(dir, true));
    if (isEntered) into.listedPaths.add(dir);
    return isEntered;
  };
  for (const base of globs.bases.filter(isSearched)) into.probedPaths.add(base);
  for (const { abspath, kind } of globs.list(enters)) {
    const counts = isOwn || (isDeclarationFile(abspath) && isSearched(dirname(abspath)));
    // tsc takes JSON files only from a pattern with that ending. Components are for checkers such as vue-tsc.
    const isJson = abspath.endsWith(".json") && outside.some((pattern) => pattern.endsWith(".json"));
    const isIncluded = isJson || isComponentFile(abspath) || tsconfig.includes(abspath);
    if (kind !== "dir" && counts && isIncluded && into.isNew(abspath, tsconfig.path))
      into.add(abspath, "tsconfig", `included by ${displayPath(tsconfig.path)}`);
  }
}

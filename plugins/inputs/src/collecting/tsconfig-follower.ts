// Adds tsconfigs to a set of inputs: those that govern its files, all that they extend, and the files outside the package
// that they include.

import { dirname, resolve } from "node:path";
import type { SourceFacts, Tsconfig } from "mrd/plugin";
import { displayPath, GlobList, isDeclarationFile, isSourceFile, isWithin, tsconfigs } from "mrd/plugin";
import type { Input } from "../contract.ts";
import type { InputSet } from "./input-set.ts";

export class TsconfigFollower {
  readonly #into: InputSet;
  readonly #added = new Set<Tsconfig>();
  readonly #searchedDirs = new Set<string>();

  constructor(into: InputSet) {
    this.#into = into;
  }

  follow({ abspath, kind, reason }: Input, { imports }: SourceFacts): void {
    if (isSourceFile(abspath) || imports) this.#addGoverning(abspath);
    else if ((kind === "own" || kind === "command") && /\/[jt]sconfig[^/]*\.json$/.test(abspath))
      this.add(tsconfigs.read(abspath), reason);
  }

  add(tsconfig: Tsconfig | undefined, reason: string): void {
    if (!tsconfig || this.#added.has(tsconfig)) return;
    const into = this.#into;
    this.#added.add(tsconfig);
    for (const source of tsconfig.sources) {
      const path = into.addLinksOnTheWay(source, tsconfig.path);
      if (path.includes("/node_modules/")) into.listedPaths.add(path);
      else if (!into.rules.isCovered?.(path, tsconfig.path)) {
        into.probedPaths.add(path);
        into.add(path, "tsconfig", source === tsconfig.path ? reason : `extended by ${displayPath(tsconfig.path)}`);
      }
    }
    this.#addIncluded(tsconfig);
  }

  /**
   * The package's own tsconfig brings all that it includes from outside. One that several packages share includes their
   * code too, so of that only the declarations outside every package count. The root's count for the whole project.
   */
  #addIncluded(tsconfig: Tsconfig): void {
    const into = this.#into;
    const { root, files } = into.tools;
    const { packageDir } = into.rules;
    const home = dirname(tsconfig.path);
    const isOwn =
      packageDir !== undefined && (isWithin(packageDir, home) || into.inputs.get(tsconfig.path)?.kind === "command");
    const isInOtherSet = packageDir === undefined ? home !== root : home === root;
    if (!isOwn && isInOtherSet) return;
    const { include = [], files: named = [] } = tsconfig.config;
    const patterns = [...include, ...named]
      .map((each) => resolve(home, each))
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
        name !== "node_modules" &&
        name[0] !== "." &&
        isSearched(dir) &&
        (isOwn || !into.tools.view.isIgnored(dir, true));
      if (isEntered) into.listedPaths.add(dir);
      return isEntered;
    };
    for (const base of globs.bases.filter(isSearched)) into.probedPaths.add(base);
    for (const { abspath, kind } of globs.list(enters)) {
      const counts = isOwn || (isDeclarationFile(abspath) && isSearched(dirname(abspath)));
      if (kind !== "dir" && counts && tsconfig.includes(abspath) && into.isNew(abspath, tsconfig.path))
        into.add(abspath, "tsconfig", `included by ${displayPath(tsconfig.path)}`);
    }
  }

  #addGoverning(file: string): void {
    const { probedPaths, tools } = this.#into;
    const dir = dirname(file);
    const nearest = tsconfigs.nearest(dir);
    // A tsconfig.json that appears closer to the file would take over.
    for (let above = dir; isWithin(tools.root, above) && !this.#searchedDirs.has(above); above = dirname(above)) {
      this.#searchedDirs.add(above);
      probedPaths.add(`${above}/tsconfig.json`);
      if (nearest === `${above}/tsconfig.json`) break;
    }
    if (nearest === undefined) return;
    for (const tsconfig of [tsconfigs.read(nearest), tsconfigs.governing(file)])
      this.add(tsconfig, `governs ${displayPath(file)}`);
  }
}

// Adds tsconfigs to a set of inputs: those that govern its files, all that they extend, and the files outside the package
// that they include.

import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { SourceFacts, Tsconfig } from "mrd/plugin";
import { displayPath, isSourceFile, isWithin, tsconfigs } from "mrd/plugin";
import type { Input } from "../contract.ts";
import type { ImportFollower } from "./import-follower.ts";
import { addIncludedFiles } from "./included-files.ts";
import type { InputSet } from "./input-set.ts";

/** tsconfig.json, tsconfig.build.json, jsconfig.json and their like. */
export const hasTsconfigName = (path: string): boolean => /\/[jt]sconfig[^/]*\.json$/.test(path);

export class TsconfigFollower {
  /** The tsconfigs that a tool may be told to use in place of the one that governs a file. */
  readonly chosen = new Set<Tsconfig>();
  readonly #into: InputSet;
  readonly #imports: ImportFollower;
  readonly #added = new Set<Tsconfig>();
  /** The paths of the tsconfigs outside the package that one of its own refers to. */
  readonly #referenced = new Set<string>();
  readonly #searchedDirs = new Set<string>();

  constructor(into: InputSet, imports: ImportFollower) {
    this.#into = into;
    this.#imports = imports;
  }

  follow({ abspath, kind, reason }: Input, { imports }: SourceFacts): void {
    if (isSourceFile(abspath) || imports) {
      this.#addGoverning(abspath);
      if (kind !== "own") this.#addPackageJson(abspath);
    } else if (kind === "own" && abspath.endsWith("/tsconfig.json")) this.add(tsconfigs.read(abspath), reason);
    else if ((kind === "own" || kind === "command") && hasTsconfigName(abspath)) this.choose(abspath, reason);
  }

  /** Adds a tsconfig that a tool may be told to use, with all that it includes. */
  choose(path: string, reason: string): void {
    const tsconfig = tsconfigs.read(path);
    if (this.chosen.has(tsconfig)) return;
    this.chosen.add(tsconfig);
    // It may have been added as one that only governs a file, which brings less.
    this.#added.delete(tsconfig);
    this.add(tsconfig, reason);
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
    this.#addNamed(tsconfig);
  }

  /** Adds the files that a tsconfig names. Those of the root's count for the whole project, and not for each package. */
  #addNamed(tsconfig: Tsconfig): void {
    const into = this.#into;
    const { root } = into.tools;
    const { packageDir } = into.rules;
    const home = dirname(tsconfig.path);
    const isOwn = packageDir !== undefined && (isWithin(packageDir, home) || this.chosen.has(tsconfig));
    const isInOtherSet = packageDir === undefined ? home !== root : home === root;
    if (!isOwn && isInOtherSet) return;
    this.#addTypes(tsconfig);
    if (isOwn) this.#addReferences(tsconfig);
    const { include, files: named } = tsconfig.config;
    // Without either key a project includes its whole folder. A base that several packages share is no project.
    const isWholeFolder = !include && !named && this.#referenced.has(tsconfig.path);
    addIncludedFiles(into, tsconfig, isWholeFolder ? ["."] : [...(include ?? []), ...(named ?? [])], isOwn);
  }

  /** The declarations that `types` and `typeRoots` name by a path. */
  #addTypes({ path, options: { types, typeRoots } }: Tsconfig): void {
    const isOwnPath = (each: string): boolean => /^[./]/.test(each) && !/\/(?:node_modules|\.mrd)(?:\/|$)/.test(each);
    const roots = (typeRoots ?? [])
      .map((dir) => (dir[0] === "/" || dir[0] === "." ? dir : `./${dir}`))
      .filter(isOwnPath);
    const globs = roots.map((dir) => [`${dir}/*/**/*.d.ts`]);
    this.#imports.follow(path, { imports: (types ?? []).filter(isOwnPath), globs });
  }

  /** `tsc -b` compiles the projects under `references` too. Those in dependencies count anyway. */
  #addReferences(tsconfig: Tsconfig): void {
    const into = this.#into;
    for (const path of tsconfig.references) {
      if (!isWithin(into.tools.root, path) || !into.isNew(path, tsconfig.path)) continue;
      into.probedPaths.add(path);
      this.#referenced.add(path);
      if (existsSync(path)) this.choose(path, `referred to by ${displayPath(tsconfig.path)}`);
    }
  }

  /** Outside the packages, the nearest package.json says whether a file is an ES module. The root's counts anyway. */
  #addPackageJson(file: string): void {
    const into = this.#into;
    const { root, files } = into.tools;
    for (
      let dir = dirname(file);
      dir !== root && isWithin(root, dir) && !files.isPackageRoot(dir);
      dir = dirname(dir)
    ) {
      const path = `${dir}/package.json`;
      into.probedPaths.add(path);
      if (!existsSync(path)) continue;
      if (into.isNew(path, file)) into.add(path, "import", `governs ${displayPath(file)}`);
      return;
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

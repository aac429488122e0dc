// Adds the files that a file names to a set of inputs. Where it cannot tell, as with a computed import, it adds too much.

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Resolution, SourceFacts, Tsconfig } from "mrd/plugin";
import {
  candidateFiles,
  displayPath,
  GlobList,
  isWithin,
  lstatIfExists,
  realPath,
  tsconfigs,
  typeFilesOf,
} from "mrd/plugin";
import type { InputSet } from "./input-set.ts";

export class ImportFollower {
  readonly #into: InputSet;
  /** The imported files whose declarations have been searched for. */
  readonly #typed = new Set<string>();
  /** A specifier that is no path => the first file that imports it */
  readonly #bareImports = new Map<string, string>();

  constructor(into: InputSet) {
    this.#into = into;
  }

  follow(from: string, { imports = [], urls = [], globs = [], prefixes = [] }: SourceFacts): void {
    const { resolver, root } = this.#into.tools;
    for (const specifier of imports) {
      // Such a path is nearly always a URL's.
      if (specifier.startsWith("/") && !isWithin(root, specifier)) continue;
      if (!/^[./]/.test(specifier)) this.#bareImports.getOrInsert(specifier, from);
      const resolution = resolver.resolve(specifier, from);
      this.#add(specifier, resolution, from);
      if (resolution.file !== undefined) this.#addDeclarations(resolution.file, from);
    }
    for (const url of urls) this.#add(url, resolver.resolveUrl(url, from), from);
    for (const patterns of globs) this.#addGlobs(patterns, from);
    for (const prefix of prefixes) this.#addComputed(prefix, from);
  }

  /** Follows the imports so far through the `paths` of a tsconfig that does not govern their files. */
  followAliases(tsconfig: Tsconfig): void {
    for (const [specifier, from] of this.#bareImports) this.follow(from, { imports: tsconfig.aliases(specifier) });
  }

  #add(specifier: string, { file, tried, packageDir }: Resolution, from: string): void {
    const into = this.#into;
    if (/^[@\w]/.test(specifier) && !/^(?:mrd$|bun$|\w+:)/.test(specifier))
      this.#noteInstalled(dirname(from), specifier);
    for (const path of tried) this.#noteTried(path, file, from);
    for (const target of [file, packageDir && `${packageDir}/package.json`]) {
      if (target === undefined || !into.isNew(target, from)) continue;
      into.probedPaths.add(target);
      into.add(target, "import", `imported by ${displayPath(from)}`, from);
    }
    const isOutside = file !== undefined && into.inputs.get(file)?.kind === "import";
    if (isOutside && (packageDir !== undefined || !tried.includes(file))) this.#addOtherCandidates(tried, from);
  }

  /** Tools try endings in different orders, so "./rate" gives `rate.js` under Node and `rate.ts` under tsc. */
  #addOtherCandidates(tried: readonly string[], from: string): void {
    const into = this.#into;
    for (const path of tried.flatMap(candidateFiles))
      if (existsSync(path) && into.isNew(path, from) && isWithin(into.tools.root, path) && realPath(path) === path)
        into.add(path, "import", `may be imported by ${displayPath(from)}`, from);
  }

  /** tsc reads `rate.d.ts` for an import of `rate.js`. */
  #addDeclarations(file: string, from: string): void {
    if (this.#typed.has(file)) return;
    this.#typed.add(file);
    for (const path of typeFilesOf(file))
      if (existsSync(path) && this.#into.isNew(path, from))
        this.#into.add(path, "import", `the types of ${displayPath(file)}`, from);
  }

  /** Notes a path at which an import was searched for, and any link by which it led to `file`. */
  #noteTried(path: string, file: string | undefined, from: string): void {
    const into = this.#into;
    if (isWithin(path, from) || into.rules.isCovered?.(path, from)) return;
    if (file !== undefined || isWithin(into.tools.root, path)) into.probedPaths.add(path);
    const candidates = file === undefined || file === path ? [] : candidateFiles(path);
    if (candidates.includes(file as string)) return;
    const linked = candidates.find((each) => existsSync(each) && realPath(each) === file);
    if (linked !== undefined) into.addLinksOnTheWay(linked, from);
  }

  /** A bare import can start to lead into the project when a link appears in one of these folders. */
  #noteInstalled(dir: string, specifier: string): void {
    const { listedPaths, tools } = this.#into;
    const scope = specifier.startsWith("@") ? `/${specifier.split("/")[0]}` : "";
    for (let above = dir; isWithin(tools.root, above); above = dirname(above)) {
      if (existsSync(`${above}/node_modules`)) listedPaths.add(`${above}/node_modules${scope}`);
      else if (above === tools.root) listedPaths.add(`${above}/node_modules`);
    }
  }

  /** A pattern starts at its file, at an alias, or with "/" at Vite's root, which is taken to be the package's. */
  #addGlobs(patterns: readonly string[], from: string): void {
    const { rules, tools } = this.#into;
    const fromTop = (pattern: string): string[] => {
      const aliased = /^[./*]/.test(pattern) ? [] : (tsconfigs.governing(from)?.aliases(pattern) ?? []);
      if (aliased.length > 0) return aliased;
      return [pattern[0] === "/" ? (rules.packageDir ?? tools.root) + pattern : resolve(dirname(from), pattern)];
    };
    // Each tool has its own rules for a negated pattern, so those leave nothing out here.
    for (const pattern of patterns.filter((each) => each[0] !== "!").flatMap(fromTop)) {
      const globs = new GlobList([pattern.slice(tools.root.length)], tools.root, tools.root);
      if (isWithin(tools.root, pattern))
        this.#into.addMatches(globs, "import", `matches a glob in ${displayPath(from)}`, from);
    }
  }

  /** A computed import may load the file at a path that is written beside it, or any file in that path's folder. */
  #addComputed(prefix: string, from: string): void {
    const { resolver, root, view } = this.#into.tools;
    // A text of any length may start with "./".
    if (prefix.length > 255 || prefix.includes("\0")) return;
    const path = resolve(dirname(from), prefix);
    const { file } = resolver.resolve(prefix, from);
    let wanted = lstatIfExists(path)?.isDirectory() ? path : dirname(path);
    if (wanted !== path && file !== undefined && lstatIfExists(file)?.isFile()) wanted = file;
    if (!isWithin(root, wanted) || isWithin(wanted, from) || !this.#into.isNew(wanted, from)) return;
    this.#into.addPath(wanted, "import", `a computed import in ${displayPath(from)} may load it`, view);
  }
}

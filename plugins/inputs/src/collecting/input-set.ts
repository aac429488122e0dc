// A set of inputs as it is gathered, with the paths that decide what it holds.

import { basename, dirname, join, resolve } from "node:path";
import type { GitView, GlobList, ImportResolver, PackageFiles, SourceStore } from "mrd/plugin";
import {
  compareText,
  displayPath,
  isWithin,
  lstatIfExists,
  realPath,
  stampNumbers,
  statIfExists,
  walk,
} from "mrd/plugin";
import type { Input, InputFile, InputKind, Snapshot } from "../contract.ts";
import { type FileFacts, factsOf } from "./file-facts.ts";

export interface CollectorTools {
  root: string;
  view: GitView;
  files: PackageFiles;
  store: SourceStore;
  resolver: ImportResolver;
}

export interface CollectorRules {
  /** The folder of the package whose inputs these are. Undefined for those of the whole project. */
  packageDir?: string | undefined;
  /** Whether a file that `from` leads to is accounted for elsewhere, as a dependency's files are. */
  isCovered?(abspath: string, from: string): boolean;
  /** Whether a file is no input, however it is reached. */
  isLeftOut?(abspath: string): boolean;
  /** False to follow only links. */
  followsImports?: boolean;
}

export class InputSet {
  readonly inputs = new Map<string, InputFile & { facts: FileFacts }>();
  /** The paths at which a file was searched for, whether or not one is there. */
  readonly probedPaths = new Set<string>();
  /** Further paths whose stamps decide the result: listed folders, and where packages are installed. */
  readonly listedPaths = new Set<string>();
  readonly tools: CollectorTools;
  readonly rules: CollectorRules;
  /** Links to folders that a path only passes through. The link is an input, and the rest of its folder is not. */
  readonly #passedLinks = new Set<string>();

  constructor(tools: CollectorTools, rules: CollectorRules = {}) {
    this.tools = tools;
    this.rules = rules;
  }

  add(abspath: string, kind: InputKind, reason: string, importer?: string): void {
    if (this.inputs.has(abspath) || this.rules.isLeftOut?.(abspath)) return;
    const facts = factsOf(this.tools.store, abspath);
    if (!facts) return;
    const { digest, stats } = facts;
    this.inputs.set(abspath, { abspath, kind, reason, importer, digest, ctimeMs: stats.ctimeMs, facts });
  }

  /** Adds a file, or all that a folder holds. With `view`, a folder's ignored files are left out. */
  addPath(abspath: string, kind: InputKind, reason: string, view?: GitView): void {
    this.probedPaths.add(abspath);
    this.add(abspath, kind, reason);
    if (!lstatIfExists(abspath)?.isDirectory()) return;
    this.listedPaths.add(abspath);
    for (const found of walk(abspath, { view, enters: (_, name) => name !== "node_modules" })) {
      if (found.kind === "dir") this.listedPaths.add(found.abspath);
      else this.add(found.abspath, kind, reason);
    }
  }

  /** Adds the files that some globs in `from` match. Below their bases, they enter no folder that git ignores. */
  addMatches(globs: GlobList, kind: InputKind, reason: string, from: string, isWanted = (_: string) => true): void {
    const { root, view } = this.tools;
    if (!globs.bases.every((base) => isWithin(root, base))) return;
    for (const base of globs.bases) this.probedPaths.add(base);
    const isBaseIgnored = globs.bases.some((base) => base !== root && view.isIgnored(base, true));
    const enters = (dir: string, name: string): boolean => {
      const isEntered = name !== "node_modules" && (isBaseIgnored || !view.isIgnored(dir, true));
      if (isEntered) this.listedPaths.add(dir);
      return isEntered;
    };
    for (const found of globs.list(enters))
      if (found.kind !== "dir" && isWanted(found.abspath) && this.isNew(found.abspath, from))
        this.add(found.abspath, kind, reason, from);
  }

  /** Whether a path that `from` leads to has yet to be added. */
  isNew(path: string, from: string): boolean {
    return !this.inputs.has(path) && !this.rules.isCovered?.(path, from);
  }

  /** Adds each link on the way to a path, and gives the path without links. */
  addLinksOnTheWay(path: string, from: string): string {
    const real = realPath(path);
    for (let step = path; real !== path && step !== "/"; step = dirname(step)) {
      if (step.includes("/node_modules/") || !lstatIfExists(step)?.isSymbolicLink()) continue;
      const link = join(realPath(dirname(step)), basename(step));
      if (!isWithin(this.tools.root, link) || !this.isNew(link, from)) continue;
      if (statIfExists(link)?.isDirectory()) this.#passedLinks.add(link);
      this.add(link, "link", `a path in ${displayPath(from)} leads through it`);
    }
    return real;
  }

  protected followLink({ abspath }: Input, target: string): void {
    // Installed packages are in the lockfile.
    if (abspath.endsWith("/node_modules") || this.#passedLinks.has(abspath)) return;
    const next = resolve(dirname(abspath), target);
    const destination = join(this.addLinksOnTheWay(dirname(next), abspath), basename(next));
    // A link to a folder above it would bring in everything.
    if (isWithin(destination, abspath) && destination !== abspath) return;
    this.addPath(destination, "link", `linked from ${displayPath(abspath)}`);
  }

  /** The set as it was read. A change to a file that `mayBeRewritten` accepts shows only if its content differs. */
  snapshot(dirs: readonly string[] = [], mayBeRewritten?: (abspath: string) => boolean): Snapshot {
    const files = [...this.inputs.values()].sort((a, b) => compareText(a.abspath, b.abspath));
    const contents = JSON.stringify(files.map(({ abspath, digest }) => [displayPath(abspath), digest]));
    const stamps = files.map(({ abspath, facts }) => (mayBeRewritten?.(abspath) ? {} : { own: facts.stats }));
    return {
      hash: Bun.CryptoHasher.hash("sha256", contents, "hex"),
      stamp: Bun.hash(stampNumbers(stamps)).toString(36),
      reached: files
        .filter(({ kind }) => kind !== "own")
        .map(({ abspath, kind, reason }) => ({ abspath, kind, reason })),
      sought: [...this.probedPaths],
      dirs: () => dirs,
      files: () => files,
    };
  }

  /** The folders of the project that were listed. */
  get listedDirs(): string[] {
    return [...this.listedPaths].filter((path) => !path.includes("/node_modules"));
  }
}

// One TypeScript project as tsc sees it: where its state, sources and outputs lie.

import { existsSync } from "node:fs";
import { basename, dirname, extname, join, relative, resolve } from "node:path";
import type { Tsconfig } from "mrd/plugin";
import { isDeclarationFile, isGlob, isWithin, SOURCE_ENDINGS, statIfExists, walk, withImports } from "mrd/plugin";

export const PATH_OPTIONS = ["outDir", "declarationDir", "rootDir", "outFile", "tsBuildInfoFile"] as const;
type PathOptions = Partial<Record<(typeof PATH_OPTIONS)[number], string>>;

/** The ending of a file that tsc writes. */
const EMITTED = /(?:\.d\.[cm]?ts|\.[cm]?js|\.jsx)(?:\.map)?$|\.json$/;

export const mayBeEmitted = (abspath: string): boolean => EMITTED.test(abspath);

/** `dir`, or the nearest folder above it, that holds `file`. */
const folderAround = (file: string, dir: string): string =>
  isWithin(dir, file) ? dir : folderAround(file, dirname(dir));

export class TscProject {
  readonly tsconfig: Tsconfig;
  /** Whether the run's command is seen to compile it. */
  readonly isNamed: boolean;
  /** The arguments with which it does. */
  readonly #args: readonly string[];
  /** Absolute, with those of the command line on top. */
  readonly #paths: PathOptions = {};
  #sources: string[] | undefined;
  #imported: Set<string> | undefined;
  #commonDir: string | undefined;

  constructor(tsconfig: Tsconfig, isNamed: boolean, args: readonly string[] = [], overrides: PathOptions = {}) {
    this.#args = args;
    this.tsconfig = tsconfig;
    this.isNamed = isNamed;
    for (const name of PATH_OPTIONS) {
      const path = overrides[name] ?? tsconfig.options[name];
      if (typeof path === "string") this.#paths[name] = resolve(dirname(tsconfig.path), path);
    }
  }

  /** Where tsc keeps its state, by its own rules. `tsc -b` writes one for a project that is not incremental too. */
  get stateFile(): string {
    const { tsBuildInfoFile, outFile, outDir, rootDir } = this.#paths;
    const stem = this.tsconfig.path.replace(/\.json$/, "");
    if (tsBuildInfoFile !== undefined) return tsBuildInfoFile;
    if (outFile !== undefined) return `${outFile.replace(/\.[^./]+$/, "")}.tsbuildinfo`;
    if (outDir === undefined) return `${stem}.tsbuildinfo`;
    return `${resolve(outDir, rootDir === undefined ? basename(stem) : relative(rootDir, stem))}.tsbuildinfo`;
  }

  /** The folders that it writes into. Empty if it writes beside its sources. */
  get outDirs(): string[] {
    const { outDir, declarationDir, outFile } = this.#paths;
    return [outDir, declarationDir, outFile && dirname(outFile)].filter((dir) => dir !== undefined);
  }

  /** The part before the first wildcard of each path under `include` and `files`. */
  get #bases(): string[] {
    const { path, config } = this.tsconfig;
    return [...(config.include ?? (config.files ? [] : ["."])), ...(config.files ?? [])].map((glob) => {
      const segments = glob.split("/");
      const firstWildcard = segments.findIndex(isGlob);
      return resolve(dirname(path), segments.slice(0, firstWildcard === -1 ? undefined : firstWildcard).join("/"));
    });
  }

  /** The first file with one of these stems that tsc would make `abspath` from. */
  #sourceAt(stems: readonly string[], abspath: string): string | undefined {
    const endings = abspath.endsWith(".json") ? [".json"] : [...SOURCE_ENDINGS, ".json", ".vue"];
    const candidates = stems.flatMap((each) => endings.map((ending) => each + ending));
    return candidates.find((candidate) => candidate !== abspath && existsSync(candidate));
  }

  /** The files of its program. Without `rootDir`, their common folder says where outputs lie, so imports matter too. */
  #listSources(): string[] {
    const { tsconfig, outDirs } = this;
    const enters = (dir: string, name: string): boolean =>
      name !== "node_modules" && name[0] !== "." && !outDirs.includes(dir);
    const below = (base: string): string[] =>
      statIfExists(base)?.isDirectory() ? walk(base, { enters }).map(({ abspath }) => abspath) : [base];
    // Without an outDir, what tsc wrote lies among its sources.
    const isEmitted = (file: string): boolean =>
      outDirs.length === 0 &&
      mayBeEmitted(file) &&
      /\.[cm]?tsx?$/.test(this.#sourceAt([file.replace(EMITTED, "")], file) ?? "");
    const included = this.#bases
      .flatMap(below)
      .filter((file) => extname(file) !== "" && tsconfig.includes(file) && !isEmitted(file));
    const isRootKnown = this.#paths.rootDir !== undefined || tsconfig.options.composite || outDirs.length === 0;
    return [...new Set(isRootKnown ? included : this.#withImports(included))].sort();
  }

  /** What a package's name leads to is no source of this program. */
  #withImports(files: readonly string[]): Set<string> {
    return withImports(files, (specifier) => specifier[0] === "." || this.tsconfig.aliases(specifier).length > 0);
  }

  /** Whether its program includes or imports a file. */
  compiles(file: string): boolean {
    if (this.tsconfig.includes(file)) return true;
    this.#imported ??= this.#withImports(this.sources);
    return this.#imported.has(file);
  }

  get sources(): readonly string[] {
    this.#sources ??= this.#listSources();
    return this.#sources;
  }

  /** All besides the sources' content that decides what tsc writes. */
  get program(): unknown {
    return [this.tsconfig.config, this.#args, this.sources];
  }

  /** All that decides which file a source is compiled to. */
  get layout(): unknown {
    return [this.tsconfig.config, this.#args, this.#rootDirs];
  }

  /** The folders that the outputs may mirror. Without `rootDir`, that is the tsconfig's, or the common one of the sources. */
  get #rootDirs(): string[] {
    if (this.#paths.rootDir !== undefined) return [this.#paths.rootDir];
    const home = dirname(this.tsconfig.path);
    const [first = `${home}/none`, ...others] = this.sources.filter((file) => !isDeclarationFile(file));
    this.#commonDir ??= others.reduce((dir, file) => folderAround(file, dir), dirname(first));
    return [...new Set([home, this.#commonDir])];
  }

  /** The source that tsc would make a file from, if there is one. */
  sourceOf(abspath: string): string | undefined {
    if (!mayBeEmitted(abspath)) return undefined;
    const stem = abspath.replace(EMITTED, "");
    const below = this.outDirs.filter((dir) => stem.startsWith(`${dir}/`)).map((dir) => stem.slice(dir.length));
    const stems = this.#paths.outDir === undefined ? [stem] : [];
    for (const rootDir of below.length > 0 ? this.#rootDirs : [])
      stems.push(...below.map((path) => join(rootDir, path)));
    return this.#sourceAt(stems, abspath);
  }
}

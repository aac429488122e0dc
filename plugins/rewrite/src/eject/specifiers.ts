// Writes the specifier by which one file imports another, in the form that the importer's tsconfig accepts.

import { dirname, relative } from "node:path";
import {
  type Context,
  findUp,
  type Package,
  type PackageJson,
  packageJsonIn,
  realPath,
  resolveAlias,
  type Tsconfig,
  tsconfigs,
} from "mrd/plugin";
import type { Source } from "../reading/source.ts";

/** How a TypeScript file is named in an import: "./a.ts", "./a.js" or "./a". */
type Ending = "source" | "output" | "none";

function endingFor({ file, facts, isTypeScript }: Source, tsconfig: Tsconfig | undefined): Ending {
  if (!tsconfig || (!isTypeScript && !tsconfig.includes(file))) return "source";
  const { options } = tsconfig;
  if (options.allowImportingTsExtensions || options.rewriteRelativeImportExtensions) return "source";
  const { module = "", moduleResolution = module, noEmit, emitDeclarationOnly } = options;
  if (/^node(?:1[6-9]|2\d|next)$/i.test(moduleResolution)) return "output";
  const own = facts.imports.map(({ specifier }) => specifier).filter((specifier) => specifier.startsWith("."));
  if (own.length > 0) return own.some((specifier) => specifier.endsWith(".js")) ? "output" : "none";
  // Node runs the modules that tsc writes only with their extensions.
  return !noEmit && !emitDeclarationOnly && /^es/i.test(module) ? "output" : "none";
}

function withEnding(path: string, ending: Ending): string {
  if (ending === "source") return path;
  return ending === "none" && /\.tsx?$/.test(path)
    ? path.replace(/\.tsx?$/, "")
    : path.replace(/\.([cm]?)tsx?$/, ".$1js");
}

/** The files that an entry of `exports` leads to, under any condition. */
function leavesOf(entry: unknown): unknown[] {
  return typeof entry === "object" && entry !== null ? Object.values(entry).flatMap(leavesOf) : [entry];
}

/** The subpaths, such as "./money/format", under which `exports` gives the file at `path` and nothing else. */
function exportedSubpaths(exports: unknown, path: string): string[] {
  const hasSubpaths = Object.keys(Object(exports)).some((key) => key.startsWith("."));
  return Object.entries(hasSubpaths ? Object(exports) : { ".": exports }).flatMap(([subpath, entry]) => {
    const [leaf, ...others] = new Set(leavesOf(entry));
    if (typeof leaf !== "string" || others.length > 0) return [];
    const match = new RegExp(`^${leaf.split("*").map(RegExp.escape).join("(.+)")}$`).exec(path);
    return match ? subpath.replace("*", () => match[1] ?? "") : [];
  });
}

function leadsTo(specifier: string, dir: string, file: string): boolean {
  try {
    return realPath(Bun.resolveSync(specifier, dir)) === file;
  } catch {
    return false;
  }
}

/** The shortest specifier that the tsconfig's `paths` turn into the file. A bare "*" could hide an npm package. */
function aliasOf(file: string, importer: string, ending: Ending, tsconfig: Tsconfig): string | undefined {
  const patterns = Object.keys(tsconfig.options.paths ?? {}).filter((pattern) => pattern[0] !== "*");
  const candidates = patterns.flatMap((pattern) => {
    if (!pattern.includes("*")) return pattern;
    return tsconfig.aliases(pattern).flatMap((template) => {
      const [start = "", end = ""] = template.split("*");
      const path = end === "" ? withEnding(file, ending) : file;
      const fits = path.startsWith(start) && path.endsWith(end);
      return fits ? pattern.replace("*", () => path.slice(start.length, path.length - end.length)) : [];
    });
  });
  // tsc rewrites the extensions of relative imports only.
  const isAccepted = (specifier: string): boolean =>
    !tsconfig.options.rewriteRelativeImportExtensions || !/\.[cm]?tsx?$/.test(specifier);
  return candidates
    .sort((a, b) => a.length - b.length)
    .find((specifier) => isAccepted(specifier) && resolveAlias(specifier, importer) === file);
}

export class Specifiers {
  /** The tsconfigs that do not let an import name a TypeScript file, as Node needs in order to run the sources. */
  readonly withoutExtensions = new Set<string>();
  /** The workspaces whose files are imported by path, since their name does not lead there. */
  readonly reachedByPath = new Set<Package>();
  /** The files whose path Node would misread as a URL. tsc and Bun take no escaped form. */
  readonly misreadAsUrls = new Set<string>();
  readonly #packages: Context["packages"];
  readonly #manifests = new Map<Package, PackageJson>();

  readonly #usesAliases: boolean;

  constructor({ packages }: Context, { usesAliases }: { usesAliases: boolean }) {
    this.#usesAliases = usesAliases;
    this.#packages = packages;
  }

  #byName(
    owner: Package,
    file: string,
    importer: string,
    ending: Ending,
    tsconfig: Tsconfig | undefined,
  ): string | undefined {
    const { name, main, exports } = this.#manifests.getOrInsertComputed(owner, () => packageJsonIn(owner.rootPath));
    const dir = dirname(importer);
    if (name === undefined || findUp(dir, `node_modules/${name}`) === undefined) return undefined;
    const { moduleResolution = "", module = "", rewriteRelativeImportExtensions } = tsconfig?.options ?? {};
    const readsExports = !/^(?:node|node10|classic|commonjs)$/i.test(moduleResolution || module);
    const path = `./${relative(owner.rootPath, file)}`;
    const isMain = typeof main === "string" && path === `./${main.replace(/^\.\//, "")}`;
    const subpaths =
      exports === undefined
        ? [isMain ? "." : withEnding(path, ending)]
        : readsExports
          ? exportedSubpaths(exports, path)
          : [];
    // tsc rewrites the extensions of relative imports only.
    const mayNameSource = ending === "source" && !rewriteRelativeImportExtensions;
    return subpaths
      .map((subpath) => name + subpath.slice(1))
      .find((specifier) => (mayNameSource || !/\.[cm]?tsx?$/.test(specifier)) && leadsTo(specifier, dir, file));
  }

  of(file: string, importer: Source): string {
    const tsconfig = tsconfigs.governing(importer.file);
    const ending = endingFor(importer, tsconfig);
    const owner = this.#packages.ownerOf(file);
    if (owner && owner !== this.#packages.ownerOf(importer.file)) {
      const named = this.#byName(owner, file, importer.file, ending, tsconfig);
      if (named !== undefined) return named;
    }
    const alias = this.#usesAliases && tsconfig ? aliasOf(file, importer.file, ending, tsconfig) : undefined;
    if (alias !== undefined) return alias;
    if (owner?.workspace && owner !== this.#packages.ownerOf(importer.file)) this.reachedByPath.add(owner);
    const path = relative(dirname(importer.file), file);
    if (/[#?%]/.test(path)) this.misreadAsUrls.add(file);
    if (tsconfig && withEnding(path, ending) !== path) this.withoutExtensions.add(tsconfig.path);
    return `${path.startsWith("../") ? "" : "./"}${withEnding(path, ending)}`;
  }
}

// Finds the file of the project that a specifier names, without running anything. Unlike Bun's resolver it also finds
// files of types, files that are not built yet, and workspaces that are not installed yet, and it sees new files.

import { existsSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, resolve } from "node:path";
import type { Package } from "@mrd/core";
import { findUp, isWithin } from "@mrd/core";
import { realPath } from "../../fs/files.ts";
import { packageJsonIn } from "../../npm/package-json.ts";
import { DiskMemo, noteWrites } from "../../state/writes.ts";
import type { Tsconfig } from "../../typescript/tsconfig.ts";
import { tsconfigs } from "../../typescript/tsconfig.ts";
import { isProjectModule } from "../file-kinds.ts";
import { candidateFiles, candidateStyles, fileAt } from "./candidates.ts";

export interface Resolution {
  /** The file, or where it would be if it existed. Undefined for a built-in module and for an installed npm package. */
  file: string | undefined;
  /** The paths that were tried, each without an extension. A file that comes or goes at one can change the answer. */
  tried: readonly string[];
  /** The folder of the package.json that the specifier was looked up in, if that is the project's own. */
  packageDir?: string | undefined;
}

const NOWHERE: Resolution = { file: undefined, tried: [] };

function realFileAt(path: string, candidatesOf = candidateFiles): string | undefined {
  const found = fileAt(path, candidatesOf);
  return found && realPath(found);
}

/** "./a b.png" of "./a%20b.png?raw#top". */
function pathOfUrl(url: string): string {
  const path = url.replace(/(?<=.)[?#].*/s, "");
  try {
    return decodeURI(path);
  } catch {
    return path;
  }
}

/** A folder's own package.json may name the file that an import of the folder gives. */
function resolvePath(path: string): Resolution {
  const found = fileAt(path);
  const file = realPath(found ?? path);
  if (found === undefined ? !existsSync(path) : !found.startsWith(`${path}/`)) return { file, tried: [path] };
  const { main, module, types } = packageJsonIn(path) as Record<string, unknown>;
  const entries = [main, module, types].flatMap((entry) => (typeof entry === "string" ? resolve(path, entry) : []));
  const entry = entries.map((each) => realFileAt(each)).find(Boolean);
  return { file: entry ?? file, tried: [path, ...entries], packageDir: path };
}

/** "@shop/ui" of "@shop/ui/button". */
export function npmNameOf(specifier: string): string {
  return /^(?:@[^/]+\/)?[^/]*/.exec(specifier)?.[0] ?? specifier;
}

function resolveWithBun(specifier: string, dir: string): string | undefined {
  try {
    return Bun.resolveSync(specifier, dir);
  } catch {
    return undefined;
  }
}

export class ImportResolver {
  readonly #packages: () => readonly Package[];
  readonly #resolved = new DiskMemo<string, Resolution>();
  /** A name in a package.json => that package's folder */
  #workspaces: Map<unknown, string> | undefined;

  /** `packages` are those that can be imported by the name in their package.json. */
  constructor(packages: () => readonly Package[] = () => []) {
    this.#packages = packages;
  }

  /** The folder of an npm package that is the project's own: linked into node_modules, or a package not installed yet. */
  #ownFolderOf(name: string, dir: string): string | undefined {
    const home = findUp(dir, `node_modules/${name}`);
    if (home !== undefined) {
      const folder = realPath(`${home}/node_modules/${name}`);
      return folder.includes("/node_modules/") ? undefined : folder;
    }
    const all = this.#packages();
    this.#workspaces ??= new Map(
      all.map(({ rootPath, workspace }) => [workspace?.name ?? packageJsonIn(rootPath).name, rootPath]),
    );
    const folder = this.#workspaces.get(name);
    // A workspace may ask for another's name in a version that comes from the registry.
    const target = folder === undefined ? undefined : all.find(({ rootPath }) => rootPath === folder);
    const asksRegistry = (user: Package): boolean =>
      isWithin(user.rootPath, dir) &&
      user.workspace?.otherNames.includes(name) === true &&
      !user.allDependencies.includes(target?.name ?? "");
    return target && !all.some(asksRegistry) ? folder : undefined;
  }

  #resolveBare(specifier: string, dir: string, tsconfig: Tsconfig | undefined): Resolution {
    const tried = tsconfig?.aliases(specifier) ?? [];
    const aliased = tried
      .values()
      .map((path) => realFileAt(path))
      .find(Boolean);
    if (aliased !== undefined) return { file: aliased, tried };
    if (specifier.startsWith("#"))
      return { file: resolveWithBun(specifier, dir), tried, packageDir: findUp(dir, "package.json") };
    const name = npmNameOf(specifier);
    const packageDir = isBuiltin(specifier) ? undefined : this.#ownFolderOf(name, dir);
    if (packageDir !== undefined) {
      const path = resolve(
        packageDir,
        specifier.slice(name.length + 1) || String(packageJsonIn(packageDir).main ?? "index"),
      );
      return { file: resolveWithBun(specifier, dir) ?? realFileAt(path) ?? path, tried: [...tried, path], packageDir };
    }
    // A path that is only the specifier below some folder may just as well be an npm package.
    const unbuilt = tried.find((path) => !path.endsWith(`/${specifier}`));
    const isInstalled = unbuilt !== undefined && findUp(dir, `node_modules/${name}`) !== undefined;
    return { file: unbuilt === undefined || isInstalled ? undefined : realPath(unbuilt), tried };
  }

  resolve(specifier: string, importer: string): Resolution {
    if (/^(?:$|mrd(?:$|\/)|bun$|[a-z]+:)|\0/.test(specifier) || specifier.length > 255) return NOWHERE;
    const dir = dirname(importer);
    const isPath = /^(?:\.\.?(?:\/|$)|\/)/.test(specifier);
    const tsconfig = isPath ? undefined : tsconfigs.governing(importer);
    return this.#resolved.of(`${dir}\0${tsconfig?.path}\0${specifier}`, () => {
      const asUrl = pathOfUrl(specifier);
      // A file's name may hold "#" or "%" too.
      const plain =
        asUrl.includes("\0") || (asUrl !== specifier && fileAt(resolve(dir, specifier))) ? specifier : asUrl;
      const found = isPath ? resolvePath(resolve(dir, plain)) : this.#resolveBare(plain, dir, tsconfig);
      return found.file === undefined || isProjectModule(found.file) ? found : { ...found, file: undefined };
    });
  }

  /** For a style sheet's import or a tag's address. It names a file beside the importer first, and else a package. */
  resolveUrl(url: string, importer: string): Resolution {
    const specifier = pathOfUrl(url);
    if (specifier.includes("\0") || specifier.length > 255) return NOWHERE;
    const path = resolve(dirname(importer), specifier);
    const beside = realFileAt(path, candidateStyles);
    const other = beside === undefined ? this.resolve(specifier, importer) : NOWHERE;
    const paths = [...new Set([path, ...other.tried])];
    const file =
      beside ??
      paths
        .values()
        .map((each) => realFileAt(each, candidateStyles))
        .find(Boolean) ??
      other.file;
    return { ...other, file: file && isProjectModule(file) ? file : undefined, tried: paths.flatMap(candidateStyles) };
  }

  /** The same as `noteWrites`. */
  forget(): void {
    noteWrites();
  }
}

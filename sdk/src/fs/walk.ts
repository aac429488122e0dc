import { type Dirent, readdirSync } from "node:fs";
import { type Package, unreadable } from "@mrd/core";
import type { GitView } from "../git/git-view.ts";
import { STATE_DIRNAME } from "../state/state-dir.ts";
import { isMissing } from "./files.ts";

export interface Found {
  abspath: string;
  kind: "file" | "link" | "dir";
}

export interface WalkOptions {
  /** Leaves out what it ignores. */
  view?: GitView | undefined;
  /** Whether the top folder counts even if it is ignored. */
  isPackage?: boolean;
  /** Gets the folders that are listed, and their ignore files. */
  read?: string[] | undefined;
  /** Whether to go into a folder. */
  enters?(dir: string, name: string): boolean;
}

/** The files, links and folders below `dir`, each folder before its entries. Links are not followed. */
export function walk(dir: string, { view, enters, isPackage, read }: WalkOptions = {}): Found[] {
  const found: Found[] = [];
  const pending = [dir];
  for (const folder of pending) {
    let entries: Dirent[];
    try {
      entries = readdirSync(folder, { withFileTypes: true });
    } catch (error) {
      if (isMissing(error)) continue;
      throw unreadable(folder, error);
    }
    const hasRules = entries.some((entry) => entry.name === ".gitignore");
    read?.push(folder, ...(hasRules ? [`${folder}/.gitignore`] : []));
    if (isPackage && folder === dir) view?.admit(dir, hasRules);
    const isIgnored = view?.ignoredIn(folder, hasRules);
    for (const entry of entries) {
      const { name } = entry;
      const abspath = `${folder}/${name}`;
      const kind = entry.isFile() ? "file" : entry.isDirectory() ? "dir" : entry.isSymbolicLink() ? "link" : undefined;
      if (!kind || name === ".git" || name === STATE_DIRNAME) continue;
      if ((kind === "dir" && enters?.(abspath, name) === false) || isIgnored?.(abspath, name, kind === "dir")) continue;
      found.push({ abspath, kind });
      if (kind === "dir") pending.push(abspath);
    }
  }
  return found;
}

/** Lists packages' own files: not those of a nested package, nor node_modules. */
export class PackageFiles {
  readonly #roots: ReadonlySet<string>;
  readonly #view: GitView | undefined;

  constructor(all: readonly Package[], view?: GitView) {
    this.#roots = new Set(all.map((pkg) => pkg.rootPath));
    this.#view = view;
  }

  isPackageRoot(dir: string): boolean {
    return this.#roots.has(dir);
  }

  /** Files and links. `enters` rules out further folders. */
  of({ rootPath }: Package, enters?: WalkOptions["enters"], read?: string[]): Found[] {
    const isOwn = (dir: string, name: string): boolean =>
      name !== "node_modules" && !this.#roots.has(dir) && enters?.(dir, name) !== false;
    return walk(rootPath, { view: this.#view, enters: isOwn, isPackage: true, read }).filter(
      ({ kind }) => kind !== "dir",
    );
  }
}

/** Named like a test, or in `test/` or `spec/` of the package's root. */
export function isTestFile(pkg: Package | undefined, file: string): boolean {
  return (
    /\.(?:test|spec)\.[^/]*$/.test(file) ||
    (pkg !== undefined && /^(?:test|spec)\//.test(file.slice(pkg.rootPath.length + 1)))
  );
}

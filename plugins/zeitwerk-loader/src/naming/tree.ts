// Lists folders by the rules of one loader, and gives each managed file and folder its constant name. Loading, `check`
// and the declarations all read the file system through this.

import { type Dirent, readdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import {
  compareText,
  isDeclarationFile,
  isMissing,
  isTestFile,
  isWithin,
  type MrdError,
  resolveLinks,
  statIfExists,
  unreadable,
} from "mrd/plugin";
import type * as contract from "../contract.ts";
import type { Entry, Inflector, Listing, Root } from "../contract.ts";
import { hidesBuiltin, invalidName } from "../errors.ts";
import { isBuiltin } from "./builtins.ts";
import { exportScanner } from "./exports.ts";
import { defaultInflector, isIdentifier } from "./inflector.ts";
import { PathSet } from "./path-set.ts";

/** If two files differ only in their extension, the one that comes first here defines the constant. */
const EXTENSIONS = ["ts", "tsx", "mts", "cts", "js", "jsx", "mjs", "cjs"];

/** A source file's name without its extension; undefined for a file that is never managed. */
export function stemOf(name: string): string | undefined {
  const dot = name.lastIndexOf(".");
  if (dot < 1 || !EXTENSIONS.includes(name.slice(dot + 1))) return undefined;
  return isTestFile(undefined, name) || isDeclarationFile(name) ? undefined : name.slice(0, dot);
}

export const isSkipped = (name: string): boolean => name[0] === "." || name === "node_modules";

interface Item {
  stem: string;
  abspath: string;
  isDir: boolean;
}

const rank = ({ abspath, isDir }: Item): number =>
  isDir ? EXTENSIONS.length : EXTENSIONS.indexOf(abspath.slice(abspath.lastIndexOf(".") + 1));

function leadsBack(link: string): boolean {
  const target = resolveLinks(link);
  for (let dir = dirname(link); dir !== "/"; dir = dirname(dir)) if (isWithin(target, resolveLinks(dir))) return true;
  return false;
}

/** One loader's roots and naming rules. It reads folders, and loads no file. */
export class Tree implements contract.Tree {
  readonly roots = new Map<string, Root>();
  readonly ignored = new PathSet();
  readonly collapsed = new PathSet();
  readonly notEager = new PathSet();
  readonly scanner = exportScanner;
  readonly inflections = new Map<string, string>();
  readonly overwrites: ((cname: string) => string)[] = [];
  inflector: Inflector = defaultInflector;
  nsfile: string | false = "index";
  modules = false;
  rank = 0;

  #items(dir: string): Item[] {
    const items: Item[] = [];
    let dirents: Dirent[];
    try {
      dirents = readdirSync(dir, { withFileTypes: true });
    } catch (error) {
      if (isMissing(error)) return items;
      throw unreadable(dir, error);
    }
    const excludes = this.rootOf(dir)?.excludes;
    for (const dirent of dirents) {
      const { name } = dirent;
      const abspath = `${dir}/${name}`;
      if (isSkipped(name) || this.ignored.has(abspath)) continue;
      const kind = dirent.isSymbolicLink() ? this.#follow(abspath) : dirent;
      const isDir = kind?.isDirectory() ?? false;
      const stem = isDir ? name : kind?.isFile() ? stemOf(name) : undefined;
      const isOtherRoot = isDir && this.roots.has(abspath);
      if (stem !== undefined && !isOtherRoot && !excludes?.(abspath, isDir)) items.push({ stem, abspath, isDir });
    }
    return items;
  }

  #follow(link: string): ReturnType<typeof statIfExists> {
    try {
      const stats = statIfExists(link);
      return stats?.isDirectory() && leadsBack(link) ? undefined : stats;
    } catch (error) {
      throw unreadable(link, error);
    }
  }

  hasCode(dir: string): boolean {
    const items = this.#items(dir);
    return items.some((item) => !item.isDir) || items.some((item) => this.hasCode(item.abspath));
  }

  cnameFor(stem: string, abspath: string, isGlobal: boolean): string | MrdError {
    const basename = stem.normalize();
    let cname = this.inflections.get(basename) ?? this.inflector(basename, abspath);
    for (const overwrite of this.overwrites) if (typeof cname === "string") cname = overwrite(cname);
    if (!isIdentifier(cname)) return invalidName(abspath, basename, cname);
    return isGlobal && isBuiltin(cname) ? hidesBuiltin(abspath, basename, cname) : cname.normalize();
  }

  /**
   * As `hasCode`, for setting up, which must stay quick and must not fail on a namespace that is never used. The folder
   * that is named after its package is taken to hold code, and so is one that cannot be read.
   */
  #mayHaveCode(dir: string, root: Root): boolean {
    try {
      return `${dir}.ts` === root.entrypoint || this.hasCode(dir);
    } catch {
      return true;
    }
  }

  list(dir: Entry, onFault: (error: MrdError) => void): Listing {
    const { root, depth = 0 } = dir;
    const isRootFolder = dir.abspath === root.abspath;
    const atRoot = isRootFolder && depth === 0;
    const isGlobal = atRoot && root.namespace === globalThis;
    const listing: Listing = { entries: [], collapsed: [] };
    if (atRoot && this.ignored.has(dir.abspath)) return listing;
    const namespace = isRootFolder ? root.cnames?.[depth] : undefined;
    if (namespace !== undefined) {
      if (!atRoot || this.#mayHaveCode(dir.abspath, root))
        listing.entries.push({ ...dir, cname: namespace, depth: depth + 1 });
      return listing;
    }
    const read = (folder: string): void => {
      const items = this.#items(folder).sort((a, b) => compareText(a.stem, b.stem) || rank(a) - rank(b));
      for (const { stem, abspath, isDir } of items) {
        if (root.hasNpmEntry && !isDir && stem === "index" && folder === root.abspath) continue;
        if (isDir && this.collapsed.has(abspath)) {
          listing.collapsed.push(abspath);
          read(abspath);
        } else if (!isDir && !atRoot && stem === this.nsfile) {
          listing.entries.push({ kind: "nsfile", abspath, cname: "", root, tree: this });
        } else if (!isDir || (isGlobal ? this.#mayHaveCode(abspath, root) : this.hasCode(abspath))) {
          const cname = this.cnameFor(stem, abspath, isGlobal);
          if (typeof cname === "string")
            listing.entries.push({ kind: isDir ? "dir" : "file", abspath, cname, root, tree: this });
          else if (!isDir || this.hasCode(abspath)) onFault(cname);
        }
      }
    };
    read(dir.abspath);
    return listing;
  }

  entryOf(root: Root): Entry {
    return { kind: "dir", abspath: root.abspath, cname: "", root, tree: this };
  }

  rootOf(abspath: string): Root | undefined {
    for (let dir = abspath; ; dir = dirname(dir)) {
      const root = this.roots.get(dir);
      if (root || dir === dirname(dir)) return root;
    }
  }

  locate(path: string): string {
    const abspath = resolve(path);
    const real = resolveLinks(abspath);
    if (real === abspath) return real;
    for (let dir = abspath; dir !== "/"; dir = dirname(dir)) {
      const realDir = resolveLinks(dir);
      if (this.roots.has(realDir)) return realDir + abspath.slice(dir.length);
    }
    return real;
  }

  reaches(abspath: string): boolean {
    const root = this.rootOf(abspath);
    if (!root || this.ignored.covers(abspath, root.abspath)) return false;
    const names = abspath.slice(root.abspath.length).split("/").slice(1);
    if (names.some(isSkipped)) return false;
    let path = root.abspath;
    for (const name of root.excludes ? names : []) {
      path += `/${name}`;
      if (root.excludes?.(path, path !== abspath || statIfExists(path)?.isDirectory() === true)) return false;
    }
    return true;
  }
}

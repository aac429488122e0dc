import type { Stats } from "node:fs";
import { type Dirent, existsSync, lstatSync, readdirSync } from "node:fs";
import { dirname } from "node:path";
import { PACKAGE_FILE, type Package, PROJECT_FILE, unreadable } from "@mrd/core";
import type { GitView } from "../git/git-view.ts";
import type { DirEntry } from "../git/ignore-rules.ts";
import { STATE_DIRNAME } from "../state/state-dir.ts";
import { isMissing } from "./files.ts";
import { decodeNames, fsPath } from "./names.ts";

export interface Found {
  abspath: string;
  kind: "file" | "link" | "dir";
}

export interface WalkOptions {
  /** Leaves out what git ignores. */
  view?: GitView | undefined;
  /** Called for each entry that is left out because git ignores it. */
  onIgnored?: ((abspath: string) => void) | undefined;
  /** Called for each folder that has a .git. */
  onRepository?: ((dir: string) => void) | undefined;
  /** Whether to go into a folder. */
  enters?: ((dir: string, name: string) => boolean) | undefined;
}

function kindOf(entry: Dirent | Stats): Found["kind"] | undefined {
  if (entry.isFile()) return "file";
  if (entry.isDirectory()) return "dir";
  return entry.isSymbolicLink() ? "link" : undefined;
}

/** Sockets, pipes and devices are left out. A folder that does not exist is empty. */
function entriesOf(dir: string): DirEntry[] {
  try {
    const dirents = readdirSync(fsPath(dir), { withFileTypes: true });
    if (!dirents.some(({ name }) => name.includes("\ufffd"))) {
      const entries = dirents.map((dirent) => ({ name: dirent.name, kind: kindOf(dirent) }));
      return entries.filter((entry): entry is DirEntry => entry.kind !== undefined);
    }
    // Some name is not UTF-8, and was garbled.
    return readdirSync(fsPath(dir), { encoding: "buffer" }).flatMap((bytes) => {
      const name = decodeNames(Buffer.from(bytes));
      const kind = kindOf(lstatSync(fsPath(`${dir}/${name}`)));
      return kind ? { name, kind } : [];
    });
  } catch (error) {
    if (isMissing(error)) return [];
    throw unreadable(dir, error);
  }
}

/** The files, links and folders below `dir`, each folder before its entries. Links are not followed. */
export function walk(dir: string, { view, enters, onIgnored, onRepository }: WalkOptions = {}): Found[] {
  const found: Found[] = [];
  const pending = [dir];
  for (const folder of pending) {
    const all = entriesOf(folder);
    if (onRepository && all.some(({ name }) => name === ".git")) onRepository(folder);
    const entries = all.filter(
      ({ name, kind }) =>
        name !== ".git" && name !== STATE_DIRNAME && (kind !== "dir" || enters?.(`${folder}/${name}`, name) !== false),
    );
    const ignored = view?.ignoredAmong(folder, entries);
    for (const { name, kind } of entries) {
      const abspath = `${folder}/${name}`;
      if (ignored?.has(name)) onIgnored?.(abspath);
      else {
        found.push({ abspath, kind });
        if (kind === "dir") pending.push(abspath);
      }
    }
  }
  return found;
}

/** Whether a folder is a node_modules that a package manager fills, as opposed to a test fixture of that name. */
export function isInstalledFolder(dir: string, name: string): boolean {
  return (
    name === "node_modules" &&
    ["package.json", PACKAGE_FILE, PROJECT_FILE].some((file) => existsSync(`${dirname(dir)}/${file}`))
  );
}

/** `found` without what belongs to another project below `dir`, such as a fixture. */
export function withoutNestedProjects(dir: string, found: readonly Found[]): Found[] {
  const marks = found.filter(
    ({ abspath }) => abspath.endsWith(`/${PROJECT_FILE}`) && abspath !== `${dir}/${PROJECT_FILE}`,
  );
  const nested = marks.map(({ abspath }) => abspath.slice(0, -PROJECT_FILE.length));
  return found.filter(({ abspath }) => !nested.some((prefix) => abspath.startsWith(prefix)));
}

/** Lists a package's own files, without those of a nested package or of installed npm packages. */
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

  /** The package's files, links and folders. `enters` rules out further folders. */
  entriesOf({ rootPath }: Package, { enters, ...callbacks }: Omit<WalkOptions, "view"> = {}): Found[] {
    const view = this.#view;
    const isForeign = (dir: string, name: string): boolean =>
      this.#roots.has(dir) || (isInstalledFolder(dir, name) && !view?.tracks(dir, true));
    view?.admit(rootPath);
    return walk(rootPath, {
      view,
      ...callbacks,
      enters: (dir, name) => !isForeign(dir, name) && enters?.(dir, name) !== false,
    });
  }

  /** The package's files and links outside every node_modules, which is where its code and tests are. */
  of(pkg: Package, enters?: WalkOptions["enters"]): Found[] {
    const found = this.entriesOf(pkg, {
      enters: (dir, name) => name !== "node_modules" && enters?.(dir, name) !== false,
    });
    return found.filter(({ kind }) => kind !== "dir");
  }
}

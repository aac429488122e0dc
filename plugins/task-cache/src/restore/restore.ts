// Makes a run's outputs match an entry. It is planned first, without touching anything, and whatever is doubtful makes
// the plan a miss: a file is removed only if the task wrote it or git ignores it, and never inside another repository.

import { chmodSync, closeSync, lstatSync, mkdirSync, openSync, rmSync, symlinkSync } from "node:fs";
import { basename, dirname } from "node:path";
import { displayPath, fsPath, writeAll } from "mrd/plugin";
import type { Attempt } from "../cache.ts";
import type { Contents, Entry, Item } from "../store/entry.ts";
import type { Listing, Outputs } from "./outputs.ts";

/** Why an entry may not be unpacked, if so. One that came from a server may hold no link that leads out. */
export function refusalOf({ items, dirs }: Contents, outputs: Outputs, isForeign: boolean): string | undefined {
  const leaves = new Set(items.map(({ path }) => path));
  const isBelowLeaf = (path: string): boolean =>
    path.includes("/") && (leaves.has(dirname(path)) || isBelowLeaf(dirname(path)));
  const stray =
    [...leaves, ...dirs].find((path) => !outputs.admits(path) || isBelowLeaf(path)) ??
    dirs.find((path) => leaves.has(path));
  const link = isForeign ? items.find((item) => !outputs.admitsLink(item))?.path : undefined;
  if (stray === undefined && link === undefined) return undefined;
  return `${JSON.stringify(stray ?? link)} in its entry leads outside the declared outputs`;
}

export interface Restoration {
  writes: Item[];
  removals: string[];
  newDirs: string[];
  oldDirs: string[];
}

/** Whether a file only keeps its folder in git, and so says nothing about whose files lie beside it. */
const isPlaceholder = (path: string): boolean => /^\.(?:git)?(?:keep|ignore)$/.test(basename(path));

/** What it takes to make the outputs match an entry, or why the entry does not apply. It changes nothing. */
export function planRestore(
  { items, dirs, kept }: Contents,
  { outputs, isShared }: Attempt,
  listing: Listing,
  lastItems: () => Item[],
): Restoration | string {
  const { files } = listing;
  const shown = (path: string): string => displayPath(`${outputs.dir}/${path}`);
  const differs = (path: string, digest: string): boolean => files.get(path)?.digest !== digest;
  const writes = items.filter(({ path, digest }) => differs(path, digest));
  const changed =
    kept.find(([path, digest]) => differs(path, digest))?.[0] ??
    writes.find(({ path }) => outputs.isSource(path))?.path;
  if (changed !== undefined) return `${shown(changed)} changed`;

  const known = new Set([...items.map(({ path }) => path), ...kept.map(([path]) => path)]);
  const extras = [...files.keys()].filter((path) => !known.has(path) && !isShared(path));
  // Where the outputs cover files of the user's, one more file may be the user's too.
  const isMixed = kept.some(([path]) => !isPlaceholder(path) && !outputs.isIgnored(path));
  const made = new Map(extras.length === 0 ? [] : lastItems().map(({ path, digest }) => [path, digest]));
  const wasWrittenByTask = (path: string): boolean => !differs(path, made.get(path) ?? "");
  const mayRemove = (path: string): boolean => wasWrittenByTask(path) || (!isMixed && outputs.isDisposable(path));
  const removals = extras.filter((path) => !(isPlaceholder(path) && outputs.isSource(path)));
  const nested = removals.find((path) => outputs.isInNestedRepository(dirname(path)));
  if (nested !== undefined) return `${shown(nested)} was added, inside another repository`;
  const added = removals.find((path) => outputs.isSource(path) || !mayRemove(path));
  if (added !== undefined) return `${shown(added)} was added, and may be yours`;
  const blocked = writes.find(({ path }) => listing.dirs.includes(path) && outputs.isInNestedRepository(path));
  if (blocked) return `${shown(blocked.path)} is another repository now`;
  const [wanted, present] = [new Set(dirs), new Set(listing.dirs)];
  return {
    writes,
    removals,
    newDirs: dirs.filter((dir) => !present.has(dir)),
    oldDirs: listing.dirs.filter((dir) => !wanted.has(dir) && !outputs.isInNestedRepository(dir)),
  };
}

/** Like mkdir -p, but it goes through no link. */
function makeDirs(top: string, path: string): void {
  let dir = top;
  for (const name of path === "." ? [] : path.split("/")) {
    dir += `/${name}`;
    const stats = lstatSync(fsPath(dir), { throwIfNoEntry: false });
    if (!stats) mkdirSync(fsPath(dir), { recursive: true });
    else if (!stats.isDirectory())
      throw Object.assign(new Error(`${displayPath(dir)} is not a folder`), { code: "ENOTDIR" });
  }
}

function write(entry: Entry, item: Item, dir: string): void {
  const file = fsPath(`${dir}/${item.path}`);
  makeDirs(dir, dirname(item.path));
  // The old file is removed first, so that nothing is written through a link or into a running program.
  if (lstatSync(file, { throwIfNoEntry: false })) rmSync(file, { force: true });
  if (item.target !== undefined) return void symlinkSync(item.target, file);
  const fd = openSync(file, "wx", item.mode & 0o777);
  try {
    for (const piece of entry.bytesOf(item)) writeAll(fd, piece);
  } finally {
    closeSync(fd);
  }
  if (item.mode & 0o100) chmodSync(file, lstatSync(file).mode | 0o100);
}

/** Carries a plan out. False, with nothing touched, if the entry's files are damaged. */
export function restore(entry: Entry, outputs: Outputs, { writes, removals, newDirs, oldDirs }: Restoration): boolean {
  if (!entry.verify(writes)) return false;
  outputs.remove(removals, oldDirs);
  for (const dir of newDirs) makeDirs(outputs.dir, dir);
  for (const item of writes) write(entry, item, outputs.dir);
  return true;
}

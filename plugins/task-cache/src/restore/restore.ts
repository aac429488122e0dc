// Makes a run's outputs match an entry. It is planned first, without touching anything, and whatever is doubtful makes
// the plan a miss: a file is removed only if the task wrote it or git ignores it, and never inside another repository.

import { chmodSync, closeSync, lstatSync, mkdirSync, openSync, rmSync, symlinkSync } from "node:fs";
import { basename, dirname } from "node:path";
import { displayPath, fsPath, noteWrites, writeAll } from "mrd/plugin";
import type { Attempt, Cache } from "../cache.ts";
import type { CacheEntry, Contents, Item } from "../store/entry.ts";
import type { Listing, Outputs } from "./outputs.ts";
import { isPlainPath } from "./outputs.ts";

const leadsOutside = (path: string): string =>
  `${JSON.stringify(path)} in its entry leads outside the declared outputs`;

/** The state files of tools in an entry. */
export function stateFilesIn({ items }: Contents): string[] {
  return items.filter(({ isState }) => isState).map(({ path }) => path);
}

/** Why an entry may not be unpacked, if so. */
export function refusalOf(contents: Contents, outputs: Outputs): string | undefined {
  const { items, dirs } = contents;
  const leaves = new Set(items.map(({ path }) => path));
  const stateFiles = stateFilesIn(contents);
  const isAdmitted = (path: string): boolean => (stateFiles.includes(path) ? isPlainPath(path) : outputs.admits(path));
  const isBelowLeaf = (path: string): boolean =>
    path.includes("/") && (leaves.has(dirname(path)) || isBelowLeaf(dirname(path)));
  const stray =
    [...leaves, ...dirs].find((path) => !isAdmitted(path) || isBelowLeaf(path)) ??
    dirs.find((path) => leaves.has(path));
  return stray === undefined ? undefined : leadsOutside(stray);
}

/** As `refusalOf`, for an entry of a server. It may hold no link that leads out, and only the run's own state files. */
export function remoteRefusalOf(cache: Cache, { run, outputs }: Attempt, contents: Contents): string | undefined {
  const isOwnStateFile = ({ path, target }: Item): boolean =>
    target === undefined &&
    cache.toolGuards.some((guard) => guard.stateFilesOf(run).includes(`${outputs.dir}/${path}`));
  const stray = contents.items.find((item) => (item.isState ? !isOwnStateFile(item) : !outputs.admitsLink(item)));
  return refusalOf(contents, outputs) ?? (stray && leadsOutside(stray.path));
}

export interface Restoration {
  writes: Item[];
  removals: string[];
  newDirs: string[];
  oldDirs: string[];
}

const UMASK = process.umask();

/** The permissions of a restored file: those that the run gave it, except that nobody else may write against the umask. */
const modeToRestore = (mode: number): number => mode & 0o777 & ~(UMASK & 0o022);

/** Whether a file only keeps its folder in git, and so says nothing about whose files lie beside it. */
const isPlaceholder = (path: string): boolean => /^\.(?:git)?(?:keep|ignore)$/.test(basename(path));

/** What it takes to make the outputs match an entry, or why the entry does not apply. It changes nothing. */
export function planRestore(
  { items, dirs, kept, generated = [] }: Contents,
  { outputs, otherWriters, mayHoldOthersWork }: Attempt,
  listing: Listing,
  lastItems: () => Item[],
): Restoration | string {
  const { files } = listing;
  const shown = (path: string): string => displayPath(`${outputs.dir}/${path}`);
  const differs = (path: string, digest: string): boolean => files.get(path)?.digest !== digest;
  const hasOtherMode = ({ path, mode, target }: Item): boolean =>
    target === undefined && ((files.get(path)?.mode ?? 0) & 0o777) !== modeToRestore(mode) && !outputs.isSource(path);
  const outOfDate = items.filter((item) => differs(item.path, item.digest) || hasOtherMode(item));
  // A build and a type check often share tsc's state file. The first need not restore what the second will replace.
  const willBeReplaced = ({ path, isState }: Item): boolean =>
    isState === true && files.has(path) && otherWriters.willWrite(`${outputs.dir}/${path}`);
  const writes = outOfDate.every(willBeReplaced) ? [] : outOfDate;
  const changed =
    kept.find(([path, digest]) => differs(path, digest))?.[0] ??
    writes.find(({ path }) => outputs.isSource(path))?.path;
  if (changed !== undefined) return `${shown(changed)} changed`;
  // A hit does not write these, so what another run left there would stay for the tasks that follow.
  const [outdated] =
    generated.find(
      ([path = "", digest]) => isPlainPath(path) && (outputs.stateOf(path)?.digest ?? digest) !== digest,
    ) ?? [];
  if (outdated !== undefined) return `${shown(outdated)} was generated from other inputs`;

  const known = new Set([...items.map(({ path }) => path), ...kept.map(([path]) => path)]);
  const extras = [...files.keys()].filter((path) => !known.has(path));
  // Where the outputs cover files of the user's, one more file may be the user's too.
  const isMixed = mayHoldOthersWork || kept.some(([path]) => !isPlaceholder(path) && !outputs.isIgnored(path));
  const made = new Map(extras.length === 0 ? [] : lastItems().map(({ path, digest }) => [path, digest]));
  const wasWrittenByTask = (path: string): boolean => !differs(path, made.get(path) ?? "");
  const mayRemove = (path: string): boolean => wasWrittenByTask(path) || (!isMixed && outputs.isDisposable(path));
  // What another task declares too is left to that one, unless this task alone wrote it.
  const isOthers = (path: string): boolean =>
    otherWriters.declare(`${outputs.dir}/${path}`) &&
    (!wasWrittenByTask(path) || otherWriters.wrote(`${outputs.dir}/${path}`));
  const removals = extras.filter((path) => !isOthers(path) && !(isPlaceholder(path) && outputs.isSource(path)));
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
    oldDirs: listing.dirs.filter(
      (dir) => !wanted.has(dir) && !outputs.isInNestedRepository(dir) && !otherWriters.declare(`${outputs.dir}/${dir}`),
    ),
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

function write(entry: CacheEntry, item: Item, dir: string): void {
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
  if ((modeToRestore(item.mode) & UMASK) !== 0) chmodSync(file, modeToRestore(item.mode));
}

/** Carries a plan out. False, with nothing touched, if the entry's files are damaged. */
export function restore(
  entry: CacheEntry,
  outputs: Outputs,
  { writes, removals, newDirs, oldDirs }: Restoration,
): boolean {
  if (!entry.verify(writes)) return false;
  noteWrites();
  outputs.remove(removals, oldDirs);
  for (const dir of newDirs) makeDirs(outputs.dir, dir);
  for (const item of writes) write(entry, item, outputs.dir);
  return true;
}

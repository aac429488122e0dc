// Watches folders through the operating system, one watch for each. A file is watched through its folder, so that an
// editor may save it by renaming another over it. Nothing is polled.

import { existsSync, type FSWatcher, watch } from "node:fs";
import { basename, dirname } from "node:path";
import { errnoOf, isWithin, MrdError, statIfExists } from "@mrd/core";
import { isMissing } from "./files.ts";
import { kindAt } from "./glob-list.ts";
import { fsPath } from "./names.ts";
import { walk } from "./walk.ts";

/** Editors save in several steps, so changes are gathered until there has been none for this long. */
const QUIET_MS = 25;
/** A file that is written all the time holds the others up no longer than this. */
const LONGEST_WAIT_MS = 500;

export interface WatcherOptions {
  /** Whether a change at this absolute path matters. */
  accepts(path: string): boolean;
  /** Gets each batch of changed paths, never two at once. A folder that appears is one of them. */
  onChange(paths: string[]): void | Promise<void>;
  /** Gets what `onChange` throws, and a failure to watch a folder that appeared later. */
  onError(error: unknown): void;
}

function outOfWatches(dir: string, count: number, cause: unknown): MrdError {
  const limit = errnoOf(cause) === "ENOSPC" ? "fs.inotify.max_user_watches" : "fs.inotify.max_user_instances";
  const hint = `Raise the limit, as with \`sudo sysctl ${limit}=524288\`, close other programs that watch files, or select fewer packages.`;
  return new MrdError("MRD_WATCH_LIMIT", `The system allows no more file watches, after ${count} folders`, {
    file: dir,
    hint,
    exitCode: 1,
  });
}

/** It does not keep the process alive. */
export class Watcher {
  readonly #options: WatcherOptions;
  readonly #active = new Map<string, FSWatcher>();
  /** A folder that was asked for => whether those below it are too */
  readonly #wanted = new Map<string, boolean>();
  /** The folders that are watched because they are, or lie below, one that was asked for with all below it. */
  readonly #inTrees = new Set<string>();
  /** Folders that were asked for and have no watch, since they were missing or replaced. */
  readonly #lost = new Set<string>();
  /** Names that came or went in a tree, and may be new folders. */
  readonly #renamed = new Set<string>();
  readonly #changed = new Set<string>();
  #timer: Timer | undefined;
  #firstEventAt = 0;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(options: WatcherOptions) {
    this.#options = options;
  }

  /** Watches a folder's own entries, also if it appears later. True if it was not asked for before. */
  add(dir: string, { recursive = false } = {}): boolean {
    const known = this.#wanted.get(dir);
    if (known === true || known === recursive) return false;
    this.#wanted.set(dir, recursive);
    this.#attach(dir);
    return true;
  }

  /** Watches a file that was read at `readAt`, and reports it at once if it has changed since. */
  addFile(file: string, readAt?: number): void {
    this.add(dirname(file));
    const changedAt = readAt === undefined ? undefined : statIfExists(file)?.ctimeMs;
    if (changedAt !== undefined && changedAt > (readAt as number)) this.#note(file);
  }

  /** False if there is no such folder, or it may not be read. */
  #open(dir: string): boolean {
    if (this.#active.has(dir)) return true;
    try {
      const watcher = watch(fsPath(dir), { persistent: false }, (event, name) => this.#onEvent(dir, event, name));
      this.#active.set(
        dir,
        watcher.on("error", () => this.#onEvent(dir, "rename", null)),
      );
      return true;
    } catch (error) {
      if (isMissing(error) || errnoOf(error) === "EACCES") return false;
      throw ["ENOSPC", "EMFILE"].includes(errnoOf(error) ?? "") ? outOfWatches(dir, this.#active.size, error) : error;
    }
  }

  /** Each folder is watched before it is listed, so that no entry falls between the two. Gives the entries. */
  #openTree(top: string): string[] {
    const enters = (dir: string, name: string): boolean => {
      if (name === "node_modules" || name[0] === "." || !this.#open(dir)) return false;
      this.#inTrees.add(dir);
      return true;
    };
    this.#inTrees.add(top);
    return walk(top, { enters }).map(({ abspath }) => abspath);
  }

  /** Gives false for a missing folder. The nearest one above it is then watched, to see it appear. */
  #attach(dir: string): boolean {
    if (this.#open(dir)) {
      this.#lost.delete(dir);
      if (this.#wanted.get(dir)) this.#openTree(dir);
      return true;
    }
    this.#lost.add(dir);
    for (let above = dirname(dir); above !== "/" && !this.#open(above); ) above = dirname(above);
    return false;
  }

  /** A watch follows its folder when that is moved or removed, as by a checkout. */
  #drop(top: string): void {
    for (const [dir, watcher] of this.#active) {
      if (!isWithin(top, dir)) continue;
      watcher.close();
      this.#active.delete(dir);
      if (this.#inTrees.delete(dir)) this.#renamed.add(dir);
      if (this.#wanted.has(dir)) this.#lost.add(dir);
    }
  }

  #onEvent(dir: string, event: string, name: string | null): void {
    const path = name ? `${dir === "/" ? "" : dir}/${name}` : dir;
    if (event === "rename") {
      if (this.#inTrees.has(dir)) this.#renamed.add(path);
      if (this.#active.has(path)) this.#drop(path);
      // The folder's own removal is reported under its own name.
      else if (name === basename(dir) && !existsSync(path)) this.#drop(dir);
      this.#schedule();
    }
    this.#note(path);
  }

  #note(path: string): void {
    if (!this.#options.accepts(path)) return;
    this.#changed.add(path);
    this.#schedule();
  }

  #schedule(): void {
    const now = performance.now();
    if (this.#timer === undefined) this.#firstEventAt = now;
    else if (now - this.#firstEventAt > LONGEST_WAIT_MS) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#flush(), QUIET_MS).unref();
  }

  /** Watches the folders that have appeared. Gives them with their entries, of which no event told. */
  #openNewFolders(): string[] {
    const found: string[] = [];
    for (const dir of [...this.#lost]) {
      if (!this.#attach(dir)) continue;
      const enters = (below: string): boolean => this.#inTrees.has(below);
      found.push(dir, ...walk(dir, { enters }).map(({ abspath }) => abspath));
    }
    for (const path of this.#renamed) {
      const isNewFolder = this.#inTrees.has(dirname(path)) && !this.#inTrees.has(path) && kindAt(path) === "dir";
      const isSearched = !/^(?:\.|node_modules$)/.test(basename(path));
      if (isNewFolder && isSearched && this.#open(path)) found.push(path, ...this.#openTree(path));
    }
    this.#renamed.clear();
    return found;
  }

  #flush(): void {
    const { accepts, onChange, onError } = this.#options;
    this.#timer = undefined;
    try {
      for (const path of this.#openNewFolders()) if (accepts(path)) this.#changed.add(path);
    } catch (error) {
      onError(error);
    }
    const paths = [...this.#changed];
    this.#changed.clear();
    if (paths.length > 0) this.#queue = this.#queue.then(() => onChange(paths)).catch(onError);
  }

  close(): void {
    clearTimeout(this.#timer);
    for (const watcher of this.#active.values()) watcher.close();
    this.#active.clear();
  }
}

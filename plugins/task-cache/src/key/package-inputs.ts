import { statSync } from "node:fs";
import {
  compareText,
  displayPath,
  isWithin,
  postOrder,
  readState,
  resolveLinks,
  stampOfAll,
  walk,
  writeState,
} from "mrd/plugin";
import type { FileHasher } from "./file-hasher.ts";
import { Fingerprint, type Part } from "./fingerprint.ts";

interface Summary {
  hash: string;
  /** Stands for the files' stamps, in which an edit shows even if it was undone. */
  touches: string;
}

/** While `paths` keep their stamp, the summary holds, and no folder needs listing. */
interface Memo extends Summary {
  basis: string;
  /** Relative, and joined by NUL. */
  paths: string;
  stamp: string;
}

const FORMAT = "scopes-1";

/** What was last found in each package's folder. */
export class PackageInputsCache {
  readonly #file: string;
  readonly #memos: Map<string, Memo>;
  #isDirty = false;

  constructor(file: string) {
    this.#file = file;
    this.#memos = new Map(readState<[string, Memo][]>(file, FORMAT));
  }

  recall(dir: string, basis: string): Summary | undefined {
    const memo = this.#memos.get(dir);
    return memo?.basis === basis && stampOfAll(dir, memo.paths.split("\0")) === memo.stamp ? memo : undefined;
  }

  remember(dir: string, basis: string, summary: Summary, read: readonly string[], readAt: number): void {
    const paths = read.every((path) => isWithin(dir, path)) ? read.map((path) => path.slice(dir.length)) : undefined;
    const stamp = paths && stampOfAll(dir, paths, readAt);
    if (!paths || stamp === undefined) return;
    this.#memos.set(dir, { ...summary, basis, paths: paths.join("\0"), stamp });
    this.#isDirty = true;
  }

  save(isLive: (dir: string) => boolean): void {
    if (this.#isDirty)
      writeState(
        this.#file,
        FORMAT,
        [...this.#memos].filter(([dir]) => isLive(dir)),
      );
  }
}

export interface PackageInputsOptions {
  /** Absolute paths of files and links. With `memo`, it adds to `read` the folders and ignore files that it reads. */
  list(read: string[]): Iterable<string>;
  /** Files that a task may write again, unchanged, without that counting as an edit. */
  mayRewrite?(abspath: string): boolean;
  /** `basis` must stand for all else that decides what `list` gives. */
  memo?: { memos: PackageInputsCache; dir: string; basis: string } | undefined;
}

/** What a link leads to counts too: the file, or all that the folder holds. */
function targetsOf(link: string): string[] {
  try {
    const target = resolveLinks(link);
    if (!statSync(target).isDirectory()) return [target];
    const found = isWithin(target, link) ? [] : walk(target, { enters: (_, name) => name !== "node_modules" });
    return found.filter(({ kind }) => kind !== "dir").map(({ abspath }) => abspath);
  } catch {
    // A dangling link is its text alone.
    return [];
  }
}

/** A set of files whose fingerprint can be taken again. */
export class PackageInputs {
  readonly #hasher: FileHasher;
  readonly #options: PackageInputsOptions;
  #current: Fingerprint | undefined;
  #touches = "";
  #takenAt = 0;
  /** For messages. */
  lastChange = "a file was removed or replaced";

  constructor(hasher: FileHasher, options: PackageInputsOptions) {
    this.#hasher = hasher;
    this.#options = options;
  }

  get current(): Fingerprint {
    return this.#current ?? this.refresh();
  }

  #look(): Summary & { parts: readonly Part[] } {
    const { list, mayRewrite, memo } = this.#options;
    const started = Date.now();
    const read: string[] = [];
    const paths = new Set([...list(read)].sort(compareText));
    const parts: Part[] = [];
    let stamps = "";
    let hasLinks = false;
    // The file system's clock may lag by a tick.
    let newest = this.#takenAt - 10;
    for (const abspath of paths) {
      const state = this.#hasher.stateOf(abspath);
      if (!state) continue;
      parts.push([displayPath(abspath), state.digest]);
      if (this.#current && state.ctimeMs > newest) [newest, this.lastChange] = [state.ctimeMs, displayPath(abspath)];
      if (!mayRewrite?.(abspath)) stamps += `${state.stamp}\n`;
      if (state.target === undefined || abspath.endsWith("/node_modules")) continue;
      hasLinks = true;
      for (const target of targetsOf(abspath).sort(compareText)) paths.add(target);
    }
    const summary = { hash: Fingerprint.of(parts).hash, touches: Bun.hash(stamps).toString(36) };
    if (!hasLinks) memo?.memos.remember(memo.dir, memo.basis, summary, [...read, ...paths], started);
    return { ...summary, parts };
  }

  /** The same object as before, unless a file was touched. */
  refresh(): Fingerprint {
    const { memo } = this.#options;
    const { hash, touches, parts }: Summary & { parts?: readonly Part[] } =
      memo?.memos.recall(memo.dir, memo.basis) ?? this.#look();
    if (hash === this.#current?.hash && touches === this.#touches) return this.#current;
    this.#touches = touches;
    this.#takenAt = Date.now();
    this.#current = new Fingerprint(hash, () => parts ?? this.#look().parts, [], this);
    return this.#current;
  }
}

/** Looks at the files again. Gives those of `roots` and their sources that no longer hold, each with what changed. */
export function findStale(roots: readonly Fingerprint[]): Map<Fingerprint, string> {
  const stale = new Map<Fingerprint, string>();
  const latest = new Map<object, Fingerprint>();
  for (const node of postOrder(roots, ({ sources }) => sources)) {
    const { scope } = node;
    const source = node.sources.find((each) => stale.has(each));
    if (source) stale.set(node, stale.get(source) as string);
    else if (scope && latest.getOrInsertComputed(scope, () => scope.refresh()) !== node)
      stale.set(node, scope.lastChange);
  }
  return stale;
}

import { statSync } from "node:fs";
import { compareText, displayPath, isWithin, postOrder, resolveLinks } from "@mrd/core";
import { walk } from "@mrd/host/walk";
import { sha256 } from "./bytes.ts";
import type { Hasher } from "./hasher.ts";

/** A name with a hash, or with the fingerprint of something larger. */
export type Part = readonly [name: string, value: string | Fingerprint];

/** A node of the tree of hashes that a key is the root of. */
export class Fingerprint {
  readonly parts: readonly Part[];
  /** What must stay as it is for this to hold, hashed or not. */
  readonly sources: readonly Fingerprint[];
  /** For a set of files: where it was taken. */
  scope: Scope | undefined;
  readonly hash: string;

  constructor(parts: readonly Part[], guards: readonly Fingerprint[] = []) {
    this.parts = parts;
    this.sources = [...parts.flatMap(([, value]) => (typeof value === "string" ? [] : value)), ...guards];
    this.hash = sha256(JSON.stringify(this.flat));
  }

  get flat(): [name: string, hash: string][] {
    return this.parts.map(([name, value]) => [name, typeof value === "string" ? value : value.hash]);
  }
}

export interface ScopeOptions {
  /** Absolute paths of files and links. */
  list(): Iterable<string>;
  /** Files that a task may write again, unchanged, without that counting as an edit. */
  mayRewrite?(abspath: string): boolean;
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
export class Scope {
  readonly #hasher: Hasher;
  readonly #options: ScopeOptions;
  #current: Fingerprint | undefined;
  #stamps = "";

  constructor(hasher: Hasher, options: ScopeOptions) {
    this.#hasher = hasher;
    this.#options = options;
  }

  get current(): Fingerprint {
    return this.#current ?? this.refresh();
  }

  /** The same object as before, unless a file was touched. An edit that was undone shows in its stamp. */
  refresh(): Fingerprint {
    const parts: Part[] = [];
    let stamps = "";
    const paths = new Set([...this.#options.list()].sort(compareText));
    for (const abspath of paths) {
      const state = this.#hasher.stateOf(abspath);
      if (!state) continue;
      parts.push([displayPath(abspath), state.digest]);
      if (!this.#options.mayRewrite?.(abspath)) stamps += `${state.stamp}\n`;
      if (state.target !== undefined && !abspath.endsWith("/node_modules"))
        for (const target of targetsOf(abspath).sort(compareText)) paths.add(target);
    }
    const taken = new Fingerprint(parts);
    if (taken.hash === this.#current?.hash && stamps === this.#stamps) return this.#current;
    taken.scope = this;
    this.#stamps = stamps;
    this.#current = taken;
    return taken;
  }
}

/** Looks at the files again, and gives those of `roots` and their sources that no longer hold. */
export function findStale(roots: readonly Fingerprint[]): Set<Fingerprint> {
  const stale = new Set<Fingerprint>();
  const latest = new Map<Scope, Fingerprint>();
  for (const node of postOrder(
    roots,
    ({ sources }) => sources,
    () => {},
  )) {
    const { scope } = node;
    const isStale = scope
      ? latest.getOrInsertComputed(scope, () => scope.refresh()) !== node
      : node.sources.some((source) => stale.has(source));
    if (isStale) stale.add(node);
  }
  return stale;
}

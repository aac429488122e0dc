// Answers "which files can these files reach?", through imports and through constants.

import { reachable, readSource, statIfExists } from "@mrd/core";
import { canNameFiles, factsIn } from "./facts.ts";
import { ImportResolver } from "./resolving/import-resolver.ts";
import type { When } from "./tree/types.ts";

/** One reason why a file needs another. */
export interface Edge {
  from: string;
  to: string;
  when: When;
  /** The specifier or the cpath that leads there. */
  through: string;
  line?: number;
  column?: number;
}

export class ReferenceGraph<E extends Edge = Edge> {
  readonly #findEdges: (file: string) => readonly E[];
  readonly #edges = new Map<string, readonly E[]>();

  /** `findEdges` is asked once for each file, and only when a walk comes to it. */
  constructor(findEdges: (file: string) => readonly E[]) {
    this.#findEdges = findEdges;
  }

  edgesFrom(file: string): readonly E[] {
    return this.#edges.getOrInsertComputed(file, this.#findEdges);
  }

  /**
   * `starts` and every file that they lead to, nearest first, each with the edge by which it was first reached. The
   * edges of the answer lead back to a start by a shortest chain.
   */
  reach(starts: Iterable<string>, follows: (edge: E) => boolean = () => true): Map<string, E | undefined> {
    const reached = new Map<string, E | undefined>([...starts].map((file) => [file, undefined]));
    // The map grows while it is read, which makes the walk breadth first.
    for (const file of reached.keys()) {
      for (const edge of this.edgesFrom(file)) if (!reached.has(edge.to) && follows(edge)) reached.set(edge.to, edge);
    }
    return reached;
  }

  /** The edges that lead from a start to `file`, in an answer of `reach`. */
  chainTo(file: string, reached: ReadonlyMap<string, E | undefined>): E[] {
    const chain: E[] = [];
    for (let edge = reached.get(file); edge; edge = reached.get(edge.from)) chain.unshift(edge);
    return chain;
  }
}

/** The project's files that a file's code imports, by the specifiers that `follows` accepts. */
export function importsOf(
  file: string,
  follows: (specifier: string) => boolean = () => true,
  resolver = new ImportResolver(),
): string[] {
  if (!statIfExists(file)?.isFile() || !canNameFiles(file)) return [];
  const specifiers = factsIn(readSource(file), file).imports?.filter(follows) ?? [];
  const targets = specifiers.flatMap((specifier) => resolver.resolve(specifier, file).file ?? []);
  return targets.filter((target) => statIfExists(target)?.isFile());
}

/** `files`, and what `importsOf` gives for them at any depth. */
export function withImports(files: Iterable<string>, follows?: (specifier: string) => boolean): Set<string> {
  const resolver = new ImportResolver();
  return reachable([...files], (file) => importsOf(file, follows, resolver));
}

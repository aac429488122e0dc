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

/** `files`, and the project's files that their code imports, at any depth, by the specifiers that `follows` accepts. */
export function withImports(
  files: Iterable<string>,
  follows: (specifier: string) => boolean = () => true,
): Set<string> {
  const resolver = new ImportResolver();
  const importedBy = (from: string): string[] => {
    if (!statIfExists(from)?.isFile() || !canNameFiles(from)) return [];
    const specifiers = factsIn(readSource(from), from).imports?.filter(follows) ?? [];
    const targets = specifiers.flatMap((specifier) => resolver.resolve(specifier, from).file ?? []);
    return targets.filter((file) => statIfExists(file)?.isFile());
  };
  return reachable([...files], importedBy);
}

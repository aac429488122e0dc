// Decides which import statements may go without changing what the program does when its files load.
//
// For each file, the files below it whose moment matters (see load-effect.ts) still all run, and those that act still run
// in the same order. So a statement may go if it brings no such file that an earlier one has not brought. It may also go if
// all that it brings only observes, is loaded by the file's own top level anyway, and passes nothing that acts on the way.

import type { Statement } from "@babel/types";
import { stronglyConnected } from "mrd/plugin";
import { isGuarded } from "../reading/load-time.ts";
import { offsetOf, type Source } from "../reading/source.ts";
import type { BindingUse, LoadEdge, Module, Modules } from "./modules.ts";

/** A set of the files whose moment matters, with one bit for each. */
type FileSet = bigint;

const isSubset = (part: FileSet, whole: FileSet): boolean => (part & ~whole) === 0n;

/** Of `a: Cart | null`, a compiler may record only Object. */
function isWholeAnnotation({ text }: Source, { name }: BindingUse): boolean {
  const [start = 0, end = 0] = name.spans.at(-1) ?? [];
  return (
    text
      .slice(Math.max(start - 80, 0), start)
      .trimEnd()
      .endsWith(":") && !/^\s*[|&<]/.test(text.slice(end, end + 80))
  );
}

export class LoadOrder {
  /** A file => it and all that evaluating it may evaluate */
  readonly #possible = new Map<string, FileSet>();
  /** A file => it and all that evaluating it is sure to evaluate */
  readonly #certain = new Map<string, FileSet>();
  /** A file => the files that it is in a loop of imports with */
  readonly #loops = new Map<string, readonly string[]>();
  readonly #bits = new Map<string, FileSet>();
  #acting: FileSet = 0n;
  #awaiting: FileSet = 0n;

  /** The files in `pinned` count as acting, so that every import on the way to them stays. */
  constructor(modules: Modules, files: readonly string[], pinned: ReadonlySet<string>) {
    const edgesOf = (file: string): LoadEdge[] => modules.get(file)?.edges ?? [];
    const possible = (file: string): string[] => edgesOf(file).map(({ to }) => to);
    const groups = stronglyConnected(files, possible);
    for (const group of groups)
      for (const file of group) {
        this.#loops.set(file, group);
        const effect = pinned.has(file) ? "acts" : modules.effectOf(file);
        if (effect === "none") continue;
        const bit = 1n << BigInt(this.#bits.size);
        this.#bits.set(file, bit);
        if (effect === "acts") this.#acting |= bit;
        if (modules.sourceAt(file)?.facts.awaitLine !== undefined) this.#awaiting |= bit;
      }
    this.#gather(this.#possible, groups, possible);
    const certain = (file: string): string[] => edgesOf(file).flatMap(({ to, isCertain }) => (isCertain ? to : []));
    this.#gather(this.#certain, stronglyConnected(groups.flat(), certain), certain);
  }

  #gather(sets: Map<string, FileSet>, groups: readonly string[][], next: (file: string) => string[]): void {
    for (const group of groups) {
      let set = 0n;
      for (const file of group) for (const to of [file, ...next(file)]) set |= sets.get(to) ?? this.#bits.get(to) ?? 0n;
      for (const file of group) sets.set(file, set);
    }
  }

  /** Undefined for a file that was not among those given, and that none of them imports. */
  #below(file: string): FileSet | undefined {
    return this.#possible.get(file);
  }

  /** Whether evaluating a file may meet a top-level await, which a constant cannot wait for. */
  awaits(file: string): boolean {
    return ((this.#below(file) ?? 0n) & this.#awaiting) !== 0n;
  }

  /** What has surely run once `user` has imported `file`. In a loop, that file may still be waiting for `user`. */
  #doneBy(file: string, user: string): FileSet {
    return this.#loops.get(file) === this.#loops.get(user) ? 0n : (this.#certain.get(file) ?? 0n);
  }

  /** What a file's own top level loads, whether its imports stay or not. */
  #loadedByTopLevel({ source, imports }: Module): FileSet {
    let loaded = 0n;
    for (const use of imports.flatMap(({ bindings }) => bindings.flatMap(({ uses }) => uses))) {
      const done = use.isAtLoad && use.origin ? this.#doneBy(use.origin.file, source.file) : 0n;
      if (isSubset(done, loaded)) continue;
      if (use.isRecorded ? isWholeAnnotation(source, use) : !isGuarded(source, offsetOf(use.name))) loaded |= done;
    }
    return loaded;
  }

  /** For each statement that evaluates a file: whether it must stay, and whether some other files may be loaded in its place. */
  judge(module: Module): Map<Statement, { mustStay: boolean; mayLoad(file: string): boolean }> {
    const { file } = module.source;
    let done = 0n;
    const steps = module.edges.map(({ to, statement, isCertain }) => {
      const step = { to, statement, before: done, brings: (this.#below(to) ?? 0n) & ~done };
      if (isCertain) done |= this.#doneBy(to, file);
      return step;
    });
    const actsItself = ((this.#bits.get(file) ?? 0n) & this.#acting) !== 0n;
    const lastActing = actsItself ? steps.length : steps.findLastIndex(({ brings }) => (brings & this.#acting) !== 0n);
    const loaded = steps.some(({ brings }, index) => index > lastActing && brings !== 0n)
      ? this.#loadedByTopLevel(module)
      : 0n;
    const verdicts = steps.flatMap(({ to, statement, before, brings }, index) => {
      const mayWait = index > lastActing && this.#loops.get(to) !== this.#loops.get(file) && isSubset(brings, loaded);
      const mayLoad = (other: string): boolean => isSubset(this.#below(other) ?? -1n, before);
      return statement ? [[statement, { mustStay: brings !== 0n && !mayWait, mayLoad }] as const] : [];
    });
    return new Map(verdicts);
  }
}

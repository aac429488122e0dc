// A key covers every package that its run loads, so new snapshots of them all after each run would take time quadratic in
// the packages. This says where runs may have written, and only those packages get a new snapshot before the next key:
//
// - A run may write in its own package, and a project task in every package.
// - A run without a cache, such as a code generator, may write anywhere, and so may one whose outputs lie outside its
//   package. A run that waits for it must see what it wrote, in its dependencies too.

import type { Step } from "@mrd/tasks/contract";
import type { Package } from "mrd/plugin";
import { noteWrites, postOrder } from "mrd/plugin";
import { outputsDirOf } from "../restore/outputs.ts";
import type { TaskFiles } from "../task-files.ts";

export class WrittenPackages {
  readonly #files: TaskFiles;
  readonly #planHasWriter: boolean;
  /** The packages that were written into since the last key. */
  readonly #pending = new Set<Package>();
  /** The number of steps met so far that may write outside their package. */
  #writerCount = 0;
  /** A step => that number once it, and all that it waits for, had written */
  readonly #writtenAt = new Map<Step, number>();
  /** A package => that number at its last snapshot */
  readonly #snapshotAt = new Map<Package, number>();

  constructor(files: TaskFiles, runs: readonly Step[]) {
    this.#files = files;
    this.#planHasWriter = runs.some((run) => this.#mayWriteElsewhere(run));
  }

  /** Call it when a step was executed, or when the snapshots behind its key must not be used again. */
  add({ pkg }: Step): void {
    noteWrites();
    for (const each of pkg ? [pkg] : this.#files.context.packages.all()) this.#pending.add(each);
  }

  #mayWriteElsewhere(step: Step): boolean {
    if (!step.definition) return false;
    return !step.definition.cache || !step.pkg || outputsDirOf(this.#files.context.project, step) !== step.dir;
  }

  /** The number of the last such writer that a step waits for, near or far, or 0. */
  #lastWriterBefore({ waitsFor }: Step): number {
    const known = this.#writtenAt;
    const unknown = (steps: readonly Step[]): Step[] => steps.filter((step) => !known.has(step));
    const latestAmong = (steps: readonly Step[]): number =>
      steps.reduce((latest, step) => Math.max(latest, known.get(step) ?? 0), 0);
    for (const step of postOrder(unknown(waitsFor), (each) => unknown(each.waitsFor)))
      known.set(step, this.#mayWriteElsewhere(step) ? ++this.#writerCount : latestAmong(step.waitsFor));
    return latestAmong(waitsFor);
  }

  /** The packages that need a new snapshot before a step gets its key. Call it once all that it waits for has ended. */
  takeFor(step: Step): Set<Package> {
    const { pkg, waitsFor } = step;
    const { context, model } = this.#files;
    const written = new Set(this.#pending);
    this.#pending.clear();
    if (pkg && waitsFor.length > 0) written.add(pkg);
    const lastWriter = this.#planHasWriter ? this.#lastWriterBefore(step) : 0;
    if (!pkg || lastWriter === 0) return written;
    for (const each of [...context.packages.withAllDependencies([pkg]), ...model.project.packages]) {
      if ((this.#snapshotAt.get(each) ?? 0) >= lastWriter) continue;
      this.#snapshotAt.set(each, this.#writerCount);
      written.add(each);
    }
    return written;
  }
}

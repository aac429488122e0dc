import type { Run } from "@mrd/tasks/contract";
import type { GlobList } from "mrd/plugin";
import { isWithin } from "mrd/plugin";
import type { EndedSteps } from "../key/ended-steps.ts";
import type { PlacedTask, TaskFiles } from "../task-files.ts";

interface Writer {
  label: string;
  outputs: GlobList[];
}

/** The other tasks that may write among one run's outputs. Their files are not this run's to remove or to rely on. */
export class OtherWriters {
  readonly #files: TaskFiles;
  readonly #run: Run;
  /** The absolute paths that a task wrote when it last ran, by its label. */
  readonly #lastWritten: (label: string) => ReadonlySet<string>;
  /** The labels of the runs that share outputs with this one, and are still to come in the plan. */
  readonly later: readonly string[];
  #inPlan: Writer[] | undefined;
  #inOtherPackages: Writer[] | undefined;

  constructor(files: TaskFiles, run: Run, ended: EndedSteps, lastWritten: (label: string) => ReadonlySet<string>) {
    this.later = run.sharesOutputsWith?.flatMap((other) => (ended.has(other) ? [] : other.label)) ?? [];
    this.#files = files;
    this.#run = run;
    this.#lastWritten = lastWritten;
  }

  #writerOf(label: string, task: PlacedTask): Writer {
    return { label, outputs: this.#files.outputsOf([task]) };
  }

  /** In the run's own folder, the other runs of the plan count. Outside it, so does any task of another package. */
  #writersAt(abspath: string): Writer[] {
    const run = this.#run;
    const { packages } = this.#files.context;
    this.#inPlan ??= run.sharesOutputsWith?.map((other) => this.#writerOf(other.label, other)) ?? [];
    const covers = ({ outputs }: Writer): boolean => outputs.some((globs) => globs.covers(abspath));
    if (isWithin(run.dir, abspath)) return this.#inPlan.filter(covers);
    this.#inOtherPackages ??= packages
      .all()
      .filter((pkg) => pkg !== run.pkg)
      .flatMap((pkg) => this.#files.tasksOf(pkg).map((each) => this.#writerOf(`${pkg.name}:${each.task}`, each)));
    return [...this.#inPlan, ...this.#inOtherPackages].filter(covers);
  }

  declare(abspath: string): boolean {
    return this.#writersAt(abspath).length > 0;
  }

  /** Whether a later run of the plan wrote a file when it last ran. */
  willWrite(abspath: string): boolean {
    return this.later.some((label) => this.#lastWritten(label).has(abspath));
  }

  wrote(abspath: string): boolean {
    return this.#writersAt(abspath).some(({ label }) => this.#lastWritten(label).has(abspath));
  }
}

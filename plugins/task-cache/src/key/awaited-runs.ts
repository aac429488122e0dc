// The runs that a run waits for, in its key. Each counts by its own key, which stands for its outputs. Under "$outputs",
// a run of another package counts by the content of those outputs, so a rebuild that gives the same bytes goes no further.

import type { Step } from "@mrd/tasks/contract";
import { compareText, displayPath, isWithin, postOrder } from "mrd/plugin";
import type { TaskFiles } from "../task-files.ts";
import { optionsOf } from "../task-files.ts";
import { withLocalPrerequisites } from "./dependencies/dependency-graph.ts";
import type { EndedSteps } from "./ended-steps.ts";
import type { Part } from "./fingerprint.ts";
import { Fingerprint } from "./fingerprint.ts";
import type { DependencyChoice } from "./input-lists.ts";

/** The steps that `steps` wait for, apart from each other. */
function awaitedBeyond(steps: readonly Step[]): Step[] {
  return [...new Set(steps.flatMap(({ waitsFor }) => waitsFor))].filter((other) => !steps.includes(other));
}

export class AwaitedRuns {
  readonly #files: TaskFiles;
  readonly #ended: EndedSteps;
  /** The globs after "$outputs", joined => a step => its outputs and those of all that it waits for */
  readonly #byOutputs = new Map<string, Map<Step, Fingerprint>>();

  constructor(files: TaskFiles, ended: EndedSteps) {
    this.#files = files;
    this.#ended = ended;
  }

  #keyPart(step: Step): Part {
    return [`task ${step.label}`, this.#ended.keyOf(step)];
  }

  /** Whether a step's outputs can stand for it. A project task is no dependency. */
  hasOutputs(step: Step): boolean {
    return step.pkg !== undefined && Boolean(optionsOf(step.definition).outputs?.length) && this.#ended.isCached(step);
  }

  /** The part for the chosen outputs of a step. If they are not known, as in a dry run, its key stands in. */
  #outputsPart(step: Step, globs: readonly string[]): Part {
    const files = this.#ended.outputsOf(step);
    if (!files) return this.#keyPart(step);
    const inside = this.#files.globs(globs, step);
    const outside = this.#files.globs(globs, { dir: this.#files.context.project.rootPath });
    const chosen = files
      .filter(({ abspath }) => inside.covers(abspath) || (!isWithin(step.dir, abspath) && outside.covers(abspath)))
      .sort((a, b) => compareText(a.abspath, b.abspath));
    return [`task ${step.label}`, Fingerprint.of(chosen.map(({ abspath, digest }) => [displayPath(abspath), digest]))];
  }

  /** The awaited steps whose outputs count in this step's part of a key: itself, and those of its package that it waits for. */
  #groupOf(step: Step): Step[] {
    return this.hasOutputs(step) ? withLocalPrerequisites([step]) : [step];
  }

  #partsByOutputs(awaited: readonly Step[], globs: readonly string[]): Part[] {
    const known = this.#byOutputs.getOrInsertComputed(globs.join("\0"), () => new Map());
    const partOf = (step: Step): Part => [`task ${step.label}`, known.get(step) as Fingerprint];
    const unknown = (steps: readonly Step[]): Step[] => steps.filter((step) => !known.has(step));
    for (const step of postOrder(unknown(awaited), (each) => unknown(awaitedBeyond(this.#groupOf(each))))) {
      const group = this.#groupOf(step);
      const own = group.filter((each) => this.hasOutputs(each)).map((each) => this.#outputsPart(each, globs));
      if (own.length === 0 && (step.definition || step.declared)) own.push(this.#keyPart(step));
      known.set(step, Fingerprint.of([...own, ...awaitedBeyond(group).map(partOf)]));
    }
    return awaited.map(partOf);
  }

  partsOf(step: Step, { outputs }: Pick<DependencyChoice, "outputs">): Part[] {
    if (!outputs) return step.waitsFor.map((other) => this.#keyPart(other));
    const local = step.waitsFor.filter((other) => other.pkg === step.pkg);
    return [
      ...local.map((other) => this.#keyPart(other)),
      ...this.#partsByOutputs(awaitedBeyond(withLocalPrerequisites([step])), outputs),
    ];
  }
}

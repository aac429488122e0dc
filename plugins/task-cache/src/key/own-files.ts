// The files of a run's own package in its key. Declared outputs are left out only where the key covers them in another
// way: the run's own, and those of the cached runs that it waits for.

import type { Step } from "@mrd/tasks/contract";
import type { GlobList, Package } from "mrd/plugin";
import { reachable } from "mrd/plugin";
import type { TaskFiles } from "../task-files.ts";
import { optionsOf } from "../task-files.ts";
import { withLocalPrerequisites } from "./dependencies/dependency-graph.ts";
import type { EndedSteps } from "./ended-steps.ts";
import type { FileSet } from "./file-set.ts";
import type { FileScope, FileSets } from "./file-sets.ts";
import type { Part } from "./fingerprint.ts";
import { type FileChoice, isNegated, ownChoice } from "./input-lists.ts";
import type { LaterOutputs } from "./later-outputs.ts";

export class OwnFiles {
  readonly #files: TaskFiles;
  readonly #sets: FileSets;
  readonly #ended: EndedSteps;
  readonly #laterOutputs: LaterOutputs;
  readonly #choices = new Map<Step["definition"], FileChoice>();
  /** The tasks whose globs have matched nothing, and have drawn a warning. */
  readonly #unmatched = new Set<string>();

  constructor(files: TaskFiles, sets: FileSets, ended: EndedSteps, laterOutputs: LaterOutputs) {
    this.#laterOutputs = laterOutputs;
    this.#files = files;
    this.#sets = sets;
    this.#ended = ended;
  }

  /** The declared outputs of every task of a package, or with undefined of every task in the project. */
  #allOutputsOf(pkg: Package | undefined): GlobList[] {
    const own = this.#files.outputsOf(this.#files.tasksOf(pkg));
    return pkg ? own : [...own, ...this.#files.context.packages.all().flatMap((each) => this.#allOutputsOf(each))];
  }

  scopeOf(step: Step): FileScope {
    const { pkg } = step;
    // A step without a cache is keyed only for the runs that wait for it. Its key must not change when they write.
    if (!step.definition?.cache) return { pkg, outputs: this.#allOutputsOf(pkg) };
    const awaited = pkg ? withLocalPrerequisites([step]) : [...reachable([step], ({ waitsFor }) => waitsFor)];
    const covered = this.#files.outputsOf(awaited.filter((each) => each === step || this.#ended.isCached(each)));
    return { pkg, outputs: [...covered, ...(pkg ? this.#laterOutputs.of(pkg, step.task) : [])] };
  }

  #choiceOf({ definition, pkg }: Step): FileChoice {
    return this.#choices.getOrInsertComputed(definition, () => ownChoice(optionsOf(definition), pkg !== undefined));
  }

  /** What a step's command names, and the root's scripts and tasks if it may start one. A function may start anything. */
  #commandParts(step: Step, scope: FileScope): Part[] {
    const { pkg, task, args, definition } = step;
    const words = args.filter((arg) => typeof arg === "string");
    const command =
      definition?.command === undefined
        ? undefined
        : { pkg, task, command: definition.command, args: words, scripts: step.script?.siblings };
    const named = command && this.#sets.ofCommand(scope, command, this.#choiceOf(step));
    const parts: Part[] = named ? [["the files that its command names", named.current]] : [];
    if (!command || !pkg || this.#files.model.tasks?.startsRunner(command))
      parts.push(["the root's scripts and tasks", this.#sets.taskDefinitions.current]);
    return parts;
  }

  partsOf(step: Step): Part[] {
    const scope = this.scopeOf(step);
    // A glob that names the outputs of an awaited run asks for their content, so there only the run's own are left out.
    const chosen = this.#sets.partsOf(this.#choiceOf(step), scope, () => this.#files.outputsOf([step]));
    return [...chosen, ...this.#commandParts(step, scope)];
  }

  /** Only the files that the user named, in the task's `inputs` and in `globalInputs`. */
  namedParts(step: Step): Part[] {
    const partsFor = (name: string, scope: FileScope, choice: FileChoice): Part[] =>
      choice.globs.every(isNegated) ? [] : [[name, this.#sets.named(scope, { ...choice, keepsDefault: true }).current]];
    const global = { globs: this.#files.model.project.globs.texts, keepsDefault: true, respectGitignore: false };
    return [
      ...partsFor("named files", { pkg: step.pkg, outputs: this.#files.outputsOf([step]) }, this.#choiceOf(step)),
      ...partsFor("the globalInputs", { pkg: undefined, outputs: [] }, global),
    ];
  }

  /** For a step without a cache: the files that its task names as inputs, and its outputs as they are now. */
  declaredParts({ pkg, declared = {}, ...step }: Step): Part[] {
    const { globs, respectGitignore } = ownChoice(declared, pkg !== undefined);
    const partsFor = (choice: Omit<FileChoice, "keepsDefault">, outputs: GlobList[]): Part[] =>
      choice.globs.every(isNegated)
        ? []
        : this.#sets.partsOf({ ...choice, keepsDefault: false }, { pkg, outputs }, () => outputs);
    // A package that lacks the script writes nothing, and the outputs of a task that asks for a cache are the cache's business.
    const outputs = step.definition?.uncached?.outputs ?? [];
    return [
      ...(globs.length > 0 ? partsFor({ globs, respectGitignore }, this.#allOutputsOf(pkg)) : []),
      ...partsFor({ globs: outputs, respectGitignore: false }, []).map(
        ([name, value]): Part => [`outputs: ${name}`, value],
      ),
    ];
  }

  /** The files whose imports count for a step of a package. */
  importersOf(step: Step): FileSet {
    return this.#sets.importers({ ...this.scopeOf(step), pkg: step.pkg as Package }, this.#choiceOf(step));
  }

  /** The parts for the packages that the root depends on, which count for every run. None of their outputs do. */
  commonParts(): Part[] {
    return [...this.#files.model.project.packages].map((pkg) => [
      `dependency ${pkg.name} of the root`,
      this.#sets.usual({ pkg, outputs: this.#allOutputsOf(pkg) }).current,
    ]);
  }

  /** Warns once for each task whose `inputs` match no file, which is most likely a typing error. */
  warnIfUnmatched(step: Step): void {
    const options = optionsOf(step.definition);
    const choice = ownChoice(options, step.pkg !== undefined);
    if (options.inputs?.includes("$default") || choice.globs.every(isNegated) || this.#unmatched.has(step.task)) return;
    if (this.#sets.matches({ pkg: step.pkg, outputs: [] }, choice).some(({ kind }) => kind !== "dir")) return;
    this.#unmatched.add(step.task);
    this.#files.context.log.warn(`The cache inputs of ${step.label} match no file: ${choice.globs.join(", ")}`);
  }
}

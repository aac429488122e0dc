import type { InputModel } from "@mrd/inputs/contract";
import type { CacheOptions, Step, TaskOptions } from "@mrd/tasks/contract";
import type { Context, Package } from "mrd/plugin";
import { compareText, GlobList } from "mrd/plugin";
import { OutputHasher } from "./restore/output-hasher.ts";

/** A task on one package or on the project, whether or not it is in the plan. */
export type PlacedTask = Pick<Step, "task" | "dir"> & { definition: TaskOptions | undefined };

export function optionsOf(definition: TaskOptions | false | undefined): CacheOptions {
  return definition && typeof definition.cache === "object" ? definition.cache : {};
}

/** The project's files, as one session of the cache sees them. */
export class TaskFiles {
  readonly context: Context;
  readonly model: InputModel;
  readonly hasher: OutputHasher;
  readonly #outputs = new WeakMap<PlacedTask, GlobList>();
  readonly #tasks = new Map<Package | undefined, PlacedTask[]>();

  constructor(context: Context, model: InputModel, dir: string) {
    this.context = context;
    this.model = model;
    this.hasher = new OutputHasher(`${dir}/hashes`);
  }

  globs(texts: readonly string[] | undefined, { dir }: Pick<Step, "dir">): GlobList {
    return new GlobList(texts ?? [], dir, this.context.project.rootPath);
  }

  /** Every task of a package, or with undefined those that run in the project root. */
  tasksOf(pkg: Package | undefined): readonly PlacedTask[] {
    return this.#tasks.getOrInsertComputed(pkg, () => {
      const { project, services } = this.context;
      const definitions = pkg ? services.tasks.definitionsOf(pkg) : (services.tasks.projectDefinitions?.() ?? []);
      return [...definitions].map(([task, definition]) => ({ task, definition, dir: (pkg ?? project).rootPath }));
    });
  }

  /** The declared outputs of some tasks, by the name of their task, then the ignored files that they are known to generate. */
  outputsOf(tasks: readonly PlacedTask[]): GlobList[] {
    const sorted = tasks.length > 1 ? tasks.toSorted((a, b) => compareText(a.task, b.task)) : tasks;
    const declared = sorted
      .filter(({ definition }) => optionsOf(definition).outputs)
      .map((task) =>
        this.#outputs.getOrInsertComputed(task, () => this.globs(optionsOf(task.definition).outputs, task)),
      );
    const generated = sorted.flatMap(({ dir, task }) => this.model.tasks?.generatedIn(dir, task) ?? []);
    return generated.length === 0 ? declared : [...declared, new GlobList(generated, "", "")];
  }

  close(): void {
    this.hasher.save();
    this.model.close();
  }
}

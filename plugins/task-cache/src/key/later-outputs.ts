// A task such as `codegen` runs before the `build` that waits for it, so in a clean build it never meets that one's
// outputs. They are left out of its key, even if a file of the package imports them. Otherwise each build would change
// the key of the task before it, and with that its own.

import type { TaskOptions } from "@mrd/tasks/contract";
import type { GlobList, Package } from "mrd/plugin";
import { reachable } from "mrd/plugin";
import type { TaskFiles } from "../task-files.ts";

export class LaterOutputs {
  readonly #files: TaskFiles;
  /** Every entry of any `dependsOn`. Most tasks are in none by their plain name, so a package's tasks need not be searched. */
  readonly #awaitedNames: ReadonlySet<string>;

  constructor(files: TaskFiles) {
    const { project, packages } = files.context;
    const tables = [project.config.tasks, ...packages.all().map((pkg) => pkg.config.tasks)];
    const entries: (TaskOptions | false)[] = tables.flatMap((table) => Object.values(table ?? {}));
    this.#files = files;
    this.#awaitedNames = new Set(entries.flatMap((entry) => (entry === false ? [] : (entry.dependsOn ?? []))));
  }

  /** Whether some task waits for the task of this name in its own package. */
  isAwaited(task: string): boolean {
    return this.#awaitedNames.has(task);
  }

  /** The declared outputs of a package's tasks that wait for its task of that name, directly or not. */
  of(pkg: Package, task: string): GlobList[] {
    if (!this.isAwaited(task)) return [];
    const tasks = this.#files.tasksOf(pkg);
    const waitersOf = (name: string): string[] =>
      tasks.filter(({ definition }) => definition?.dependsOn?.includes(name)).map((each) => each.task);
    const later = reachable(waitersOf(task), waitersOf);
    return this.#files.outputsOf(tasks.filter((each) => later.has(each.task)));
  }
}

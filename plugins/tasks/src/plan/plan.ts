// Expands a task and some packages into a graph of steps, by following `dependsOn`.
import { type Context, MrdError, type Package, type Place, placeOfKey, postOrder, suggest } from "mrd/plugin";
import { definitionOf, type TaskDefinition, taskNames } from "../definition.ts";
import type { Step } from "../run.ts";
import { orderPackages } from "./package-order.ts";

export interface PlanRequest {
  task: string;
  packages: readonly Package[];
  args: readonly unknown[];
  /**
   * Defines the requested task in place of MonoRepoConfig.ts and Package.ts, as `mrd test` does. It gives undefined for
   * a package that lacks the task.
   */
  define?: ((pkg: Package) => TaskDefinition | undefined) | undefined;
}

export function unknownTask(task: string, names: readonly string[]): MrdError {
  const advice =
    names.length === 0 ? "Define it under `tasks` in MonoRepoConfig.ts." : "`mrd tasks list` shows them all.";
  return new MrdError("MRD_UNKNOWN_TASK", `There is no task named ${JSON.stringify(task)}`, {
    hint: suggest(task, names, advice),
  });
}

/** Every step that the request needs, each after those it waits for, and otherwise in the order of their packages. */
export function plan(context: Context, request: PlanRequest): Step[] {
  const { project, packages } = context;
  const names = taskNames(context);
  if (!request.define && !names.includes(request.task)) throw unknownTask(request.task, names);
  const { dependencies, rank } = orderPackages(packages, request.packages);
  const selected = new Set(request.packages);
  const steps = new Map<string, Map<Package | undefined, Step>>();

  const stepOf = (pkg: Package | undefined, task: string): Step =>
    steps
      .getOrInsertComputed(task, () => new Map())
      .getOrInsertComputed(pkg, () => {
        const isNamed = task === request.task;
        const definition = isNamed && pkg && request.define ? request.define(pkg) : definitionOf(project, pkg, task);
        const args = isNamed && (!pkg || selected.has(pkg)) ? request.args : [];
        const label = pkg ? `${pkg.name}:${task}` : task;
        return { task, pkg, label, dir: pkg?.rootPath ?? project.rootPath, definition, args, waitsFor: [] };
      });
  /** The runs of a task among some packages, and the project's own. */
  const runsOf = (task: string, among: readonly Package[]): Step[] =>
    [undefined, ...among].map((pkg) => stepOf(pkg, task)).filter((step) => step.definition);
  const placeOf = ({ pkg, task }: Step): Place =>
    placeOfKey(pkg?.config.tasks?.[task] ? pkg.manifestFile : project.file, ["tasks", task, "dependsOn"]);

  const resolve = (step: Step, entry: string): Step[] => {
    const task = entry.replace(/^\^/, "");
    if (step.definition && !names.includes(task) && task !== request.task) {
      const details = { ...placeOf(step), hint: suggest(task, names, "Correct the name, or define that task.") };
      throw new MrdError("MRD_UNKNOWN_TASK", `"${step.task}" depends on "${task}", which is no task`, details);
    }
    if (!step.pkg) return runsOf(task, request.packages);
    if (task === entry) return runsOf(task, [step.pkg]);
    return [...runsOf(task, []), ...(dependencies.get(step.pkg) ?? []).map((pkg) => stepOf(pkg, task))];
  };
  const expand = (step: Step): Step[] => {
    const entries = step.definition ? (step.definition.dependsOn ?? []) : [`^${step.task}`];
    for (const target of new Set(entries.flatMap((entry) => resolve(step, entry)))) step.waitsFor.push(target);
    return step.waitsFor;
  };

  const rankOf = ({ pkg }: Step): number => (pkg ? (rank.get(pkg) as number) : rank.size);
  const byRank = (a: Step, b: Step): number => rankOf(a) - rankOf(b);
  const roots = runsOf(request.task, request.packages).filter((step) => step.pkg || !request.define);
  const all = postOrder(roots, expand, (loop) => {
    const labels = [...loop, loop[0]].map((step) => step?.label).join(" -> ");
    const details = { ...placeOf(loop.at(-1) as Step), hint: "Remove one of these from its dependsOn." };
    throw new MrdError("MRD_TASK_CYCLE", `Tasks wait for each other in a loop: ${labels}`, details);
  });
  return postOrder(all.sort(byRank), (step) => step.waitsFor.toSorted(byRank));
}

// Expands tasks and some packages into a graph of steps, by following `dependsOn`.

import type { Context, Package, Place } from "mrd/plugin";
import { compareText, MrdError, placeOfKey, postOrder, reachable, suggest } from "mrd/plugin";
import type { RunRequest, Step, TaskDefinition } from "../contract.ts";
import type { PackageOrder } from "./package-order.ts";
import { orderPackages } from "./package-order.ts";
import { findSharedOutputs } from "./shared-outputs.ts";
import { declaredBy, isCached, isRun } from "./steps.ts";
import type { ResolvedTask } from "./task-table.ts";
import { ROOT_PREFIX, TaskTable } from "./task-table.ts";

export interface PlanRequest extends Pick<RunRequest, "tasks" | "define" | "only" | "parallel" | "includesRoot"> {
  packages: readonly Package[];
  args: readonly unknown[];
  /** Gives every function a process of its own. */
  isolates?: boolean | undefined;
}

export function unknownTask(task: string, names: readonly string[]): MrdError {
  const advice =
    names.length === 0 ? "Define it under `tasks` in MonoRepoConfig.ts." : "`mrd tasks list` shows them all.";
  const hint = names.includes(ROOT_PREFIX + task)
    ? `The root's script of that name is the task ${ROOT_PREFIX}${task}.`
    : suggest(task, names, advice);
  return new MrdError("MRD_UNKNOWN_TASK", `There is no task named ${JSON.stringify(task)}`, { hint });
}

class Planner {
  readonly #context: Context;
  readonly #request: PlanRequest;
  readonly #table: TaskTable;
  readonly #selected: ReadonlySet<Package>;
  readonly #steps = new Map<string, Map<Package | undefined, Step>>();
  readonly #resolved = new Map<Step, ResolvedTask>();
  /** Packages outside the selection that were asked for by name, as "db#migrate". */
  readonly #named = new Set<Package>();
  #order: PackageOrder;

  constructor(context: Context, request: PlanRequest) {
    this.#context = context;
    this.#request = request;
    this.#table = new TaskTable(context);
    this.#selected = new Set(request.packages);
    this.#order = orderPackages(context.packages, request.packages);
  }

  #stepOf(pkg: Package | undefined, task: string): Step {
    const { tasks, define, args, isolates, parallel } = this.#request;
    const ofTask = this.#steps.getOrInsertComputed(task, () => new Map());
    return ofTask.getOrInsertComputed(pkg, () => {
      const isRequested = tasks.includes(task) && (!pkg || this.#selected.has(pkg));
      let resolved: ResolvedTask;
      if (define && pkg && tasks.includes(task)) {
        const definition = define(pkg);
        resolved = {
          definition,
          dependsOn: definition ? (definition.dependsOn ?? []) : [`^${task}`],
          isConfigured: false,
        };
      } else resolved = this.#table.resolve(pkg, task);
      const label = pkg ? `${pkg.name}:${task}` : task;
      const { script } = resolved;
      const isNamed = isRequested || tasks.includes(`${pkg?.name}#${task}`);
      if (parallel && isNamed) resolved = { ...resolved, dependsOn: [] };
      const isParallel = parallel && isNamed && resolved.definition !== undefined && !resolved.definition.service;
      const written = isParallel ? ({ ...resolved.definition, service: true } as TaskDefinition) : resolved.definition;
      const mayCache = written !== undefined && isCached(written) && script?.cacheObstacle === undefined;
      const definition = written?.cache && !mayCache ? { ...written, cache: false } : written;
      const hasCheck = typeof written?.service === "object" && written.service.ready !== undefined;
      const dir = pkg?.rootPath ?? this.#context.project.rootPath;
      const step: Step = {
        task,
        pkg,
        label,
        dir,
        definition,
        script,
        isUnconfigured: resolved.lacksEntry && !definition?.service && script?.cacheObstacle === undefined,
        isIsolated: isolates,
        declared: mayCache ? undefined : declaredBy(written ?? resolved.options),
        // Other runners let a script that is meant to keep running end well.
        mayEnd: isParallel || (script !== undefined && (!hasCheck || this.#context.project.isImplied)),
        isParallel,
        args: isNamed ? args : [],
        waitsFor: [],
      };
      this.#resolved.set(step, resolved);
      return step;
    });
  }

  /** The steps of a task among some packages, and the project's own. */
  #stepsOf(task: string, among: readonly Package[]): Step[] {
    const steps = [undefined, ...among].map((pkg) => this.#stepOf(pkg, task));
    return steps.filter((step) => step.definition || this.#resolved.get(step)?.isConfigured);
  }

  /** The step that "db#migrate" names, if the name has that form. */
  #namedStep(name: string): Step | undefined {
    const { pkg, task = "" } = this.#table.split(name) ?? {};
    if (!pkg || !this.#table.names.has(task)) return undefined;
    if (!this.#order.rank.has(pkg)) {
      this.#named.add(pkg);
      this.#order = orderPackages(this.#context.packages, [...this.#selected, ...this.#named]);
    }
    return this.#stepOf(pkg, task);
  }

  #placeOf({ pkg, task }: Step, key = "dependsOn"): Place {
    const file = pkg?.config.tasks?.[task] ? pkg.manifestFile : this.#context.project.file;
    return placeOfKey(file, ["tasks", task, key]);
  }

  /** The steps that one entry of `dependsOn` or `with` stands for. */
  #resolve(step: Step, entry: string, key: "dependsOn" | "with" = "dependsOn"): Step[] {
    const { tasks, packages } = this.#request;
    const task = entry.replace(/^\^/, "");
    const named = this.#namedStep(entry);
    if (named) return [named];
    const { names } = this.#table;
    if (!names.has(task) && !tasks.includes(task)) {
      // A script that no package has yet is no mistake among dependencies, since each of them may lack it.
      if (!step.definition || (step.script && task !== entry)) return [];
      const details = {
        ...this.#placeOf(step, key),
        hint: suggest(task, names, "Correct the name, or define that task."),
      };
      throw new MrdError(
        "MRD_UNKNOWN_TASK",
        `"${step.task}" ${key === "with" ? "runs with" : "depends on"} "${task}", which is no task`,
        details,
      );
    }
    if (!step.pkg) return this.#stepsOf(task, packages);
    if (task === entry) return this.#stepsOf(task, [step.pkg]);
    const dependencies = this.#order.dependencies.get(step.pkg) ?? [];
    return [...this.#stepsOf(task, []), ...dependencies.map((pkg) => this.#stepOf(pkg, task))];
  }

  #requestedSteps(name: string): Step[] {
    const { project, packages: all } = this.#context;
    const { define, packages } = this.#request;
    if (define) return this.#stepsOf(name, packages).filter((step) => step.pkg);
    const named = this.#namedStep(name);
    if (named) return [named];
    if (!this.#table.names.has(name) && name !== this.#request.tasks[0] && all.find(name)) {
      throw new MrdError("MRD_UNKNOWN_TASK", `There is no task named "${name}"`, {
        hint: `To choose packages, write --filter ${name}.`,
      });
    }
    if (!this.#table.names.has(name)) throw unknownTask(name, [...this.#table.names].sort(compareText));
    // A root script that is configured runs with the packages' scripts of its name, unless some packages were picked.
    const includesRoot =
      Object.hasOwn(project.config.tasks ?? {}, ROOT_PREFIX + name) &&
      (this.#request.includesRoot ?? packages.length === all.all().length);
    return [...this.#stepsOf(name, packages), ...(includesRoot ? this.#stepsOf(ROOT_PREFIX + name, []) : [])];
  }

  /** `starts`, and every step that they wait for or run with. */
  #expand(starts: readonly Step[]): Set<Step> {
    return reachable(starts, (step) => {
      const awaited = (this.#resolved.get(step)?.dependsOn ?? []).flatMap((entry) => this.#resolve(step, entry));
      for (const target of new Set(awaited)) step.waitsFor.push(target);
      const companions = step.definition?.with?.flatMap((entry) => this.#resolve(step, entry, "with"));
      if (!companions) return step.waitsFor;
      step.companions = companions;
      return [...step.waitsFor, ...companions];
    });
  }

  plan(): Step[] {
    const requested = this.#request.tasks.flatMap((name) => this.#requestedSteps(name));
    for (const step of requested) step.isRequested = true;
    const expanded = this.#expand(requested);
    const all = postOrder(
      expanded,
      (step) => step.waitsFor,
      (loop) => {
        const labels = [...loop, loop[0]].map((step) => step?.label).join(" -> ");
        const details = { ...this.#placeOf(loop.at(-1) as Step), hint: "Remove one of these from its dependsOn." };
        throw new MrdError("MRD_TASK_CYCLE", `Tasks wait for each other in a loop: ${labels}`, details);
      },
    );
    if (this.#request.only) {
      // The other steps run nothing, and still carry the order between the named ones.
      const named = reachable(requested, (step) => step.companions ?? []);
      for (const step of all) if (!named.has(step)) Object.assign(step, { definition: undefined });
    }
    const { rank } = this.#order;
    const rankOf = ({ pkg }: Step): number => (pkg ? (rank.get(pkg) as number) : rank.size);
    const byRank = (a: Step, b: Step): number => rankOf(a) - rankOf(b);
    return postOrder(all.sort(byRank), (step) => step.waitsFor.toSorted(byRank));
  }
}

/** Every step that the request needs, each after those it waits for, and otherwise in the order of their packages. */
export function plan(context: Context, request: PlanRequest): Step[] {
  const steps = new Planner(context, request).plan();
  findSharedOutputs(context, steps.filter(isRun));
  return steps;
}

// Says what each task name means for each package. A name can come from three places: `tasks` in MonoRepoConfig.ts,
// `tasks` in a Package.ts, and a script of a package.json. An entry without `run` or `command` only gives options.

import type { Context, Package } from "mrd/plugin";
import { compareText, MrdError, placeOfKey } from "mrd/plugin";
import type { CacheOptions, Script, TaskDefinition, TaskEntry, TaskOptions } from "../contract.ts";
import { declaredBy } from "./steps.ts";

/** The start of the name of a task that is a script of the root's package.json. */
export const ROOT_PREFIX = "//#";

/** Scripts of these names keep running, so they are services unless something configures them. */
const DEV_SCRIPTS = ["dev", "watch"];

export interface ResolvedTask {
  /** Undefined if the package has nothing to run under this name. */
  definition: TaskDefinition | undefined;
  script?: Script;
  /** The options of a script that the package lacks. */
  options?: TaskOptions;
  /** What it waits for, also where it has nothing to run. */
  dependsOn: readonly string[];
  /** Whether a package with nothing to run still brings what it waits for into a plan, as Turborepo has it. */
  isConfigured: boolean;
  /** Whether it is a script for which there is no entry at all. */
  lacksEntry?: boolean;
}

function own<T>(table: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return table && Object.hasOwn(table, name) ? table[name] : undefined;
}

export function isComplete(entry: TaskEntry): entry is TaskDefinition {
  return entry.run !== undefined || entry.command !== undefined;
}

const resolvedFrom = (definition: TaskDefinition): ResolvedTask => ({
  definition,
  dependsOn: definition.dependsOn ?? [],
  isConfigured: false,
});

export function lacksCommand(code: string, file: string, task: string): MrdError {
  const details = {
    ...placeOfKey(file, ["tasks", task]),
    hint: "Give the task either a `command` or a `run` function.",
  };
  return new MrdError(code, `"tasks.${task}" has neither run nor command`, details);
}

export class TaskTable {
  readonly #context: Context;
  readonly #shared: Readonly<Record<string, TaskEntry>>;
  readonly #scripts = new Map<Package | undefined, ReadonlyMap<string, Script>>();
  #names: Set<string> | undefined;
  /** The part of an entry's name before "#", or else "" => those entries' names */
  #namesByOwner: Map<string, string[]> | undefined;

  constructor(context: Context) {
    this.#context = context;
    this.#shared = context.project.config.tasks ?? {};
  }

  #scriptsOf(pkg: Package | undefined): ReadonlyMap<string, Script> {
    return this.#scripts.getOrInsertComputed(pkg, () => {
      const answers = pkg && !pkg.workspace ? [] : this.#context.hooks.collectSync("tasks:scripts", { pkg });
      return answers.length === 1
        ? (answers[0] as Map<string, Script>)
        : new Map(answers.flatMap((scripts) => [...scripts]));
    });
  }

  /** The entry "orders#build", which gives options to one package's task in place of the entry "build". */
  #entryFor(pkg: Package, task: string): TaskEntry | undefined {
    const entry =
      own(this.#shared, `${pkg.name}#${task}`) ?? (pkg.workspace && own(this.#shared, `${pkg.workspace.name}#${task}`));
    return entry && !isComplete(entry) ? entry : undefined;
  }

  #ofProject(task: string): ResolvedTask {
    const entry = own(this.#shared, task);
    if (entry?.on === "project") return resolvedFrom(entry);
    const isRootScript = task.startsWith(ROOT_PREFIX) && !(entry && isComplete(entry));
    const script = isRootScript ? this.#scriptsOf(undefined).get(task.slice(ROOT_PREFIX.length)) : undefined;
    const definition = script && ({ ...entry, on: "project", command: script.text } as TaskDefinition);
    return {
      definition,
      ...(script && { script }),
      dependsOn: (isRootScript && entry?.dependsOn) || [],
      isConfigured: isRootScript,
      lacksEntry: script !== undefined && !entry,
    };
  }

  /** What a task means for a package, or for the project if `pkg` is undefined. */
  resolve(pkg: Package | undefined, task: string): ResolvedTask {
    if (!pkg) return this.#ofProject(task);
    const nothing: ResolvedTask = { definition: undefined, dependsOn: [`^${task}`], isConfigured: false };
    const overrides = own(pkg.config.tasks, task);
    if (overrides === false) return nothing;
    if (overrides && isComplete(overrides)) return resolvedFrom(overrides);
    const general = own(this.#shared, task);
    const specific = this.#entryFor(pkg, task);
    if (general && isComplete(general) && general.on !== "project") {
      return resolvedFrom(
        specific || overrides ? ({ ...general, ...specific, ...overrides } as TaskDefinition) : general,
      );
    }
    const script = this.#scriptsOf(pkg).get(task);
    const configured = specific ?? (general && !isComplete(general) ? general : undefined);
    if (!script && configured?.ifPresent) return nothing;
    if (!script && !configured) {
      if (overrides) throw lacksCommand("MRD_INVALID_PACKAGE", pkg.manifestFile, task);
      return nothing;
    }
    const isBare = Object.keys({ ...configured, ...overrides }).every((key) => key === "ifPresent");
    const options: TaskOptions =
      isBare && DEV_SCRIPTS.includes(task)
        ? { service: true }
        : { ...(configured ?? { dependsOn: nothing.dependsOn }), ...overrides };
    const definition = script && ({ ...options, command: script.text } as TaskDefinition);
    return {
      definition,
      ...(script ? { script } : { options }),
      dependsOn: options.dependsOn ?? [],
      isConfigured: true,
      lacksEntry: !configured && !overrides,
    };
  }

  /** The names that the project's entries define or configure. */
  #sharedNames(): string[] {
    return Object.entries(this.#shared).map(([name, entry]) =>
      isComplete(entry) || name.startsWith(ROOT_PREFIX) ? name : name.slice(name.indexOf("#") + 1),
    );
  }

  #definitionsAmong(names: readonly string[], pkg: Package | undefined): Map<string, TaskDefinition> {
    const definitions = new Map<string, TaskDefinition>();
    for (const name of names) {
      const { definition } = this.resolve(pkg, name);
      if (definition) definitions.set(name, definition);
    }
    return definitions;
  }

  /** A package's tasks, by name. */
  definitionsOf(pkg: Package): Map<string, TaskDefinition> {
    const entries = Object.keys({ ...this.#shared, ...pkg.config.tasks });
    return this.#definitionsAmong([...entries, ...this.#scriptsOf(pkg).keys()], pkg);
  }

  declarationsOf(pkg: Package): { task: string; options: CacheOptions; hasCommand: boolean }[] {
    const names = new Set([...Object.keys({ ...pkg.config.tasks }), ...this.#namesFor(pkg)]);
    return [...names].flatMap((task) => {
      const { definition, options } = this.resolve(pkg, task);
      const declared = declaredBy(definition ?? options);
      return declared ? { task, options: declared, hasCommand: definition !== undefined } : [];
    });
  }

  /** The tasks that the project's entries may configure for a package. */
  #namesFor(pkg: Package): string[] {
    this.#namesByOwner ??= Map.groupBy(Object.keys(this.#shared), (name) =>
      name.slice(0, Math.max(name.indexOf("#"), 0)),
    );
    const owners = new Set(["", pkg.name, pkg.workspace?.name ?? ""]);
    return [...owners].flatMap(
      (owner) =>
        this.#namesByOwner?.get(owner)?.map((name) => (owner === "" ? name : name.slice(owner.length + 1))) ?? [],
    );
  }

  /** The tasks that run once in the project root, by name. */
  projectDefinitions(): Map<string, TaskDefinition> {
    const scripts = [...this.#scriptsOf(undefined).keys()].map((name) => ROOT_PREFIX + name);
    return this.#definitionsAmong([...Object.keys(this.#shared), ...scripts], undefined);
  }

  /** Every task of the project or of some package. */
  get names(): ReadonlySet<string> {
    if (!this.#names) {
      this.#names = new Set([
        ...this.#sharedNames(),
        ...this.#scriptsOf(undefined)
          .keys()
          .map((name) => ROOT_PREFIX + name),
      ]);
      for (const pkg of this.#context.packages.all()) {
        for (const [name, entry] of Object.entries(pkg.config.tasks ?? {})) if (entry) this.#names.add(name);
        for (const name of this.#scriptsOf(pkg).keys()) this.#names.add(name);
      }
    }
    return this.#names;
  }

  /** The package and task that "orders#build" names. Undefined for any other name, and for a task that is really called so. */
  split(name: string): { pkg: Package; task: string } | undefined {
    const at = name.indexOf("#");
    if (at < 1 || name.startsWith(ROOT_PREFIX) || this.names.has(name)) return undefined;
    const { packages } = this.#context;
    const wanted = name.slice(0, at);
    const pkg = packages.find(wanted) ?? packages.all().find(({ workspace }) => workspace?.name === wanted);
    return pkg && { pkg, task: name.slice(at + 1) };
  }
}

export function taskNames(context: Context): string[] {
  return [...new TaskTable(context).names].sort(compareText);
}

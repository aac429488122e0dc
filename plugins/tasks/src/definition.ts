import { type Context, compareText, type Package, type Packages, type Project, type Schema, schema } from "mrd/plugin";

export interface TaskContext {
  task: string;
  env: string;
  project: Project;
  packages: Packages;
  /** Aborted on a timeout, and when mrd is told to stop. */
  signal: AbortSignal;
}

/** Globs are relative to the package; an input that starts with "/" is relative to the project root. */
export interface CacheOptions {
  /** Default: all that git does not ignore. */
  inputs?: readonly string[];
  outputs?: readonly string[];
  /** The variables that the result depends on. A name may be a glob. */
  env?: readonly string[];
}

export interface TaskOptions {
  description?: string;
  /** "lint" waits for that task of the same package, "^build" for that task of its dependencies. */
  dependsOn?: readonly string[];
  /** Variables to set. */
  env?: Readonly<Record<string, string>>;
  /** In milliseconds. */
  timeout?: number;
  /** The most runs of this task at once. */
  concurrency?: number;
  cache?: boolean | CacheOptions;
}

/** A throw, `false` or a non-zero number is a failure. */
export type TaskFunction<Subject> = (subject: Subject, args: readonly unknown[], context: TaskContext) => unknown;

export type TaskDefinition = TaskOptions &
  (
    | { on?: "package"; run: TaskFunction<Package>; init?: boolean; command?: never }
    | { on: "project"; run: TaskFunction<Project>; init?: never; command?: never }
    | { on?: "package" | "project"; command: string | readonly string[]; run?: never; init?: never }
  );

/** The longest delay that setTimeout accepts. A longer one would fire at once. */
const MAX_TIMEOUT = 2 ** 31 - 1;

const output = schema.custom(
  "a glob that stays inside the package",
  (value) => typeof value === "string" && value !== "" && !/^!?\/|(?:^|[!/{,])\.\.(?:[/},]|$)/.test(value),
);

export const taskOptionKeys: Record<keyof TaskOptions, Schema> = {
  description: schema.string,
  dependsOn: schema.texts,
  env: schema.record(schema.string),
  timeout: schema.custom(
    `a number of milliseconds from 1 to ${MAX_TIMEOUT}`,
    (value) => typeof value === "number" && value >= 1 && value <= MAX_TIMEOUT,
  ),
  concurrency: schema.count,
  cache: schema.union(
    schema.boolean,
    schema.object({ inputs: schema.texts, outputs: schema.list(output), env: schema.texts }),
  ),
};

function taskSchema(on: Schema): Schema {
  const keys = {
    on,
    run: schema.function,
    command: schema.union(schema.text, schema.list(schema.string)),
    init: schema.boolean,
  };
  return schema.refine<Record<string, unknown>>(
    schema.object({ ...keys, ...taskOptionKeys }),
    ({ run, command, init, on }) => {
      if ((run === undefined) === (command === undefined)) {
        return {
          message: `has ${run ? "both run and command" : "neither run nor command"}`,
          hint: "Give it one of the two.",
        };
      }
      if (Array.isArray(command) && !command[0])
        return { message: "has an empty command", hint: "Start the list with a program." };
      if (init && (command || on === "project")) {
        return {
          message: "cannot have init: true",
          hint: "It is for a `run` function on a package. A command can call `mrd run`.",
        };
      }
      return undefined;
    },
  );
}

export const projectTasksSchema: Schema = schema.record(taskSchema(schema.oneOf("package", "project")));
export const packageTasksSchema: Schema = schema.record(
  schema.union(taskSchema(schema.oneOf("package")), schema.oneOf(false)),
);

function own<T>(table: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return table && Object.hasOwn(table, name) ? table[name] : undefined;
}

/** The definition of a task for a package, or for the project if `pkg` is undefined. */
export function definitionOf(project: Project, pkg: Package | undefined, task: string): TaskDefinition | undefined {
  const shared = own(project.config.tasks, task);
  if (!pkg) return shared?.on === "project" ? shared : undefined;
  const overriding = own(pkg.config.tasks, task);
  if (overriding !== undefined) return overriding === false ? undefined : overriding;
  return shared?.on === "project" ? undefined : shared;
}

/** Every task of the project or of some package, sorted. */
export function taskNames({ project, packages }: Pick<Context, "project" | "packages">): string[] {
  const added = packages
    .all()
    .flatMap(({ config: { tasks = {} } }) => Object.keys(tasks).filter((name) => tasks[name]));
  return [...new Set([...Object.keys(project.config.tasks ?? {}), ...added])].sort(compareText);
}

export function definitionsOf(project: Project, pkg: Package): Map<string, TaskDefinition> {
  const definitions = new Map<string, TaskDefinition>();
  for (const name of Object.keys({ ...project.config.tasks, ...pkg.config.tasks })) {
    const definition = definitionOf(project, pkg, name);
    if (definition) definitions.set(name, definition);
  }
  return definitions;
}

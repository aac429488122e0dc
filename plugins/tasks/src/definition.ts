import { type Package, type Packages, type Project, type Schema, schema } from "mrd/plugin";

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
  /** "lint" waits for that task of the same package, "^build" for that of its dependencies, "db#migrate" for one package's. */
  dependsOn?: readonly string[];
  /** Variables to set. */
  env?: Readonly<Record<string, string>>;
  /** In milliseconds. */
  timeout?: number;
  /** The most runs of this task at once. */
  concurrency?: number;
  cache?: boolean | CacheOptions;
  /** Gives a cached task only the variables in its key, those in `passThroughEnv`, and the system's usual ones. */
  strictEnv?: boolean;
  /** Variables that it gets under `strictEnv`, and that do not count for its key. A name may be a glob. */
  passThroughEnv?: readonly string[];
}

/** A throw, `false` or a non-zero number is a failure. */
export type TaskFunction<Subject> = (subject: Subject, args: readonly unknown[], context: TaskContext) => unknown;

export type TaskDefinition = TaskOptions &
  (
    | { on?: "package"; run: TaskFunction<Package>; init?: boolean; command?: never }
    | { on: "project"; run: TaskFunction<Project>; init?: never; command?: never }
    | { on?: "package" | "project"; command: string | readonly string[]; run?: never; init?: never }
  );

/** A task as it is written. One without `run` or `command` only gives options to a script, or to the project's task. */
export type TaskEntry = TaskDefinition | (TaskOptions & { on?: never; run?: never; command?: never; init?: never });

/** A script of a package.json, as its package manager would run it. */
export interface Script {
  text: string;
  /** The program and arguments that run it, with its `pre` and `post` scripts. */
  commandLine(args: readonly string[]): string[];
  /** The variables that the package manager sets. */
  variables(): Readonly<Record<string, string | undefined>>;
  /** Variables that count for its key without being declared, such as its framework's public ones. */
  keyVariables: readonly string[];
}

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
  strictEnv: schema.boolean,
  passThroughEnv: schema.texts,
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
      if (run !== undefined && command !== undefined)
        return { message: "has both run and command", hint: "Give it one of the two." };
      if (run === undefined && command === undefined && (init !== undefined || on === "project")) {
        return { message: "has neither run nor command", hint: "Give it one of the two." };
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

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

/** How to tell that a service is ready: a TCP port on this machine takes connections, a URL answers, or a line is printed. */
export type Readiness = { port: number } | { url: string } | { log: string | RegExp };

export interface ServiceOptions {
  /** Default: as soon as it has started. */
  ready?: Readiness;
  /** How long it may take to be ready, in milliseconds. Default: a minute. */
  timeout?: number;
  /** Under `--watch`, start it again when its inputs change. */
  restart?: boolean;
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
  /** Marks a task that keeps running, such as a server. What depends on it starts once it is ready. */
  service?: boolean | ServiceOptions;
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

const milliseconds = schema.custom(
  `a number of milliseconds from 1 to ${MAX_TIMEOUT}`,
  (value) => typeof value === "number" && value >= 1 && value <= MAX_TIMEOUT,
);

const readiness = schema.refine<object>(
  schema.object({
    port: schema.custom(
      "a port from 1 to 65535",
      (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 65535,
    ),
    url: schema.custom(
      "an http or https URL",
      (value) => typeof value === "string" && /^https?:/.test(value) && URL.canParse(value),
    ),
    log: schema.union(
      schema.text,
      schema.custom("a regular expression", (value) => value instanceof RegExp),
    ),
  }),
  (ready) =>
    Object.values(ready).filter((value) => value !== undefined).length === 1
      ? undefined
      : { message: "must have exactly one of port, url and log", hint: "For example, write ready: { port: 5432 }." },
);

export const taskOptionKeys: Record<keyof TaskOptions, Schema> = {
  description: schema.string,
  dependsOn: schema.texts,
  env: schema.record(schema.string),
  timeout: milliseconds,
  service: schema.union(
    schema.boolean,
    schema.object({ ready: readiness, timeout: milliseconds, restart: schema.boolean }),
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
    ({ run, command, init, on, service, cache }) => {
      if (service && cache)
        return { message: "has both service and cache", hint: "A service never ends, so remove `cache`." };
      if (run !== undefined && command !== undefined)
        return { message: "has both run and command", hint: "Give the task either a `command` or a `run` function." };
      if (run === undefined && command === undefined && (init !== undefined || on === "project")) {
        return {
          message: "has neither run nor command",
          hint: "Give the task either a `command` or a `run` function.",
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

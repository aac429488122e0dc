import { type Schema, schema } from "mrd/plugin";
import type { TaskOptions } from "./contract.ts";

/** The longest delay that setTimeout accepts. A longer one would fire at once. */
const MAX_TIMEOUT = 2 ** 31 - 1;

/** After a wildcard or in braces, nobody can tell where ".." leads. */
const output = schema.custom(
  'a glob with ".." only at its start',
  (value) =>
    typeof value === "string" &&
    value !== "" &&
    !/(?:^|[/{,])\.\.(?:[/},]|$)/.test(value.replace(/^!?(?:\.\.?\/)*/, "")),
);

const dependencyInput = schema.custom(
  '"$default", "$inputs", "$outputs", "$outputs/" with a glob, or a glob',
  (value) => typeof value === "string" && /^(?:\$(?:default|inputs|outputs)$|!?\$outputs\/.|!?[^$!])/.test(value),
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
  ifPresent: schema.boolean,
  with: schema.texts,
  interactive: schema.boolean,
  outputLogs: schema.oneOf("full", "new-only", "errors-only", "hash-only", "none"),
  env: schema.record(schema.string),
  timeout: milliseconds,
  service: schema.union(
    schema.boolean,
    schema.object({ ready: readiness, timeout: milliseconds, restart: schema.boolean }),
  ),
  concurrency: schema.count,
  strictEnv: schema.boolean,
  passThroughEnv: schema.texts,
  uncached: schema.object({
    inputs: schema.texts,
    respectGitignore: schema.boolean,
    outputs: schema.list(output),
    env: schema.texts,
  }),
  cache: schema.union(
    schema.boolean,
    schema.object({
      inputs: schema.texts,
      dependencyInputs: schema.list(dependencyInput),
      trace: schema.boolean,
      respectGitignore: schema.boolean,
      outputs: schema.list(output),
      env: schema.texts,
    }),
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

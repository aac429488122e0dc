import {
  type CommandContext,
  type CommandResult,
  definePlugin,
  type FlagDefinitions,
  type Hook,
  packageArg,
} from "@mrd/core";
import manifest from "../package.json";
import { packageTasksSchema, projectTasksSchema, type TaskDefinition, taskNames } from "./definition.ts";
import { createTasks, type Tasks } from "./library.ts";
import { type Chunk, OUTPUT_MODES, type Run, type RunResult, type Session } from "./run.ts";
import type { RunRequest } from "./runner.ts";

export { directoryOf, isPlainData } from "./command-line.ts";
export {
  type CacheOptions,
  type TaskContext,
  type TaskDefinition,
  type TaskOptions,
  taskNames,
  taskOptionKeys,
} from "./definition.ts";
export type { Tasks, TaskTypes } from "./library.ts";
export type { Chunk, Run, RunOptions, RunResult, Session, Step, TasksResult } from "./run.ts";

declare module "@mrd/core" {
  interface ProjectConfig {
    tasks?: Readonly<Record<string, TaskDefinition>>;
  }
  interface PackageConfig {
    /** Adds or replaces tasks for this package; false switches one off. */
    tasks?: Readonly<Record<string, TaskDefinition | false>>;
  }
  interface Library {
    tasks: Tasks;
  }
  interface Hooks {
    "tasks:start": Hook<"each", { session: Session }>;
    /** An answer stands in for the run, whose status is then `cached`. A dry run calls it too, and ignores the answer. */
    "task:before": Hook<"first", { run: Run; session: Session }, { output: Iterable<Chunk> }>;
    /** `output` is whole for a task that has `cache`. */
    "task:after": Hook<"each", { run: Run; session: Session; result: RunResult; output: Iterable<Chunk> }>;
    "tasks:end": Hook<"each", { session: Session; results: readonly RunResult[] }>;
  }
}

/** The flags of every command that goes through the runner. */
export const RUN_FLAGS: FlagDefinitions = {
  concurrency: { type: "string", valueHint: "n", description: "The most runs at once. Default: the cores" },
  continue: { type: "boolean", description: "After a failure, skip only what depends on it" },
  "dry-run": { type: "boolean", description: "Print the plan, and run nothing" },
  output: { type: "string", options: OUTPUT_MODES, description: "How runs' output is shown. Default: grouped" },
  force: { type: "boolean", description: "Run even what the cache has" },
};

/** Runs tasks for a command that has RUN_FLAGS. */
export async function runFromFlags(context: CommandContext, request: RunRequest): Promise<CommandResult> {
  return (await import("./commands.ts")).runFromFlags(context, request);
}

export const tasksPlugin = definePlugin({
  name: "tasks",
  version: manifest.version,
  declares: ["tasks:start", "task:before", "task:after", "tasks:end"],
  projectKeys: { tasks: projectTasksSchema },
  packageKeys: { tasks: packageTasksSchema },
  library: { tasks: createTasks },
  commands: {
    "tasks list": {
      description: "List tasks, with their descriptions",
      examples: ["mrd tasks list --json"],
      run: async (context) => (await import("./commands.ts")).listTasks(context),
    },
    "tasks run": {
      description: "Run a task on the selected packages",
      args: [{ name: "task", description: "The task's name", complete: taskNames }],
      flags: RUN_FLAGS,
      selection: true,
      rest: "the task",
      examples: [
        "mrd tasks run puts_package_name --filter name=orders -- 1 2 3",
        "mrd tasks run build --since main --shard 1/4",
      ],
      run: (context) => runFromFlags(context, { task: context.args.task as string }),
    },
    "tasks call": {
      description: "The process of one run that has init: true",
      hidden: true,
      args: [
        { name: "task", description: "The task" },
        packageArg("The package"),
        { name: "args", description: "A JSON list" },
      ],
      run: async (context) => (await import("./call.ts")).callCommand(context),
    },
  },
});

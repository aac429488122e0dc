import type { Context } from "mrd/plugin";
import {
  type CommandContext,
  type CommandResult,
  definePlugin,
  type FlagDefinition,
  type FlagDefinitions,
  flagValue,
  packageArg,
  projectSetting,
  schema,
} from "mrd/plugin";
import manifest from "../package.json";
import type { RequestSource, TasksService } from "./contract.ts";
import { createTasks } from "./library.ts";
import { FLAG_HINTS } from "./other-runners.ts";
import { isChunk, OUTPUT_MODES } from "./output/chunks.ts";
import { concurrencySchema } from "./plan/concurrency.ts";
import { isComplete, lacksCommand, ROOT_PREFIX, TaskTable, taskNames } from "./plan/task-table.ts";
import { packageTasksSchema, projectTasksSchema, taskOptionKeys } from "./task-schema.ts";

export type * from "./contract.ts";

/** The flags of every command that goes through the runner. */
export const RUN_FLAGS: FlagDefinitions = {
  concurrency: {
    type: "string",
    valueHint: "n",
    description: "How many tasks may run at once, or a share of the cores such as 50%. Default: all",
  },
  continue: { type: "boolean", description: "Keep going after a failure, and skip only the tasks that depend on it" },
  "dry-run": { type: "boolean", description: "Print the plan, and run nothing" },
  output: { type: "string", options: OUTPUT_MODES, description: "How the output of tasks is shown. Default: grouped" },
  force: { type: "boolean", description: "Run every task, even if its result is cached" },
  watch: { type: "boolean", description: "Keep watching, and run again the tasks that a change affects" },
};

const PARALLEL: FlagDefinition = {
  type: "string",
  optionalValue: true,
  valueHint: "n",
  description: "Start all at once, uncached, and show their lines as they come. --parallel=3 is --concurrency 3",
};

/** Runs tasks for a command that has RUN_FLAGS. */
async function runFromFlags(context: CommandContext, request: RequestSource): Promise<CommandResult> {
  return (await import("./commands.ts")).runFromFlags(context, request);
}

function createTasksService(context: Context): TasksService {
  // The service is made before the project is read, since it gives the rule for a key.
  let table: TaskTable | undefined;
  const taskTable = (): TaskTable => {
    table ??= new TaskTable(context);
    return table;
  };
  return {
    flags: RUN_FLAGS,
    optionsSchema: schema.object(taskOptionKeys),
    names: () => taskNames(context),
    definitionsOf: (pkg) => taskTable().definitionsOf(pkg),
    declarationsOf: (pkg) => taskTable().declarationsOf(pkg),
    projectDefinitions: () => taskTable().projectDefinitions(),
    run: runFromFlags,
  };
}

const isIterable = (value: unknown): boolean => typeof value === "object" && Symbol.iterator in Object(value);
/** A generator can be read only once, so its chunks are checked as they are printed. */
const output = schema.union(
  schema.list(schema.custom("a pair of 1 or 2 and some bytes", isChunk)),
  schema.custom("another iterable", isIterable),
);

export default definePlugin({
  name: "tasks",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Tasks and the cache",
  declares: ["tasks:scripts", "tasks:start", "task:before", "task:after", "tasks:end"],
  answers: {
    "tasks:scripts": { shape: schema.custom("a Map of scripts", (value) => value instanceof Map), onMismatch: "fail" },
    "task:before": { shape: schema.shape({ output }, ["output"]), onMismatch: "warn" },
  },
  provides: { tasks: { version: "1.2.0", create: createTasksService } },
  requires: { inputs: "^1.0.0" },
  yields: { flags: ["watch", "only", "parallel"], commands: ["exec"], projectKeys: ["concurrency"] },
  projectKeys: { tasks: projectTasksSchema, concurrency: concurrencySchema },
  flags: {
    "tasks run": {
      only: { type: "boolean", description: "Run the named tasks without those that they wait for" },
      parallel: PARALLEL,
    },
    exec: { parallel: PARALLEL },
  },
  packageKeys: { tasks: packageTasksSchema },
  hooks: {
    async "command:before"(invocation, context) {
      if (!["test", "typecheck", "check"].includes(invocation.command) || !context.project.exists) return;
      if (projectSetting(context, "workspaces"))
        (await import("./shadowed-scripts.ts")).mentionShadowedScripts(invocation, context);
    },
    // Without workspaces there is no script that a project's entry could configure.
    "project:loaded"({ project }, context) {
      if (projectSetting(context, "workspaces")) return;
      const entries = Object.entries(project.config.tasks ?? {});
      const isOptionsFor = (name: string): boolean =>
        entries.some(([task, entry]) => name.endsWith(`#${task}`) && isComplete(entry));
      const [name] = entries.find(([key, entry]) => !isComplete(entry) && !isOptionsFor(key)) ?? [];
      if (name !== undefined) throw lacksCommand("MRD_INVALID_PROJECT", project.file, name);
    },
  },
  library: { tasks: createTasks },
  shortForms: {
    watch: { description: "Run tasks, and again whenever their inputs change", words: ["tasks", "run", "--watch"] },
  },
  commands: {
    "tasks list": {
      description: "List the tasks, each with its command and whether it is cached",
      examples: ["mrd tasks list --json"],
      run: async (context) => (await import("./list-tasks.ts")).listTasks(context),
    },
    "tasks run": {
      description: "Run tasks on the selected packages. `mrd <task>` and `mrd run <task>` are short for it",
      isDefault: true,
      flagHints: FLAG_HINTS,
      args: [
        {
          name: "task",
          description: "Run these tasks as one plan, from the cache where it can",
          multiple: true,
          complete: taskNames,
        },
      ],
      flags: RUN_FLAGS,
      selection: true,
      rest: "the task",
      examples: [
        "mrd tasks run puts_package_name --filter name=orders -- 1 2 3",
        "mrd build test --affected --shard 1/4",
        "mrd run @shop/web#build --only",
        "mrd watch lint test -F .",
      ],
      async run(context) {
        const only = flagValue(context, context, "only") === true;
        const tasks = [...new Set(context.operands)];
        const hasRootTask = tasks.some((name) => Object.hasOwn(context.project.config.tasks ?? {}, ROOT_PREFIX + name));
        const includesRoot = hasRootTask ? (await import("./commands.ts")).includesRoot(context) : undefined;
        return runFromFlags(context, { tasks, only, includesRoot });
      },
    },
    exec: {
      description: "Run a command in each selected package, with no shell",
      group: "Every day",
      flags: RUN_FLAGS,
      flagHints: FLAG_HINTS,
      selection: true,
      rest: "the command",
      examples: ["mrd exec -F './libs/*' -- rm -rf dist"],
      run: async (context) => (await import("./commands.ts")).execCommand(context),
    },
    "tasks call": {
      description: "The process of a function that does not run in mrd's own",
      hidden: true,
      args: [
        { name: "task", description: "The task" },
        packageArg("The package"),
        { name: "args", description: "A JSON list" },
      ],
      run: async (context) => (await import("./execute/function-call.ts")).callCommand(context),
    },
  },
});

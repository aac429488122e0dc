import type { DeclaredInputs, TaskCommand } from "@mrd/inputs/contract";
import type { Session } from "@mrd/tasks/contract";
import type {} from "@mrd/zeitwerk-loader/contract";
import type { Context, FlagDefinitions, Package } from "mrd/plugin";
import { definePlugin, flagValue, MrdError, schema } from "mrd/plugin";
import manifest from "../package.json";
import type { CacheHooks } from "./session.ts";

export type * from "./contract.ts";

const sessions = new WeakMap<Session, CacheHooks | undefined>();

const VERIFY: FlagDefinitions = {
  verify: {
    type: "boolean",
    description: "Run cached tasks again, and fail if their outputs differ from the cached ones",
  },
};
/** Set by `--verify` for the command's own session, and not for those that its tasks start. */
let verifiesNextSession = false;

/** The `inputs` of a package's tasks, so that `--since` and pruning know them too. */
function declaredInputs({ pkg }: { pkg: Package }, { services }: Context): DeclaredInputs[] {
  const { tasks } = services;
  const declarations =
    tasks.declarationsOf?.(pkg) ??
    [...tasks.definitionsOf(pkg)].map(([task, { cache }]) => ({
      task,
      options: typeof cache === "object" ? cache : {},
      hasCommand: true,
    }));
  return declarations.flatMap(({ task, options: { inputs }, hasCommand }) => {
    // Where a package lacks the script, only what lies outside the package adds something.
    const globs = inputs?.filter((text) => (hasCommand ? text !== "$default" : /^(?:\.\.)?\//.test(text)));
    return globs && (hasCommand || globs.length > 0) ? [{ globs, reason: `in the inputs of the task ${task}` }] : [];
  });
}

/** The commands of a package's tasks, so that `--since`, pruning and watching know what they name. */
function commands({ pkg }: { pkg: Package }, { services }: Context): Omit<TaskCommand, "pkg">[] {
  return [...services.tasks.definitionsOf(pkg)].flatMap(([task, { command, cache }]) =>
    command === undefined ? [] : { task, command, outputs: typeof cache === "object" ? cache.outputs : undefined },
  );
}

const guardKeys = { name: schema.text, stateFilesOf: schema.function, beforeRun: schema.function };
const toolGuard = schema.shape(guardKeys, Object.keys(guardKeys));
const tracerKeys = { runs: schema.custom("a Set of runs", (value) => value instanceof Set), open: schema.function };
const tracerShape = schema.shape(tracerKeys, Object.keys(tracerKeys));

export default definePlugin({
  name: "task-cache",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Tasks and the cache",
  requires: { constants: "^1.0.0", inputs: "^1.0.0", tasks: "^1.0.0" },
  declares: ["cache:tools", "cache:tracer"],
  answers: {
    "cache:tools": { shape: toolGuard, onMismatch: "fail" },
    "cache:tracer": { shape: tracerShape, onMismatch: "fail" },
  },
  flags: { "tasks run": VERIFY },
  yields: { flags: ["verify"], projectKeys: ["strictEnv", "passThroughEnv"] },
  projectKeys: {
    strictEnv: schema.boolean,
    passThroughEnv: schema.texts,
    cacheMaxBytes: schema.count,
    remoteCache: schema.object({
      url: schema.string,
      team: schema.string,
      readOnly: schema.boolean,
      timeout: schema.count,
    }),
  },
  hooks: {
    "command:before"(invocation, context) {
      verifiesNextSession = invocation.command === "tasks run" && flagValue(context, invocation, "verify") === true;
    },
    "inputs:declared": declaredInputs,
    "inputs:commands": commands,
    async "tasks:start"({ session }, context) {
      const verifies = verifiesNextSession;
      verifiesNextSession = false;
      const [tracer] = context.hooks.collectSync("cache:tracer", { session });
      const hasCachedRuns = session.runs.some((run) => run.definition.cache || tracer?.runs.has(run));
      if (verifies && !hasCachedRuns && !session.dryRun && session.runs.length > 0)
        throw new MrdError("MRD_USAGE", "--verify has nothing to compare, since none of these tasks is cached", {
          hint: "`mrd tasks list` shows which are.",
        });
      if (!hasCachedRuns) return;
      sessions.set(
        session,
        await (await import("./session.ts")).CacheHooks.open(context, session, { verifies, tracer }),
      );
    },
    "task:before": ({ run, session }) => sessions.get(session)?.before(run),
    "task:after": ({ run, session, result, output }) => sessions.get(session)?.after(run, result, output),
    "tasks:end": ({ session }) => sessions.get(session)?.end(),
  },
  commands: {
    "cache info": {
      description: "Print the task cache's folder, entries and size",
      examples: ["mrd cache info --json"],
      run: async (context) => (await import("./commands.ts")).cacheInfo(context),
    },
    "cache clean": {
      description: "Empty this machine's task cache",
      examples: ["mrd cache clean"],
      run: async (context) => (await import("./commands.ts")).cacheClean(context),
    },
  },
});

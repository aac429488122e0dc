import type {} from "@mrd/task-cache/contract";
import type { Run, Session } from "@mrd/tasks/contract";
import type { Context, FlagDefinitions } from "mrd/plugin";
import { definePlugin, flagValue, MrdError, projectSetting, schema } from "mrd/plugin";
import manifest from "../package.json";

declare module "mrd/plugin" {
  interface ProjectConfig {
    /** Has the cache watch which files each run uses, and key it by those. */
    trace?: boolean;
  }
}

const FLAGS: FlagDefinitions = {
  trace: { type: "boolean", description: "Watch which files each run uses, and cache it by those" },
};

/** What the command line says, if anything. */
let flag: boolean | undefined;

function variableIn({ variables: { MRD_TRACE = "" } }: Session): boolean | undefined {
  if (["", "0", "1", "false", "true"].includes(MRD_TRACE))
    return MRD_TRACE === "" ? undefined : MRD_TRACE === "1" || MRD_TRACE === "true";
  throw new MrdError("MRD_USAGE", `MRD_TRACE is ${JSON.stringify(MRD_TRACE)}`, { hint: "Set it to 1 or 0." });
}

function tracedRuns(context: Context, session: Session): Run[] {
  const asked = flag ?? variableIn(session);
  if (asked === false) return [];
  const isDefault = asked ?? projectSetting(context, "trace") ?? false;
  return session.runs.filter(({ definition: { cache, command }, isUnconfigured }) => {
    const own = typeof cache === "object" ? cache.trace : undefined;
    return command !== undefined && Boolean(cache || isUnconfigured) && (own ?? isDefault);
  });
}

export default definePlugin({
  name: "trace",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Tasks and the cache",
  flags: { "tasks run": FLAGS, test: FLAGS },
  yields: { flags: ["trace"], projectKeys: ["trace"], commands: ["cache show"] },
  projectKeys: { trace: schema.boolean },
  hooks: {
    "command:before"(invocation, context) {
      const value = flagValue(context, invocation, "trace");
      flag = typeof value === "boolean" ? value : undefined;
    },
    "cache:tracer"({ session }, context) {
      const runs = new Set(tracedRuns(context, session));
      if (runs.size === 0) return undefined;
      return {
        runs,
        open: (cache) => new (require("./session.ts") as typeof import("./session.ts")).Tracing(context, cache),
      };
    },
  },
  commands: {
    "cache show": {
      description: "Print what a task's last traced run read and wrote",
      args: [{ name: "run", description: "A task of a package, as in orders#build, or a task of the project" }],
      examples: ["mrd cache show orders#build"],
      run: async (context) => (await import("./last-run.ts")).showLastRun(context),
    },
  },
});

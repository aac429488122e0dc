import type { Context } from "mrd/plugin";
import { definePlugin, projectSetting, schema } from "mrd/plugin";
import manifest from "../package.json";

export type * from "./contract.ts";

const workspaces = (): typeof import("./workspaces.ts") => require("./workspaces.ts");

/** A hook handler that is called only in a project with workspaces. */
function ifEnabled<Payload, Answer>(handler: (payload: Payload, context: Context) => Answer) {
  return (payload: Payload, context: Context): Answer | undefined =>
    projectSetting(context, "workspaces") ? handler(payload, context) : undefined;
}

export default definePlugin({
  name: "workspaces",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Setting up and shipping",
  projectKeys: { workspaces: schema.boolean, implicitDependencies: schema.record(schema.texts) },
  yields: { projectKeys: ["workspaces", "implicitDependencies"], commands: ["adopt"] },
  provides: {
    workspaces: {
      version: "1.1.0",
      create: (context) => (require("./service.ts") as typeof import("./service.ts")).createService(context),
    },
  },
  hooks: {
    "project:find": ({ starts }, context) => workspaces().findImpliedProject(context, starts),
    "packages:supply": ifEnabled((_, context) => workspaces().supplyPackages(context)),
    "project:inputs": ifEnabled((_, context) => workspaces().projectInputs(context)),
    "tasks:scripts": ifEnabled(({ pkg }, context) => workspaces().scriptsOf(context, pkg)),
    "tasks:start": ifEnabled(({ session }, context) => workspaces().warnOfSettings(context, session.runs)),
    "inputs:lockfile": ifEnabled((_, context) => {
      const { lockfileShares } = require("./lockfiles/shares.ts") as typeof import("./lockfiles/shares.ts");
      return lockfileShares(context, workspaces().workspaceSet(context));
    }),
    "prune:copy": ifEnabled(async (copy, context) => {
      (await import("./prune.ts")).pruneWorkspace(context, workspaces().workspaceSet(context), copy);
    }),
  },
  commands: {
    adopt: {
      description: "Write a MonoRepoConfig.ts for a workspace, with the tasks of its turbo.json or nx.json",
      flags: { "dry-run": { type: "boolean", description: "Print the file, and write nothing" } },
      examples: ["mrd adopt --dry-run"],
      run: async (context) => (await import("./adopt.ts")).adopt(context, () => workspaces().workspaceSet(context)),
    },
  },
});

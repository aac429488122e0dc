import { definePlugin, type Hook, type Invocation } from "@mrd/core";
import manifest from "../package.json";
import type { CheckGroup } from "./problem.ts";

export { type CheckGroup, type CheckRequest, type Problem, problemOf } from "./problem.ts";

declare module "@mrd/core" {
  interface Hooks {
    "check:groups": Hook<"collect", { flags: Invocation["flags"] }, readonly CheckGroup[]>;
  }
}

export const checkPlugin = definePlugin({
  name: "check",
  version: manifest.version,
  declares: ["check:groups"],
  hooks: {
    "check:groups": (_, context) => [
      { name: "graph", run: async (request) => (await import("./graph.ts")).checkGraph(context, request) },
    ],
  },
  commands: {
    check: {
      description: "Report every problem of the graph, constants, configs and boundaries",
      selection: true,
      flags: {
        only: {
          type: "string",
          multiple: true,
          valueHint: "groups",
          description: "Run only these groups, such as graph,boundaries",
          complete: async ({ hooks }) =>
            (await hooks.collect("check:groups", { flags: {} })).flat().map((group) => group.name),
        },
        fix: { type: "boolean", description: "First mend what can be mended, such as a missing dependency" },
        format: {
          type: "string",
          options: ["text", "github"],
          description: "github prints annotations for GitHub Actions",
        },
      },
      examples: ["mrd check", "mrd check --only boundaries --since main --format github", "mrd check --load"],
      run: async (context) => (await import("./command.ts")).checkCommand(context),
    },
  },
});

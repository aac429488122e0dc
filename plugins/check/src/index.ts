import { definePlugin, schema } from "mrd/plugin";
import manifest from "../package.json";

export type * from "./contract.ts";

const group = schema.shape({ name: schema.text, run: schema.function, fix: schema.function }, ["name", "run"]);

export default definePlugin({
  name: "check",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Every day",
  declares: ["check:groups"],
  // A group that was passed over would let a check succeed that never ran. One group needs no list around it.
  answers: { "check:groups": { shape: schema.union(schema.list(group), group), onMismatch: "fail" } },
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
          complete: async ({ hooks }) => [
            ...new Set((await hooks.collect("check:groups", { flags: {} })).flat().map((group) => group.name)),
          ],
        },
        fix: { type: "boolean", description: "First fix what can be fixed, such as a missing dependency" },
        format: {
          type: "string",
          options: ["text", "github"],
          description: "The output format. With github, problems become annotations for GitHub Actions",
        },
      },
      examples: ["mrd check", "mrd check --only boundaries --since main --format github", "mrd check --load"],
      run: async (context) => (await import("./command.ts")).checkCommand(context),
    },
  },
});

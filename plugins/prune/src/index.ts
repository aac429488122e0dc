import { definePlugin, packageArg } from "mrd/plugin";
import manifest from "../package.json";

export type * from "./contract.ts";

export default definePlugin({
  name: "prune",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Setting up and shipping",
  declares: ["prune:copy"],
  requires: { inputs: "^1.0.0" },
  yields: { flags: ["docker", "production"] },
  flags: {
    "packages prune": {
      docker: { type: "boolean", description: "Write json/, with only what an install needs, and full/" },
      production: { type: "boolean", description: "Leave out the packages that are only dev dependencies" },
    },
  },
  commands: {
    "packages prune": {
      description: "Copy a working project with only some packages and what they need",
      args: [packageArg("The packages to keep", { multiple: true })],
      flags: { out: { type: "string", valueHint: "dir", description: "A new or empty folder. Required" } },
      examples: [
        "mrd packages prune orders --env production --out /tmp/orders",
        "mrd packages prune api worker --docker --out out",
      ],
      run: async (context) => (await import("./prune.ts")).prune(context),
    },
  },
});

import type {} from "@mrd/check/contract";
import type {} from "@mrd/configs/contract";
import type {} from "@mrd/zeitwerk-loader/contract";
import { definePlugin } from "mrd/plugin";
import manifest from "../package.json";

export type * from "./contract.ts";

export default definePlugin({
  name: "bundlers",
  version: manifest.version,
  core: manifest.engines.mrd,
  requires: { configs: "^1.0.0", constants: "^1.3.0" },
  yields: { commands: ["link-server"] },
  provides: {
    linking: {
      version: "1.2.0",
      create: (context) => (require("./service.ts") as typeof import("./service.ts")).createLinkingService(context),
    },
  },
  hooks: {
    "check:groups": (_, context) => [
      {
        name: "constants",
        run: async (request) => (await import("./check/check-uses.ts")).checkUses(context, request),
      },
      { name: "tools", run: async (request) => (await import("./check/check-tools.ts")).checkTools(context, request) },
    ],
  },
  commands: {
    "link-server": {
      description: "The process that mrd/vite, mrd/register and the other adapters start and ask",
      hidden: true,
      run: async (context) => (await import("./server.ts")).serve(context),
    },
  },
});

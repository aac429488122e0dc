import type {} from "@mrd/task-cache/contract";
import { definePlugin } from "mrd/plugin";
import manifest from "../package.json";

export default definePlugin({
  name: "tsc-state",
  version: manifest.version,
  core: manifest.engines.mrd,
  hooks: {
    "cache:tools": ({ cache }, context) =>
      new (require("./tsc-guard.ts") as typeof import("./tsc-guard.ts")).TscGuard(context, cache),
  },
});

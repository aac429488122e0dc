import type {} from "mrd";
import { definePlugin } from "mrd/plugin";
import manifest from "../package.json";

declare module "mrd" {
  interface Selection {
    /** A git ref. */
    since?: string;
  }
}

export default definePlugin({
  name: "affected",
  version: manifest.version,
  core: manifest.engines.mrd,
  selectionFlags: {
    since: {
      type: "string",
      valueHint: "git ref",
      description: "Keep the packages changed since the merge base, and their dependents",
    },
  },
  hooks: {
    "selection:narrow"({ selection: { since } }, context) {
      if (since === undefined) return undefined;
      return (require("./affected.ts") as typeof import("./affected.ts")).affectedSince(context, since);
    },
  },
});

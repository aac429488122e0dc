import { definePlugin } from "@mrd/core";
import manifest from "../package.json";

declare module "@mrd/core" {
  interface Selection {
    /** A git ref. */
    since?: string;
  }
}

export const affectedPlugin = definePlugin({
  name: "affected",
  version: manifest.version,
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

import type {} from "mrd";
import type { Hook, Package } from "mrd/plugin";
import { definePlugin, packageArg } from "mrd/plugin";
import manifest from "../package.json";

/** The files of a pruned copy, before they are written. */
export interface PrunedCopy {
  packages: readonly Package[];
  /** A path in the copy => the absolute path of the file to copy there. A handler may add and remove. */
  files: Map<string, string>;
  /** A path among `files` => a text to write in place of the file's own. */
  texts: Map<string, string>;
}

declare module "mrd" {
  interface Hooks {
    "prune:copy": Hook<"each", PrunedCopy>;
  }
}

export default definePlugin({
  name: "prune",
  version: manifest.version,
  core: manifest.engines.mrd,
  declares: ["prune:copy"],
  requires: { inputs: "^1.0.0" },
  commands: {
    "packages prune": {
      description: "Copy a working project with only one package and what it needs",
      args: [packageArg("The package")],
      flags: { out: { type: "string", valueHint: "dir", description: "A new or empty folder. Required" } },
      examples: ["mrd packages prune orders --env production --out /tmp/orders"],
      run: async (context) => (await import("./prune.ts")).prune(context),
    },
  },
});

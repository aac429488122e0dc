import type {} from "@mrd/bundlers/contract";
import { definePlugin, flagValue } from "mrd/plugin";
import manifest from "../package.json";

export default definePlugin({
  name: "rewrite",
  version: manifest.version,
  core: manifest.engines.mrd,
  requires: { constants: "^1.0.0", linking: "^1.1.0" },
  yields: { commands: ["eject"], flags: ["out"] },
  commands: {
    eject: {
      group: "Autoloading and configs",
      description: "Rewrite each use of a constant as an ordinary import, so that the code needs no mrd",
      selection: true,
      flags: {
        "dry-run": { type: "boolean", description: "Print the edits, and change nothing" },
        out: {
          type: "string",
          valueHint: "dir",
          description: "Write the ejected project to this folder, and change nothing else",
        },
        "allow-loops": { type: "boolean", description: "Only warn of files that may need each other while they load" },
        "keep-mrd-imports": { type: "boolean", description: 'Go on although files import "mrd", as for configs' },
      },
      examples: ["mrd eject --dry-run", "mrd eject --filter @shop/ui...", "mrd eject --out plain"],
      run: async (context) =>
        flagValue(context, context, "out") === undefined
          ? (await import("./eject/command.ts")).eject(context)
          : (await import("./copy/command.ts")).ejectToFolder(context),
    },
  },
});

import type {} from "@mrd/boundaries/contract";
import type {} from "@mrd/bundlers/contract";
import type {} from "@mrd/toolchain/contract";
import type {} from "@mrd/workspaces/contract";
import { definePlugin, flagValue } from "mrd/plugin";
import manifest from "../package.json";

const DRY_RUN = { type: "boolean", description: "Print the edits, and change nothing" } as const;

export default definePlugin({
  name: "rewrite",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Autoloading and configs",
  requires: {
    boundaries: "^1.0.0",
    constants: "^1.3.0",
    declarations: "^1.0.0",
    linking: "^1.2.0",
    workspaces: "^1.1.0",
  },
  yields: {
    commands: ["eject", "packages add", "constants adopt", "constants mv", "constants uses", "constants unused"],
    flags: ["out"],
  },
  commands: {
    "packages add": {
      group: "Setting up and shipping",
      description: "Make packages of folders or workspaces, where they are",
      args: [{ name: "dir", description: "A folder of code. May be repeated", multiple: true }],
      flags: { "dry-run": DRY_RUN },
      examples: ["mrd packages add src src/libs src/modules/*"],
      run: async (context) => (await import("./add/command.ts")).addPackages(context),
    },
    "constants adopt": {
      description: "Replace imports with constants, where the program stays the same",
      selection: true,
      flags: { "dry-run": DRY_RUN },
      examples: ["mrd constants adopt --dry-run", "mrd constants adopt --filter orders"],
      run: async (context) => (await import("./adopt/command.ts")).adoptConstants(context),
    },
    "constants mv": {
      description: "Move a file or a folder, and rename its constants wherever they are used",
      args: [
        { name: "from", description: "A file or a folder in a package" },
        { name: "to", description: "Its new path, also in another package" },
      ],
      flags: { "dry-run": DRY_RUN },
      examples: ["mrd constants mv src/orders/cart.ts src/orders/checkout/basket.ts"],
      run: async (context) => (await import("./move/command.ts")).moveConstants(context),
    },
    "constants uses": {
      description: "List each place that uses a constant or imports its file",
      args: [{ name: "constant", description: "A constant such as Orders.Cart, or a file" }],
      examples: ["mrd constants uses Orders.Cart"],
      run: async (context) => (await import("./uses/command.ts")).listUses(context),
    },
    "constants unused": {
      description: "List the constants that no script, entrypoint, eager file or npm entry can reach",
      selection: true,
      examples: ["mrd constants unused"],
      run: async (context) => (await import("./uses/unused.ts")).listUnused(context),
    },
    eject: {
      description: "Rewrite each use of a constant as an ordinary import, so that the code needs no mrd",
      selection: true,
      flags: {
        "dry-run": DRY_RUN,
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

import type {} from "@mrd/bundlers/contract";
import type {} from "@mrd/configs/contract";
import type {} from "@mrd/inputs/contract";
import type {} from "@mrd/zeitwerk-loader/contract";
import { definePlugin, packageNames } from "mrd/plugin";
import manifest from "../package.json";
import { TARGETS } from "./targets.ts";

export default definePlugin({
  name: "compile",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Setting up and shipping",
  requires: { configs: "^1.0.0", constants: "^1.0.0", inputs: "^1.0.0", linking: "^1.1.0" },
  yields: { commands: ["compile", "licenses"] },
  commands: {
    compile: {
      description: "Make one executable of a script, its packages, their npm packages and the configs",
      args: [{ name: "file", description: "The script that the executable runs" }],
      flags: {
        out: { type: "string", valueHint: "path", description: "The executable to write. Required" },
        target: { type: "string", options: TARGETS, description: "The system that it runs on. Default: this one" },
        package: {
          type: "string",
          valueHint: "name",
          description: "Initialise this package instead of the file's own",
          complete: packageNames,
        },
        embed: {
          type: "string",
          multiple: true,
          valueHint: "glob",
          description: "Also embed these files. May be repeated",
        },
      },
      examples: ["mrd compile packages/web/bin/server.ts --env production --out dist/server"],
      run: async (context) => (await import("./command.ts")).compileCommand(context),
    },
    licenses: {
      description: "Print the licence notices of the software inside mrd",
      standalone: true,
      examples: ["mrd licenses > NOTICES.txt"],
      run: async () => (await import("./licenses.ts")).licensesCommand(),
    },
  },
});

import type {} from "@mrd/zeitwerk-loader/contract";
import type { Context } from "mrd/plugin";
import { definePlugin, displayPath, packageArg, schema } from "mrd/plugin";
import manifest from "../package.json";
import type { InputsService } from "./contract.ts";

export type * from "./contract.ts";

function createInputsService(context: Context): InputsService {
  const { FileInputModel } = require("./model.ts") as typeof import("./model.ts");
  return { open: () => FileInputModel.open(context), openSync: () => FileInputModel.openSync(context) };
}

const declared = schema.list(schema.shape({ globs: schema.texts, reason: schema.text }, ["globs", "reason"]));
const command = schema.custom("a line of shell, or a list of words", (value) =>
  [value].flat().every((word) => typeof word === "string"),
);
const commands = schema.list(schema.shape({ task: schema.text, command }, ["task", "command"]));
const shares = schema.shape({ file: schema.text, hashOf: schema.function, changedFrom: schema.function }, [
  "file",
  "hashOf",
  "changedFrom",
]);

export default definePlugin({
  name: "inputs",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Packages",
  declares: ["inputs:declared", "inputs:commands", "inputs:lockfile"],
  answers: {
    "inputs:declared": { shape: declared, onMismatch: "fail" },
    "inputs:commands": { shape: commands, onMismatch: "fail" },
    "inputs:lockfile": { shape: shares, onMismatch: "fail" },
  },
  provides: { inputs: { version: "1.2.0", create: createInputsService } },
  requires: { constants: "^1.0.0" },
  projectKeys: { globalInputs: schema.texts, globalEnv: schema.texts },
  yields: { projectKeys: ["globalInputs", "globalEnv"], commands: ["packages inputs"] },
  commands: {
    "packages inputs": {
      description: "List the files that a package depends on, each with the reason",
      args: [packageArg("The package")],
      examples: ["mrd packages inputs orders"],
      async run(context) {
        const { args, packages } = context;
        const members = packages.withAllDependencies([packages.get(args.package as string)]);
        const model = await createInputsService(context).open();
        const data = model.list(members).map(({ abspath, reason }) => ({ path: displayPath(abspath), reason }));
        model.close();
        const width = data.reduce((widest, { path }) => Math.max(widest, path.length), 0);
        return { data, text: data.map(({ path, reason }) => `${path.padEnd(Math.min(width, 60))}  ${reason}`) };
      },
    },
  },
});

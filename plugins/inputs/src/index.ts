import type {} from "mrd";
import type { Context, Hook, Package, Project } from "mrd/plugin";
import { definePlugin, displayPath, packageArg, schema } from "mrd/plugin";
import manifest from "../package.json";
import type { DeclaredInputs, LockfileShares } from "./input.ts";
import type { InputModel } from "./model.ts";

export type { DeclaredInputs, Input, InputFile, LockfileShares, Snapshot } from "./input.ts";
export type { InputModel } from "./model.ts";

/** Gives the model of what each package depends on. Close it after use. */
export interface InputsService {
  open(): Promise<InputModel>;
  openSync(): InputModel;
}

declare module "mrd" {
  interface ProjectConfig {
    /** Globs of further files that count for every package, relative to the project root. */
    globalInputs?: readonly string[];
    /** Variables that count for every cached task. A name may be a glob. */
    globalEnv?: readonly string[];
  }
  interface Services {
    inputs: InputsService;
  }
  interface Hooks {
    "inputs:declared": Hook<"collectSync", { pkg: Package }, readonly DeclaredInputs[]>;
    "inputs:lockfile": Hook<"collectSync", { project: Project }, LockfileShares>;
  }
}

function createInputsService(context: Context): InputsService {
  const { InputModel } = require("./model.ts") as typeof import("./model.ts");
  return { open: () => InputModel.open(context), openSync: () => InputModel.openSync(context) };
}

const declared = schema.list(schema.shape({ globs: schema.texts, reason: schema.text }, ["globs", "reason"]));
const shares = schema.shape({ file: schema.text, hashOf: schema.function, changedFrom: schema.function }, [
  "file",
  "hashOf",
  "changedFrom",
]);

export default definePlugin({
  name: "inputs",
  version: manifest.version,
  core: manifest.engines.mrd,
  declares: ["inputs:declared", "inputs:lockfile"],
  answers: {
    "inputs:declared": { shape: declared, onMismatch: "fail" },
    "inputs:lockfile": { shape: shares, onMismatch: "fail" },
  },
  provides: { inputs: { version: "1.0.0", create: createInputsService } },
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

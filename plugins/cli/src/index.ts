import type { FlagDefinition } from "mrd/plugin";
import {
  CORE_VERSION,
  type Command,
  definePlugin,
  makeStreamsBlocking,
  packageArg,
  packageNames,
  provideBunAndNode,
  schema,
} from "mrd/plugin";
import manifest from "../package.json";
import { listPackages } from "./list-packages.ts";

export type * from "./contract.ts";

const inspectFlag = (description: string): FlagDefinition => ({
  type: "string",
  optionalValue: true,
  valueHint: "address",
  description,
});

const commands: Record<string, Command> = {
  init: {
    description: "Initialise a package, and print the load order, env and time",
    group: "Autoloading and configs",
    args: [packageArg("The package. Default: the one around the working directory", { optional: true })],
    flags: { eager: { type: "boolean", description: "Also load every constant now, and not on first use" } },
    examples: ["mrd init orders", "mrd init orders --env test --eager"],
    async run({ args, flags, packages, initPackage }) {
      const started = performance.now();
      const data = await initPackage(args.package ?? packages.around(".").name, { eager: flags.eager === true });
      const time = Math.round(performance.now() - started);
      return { data, text: `Initialised ${data.package} (env ${data.env}) in ${time} ms: ${data.order.join(", ")}` };
    },
  },
  run: {
    description: "Run a file with its package initialised, or run tasks",
    group: "Every day",
    args: [{ name: "file", description: "A TypeScript or JavaScript file, with or without extension", script: true }],
    flags: {
      package: {
        type: "string",
        valueHint: "name",
        description: "Initialise this package, and not the one around the file or the working directory",
        complete: packageNames,
      },
      eager: { type: "boolean", description: "Load every constant before the file runs, and not on first use" },
      inspect: inspectFlag("Let a debugger attach. Default address: localhost:6499"),
      "inspect-wait": inspectFlag("Wait for a debugger before anything runs"),
      "inspect-brk": inspectFlag("Wait for a debugger, and stop at the file's first line"),
    },
    takesScripts: true,
    rest: "the file",
    examples: ["mrd run bounded_contexts/orders/bin/run --limit 5", "mrd run --package orders scripts/report.ts"],
    run: async (context) => (await import("./run-script.ts")).runScript(context),
  },
  "packages list": {
    description: "List the names of the packages",
    selection: true,
    brief: true,
    flags: { explain: { type: "boolean", description: "Say why each package was selected" } },
    examples: [
      "mrd packages list",
      "mrd packages list --filter tag=app --json",
      "mrd packages list --since main --explain",
    ],
    run: listPackages,
  },
  "packages path": {
    description: "Print a package's absolute folder",
    args: [packageArg("The package")],
    examples: ['cd "$(mrd packages path orders)"'],
    run({ args, packages }) {
      const { rootPath } = packages.get(args.package as string);
      return { data: rootPath, text: rootPath };
    },
  },
  "packages deps": {
    description: "Print the packages that initialising a package loads, in order",
    args: [packageArg("The package")],
    examples: ["mrd packages deps orders --env test"],
    run({ args, packages }) {
      const names = packages.loadOrder(packages.get(args.package as string)).map((pkg) => pkg.name);
      return { data: names, text: names };
    },
  },
  completion: {
    group: "Setting up and shipping",
    description: "Print the completion script for a shell",
    args: [{ name: "shell", description: "bash, zsh or fish", complete: () => ["bash", "zsh", "fish"] }],
    standalone: true,
    examples: ["source <(mrd completion bash)", "mrd completion fish | source"],
    run: async (context) => (await import("./completion.ts")).completionScript(context),
  },
  complete: {
    description: "What the completion scripts call",
    args: [{ name: "shell", description: "The shell that asks" }],
    rest: "completion",
    hidden: true,
    standalone: true,
    run: async (context) => (await import("./completion.ts")).complete(context),
  },
  plugins: {
    group: "Setting up and shipping",
    description: "List the core and the plugins, with their versions",
    examples: ["mrd plugins --json"],
    run({ plugins }) {
      const data = [
        { name: "core", version: CORE_VERSION, source: "bundled" },
        ...plugins.all.map((plugin) => ({
          name: plugin.name,
          version: plugin.version,
          source: plugins.isBundled(plugin) ? "bundled" : "project",
        })),
      ];
      return { data, text: data.map(({ name, version }) => `${name} ${version}`) };
    },
  },
};

let commandRuns = false;

/** The commands that need nothing but the core. */
export default definePlugin({
  name: "cli",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Packages",
  shortForms: { ls: { description: "List the packages", words: ["packages", "list"] } },
  commands,
  declares: ["selection:explain"],
  answers: { "selection:explain": { shape: schema.text, onMismatch: "warn" } },
  yields: { flags: ["eager", "explain", "inspect", "inspect-wait", "inspect-brk"] },
  hooks: {
    // Under the command line only: a program that uses the library keeps its own streams.
    "command:before": () => {
      commandRuns = true;
    },
    "init:before"(_, { project }) {
      if (!commandRuns) return;
      makeStreamsBlocking();
      provideBunAndNode(project);
    },
  },
});

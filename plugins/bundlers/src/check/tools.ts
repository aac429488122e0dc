// The one table of the bundlers and other tools that do not understand constants by themselves.

import { resolve } from "node:path";
import { type Call, statIfExists, tsconfigs } from "mrd/plugin";

export interface Tool {
  /** The modules that make constants work in it. The first is the one to recommend. */
  accepted: readonly string[];
  advice: string;
  /** The names of its config files. Of the patterns that match a file, the first counts. */
  configNames?: readonly RegExp[];
  /** For a tool that leaves a package's dependencies out of the bundle: the options with which it takes some in. */
  bundlesDependenciesWith?: RegExp;
  runsTests?: boolean;
  /** Whether it loads only tests and what they import, since the application runs elsewhere. */
  runsOnlyTests?: boolean;
  /** Whether scripts also import it, to build with it. */
  isLibrary?: boolean;
  /** Whether it runs the file that it is given, as opposed to the package. */
  runsNamedFile?: boolean;
  /** Whether a call runs or emits the package's code. Default: each does. `dir` is where it runs. */
  takesCode?(call: Call, dir: string): boolean;
}

const configOf = (...names: string[]): RegExp[] =>
  names.map((name) => new RegExp(String.raw`^${name}\.(?:.+\.)?config\.`));
const withPlugin = (name: string, configNames: RegExp[], ...others: string[]): Tool => ({
  accepted: [name, ...others],
  advice: `Import mrd from "${name}" in the tool's config, and add mrd() to its plugins.`,
  configNames,
});

const NODE: Tool = {
  accepted: ["mrd/register"],
  advice: "Run it with `node --import mrd/register`, or with `mrd run`.",
  runsNamedFile: true,
  runsTests: true,
};

/** For a tool that has no plugin. */
const EJECTED: Tool = {
  accepted: ["mrd eject --out"],
  advice:
    "mrd has no plugin for it. Write a copy with plain imports, as with `mrd eject --out plain`, and run the tool there.",
};

const TESTS_ON_NODE: Tool = {
  accepted: ["mrd/register"],
  advice: "Run it with NODE_OPTIONS='--import mrd/register'.",
  runsTests: true,
};

const withSubcommand = (tool: Tool, ...names: string[]): Tool => ({
  ...tool,
  takesCode: ({ args }) => names.includes(args.find((arg) => arg[0] !== "-") ?? ""),
});

/** Whether tsc writes JavaScript, as opposed to only checking types. */
function emitsCode({ args }: Call, dir: string): boolean {
  const isOn = (flag: string): boolean => args.some((arg, at) => arg === flag && args[at + 1] !== "false");
  if (["--noEmit", "--emitDeclarationOnly", "--version", "-v", "--init", "--clean", "--showConfig"].some(isOn))
    return false;
  const isBuild = isOn("-b") || isOn("--build");
  const named = args.filter((arg, at) => (isBuild ? arg[0] !== "-" : /^(?:-p|--project)$/.test(args[at - 1] ?? "")));
  const paths = named.length === 0 ? [tsconfigs.nearest(dir) ?? []].flat() : named.map((arg) => resolve(dir, arg));
  const files = paths
    .map((path) => (statIfExists(path)?.isDirectory() ? `${path}/tsconfig.json` : path))
    .filter((file) => statIfExists(file));
  const all = files.flatMap((file) => (isBuild ? tsconfigs.withReferences(file) : tsconfigs.read(file)));
  if (all.length === 0) return !isBuild;
  return all.some(
    ({ options, config }) =>
      !options.noEmit && !options.emitDeclarationOnly && (config.files?.length !== 0 || config.include),
  );
}

const TOOLS: Readonly<Record<string, Tool>> = {
  vite: { ...withPlugin("mrd/vite", configOf("vite")), isLibrary: true },
  vitest: { ...withPlugin("mrd/vite", configOf("vitest", "vite")), runsTests: true },
  astro: withPlugin("mrd/vite", configOf("astro")),
  nuxt: withPlugin("mrd/vite", configOf("nuxt")),
  tsdown: {
    ...withPlugin("mrd/rolldown", configOf("tsdown"), "mrd/rollup"),
    isLibrary: true,
    bundlesDependenciesWith: /no-?external|always-?bundle|alias/i,
  },
  rolldown: { ...withPlugin("mrd/rolldown", configOf("rolldown"), "mrd/rollup"), isLibrary: true },
  rollup: { ...withPlugin("mrd/rollup", configOf("rollup"), "mrd/rolldown"), isLibrary: true },
  tsup: { ...withPlugin("mrd/esbuild", configOf("tsup")), isLibrary: true },
  esbuild: {
    accepted: ["mrd/esbuild"],
    isLibrary: true,
    advice: 'Its command line takes no plugins. Call esbuild\'s build() from a script, with mrd() from "mrd/esbuild".',
  },
  webpack: { ...withPlugin("mrd/webpack", [/^webpack\..*[jt]s$/]), isLibrary: true },
  next: {
    accepted: ["mrd/next"],
    advice: 'Import withMrd from "mrd/next" in next.config, and export withMrd(config).',
    configNames: configOf("next"),
  },
  jest: {
    accepted: ["mrd/jest"],
    advice: 'Name "mrd/jest" under `transform` in Jest\'s config.',
    configNames: configOf("jest"),
    runsTests: true,
  },
  node: NODE,
  tsx: NODE,
  "ts-node": NODE,
  "ts-node-dev": NODE,
  nodemon: NODE,
  mocha: { ...TESTS_ON_NODE, configNames: [/^\.mocharc/] },
  ava: { ...TESTS_ON_NODE, configNames: configOf("ava") },
  jasmine: TESTS_ON_NODE,
  tap: { ...TESTS_ON_NODE, configNames: [/^\.taprc/] },
  playwright: withSubcommand({ ...EJECTED, runsTests: true, runsOnlyTests: true }, "test"),
  cypress: withSubcommand({ ...EJECTED, runsTests: true, runsOnlyTests: true }, "run", "open"),
  tsc: { ...EJECTED, takesCode: emitsCode },
  tsgo: { ...EJECTED, takesCode: emitsCode },
  nest: withSubcommand(EJECTED, "build", "start"),
  ...Object.fromEntries(
    ["swc", "babel", "ncc", "unbuild", "parcel", "rspack", "rsbuild", "knip", "depcruise", "dependency-cruiser"].map(
      (name) => [name, EJECTED],
    ),
  ),
};

/** Subcommands that run none of the package's code. */
const IDLE_SUBCOMMANDS =
  /^(?:vite preview|next (?:start|lint|typegen|telemetry|info)|(?:astro|nuxt) (?:check|preview|prepare|sync))$/;

/** The name of the tool that a call starts, as `webpack-cli` starts webpack. */
export const toolNameOf = ({ program }: Call): string => program.replace(/-(?:cli|dev-server)$/, "");

/** `dir` is the folder that the call runs in. */
export function toolOf(call: Call, dir: string): Tool | undefined {
  const name = toolNameOf(call);
  const tool =
    Object.hasOwn(TOOLS, name) && !IDLE_SUBCOMMANDS.test(`${name} ${call.args[0]}`) ? TOOLS[name] : undefined;
  return tool?.takesCode?.(call, dir) === false ? undefined : tool;
}

/** Whether a script of the package's own may build it by importing this npm package. */
export function isBuildLibrary(specifier: string): boolean {
  return Object.hasOwn(TOOLS, specifier) && TOOLS[specifier]?.isLibrary === true;
}

/** Whether a specifier names mrd's plugin for a bundler or a test runner. */
export function isAdapter(specifier: string): boolean {
  const isAccepted = Object.values(TOOLS).some((tool) => tool.accepted.includes(specifier));
  return specifier === "mrd/loader" || (isAccepted && specifier !== "mrd/register");
}

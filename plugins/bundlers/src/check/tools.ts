// The one table of the bundlers and other tools that need a plugin of mrd's.

import type { Call } from "mrd/plugin";

export interface Tool {
  /** The modules that make constants work in it. The first is the one to recommend. */
  accepted: readonly string[];
  advice: string;
  /** The names of its config files. Of the patterns that match a file, the first counts. */
  configNames?: readonly RegExp[];
  /** For a tool that leaves a package's dependencies out of the bundle: the options with which it takes some in. */
  bundlesDependenciesWith?: RegExp;
  runsTests?: boolean;
  /** Whether scripts also import it, to build with it. */
  isLibrary?: boolean;
  /** Whether it runs the file that it is given, as opposed to the package. */
  runsNamedFile?: boolean;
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
};

/** Subcommands that run none of the package's code. */
const IDLE_SUBCOMMANDS =
  /^(?:vite preview|next (?:start|lint|typegen|telemetry|info)|(?:astro|nuxt) (?:check|preview|prepare|sync))$/;

/** The name of the tool that a call starts, as `webpack-cli` starts webpack. */
export const toolNameOf = ({ program }: Call): string => program.replace(/-(?:cli|dev-server)$/, "");

export function toolOf(call: Call): Tool | undefined {
  const name = toolNameOf(call);
  return Object.hasOwn(TOOLS, name) && !IDLE_SUBCOMMANDS.test(`${name} ${call.args[0]}`) ? TOOLS[name] : undefined;
}

/** Whether a script of the package's own may build it by importing this npm package. */
export function isBuildLibrary(specifier: string): boolean {
  return Object.hasOwn(TOOLS, specifier) && TOOLS[specifier]?.isLibrary === true;
}

/** Whether a specifier names mrd's plugin for a bundler or a test runner. */
export function isAdapter(specifier: string): boolean {
  return (
    specifier === "mrd/loader" ||
    Object.values(TOOLS).some((tool) => tool !== NODE && tool.accepted.includes(specifier))
  );
}

import { resolve } from "node:path";
import {
  type CommandResult,
  type Context,
  MrdError,
  messageOf,
  type Selection,
  selectionKey,
  statIfExists,
} from "@mrd/core";
import { makeStreamsBlocking } from "@mrd/host/output";
import { spawnWithCurrentEnv } from "@mrd/host/spawn";
import manifest from "../../package.json";

import { setVerbosity } from "./log.ts";
import { type Parsed, parse } from "./parse.ts";

function changeDirectory(dir: string): void {
  if (!statIfExists(dir)?.isDirectory()) {
    throw new MrdError("MRD_USAGE", `-C names ${dir}, which is not a folder`, { hint: "Correct the path." });
  }
  process.chdir(dir);
  process.env.PWD = process.cwd();
}

/** Reads the project, if there is one, since its plugins may add commands and flags. */
function loadProject({ project, plugins, log }: Context, { flags, args, definition }: Parsed): void {
  if (typeof flags.cwd === "string") changeDirectory(flags.cwd);
  const script = args[definition?.args?.find((arg) => arg.script)?.name ?? ""];
  project.searchFrom(script === undefined ? [process.cwd()] : [resolve(script), process.cwd()]);
  try {
    if (project.exists) project.load();
  } catch (error) {
    if (!flags.help && !definition?.standalone) throw error;
    if (flags.help) log.warn(`The project's own commands are not shown: ${messageOf(error)}`);
  }
  if (plugins.all.some((plugin) => !plugins.isBundled(plugin))) makeStreamsBlocking();
}

/** `early` is the command line as the bundled plugins alone read it. */
export async function dispatch(context: Context, argv: readonly string[], early: Parsed): Promise<CommandResult> {
  const { project, packages, plugins, hooks } = context;
  setVerbosity(early.flags.verbose ? "verbose" : early.flags.quiet ? "quiet" : "normal");
  if (early.flags.version) return { data: { version: manifest.version }, text: manifest.version };
  loadProject(context, early);

  const { definition, error, ...invocation } = parse(argv, plugins);
  const { command, flags } = invocation;
  if ((flags.help && error?.code !== "MRD_UNKNOWN_COMMAND") || argv.length === 0) {
    const text = await (await import("./help.ts")).renderHelp(command, plugins);
    return { text, data: { help: Bun.stripANSI(text) } };
  }
  if (error || !definition) throw error;

  const env = typeof flags.env === "string" ? flags.env : definition.env;
  if (env !== undefined) project.useEnv(env);
  if (typeof flags.env === "string") {
    // So that a mrd which the user's code starts has this env too.
    process.env.MRD_ENV = flags.env;
    spawnWithCurrentEnv();
  }
  const selected = (): ReturnType<typeof packages.filter> => {
    const entries = Object.keys(plugins.selectionFlags).map((name) => [selectionKey(name), flags[name]]);
    return packages.filter(Object.fromEntries(entries) as Selection);
  };
  // The executable starts with the JIT held back, since start-up code runs once. A listing ends before it would pay.
  if (command !== "packages list") Bun.unsafe.setJITPolicy(1);
  await hooks.each("command:before", invocation);
  const result = await definition.run({ ...context, ...invocation, selected });
  return typeof result === "object" && result !== null ? result : {};
}

import type { PluginList } from "@mrd/core";
import { statIfExists } from "@mrd/core";
import { parse } from "./parse.ts";

/**
 * `child_process.fork` starts this executable as if it were Node: with the parent's runtime flags, a script and its
 * arguments, and a channel for messages. Gives the command line that runs that script, or undefined for any other start.
 */
function forkedScript(argv: readonly string[], plugins: PluginList): string[] | undefined {
  if (process.send === undefined || parse(argv, plugins).command !== "") return undefined;
  const at = argv.findIndex((word) => word[0] !== "-" && statIfExists(word)?.isFile());
  const command = Object.keys(plugins.commands).find((name) => plugins.commands[name]?.takesForks);
  return at === -1 || command === undefined ? undefined : [...command.split(" "), ...argv.slice(at)];
}

/** The command line of this process, as the parser should see it. */
export function commandLineWords(plugins: PluginList): string[] {
  const argv = process.argv.slice(2);
  if (argv[0] === "help") return [...argv.slice(1), "--help"];
  return forkedScript(argv, plugins) ?? argv;
}

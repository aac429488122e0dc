import type { ArgDefinition, FlagDefinitions, PluginList } from "@mrd/core";
import { type ArgsDef, type CommandDef, renderUsage } from "citty";
import { outputFds, wantsColour } from "mrd/plugin";
import { GLOBAL_FLAGS } from "./global-flags.ts";

const OVERVIEW = "Packages with declared dependencies, autoloaded constants, configs and tasks";
const OVERVIEW_EXAMPLES = [
  "mrd init orders --create",
  "mrd run bounded_contexts/orders/bin/run",
  "mrd tasks run puts_package_name --filter name=orders -- 1 2 3",
];

function toCitty(flags: FlagDefinitions): ArgsDef {
  return Object.fromEntries(
    Object.entries(flags).map(([name, { type, description, alias, valueHint, options }]) => [
      name,
      { type, description, alias, valueHint: options?.join("|") ?? valueHint },
    ]),
  );
}

function usageOf({ name, optional, multiple }: ArgDefinition): string {
  const shown = multiple ? `${name}…` : name;
  return optional ? `[${shown}]` : `<${shown}>`;
}

/** Help for a command, a group of commands, or all of mrd when `name` is empty. */
export async function renderHelp(name: string, plugins: PluginList): Promise<string> {
  const { commands } = plugins;
  const command = commands[name];
  const prefix = name === "" ? "" : `${name} `;
  const below = Object.entries(commands).filter(([key, { hidden }]) => key.startsWith(prefix) && !hidden);
  const args = command?.args ?? [];
  const title = `mrd ${name}`.trim();
  const definition: CommandDef = {
    meta: { name: title },
    args: {
      ...Object.fromEntries(
        args.map((arg) => [arg.name, { type: "positional", description: arg.description, required: !arg.optional }]),
      ),
      ...toCitty({ ...plugins.flagsOf(name), ...GLOBAL_FLAGS }),
    },
    ...(below.length > 0 && {
      subCommands: Object.fromEntries(
        below.map(([key, { description }]) => [key.slice(prefix.length), { meta: { description } }]),
      ),
    }),
  };
  // citty's first three lines would list every command on one line, and know nothing of `--`.
  const tables = (await renderUsage(definition)).split("\n").slice(3);
  const operands = command ? args.map(usageOf) : ["<command>"];
  const rest = command?.rest
    ? [`[${args.at(-1)?.script || command.passesWords ? "" : "-- "}words for ${command.rest}…]`]
    : [];
  const examples =
    name === ""
      ? OVERVIEW_EXAMPLES
      : (command?.examples ?? below.flatMap(([, child]) => child.examples?.slice(0, 1) ?? []));
  const text = [
    command?.description ?? OVERVIEW,
    "",
    ["USAGE", title, "[options]", ...operands, ...rest].join(" "),
    tables.join("\n").replace(/ +$/gm, "").trimEnd(),
    ...(examples.length > 0 ? ["", "EXAMPLES", "", ...examples.map((example) => `  ${example}`)] : []),
  ].join("\n");
  return wantsColour(outputFds.result) ? text : Bun.stripANSI(text).replace(/ +$/gm, "");
}

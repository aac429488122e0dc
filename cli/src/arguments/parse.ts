// Reads the command line. citty's parser cannot be used for it: that accepts unknown flags, keeps only the last of a
// repeated flag, and merges the words after `--` into the operands. test/runtime.test.ts pins those three.
import type { PluginList } from "@mrd/core";
import { type Command, type FlagDefinitions, type Invocation, MrdError, suggest } from "@mrd/core";
import { GLOBAL_FLAGS } from "./global-flags.ts";
import { findFlag, isFlag, nextWords, splitFlag } from "./names.ts";
import type { Guess } from "./short-forms.ts";
import { expandShortForms } from "./short-forms.ts";

export interface Parsed extends Invocation {
  /** Undefined while `command` is empty, a group such as "packages", or unknown. */
  definition: Command | undefined;
  /** The first mistake. Parsing goes on past it, so that `--json` and `-C` are still seen. */
  error: MrdError | undefined;
  /** Set if the command was guessed. Only the project can tell whether that was right. */
  guess: Guess | undefined;
}

/** Never throws: the first mistake is returned in `error`. `startDir` is the working directory before `-C`. */
export function parse(words: readonly string[], plugins: PluginList, startDir = process.cwd()): Parsed {
  const { argv, guess } = expandShortForms(words, plugins, startDir);
  const { commands } = plugins;
  const flags: Record<string, string | boolean | string[]> = {};
  const operands: string[] = [];
  /** Selection flags may stand before the command, which must then take them. */
  const flagsFor = (name: string): FlagDefinitions => ({
    ...plugins.flagsOf(name),
    ...(!commands[name] && plugins.selectionFlags),
    ...GLOBAL_FLAGS,
  });
  let known = flagsFor("");
  let command = "";
  let definition: Command | undefined;
  let error: MrdError | undefined;
  let at = 0;

  const help = (): string => `See \`${["mrd", command, "--help"].filter(Boolean).join(" ")}\`.`;
  const fail = (summary: string, hint = help(), code = "MRD_USAGE"): void => {
    error ??= new MrdError(code, summary, { hint });
  };

  const takeFlag = (word: string): void => {
    const { written, inline } = splitFlag(word);
    const hints = definition?.flagHints ?? {};
    const bare = written.replace(/^--?/, "");
    const instead = Object.hasOwn(hints, bare) ? hints[bare] : undefined;
    const name = findFlag(known, written);
    const flag = name === undefined ? undefined : known[name];
    if (name === undefined || !flag) {
      const advice = definition?.rest ? `${help()} Words for ${definition.rest} go after --.` : help();
      const hint =
        instead ??
        suggest(
          written,
          Object.keys(known).map((key) => `--${key}`),
          advice,
        );
      fail(`Unknown flag ${word.startsWith("--") ? written : word}`, hint, "MRD_UNKNOWN_FLAG");
    } else if (flag.type === "boolean") {
      if (inline !== undefined) fail(`${written} takes no value`, instead);
      flags[name] = true;
    } else if (flag.optionalValue && inline === undefined) flags[name] = true;
    else {
      const value = inline ?? (/^-./.test(argv[at] ?? "--") ? undefined : argv[at++]);
      if (!value)
        fail(
          `${written} needs a value`,
          `Write ${written} <${flag.valueHint ?? name}>, or --${name}=… if it starts with a dash.`,
        );
      else if (flag.options && !flag.options.includes(value)) {
        fail(
          `${written} cannot be "${value}"`,
          suggest(value, flag.options, `It is one of: ${flag.options.join(", ")}.`),
        );
      } else if (flag.multiple) flags[name] = [...((flags[name] as string[] | undefined) ?? []), value];
      else if (flags[name] !== undefined && flags[name] !== value) fail(`${written} is given twice`, "Give it once.");
      else flags[name] = value;
    }
  };

  const takeWord = (word: string): void => {
    const longer = command === "" ? word : `${command} ${word}`;
    if (operands.length === 0 && (commands[longer] || nextWords(commands, longer).length > 0)) {
      command = longer;
      definition = commands[command];
      known = flagsFor(command);
      return;
    }
    if (!definition)
      fail(`Unknown command "${longer}"`, suggest(word, nextWords(commands, command), help()), "MRD_UNKNOWN_COMMAND");
    operands.push(word);
  };

  const isRestUnread = (): boolean =>
    Boolean(definition?.passesWords || definition?.args?.[operands.length - 1]?.script);
  while (at < argv.length && !isRestUnread()) {
    const word = argv[at++] as string;
    if (word === "--") break;
    if (isFlag(word)) takeFlag(word);
    else takeWord(word);
  }

  const rest = argv.slice(at);
  const wanted = definition?.args ?? [];
  // After `--`, an operand may start with a dash.
  if (!definition?.rest || wanted.at(-1)?.script)
    operands.push(...rest.splice(0, Math.max(0, wanted.length - operands.length)));
  const missing = wanted.slice(operands.length).find((arg) => !arg.optional);
  const surplus = wanted.at(-1)?.multiple ? undefined : operands[wanted.length];
  const extra = surplus ?? (definition?.rest ? undefined : rest[0]);
  const misplaced = Object.keys(flags).find((name) => !known[name]);
  if (misplaced !== undefined) fail(`Unknown flag --${misplaced}`, help(), "MRD_UNKNOWN_FLAG");
  if (!definition) {
    const hint = `It is one of: ${nextWords(commands, command).join(", ")}. ${help()}`;
    fail(`\`${`mrd ${command}`.trim()}\` needs a command`, hint);
  } else if (missing) fail(`\`mrd ${command}\` needs <${missing.name}>`);
  else if (extra !== undefined) {
    const advice = definition.selection && !/\.\w+$/.test(extra) ? ` To choose packages, write --filter ${extra}.` : "";
    fail(
      `Unexpected argument "${extra}"`,
      `${help()}${advice}${definition.rest ? ` Words for ${definition.rest} go after --.` : ""}`,
    );
  }
  const args = Object.fromEntries(wanted.map((arg, index) => [arg.name, operands[index]]));
  return { command, definition, args, operands, flags, rest, error, guess };
}

// Splits a line of shell into its simple commands, with a real parser of bash.

import { join } from "node:path";
import { type Command, parse, type Word } from "unbash";

export interface SimpleCommand {
  /** The program and its arguments, without quotes. */
  words: string[];
  /** The values of the variables that are set for it, and the files that it reads with `<`. */
  otherWords: string[];
  /** The files that it writes with `>`. */
  written: string[];
  /** Where it runs after any `cd`, from the folder that the line starts in. */
  dir: string;
}

export interface ShellLine {
  commands: SimpleCommand[];
  /** Whether it is nothing but these commands, one after another, and each word is as it is written. */
  isPlain: boolean;
  /** The names of the variables and arguments that it expands, such as "HOME", "1" and "@". */
  parameters: string[];
  /** Whether it starts a command with `&`. */
  hasBackground: boolean;
}

type Node = { type?: string } & Record<string, unknown>;

const PLAIN_NODES = ["Script", "Statement", "AndOr", "Word", "Literal", "SingleQuoted", "DoubleQuoted", "Assignment"];
/** A `cd` inside one of these ends with it. */
const SUBSHELLS = ["Subshell", "CommandExpansion", "ProcessSubstitution"];
/** unbash works these out on demand, so they are no keys of its nodes. */
const LAZY_FIELDS = ["parts", "value", "script"];

class LineReader {
  readonly line: ShellLine = { commands: [], isPlain: true, parameters: [], hasBackground: false };
  #dir = ".";

  #visitCommand({ name, prefix, suffix, args, redirects }: Command): void {
    this.visit([name, prefix, suffix]);
    const words = [...(name ? [name] : []), ...args].map((each) => (each.type === "Word" ? each.value : each.text));
    const targets = (isWanted: (operator: string) => boolean): string[] =>
      redirects.flatMap((each) =>
        each.type === "Redirect" && isWanted(each.operator) ? (each.target?.value ?? []) : [],
      );
    const assigned = prefix.flatMap((each) => (each.type === "Assignment" ? ((each.value as Word).value ?? []) : []));
    const otherWords = [...assigned, ...targets((operator) => operator === "<")];
    this.line.commands.push({
      words,
      otherWords,
      written: targets((operator) => operator.includes(">")),
      dir: this.#dir,
    });
    const [program, target = "/"] = words;
    if (program === "cd" || program === "pushd") this.#dir = target.startsWith("/") ? target : join(this.#dir, target);
  }

  visit(value: unknown): void {
    if (Array.isArray(value)) for (const item of value) this.visit(item);
    const node = value as Node | undefined;
    if (typeof node?.type !== "string") return;
    if (node.type === "Command") return void this.#visitCommand(node as unknown as Command);
    if (node.type === "SimpleExpansion") this.line.parameters.push(String(node.text).slice(1));
    if (node.type === "ParameterExpansion") this.line.parameters.push(String(node.parameter));
    if (node.background) this.line.hasBackground = true;
    const isBranch = node.background || (node.operators as string[] | undefined)?.includes("||");
    if (isBranch || node.errors || !PLAIN_NODES.includes(node.type)) this.line.isPlain = false;
    const outer = this.#dir;
    for (const key of new Set([...Object.keys(node), ...LAZY_FIELDS])) this.visit(node[key]);
    if (SUBSHELLS.includes(node.type)) this.#dir = outer;
  }
}

export function parseShell(text: string): ShellLine {
  const reader = new LineReader();
  reader.visit(parse(text));
  return reader.line;
}

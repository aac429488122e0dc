// The one answer to "which programs and paths does this command name?". It follows a command into what that starts:
//
//   cross-env CI=1 pnpm exec tsc -p .      tsc
//   concurrently "vite build" "tsc"        concurrently, vite and tsc
//   npm run compile                        npm, and the commands of the script "compile"

import { basename, join } from "node:path";
import { globMatcher } from "../fs/glob.ts";
import { MANAGER_PROGRAMS } from "../npm/package-managers.ts";
import type { ShellLine, SimpleCommand } from "./shell-syntax.ts";

export interface Call extends SimpleCommand {
  /** The name of the program that does the work, past any that only start it. */
  program: string;
  /** The words after that program. */
  args: string[];
}

export interface CommandReading {
  calls: Call[];
  /** Whether the calls are all that happens, in this order, with their words as they are written. */
  isPlain: boolean;
}

export interface CommandSetting {
  scripts?: ReadonlyMap<string, string>;
  name?: string;
  args?: readonly string[];
}

const LAUNCHERS = [...MANAGER_PROGRAMS, "exec", "dlx", "x", "env", "cross-env", "dotenv", "time", "corepack"];
/** Their arguments are lines of shell themselves. */
const SHELLS = /^(?:(?:ba|da|z)?sh|concurrently|conc|cross-env-shell|eval)$/;
/** Their arguments are names of scripts, or globs of those. */
const SCRIPT_RUNNERS = /^(?:run|run-script|run-s|run-p|npm-run-all2?)$/;

/** A longer word is a program's text. */
const MAX_NAME_LENGTH = 255;

/** A line of shell as it is written, without following it into what it starts. */
export function shellSyntaxOf(text: string): ShellLine {
  return (require("./shell-syntax.ts") as typeof import("./shell-syntax.ts")).parseShell(text);
}

function toCall(command: SimpleCommand): Call {
  const { words } = command;
  const isLauncher = (word: string, index: number): boolean =>
    LAUNCHERS.includes(basename(word)) ||
    (index > 0 && (/^(?:-|\w+=)/.test(word) || (words[0] === "dotenv" && index < words.indexOf("--"))));
  const at = Math.max(
    0,
    words.findIndex((word, index) => !isLauncher(word, index)),
  );
  return { ...command, program: basename(words[at] ?? ""), args: words.slice(at + 1) };
}

/** The scripts of its own package that a call may start, as with `npm test`, `yarn lint` or `run-s build:*`. */
function scriptsStartedBy({ words, program }: Call, scripts: ReadonlyMap<string, string>): string[] {
  const isNodeRun = program === "node" && words.some((word) => /^--run(?:$|=)/.test(word));
  const startsScripts =
    isNodeRun || SCRIPT_RUNNERS.test(program) || words.some((word) => MANAGER_PROGRAMS.includes(basename(word)));
  // concurrently writes "npm:build".
  const patterns = words.flatMap(
    (word) => /^(?:(?:npm|pnpm|yarn|bun|node):|--run=)(.+)/.exec(word)?.[1] ?? (startsScripts ? word : []),
  );
  if (patterns.length === 0) return [];
  // pnpm takes a regular expression between slashes. Any script may match it.
  if (words.includes("pnpm") && patterns.some((word) => /^\/.+\/$/.test(word))) return [...scripts.keys()];
  const isNamed = globMatcher(patterns.filter((word) => word.length <= MAX_NAME_LENGTH));
  return [...scripts.keys()].filter((name) => isNamed(name) || isNamed(name.replace(/^(?:pre|post)/, "")));
}

/**
 * `command` is a line of shell, or a program with its arguments. `scripts` are those of the folder that it runs in. If it
 * is the script called `name` there, its `pre` and `post` scripts are read too. `args` are added to its last call.
 */
export function readCommand(
  command: string | readonly string[],
  { scripts = new Map(), name = "", args = [] }: CommandSetting = {},
): CommandReading {
  // Loaded here, since most commands of mrd read none.
  const { parseShell } = require("./shell-syntax.ts") as typeof import("./shell-syntax.ts");
  const reading: CommandReading = { calls: [], isPlain: true };
  const followed = new Set<string>();

  const addLine = (text: string, dir: string): void => {
    const { commands, isPlain } = parseShell(text);
    reading.isPlain &&= isPlain;
    for (const each of commands)
      addCall(toCall({ ...each, dir: each.dir[0] === "/" ? each.dir : join(dir, each.dir) }));
  };
  const addCall = (call: Call): void => {
    reading.calls.push(call);
    const lines = SHELLS.test(call.program) ? call.args.filter((arg) => arg[0] !== "-" && arg !== call.program) : [];
    for (const line of lines) addLine(line, call.dir);
    for (const started of scriptsStartedBy(call, scripts).filter((each) => !followed.has(each))) {
      followed.add(started);
      addLine(scripts.get(started) as string, ".");
    }
  };

  const addStage = (stage: string): void =>
    addLine((scripts.get(name) === command && scripts.get(stage + name)) || "", ".");

  addStage("pre");
  if (typeof command === "string") addLine(command, ".");
  else addCall(toCall({ words: [...command], otherWords: [], written: [], dir: "." }));
  for (const words of [reading.calls.at(-1)?.words, reading.calls.at(-1)?.args]) words?.push(...args);
  addStage("post");
  return reading;
}

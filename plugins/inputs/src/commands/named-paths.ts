// What a task's command says about its inputs: the paths among its words, the tools that it names, and whether it may
// start another script of the project.

import { basename, join } from "node:path";
import type { Call, CommandReading } from "mrd/plugin";
import { MANAGER_PROGRAMS } from "mrd/plugin";
import { configNamesOf } from "./tool-configs.ts";

export interface NamedPath {
  /** From the folder that the task starts in. It may be a glob, or no path at all. */
  path: string;
  /** Whether it follows a flag such as `--outDir` or `--cache-location`, or the command has written it before. */
  mayBeWritten: boolean;
  /** Whether it follows a flag such as tsc's `--project`. */
  isTsconfig?: boolean;
}

export interface CommandFacts {
  paths: NamedPath[];
  /** The paths after a variable, as in `$PROJECT_CWD/tools/build.sh`. They may start at the project root. */
  pathsFromRoot: string[];
  /** A tool => the folders that it runs in */
  tools: [program: string, dir: string][];
  startsRunner: boolean;
}

const RUNNERS = [...MANAGER_PROGRAMS, "turbo", "nx", "lerna", "mrd", "moon", "wireit"];
/** They start scripts by their names. */
const SCRIPT_RUNNERS = /^(?:run(?:-[sp])?|npm-run-all2?|concurrently|conc)$/;
/** They read none of the paths that they are given. */
const ONLY_WRITE = /^(?:rm|rmdir|rimraf|premove|del|del-cli|mkdir|mkdirp|touch|tee|cd|pushd)$/;
/** They write the last path that they are given. */
const WRITE_LAST = /^(?:cp|mv|ln|rsync|cpy|ncp|copyfiles)$/;
const FLAG_FOR_WRITING = /^-(?:[od]$|-.*(?:out|dest|dist|cache|report|coverage|log|buildinfo|ignore-pattern|exclude))/i;
const FLAG_FOR_TSCONFIG = /^-(?:[pb]|-project|-build|-tsconfig)$/;
/** A longer word is a program's text or a message. */
const MAX_WORD_LENGTH = 255;

function wordsReadBy({ program, words, args, otherWords }: Call): string[] {
  const name = program === "shx" ? (args[0] ?? "") : program;
  const read = ONLY_WRITE.test(name) ? [] : WRITE_LAST.test(name) ? words.slice(0, -1) : words;
  // The shell searches the PATH for a program whose name has no slash, and such a word in a message is only text.
  const named = read.filter((word, index) => (index > 0 && program !== "echo") || word.includes("/"));
  // As in NODE_OPTIONS="--import ../../setup.mjs".
  return [...named, ...otherWords.flatMap((value) => value.split(" "))];
}

export function factsOfCommand({ calls }: CommandReading): CommandFacts {
  const facts: CommandFacts = { paths: [], pathsFromRoot: [], tools: [], startsRunner: false };
  const written: string[] = [];
  for (const call of calls) {
    // A tool may be started by a script that mrd does not know, as in `with-env next build`, so each word counts.
    const programs = call.words.map((word) => basename(word).replace(/\.[cm]?js$|@.*/, ""));
    facts.startsRunner ||=
      SCRIPT_RUNNERS.test(call.program) || programs.some((name) => RUNNERS.includes(name) || name === "--run");
    for (const name of programs) if (configNamesOf(name).length > 0) facts.tools.push([name, call.dir]);
    wordsReadBy(call).forEach((word, index, all) => {
      const [, flag = all[index - 1] ?? "", value = word] = /^(-[^=]*|\w+)=(.*)/s.exec(word) ?? [];
      if (value === "" || value[0] === "-" || value.length > MAX_WORD_LENGTH || /[\0\n]/.test(value)) return;
      const afterVariable = /^\$(?:\w+|\{.*?\}|\(.*?\))\/(.+)/.exec(value)?.[1];
      if (afterVariable !== undefined) facts.pathsFromRoot.push(afterVariable);
      const path = value[0] === "/" ? value : join(call.dir, afterVariable ?? value);
      if (FLAG_FOR_WRITING.test(flag)) written.push(path);
      const mayBeWritten = written.some((each) => path === each || path.startsWith(`${each}/`));
      facts.paths.push({ path, mayBeWritten, isTsconfig: FLAG_FOR_TSCONFIG.test(flag) && path.endsWith(".json") });
    });
    written.push(...call.written.map((path) => join(call.dir, path)));
  }
  return facts;
}

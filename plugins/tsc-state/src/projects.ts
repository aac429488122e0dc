// Finds the TypeScript projects that a run may compile: those that its command names, and those of its package that
// write into its declared outputs.

import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import type { Run } from "@mrd/tasks/contract";
import type { Call, Tsconfig } from "mrd/plugin";
import {
  MANAGER_PROGRAMS,
  packageJsonIn,
  reachable,
  readCommand,
  scriptsIn,
  statIfExists,
  tsconfigs,
} from "mrd/plugin";
import { PATH_OPTIONS, TscProject } from "./tsc-project.ts";

const COMPILERS = /^(?:tsc|tsgo|tspc|vue-tsc)$/;
/** Programs that leave tsc's sources, outputs and state alone. */
const HARMLESS = /^(?:cd|echo|true|:)$/;

export interface Compilation {
  projects: TscProject[];
  /** Whether the command does nothing but compile the named projects. Any other step, such as `rm -rf dist`, may undo what a state file says. */
  isUnderstood: boolean;
}

function tsconfigAt(path: string): Tsconfig[] {
  const file = statIfExists(path)?.isDirectory() ? `${path}/tsconfig.json` : path;
  return file.endsWith(".json") && existsSync(file) ? [tsconfigs.read(file)] : [];
}

/** Whether another run of the plan builds a project, and so keeps it and its references right. */
type IsBuiltElsewhere = (project: TscProject) => boolean;

function withReferences(
  starts: readonly Tsconfig[],
  isNamed: boolean,
  isBuiltElsewhere: IsBuiltElsewhere,
): TscProject[] {
  const referencesOf = ({ references }: Tsconfig): Tsconfig[] =>
    references.flatMap(tsconfigAt).filter((tsconfig) => !isBuiltElsewhere(new TscProject(tsconfig, isNamed)));
  return [...reachable(starts, referencesOf)].map((tsconfig) => new TscProject(tsconfig, isNamed));
}

/** The projects that one call of tsc compiles. */
function projectsOfCall(args: readonly string[], dir: string, isBuiltElsewhere: IsBuiltElsewhere): TscProject[] {
  const pathAfter = (...flags: string[]): string | undefined => {
    const value = args.find((_, index) => flags.includes(args[index - 1] ?? ""));
    return value && resolve(dir, value);
  };
  if (args[0] === "-b" || args[0] === "--build") {
    const named = args.filter((word) => word[0] !== "-").flatMap((word) => tsconfigAt(resolve(dir, word)));
    return withReferences(named.length > 0 ? named : tsconfigAt(dir), true, isBuiltElsewhere);
  }
  const overrides = Object.fromEntries(PATH_OPTIONS.map((name) => [name, pathAfter(`--${name}`)]));
  return tsconfigAt(pathAfter("-p", "--project") ?? dir).map(
    (tsconfig) => new TscProject(tsconfig, true, args, overrides),
  );
}

/** Whether a call only starts a script of its own package, whose calls are then among those that were read. */
function onlyStartsScript({ words: [manager = "", ...args] }: Call, scripts: ReadonlyMap<string, string>): boolean {
  const [name = "", ...more] = args[0] === "run" ? args.slice(1) : args;
  return MANAGER_PROGRAMS.includes(manager) && scripts.has(name) && more.length === 0;
}

/** `ownFiles` are those of the run's package. `isDeclared` tells whether a project writes into its declared outputs. */
export function compilationOf(
  { definition, dir, task, args }: Run,
  ownFiles: readonly string[],
  isDeclared: (project: TscProject) => boolean,
  isBuiltElsewhere: IsBuiltElsewhere,
): Compilation {
  const scripts = scriptsIn(packageJsonIn(dir));
  const { calls, isPlain } = readCommand(definition.command ?? "", { scripts, name: task, args: args.map(String) });
  const named = calls.flatMap((call) => {
    const at = call.words.findIndex((word) => COMPILERS.test(basename(word)));
    return at === -1 ? [] : projectsOfCall(call.words.slice(at + 1), resolve(dir, call.dir), isBuiltElsewhere);
  });
  const isKnown = (call: Call): boolean =>
    COMPILERS.test(call.program) || HARMLESS.test(call.program) || onlyStartsScript(call, scripts);
  // Any other program may start tsc itself.
  const own = ownFiles
    .filter((file) => /\/tsconfig[^/]*\.json$/.test(file))
    .sort()
    .flatMap(tsconfigAt);
  const isNamed = ({ tsconfig }: TscProject): boolean =>
    named.some((project) => project.tsconfig.path === tsconfig.path);
  const others = withReferences(own, false, isBuiltElsewhere).filter((project) => !isNamed(project));
  return {
    projects: [...named, ...others.filter(isDeclared)],
    isUnderstood: isPlain && named.length > 0 && calls.every(isKnown),
  };
}

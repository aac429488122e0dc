// Type checks one tsconfig. The checker gets the user's own file, because a copy elsewhere resolves `types`, `rootDir`
// and package names differently. If that file does not list mrd's declarations, they are added on the command line.
import { existsSync, readdirSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, relative, resolve } from "node:path";
import type { Tsconfig } from "mrd/plugin";
import {
  isSourceFile,
  isWithin,
  type Project,
  packageJsonIn,
  STATE_DIRNAME,
  tsconfigs,
  writeIfChanged,
} from "mrd/plugin";
import { listedEntries, listsDeclarations, RUNTIME_ENTRY } from "../projects.ts";
import { BUILT_IN, type Checker, checkerFor, type Diagnostic, runChecker } from "./checker.ts";

export interface CheckScope {
  project: Project;
  typesDir: string;
  /** Where the checker's own files go. */
  scratchDir: string;
  /** The folders to check, or none for all. Only the built-in checker can save work by them. */
  dirs: readonly string[];
}

/** For code that has no tsconfig.json: what Bun runs. */
const DEFAULTS = {
  target: "esnext",
  lib: ["esnext"],
  module: "preserve",
  moduleResolution: "bundler",
  moduleDetection: "force",
  jsx: "preserve",
  allowJs: true,
  allowImportingTsExtensions: true,
  strict: true,
  skipLibCheck: true,
  noEmit: true,
  types: [],
};

const NO_INPUTS = "TS18003";
const REFERENCE_NOT_BUILT = "TS6305";
const REFERENCE_WITHOUT_EMIT = "TS6310";
const OUTSIDE_ROOT_DIR = ["TS6059", "TS6307"];

function pathsFor(checker: Checker, { typesDir, dirs }: CheckScope, entry: string): string[] {
  return checker === BUILT_IN && dirs.length > 0 ? [`${typesDir}/${entry}.d.ts`, ...dirs] : [];
}

/** With `files`, only those are read that the search of the whole project would find too. */
export function checkWithDefaults(scope: CheckScope, files?: readonly string[]): Diagnostic[] {
  const { project, typesDir } = scope;
  const { rootPath } = project;
  const isFound = (file: string): boolean =>
    isSourceFile(file) && isWithin(rootPath, file) && !/\/\.|\.min\.js$/.test(file.slice(rootPath.length));
  const config = {
    compilerOptions: DEFAULTS,
    files: [`${typesDir}/index.d.ts`, ...(files?.filter(isFound) ?? [])],
    include: files ? [] : [`${rootPath}/**/*`],
  };
  // Without an extension, so that linters pass over it.
  const path = `${scope.scratchDir}/default-tsconfig`;
  writeIfChanged(path, JSON.stringify(config));
  return runChecker(BUILT_IN, ["--project", path, ...pathsFor(BUILT_IN, scope, "index")], project.rootPath);
}

function typeRootsAbove(dir: string): string[] {
  return [resolve(dir, "node_modules/@types"), ...(dir === "/" ? [] : typeRootsAbove(dirname(dir)))];
}

/** The tsconfig's `types`. Before TypeScript 6 their default is every package in the type roots. */
function listedTypes({ path, options }: Tsconfig, checker: Checker): string[] {
  // An inherited "./.mrd/types" is looked for beside the tsconfig that inherits it, and is not there.
  if (options.types) return options.types.filter((name) => !name.includes(`${STATE_DIRNAME}/types`));
  if (checker.major >= 6) return [];
  const roots = options.typeRoots?.map((root) => resolve(dirname(path), root)) ?? typeRootsAbove(dirname(path));
  const isPackage = (dir: string): boolean => {
    // A package with `"typings": null` is a stub for a library that now ships its own types.
    return existsSync(`${dir}/.`) && packageJsonIn(dir).typings !== null;
  };
  const namesIn = (root: string): string[] =>
    existsSync(root) ? readdirSync(root).filter((name) => name[0] !== "." && isPackage(`${root}/${name}`)) : [];
  return [...new Set(roots.flatMap(namesIn))];
}

/** Whether an error may only say that the types of Bun and Node are missing. */
function lacksRuntime({ code, message }: Diagnostic): boolean {
  const module = /^Cannot find module '(.+?)'/.exec(message)?.[1];
  if (module !== undefined) return /^bun(?::|$)/.test(module) || isBuiltin(module);
  return /^Cannot find name(?:space)? /.test(message) || (code === "TS2339" && message.includes("'ImportMeta'"));
}

function run(tsconfig: Tsconfig, checker: Checker, scope: CheckScope, args: readonly string[]): Diagnostic[] {
  const { path, options } = tsconfig;
  const buildInfo = `${scope.scratchDir}/tsbuildinfo/${Bun.hash(path).toString(16)}`;
  const writesNothing = [
    "--noEmit",
    ...(options.emitDeclarationOnly ? ["--emitDeclarationOnly", "false"] : []),
    ...(options.incremental || options.composite ? ["--incremental", "--tsBuildInfoFile", buildInfo] : []),
  ];
  const ownArgs = checker === BUILT_IN ? ["--noEmit"] : writesNothing;
  const found = runChecker(checker, ["--project", path, ...ownArgs, ...args], scope.project.rootPath);
  // The built-in checker applies --noEmit to the referenced projects too, and then blames them for it.
  const isOwnDoing = ({ code }: Diagnostic): boolean =>
    code === REFERENCE_WITHOUT_EMIT &&
    !tsconfigs.withReferences(path).some((each) => each.path !== path && each.options.noEmit);
  return found.filter((problem) => !isOwnDoing(problem));
}

function checkWithDeclarations(tsconfig: Tsconfig, checker: Checker, scope: CheckScope): Diagnostic[] {
  const { typesDir } = scope;
  const dir = typesDir.includes(",") ? `./${relative(dirname(tsconfig.path), typesDir)}` : typesDir;
  let overrides: string[] = [];
  const check = (entry: "index" | "project"): Diagnostic[] => {
    const types = [...listedTypes(tsconfig, checker), `${dir}/${entry}`].join();
    const found = run(tsconfig, checker, scope, ["--types", types, ...overrides, ...pathsFor(checker, scope, entry)]);
    return found.filter(({ code }) => code !== NO_INPUTS);
  };
  const isFromDeclarations = ({ code, file, message }: Diagnostic): boolean =>
    OUTSIDE_ROOT_DIR.includes(code) && `${file} ${message}`.includes("/types/constants");

  // Bun's types change globals such as `fetch` and `setTimeout`, so they are added only for code that needs them.
  const asksForRuntime = tsconfig.options.types?.some(
    (name) => name.endsWith(`${STATE_DIRNAME}/types`) || name.endsWith(`${STATE_DIRNAME}/types/${RUNTIME_ENTRY}`),
  );
  const entry = asksForRuntime ? "index" : "project";
  let found = check(entry);
  if (found.some(isFromDeclarations)) {
    // The declarations import every package's constants, which a tsconfig made for emitting one package refuses.
    overrides = ["--rootDir", "/", "--composite", "false"];
    found = check(entry);
  }
  const missing = found.filter(lacksRuntime).length;
  if (missing === 0 || asksForRuntime) return found;
  const withRuntime = check("index");
  return withRuntime.filter(lacksRuntime).length < missing ? withRuntime : found;
}

export function checkProject(
  tsconfig: Tsconfig,
  scope: CheckScope,
  first = checkerFor(dirname(tsconfig.path)),
): Diagnostic[] {
  if (tsconfig.fault) throw tsconfig.fault;
  const entry = listedEntries(tsconfig, scope.typesDir).find((each) => each.startsWith("packages/")) ?? "project";
  const check = (checker: Checker): Diagnostic[] =>
    listsDeclarations(tsconfig, scope.typesDir)
      ? run(tsconfig, checker, scope, pathsFor(checker, scope, entry))
      : checkWithDeclarations(tsconfig, checker, scope);
  const found = check(first);
  // tsc needs a referenced project built first. The built-in checker reads its sources.
  return found.some(({ code }) => code === REFERENCE_NOT_BUILT) ? check(BUILT_IN) : found;
}

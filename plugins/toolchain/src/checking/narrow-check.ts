// A shortcut for a selection: checks it as if the project had only the packages that it needs, and those with global
// declarations. An error that says that something is missing may come from what was left out, and the caller then checks
// again with everything.

import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Context, Package, Tsconfig } from "mrd/plugin";
import {
  errnoOf,
  isSourceFile,
  isWithin,
  STATE_DIRNAME,
  statIfExists,
  tsconfigs,
  USES_SHORTCUTS,
  uniqueName,
} from "mrd/plugin";
import { listedEntries } from "../projects.ts";
import { typesDirOf, writeTypesOf } from "../types.ts";
import { ambientPackages } from "./ambient-packages.ts";
import { type CheckScope, checkProject, checkWithDefaults } from "./check-project.ts";
import { type Checker, checkerFor, type Diagnostic } from "./checker.ts";
import { NeededPackages } from "./needed-packages.ts";

/** One run of a checker. */
export interface Job {
  /** Undefined for the defaults. */
  tsconfig: Tsconfig | undefined;
  /** The packages whose errors it reports. */
  members: readonly Package[];
  /** The folders to check, or none for all. */
  dirs: readonly string[];
}

const SAYS_MISSING =
  /^(?:Cannot|Could not) find |does not exist|has no exported member|has no index signature|no interface 'JSX/;

/** Whether an error may be about the tsconfig or the declarations that were made for the check, or names one of them. */
function isAboutTheCopy({ file, message }: Diagnostic): boolean {
  return (
    file === null ||
    !isSourceFile(file) ||
    `${file} ${message}`.includes(".tmp/") ||
    /\brootDir\b|\bproject\b/.test(message)
  );
}

/** A search by `include` passes over what is compiled from a file beside it. */
function withoutCompiled(files: readonly string[]): string[] {
  const all = new Set(files);
  const sourcesOf = (file: string): string[] => {
    const [, stem, ofTypes, ofCode] = /^(.*)\.(?:d\.([cm]?)ts|([cm]?)jsx?)$/s.exec(file) ?? [];
    return stem === undefined ? [] : ["ts", "tsx"].map((ending) => `${stem}.${ofTypes ?? ofCode}${ending}`);
  };
  return files.filter((file) => !sourcesOf(file).some((source) => all.has(source)));
}

export class NarrowCheck {
  readonly #context: Context;
  readonly #needed: NeededPackages;
  #ambient: Package[] | undefined;

  constructor(context: Context) {
    this.#context = context;
    this.#needed = new NeededPackages(context);
  }

  /** Undefined if a link leads to a folder, whose files only the checker's own search would find. */
  #filesOf(packages: readonly Package[]): string[] | undefined {
    const found = [undefined, ...packages].flatMap((pkg) => this.#needed.filesOf(pkg));
    if (found.some(({ abspath, kind }) => kind === "link" && statIfExists(abspath)?.isDirectory())) return undefined;
    return found.map(({ abspath }) => abspath).filter((file) => isSourceFile(file) || file.endsWith(".json"));
  }

  /** A tsconfig in `scope.scratchDir` that extends the user's, with only `files` and with the narrow declarations. */
  #narrowed(tsconfig: Tsconfig, checker: Checker, files: readonly string[], scope: CheckScope): Tsconfig {
    const { path, options, references } = tsconfig;
    const home = dirname(path);
    const absolute = (each: string): string => resolve(home, each);
    const wholeDir = typesDirOf(this.#context);
    const entries = listedEntries(tsconfig, wholeDir).map((entry) => `${scope.typesDir}/${entry || "index"}.d.ts`);
    // An inherited "./.mrd/types" leads nowhere, and `checkProject` knows what it asks for.
    const isPath = (name: string): boolean => name[0] === "." && !name.includes(`${STATE_DIRNAME}/types`);
    const types = options.types?.filter((name) => !isWithin(wholeDir, absolute(name)));
    const compilerOptions = {
      types: types?.map((name) => (isPath(name) ? absolute(name) : name)),
      typeRoots: options.typeRoots?.map(absolute),
      // Where its default is the tsconfig's folder, it must not become the copy's.
      rootDir: options.rootDir === undefined && (options.composite || checker.major >= 6) ? home : undefined,
    };
    const config = {
      extends: path,
      compilerOptions,
      files: [...entries, ...withoutCompiled(files.filter((file) => tsconfig.includes(file)))],
      include: [],
      references: references.map((each) => ({ path: each })),
    };
    // The names in `types` are looked for from the tsconfig's folder upwards.
    if (existsSync(`${home}/node_modules`)) symlinkSync(`${home}/node_modules`, `${scope.scratchDir}/node_modules`);
    writeFileSync(`${scope.scratchDir}/tsconfig.json`, JSON.stringify(config));
    return tsconfigs.read(`${scope.scratchDir}/tsconfig.json`);
  }

  /** The errors that the checker finds in a project of `packages`. Undefined if no such project can be made. */
  async #checkWith(packages: readonly Package[], { tsconfig, dirs }: Job): Promise<Diagnostic[] | undefined> {
    const { project } = this.#context;
    const files = this.#filesOf(packages);
    if (!files) return undefined;
    const name = `${uniqueName()}.tmp`;
    const draftDir = `${typesDirOf(this.#context)}/${name}`;
    const scope = { project, typesDir: `${draftDir}/types`, scratchDir: `${project.stateDir()}/${name}`, dirs };
    try {
      mkdirSync(scope.scratchDir);
      await writeTypesOf(this.#context, packages, scope.typesDir);
      if (!tsconfig) return checkWithDefaults(scope, withoutCompiled(files));
      const checker = checkerFor(dirname(tsconfig.path));
      return checkProject(this.#narrowed(tsconfig, checker, files, scope), scope, checker);
    } finally {
      for (const dir of [draftDir, scope.scratchDir]) rmSync(dir, { recursive: true, force: true });
    }
  }

  async #errorsOf(job: Job, isReported: (problem: Diagnostic) => boolean): Promise<Diagnostic[] | undefined> {
    this.#ambient ??= ambientPackages(this.#context);
    const found = await this.#checkWith(this.#needed.of([...job.members, ...this.#ambient]), job);
    // In a dependency, a missing declaration leaves a type unknown, which may hide an error of the package that uses it.
    const isUnsure = (problem: Diagnostic): boolean =>
      SAYS_MISSING.test(problem.message) || (isReported(problem) && isAboutTheCopy(problem));
    return found?.some(isUnsure) ? undefined : found?.filter(isReported);
  }

  /** The job's errors. Undefined if only a check of everything can tell. */
  async run(job: Job, isReported: (problem: Diagnostic) => boolean): Promise<Diagnostic[] | undefined> {
    try {
      return job.tsconfig?.fault || !USES_SHORTCUTS ? undefined : await this.#errorsOf(job, isReported);
    } catch (error) {
      // Such as a folder that may not be read. If that matters, the whole check says so.
      if (errnoOf(error) !== undefined) return undefined;
      throw error;
    } finally {
      this.#needed.save();
    }
  }
}

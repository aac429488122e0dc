// Decides which files are started as programs, and how each gets the entrypoints that mrd would have run before it.

import { basename, relative } from "node:path";
import {
  displayPath,
  isTestFile,
  ModuleSyntax,
  MrdError,
  type Package,
  packageJsonIn,
  placeOfDependency,
  realPath,
  stringsIn,
} from "mrd/plugin";
import { NO_ENV, type Targets } from "../reading/targets.ts";
import type { EjectedFile, EjectedFiles } from "./ejected-file.ts";

export interface Startup {
  /** In load order, and then the `eager` files. */
  entrypoints: string[];
  /**
   * Whether a file must be loaded with `await import()`. A module does not wait for an earlier import that awaits, so
   * what follows such an entrypoint cannot be a plain import.
   */
  mustWait(file: string): boolean;
}

/** Run by another tool, and never under mrd. */
const TOOL_FILE = /^(?:[^/]+\.(?:config|conf|workspace)(?:\.[\w-]+)*|\.[^/]+|(?:[Gg]ulp|[Gg]runt)file)\.[cm]?[jt]sx?$/;

const isTest = (file: string): boolean => isTestFile(undefined, file);

/** The files that `eager` loads, and those that the code among `known`, apart from tests, imports or autoloads. */
export function usedFiles(targets: Targets, files: EjectedFiles, known: Iterable<string>): Set<string> {
  const used = new Set(targets.whole.eagerFiles());
  for (const path of known) {
    const file = isTest(path) ? undefined : files.get(path);
    const imported = file?.source.facts.imports.map(({ specifier }) => files.resolve(specifier, path)) ?? [];
    const named = file?.needs.flatMap(({ target }) => [target.file, ...target.parentFiles]) ?? [];
    for (const each of [...imported, ...named]) if (each !== undefined && each !== path) used.add(each);
  }
  return used;
}

export class Scripts {
  readonly obstacles: MrdError[] = [];
  readonly #targets: Targets;
  readonly #files: EjectedFiles;
  readonly #used: ReadonlySet<string>;
  readonly #entrypoints = new Map<string, string[]>();

  constructor(targets: Targets, files: EjectedFiles, used: ReadonlySet<string>) {
    this.#targets = targets;
    this.#files = files;
    this.#used = used;
  }

  /** The scripts of its package.json that name the file. */
  #commandsFor({ source, pkg }: EjectedFile): string[] {
    if (!pkg) return [];
    const { scripts, bin } = packageJsonIn(pkg.rootPath);
    const commands = stringsIn([scripts, bin]);
    return commands.filter((command) => command.includes(relative(pkg.rootPath, source.file)));
  }

  #reachesConstants(path: string): boolean {
    const usesConstants = (each: string): boolean =>
      this.#targets.whole.constantAt(each) !== undefined || Boolean(this.#files.get(each)?.needs.length);
    return this.#files.graph.reach([path]).keys().some(usesConstants);
  }

  isScript(file: EjectedFile): boolean {
    const { file: path, text, facts, isDeclarationFile } = file.source;
    const { whole } = this.#targets;
    const isForTool =
      TOOL_FILE.test(basename(path)) ||
      facts.imports.some(({ specifier }) => this.#targets.linking.isAdapter(specifier));
    if (isDeclarationFile || isForTool || whole.entrypoints.has(path)) return false;
    if (
      isTest(path) ||
      /^#!.*\bmrd\b/.test(text) ||
      new ModuleSyntax(text, path).has("import", ".", "meta", ".", "main")
    )
      return true;
    const commands = this.#commandsFor(file);
    if (commands.some((command) => /\bmrd\b/.test(command))) return true;
    if (this.#used.has(path)) return false;
    if (whole.constantAt(path)) return commands.length > 0 || !facts.isQuiet;
    const mayBeOtherCode =
      !file.pkg || commands.length > 0 || isTestFile(file.pkg, path) || !file.source.isTypeScript || facts.isQuiet;
    return !mayBeOtherCode || this.#reachesConstants(path);
  }

  #entrypointsIn(pkg: Package, env: string): string[] {
    const order = this.#targets.context.packages.loadOrderIn(pkg, env);
    const { whole } = this.#targets;
    const acts = (file: string): boolean => {
      const { isQuiet = false, imports = [], globals = [] } = whole.factsOf(file) ?? {};
      return !isQuiet || [...imports, ...globals].some(({ when }) => when === "load");
    };
    const entrypoints = order
      .filter(({ hasEntrypoint }) => hasEntrypoint)
      .map(({ entrypointFile }) => realPath(entrypointFile));
    return [...entrypoints, ...whole.eagerFiles(order).filter(acts)];
  }

  #entrypointsOf(pkg: Package, env: string): string[] {
    return this.#entrypoints.getOrInsertComputed(`${pkg.name} ${env}`, () => {
      const always = this.#entrypointsIn(pkg, env);
      for (const [other, [name = ""]] of env === NO_ENV ? Object.entries(pkg.config.envDependencies ?? {}) : []) {
        const extra =
          other === "test" ? undefined : this.#entrypointsIn(pkg, other).find((each) => !always.includes(each));
        if (extra === undefined) continue;
        const summary = `${this.#targets.whole.entrypoints.has(extra) ? "The entrypoint" : "The eager file"} ${displayPath(extra)} runs only in the ${other} env, and an import always runs`;
        const hint = "Move its package to `dependencies`, and let the entrypoint test a variable.";
        this.obstacles.push(new MrdError("MRD_CANNOT_EJECT", summary, { ...placeOfDependency(pkg, name), hint }));
      }
      return always;
    });
  }

  /** Whether evaluating a file meets a top-level `await`. */
  awaits(path: string): boolean {
    return this.#files.graph
      .reach([path])
      .keys()
      .some((each) => this.#files.get(each)?.source.facts.awaitLine !== undefined);
  }

  startupOf({ source, pkg, needs }: EjectedFile): Startup {
    const { graph } = this.#files;
    const { packages } = this.#targets.context;
    const env = isTestFile(pkg, source.file) ? "test" : NO_ENV;
    // A script outside every package has initialised those whose constants it uses.
    const roots = pkg ? [pkg] : needs.flatMap(({ target }) => packages.ownerOf(target.file) ?? []);
    const all = [...new Set(roots.flatMap((root) => this.#entrypointsOf(root, env)))];
    const importer = all.findIndex((each) => graph.reach([each]).has(source.file));
    const entrypoints = importer === -1 ? all : all.slice(0, importer);
    const awaiting = entrypoints.findIndex((each) => this.awaits(each));
    if (awaiting === -1) return { entrypoints, mustWait: () => false };
    const done = graph.reach(entrypoints.slice(0, awaiting + 1));
    const acts = (file: string): boolean => !done.has(file) && this.#files.get(file)?.source.facts.isQuiet === false;
    const mustWait = (file: string): boolean => file !== source.file && graph.reach([file]).keys().some(acts);
    return { entrypoints, mustWait };
  }
}

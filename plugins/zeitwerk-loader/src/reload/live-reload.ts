// `mrd run --reload`. An edit to the packages' code, to a module that they import or to a config is loaded in place. An
// edit to what cannot be evaluated twice, such as the script itself, starts the process again. Under `--restart` every
// edit does.

import { dirname, extname, resolve } from "node:path";
import type { Context, Package } from "mrd/plugin";
import {
  addRewriter,
  displayPath,
  factsIn,
  filesReadAtStart,
  isProjectModule,
  isSourceFile,
  isWithin,
  readSource,
  scannableSource,
  statIfExists,
  syntaxFault,
  transpilerFor,
  tsconfigs,
  Watcher,
  withImports,
} from "mrd/plugin";
import { isSkipped } from "../naming/tree.ts";
import type { Engine } from "../runtime/engine.ts";
import { engineOf } from "../runtime/loader.ts";
import { Restarter } from "./restarter.ts";

/** The files that a module imports and that are no code, such as JSON. */
function dataImportsOf(file: string): string[] {
  const relative = (factsIn(readSource(file), file).imports ?? []).filter(
    (specifier) => specifier[0] === "." && !isSourceFile(specifier),
  );
  return relative.map((specifier) => resolve(dirname(file), specifier)).filter((path) => statIfExists(path)?.isFile());
}

export class LiveReload {
  readonly #context: Context;
  readonly #engine: Engine;
  readonly #watcher: Watcher;
  readonly #restarter: Restarter;
  /** The script, the definition files, and the env files. */
  readonly #definitions: Set<string>;
  /** Modules and tsconfigs outside the source folders. One that failed to load is in no cache, so none is forgotten. */
  readonly #helpers = new Set<string>();
  /** The source folders, and the project's own such as the configs. */
  readonly #trees = new Set<string>();
  readonly #unparsed = new Set<string>();
  #mustRestart: boolean;

  constructor(context: Context, script: string, alwaysRestarts: boolean) {
    const { library, log } = context;
    this.#mustRestart = alwaysRestarts;
    this.#context = context;
    this.#engine = engineOf(library.loader);
    this.#definitions = new Set([script]);
    this.#watcher = new Watcher({
      accepts: (path) => this.#accepts(path),
      onChange: (paths) => this.#apply(paths),
      onError: log.error,
    });
    this.#restarter = new Restarter(context, () => ({
      files: [...filesReadAtStart(context), ...this.#definitions, ...this.#helpers],
      trees: [...this.#trees],
    }));
    this.#watcher.addFile(script, performance.timeOrigin);
    // Later, since the plugins after this one have not read their files yet.
    setImmediate(() => this.#addDefinitions(filesReadAtStart(context)));
    for (const file of withImports([script])) this.#addHelper(file);
    // Bun shows every module to the rewriters before it reads it, so the watch is in place before the first load.
    addRewriter((file) => {
      for (const each of isProjectModule(file) && !this.#helpers.has(file) ? [file, ...dataImportsOf(file)] : [])
        this.#addHelper(each);
      for (const path of (isProjectModule(file) && tsconfigs.governing(file)?.sources) || [])
        if (statIfExists(path)) this.#addHelper(path);
      return undefined;
    });
    library.loader.onSetup(() => this.#watchLoadedPackages());
  }

  #addDefinitions(files: Iterable<string>): void {
    for (const file of files) {
      this.#definitions.add(file);
      if (isProjectModule(file)) this.#watcher.addFile(file, performance.timeOrigin);
    }
  }

  #addHelper(file: string): void {
    if (this.#helpers.has(file) || !isProjectModule(file) || this.#engine.tree.reaches(file)) return;
    this.#helpers.add(file);
    this.#watcher.addFile(file);
  }

  /** Call it before the packages' code is loaded. */
  addPackages(members: readonly Package[]): void {
    const { project, hooks } = this.#context;
    const ofPlugins = hooks.collectSync("project:inputs", { project }).flatMap(({ paths }) => paths);
    for (const dir of [
      ...members.map(({ workdirPath }) => workdirPath),
      ...ofPlugins.map((path) => resolve(project.rootPath, path)),
    ]) {
      if (statIfExists(dir)?.isFile()) continue;
      this.#trees.add(dir);
      this.#watcher.add(dir, { recursive: true });
    }
    for (const pkg of members)
      this.#addDefinitions([...withImports([pkg.manifestFile]), ...(pkg.workspace ? [pkg.workspace.file] : [])]);
  }

  /** Adds what the rewriters do not see: folders that the code pushed. */
  #watchLoadedPackages(): void {
    for (const dir of this.#engine.tree.roots.keys()) {
      this.#trees.add(dir);
      this.#watcher.add(dir, { recursive: true });
    }
  }

  #accepts(path: string): boolean {
    if (this.#definitions.has(path) || this.#helpers.has(path)) return true;
    const dir = this.#trees.values().find((tree) => isWithin(tree, path));
    if (dir === undefined || path.endsWith("~") || path.slice(dir.length).split("/").some(isSkipped)) return false;
    const { tree } = this.#engine;
    const mayBeConstant = (isSourceFile(path) || extname(path) === "") && tree.reaches(path);
    return !tree.roots.has(dir) || mayBeConstant || path in import.meta.require.cache;
  }

  /** Code that does not parse would only fail on its next use, so the old code stays until it is fixed. */
  #parses(paths: readonly string[]): boolean {
    for (const path of new Set([...this.#unparsed, ...paths.filter(isSourceFile)])) {
      try {
        this.#unparsed.delete(path);
        if (statIfExists(path)?.isFile()) transpilerFor(path).scan(scannableSource(path));
      } catch (error) {
        this.#unparsed.add(path);
        this.#context.log.error(syntaxFault(path, error));
      }
    }
    return this.#unparsed.size === 0;
  }

  async #apply(paths: readonly string[]): Promise<void> {
    const { library, log } = this.#context;
    const shown = paths.map(displayPath).join(", ");
    const engine = this.#engine;
    // A module that only the script imports is held by the script, and no reload would replace it.
    const reloadable = engine.isSetUp ? engine.modules() : new Set<string>();
    const isHeldByScript = (path: string): boolean =>
      !engine.tree.reaches(path) && !reloadable.has(path) && withImports([Bun.main]).has(path);
    this.#mustRestart ||= paths.some((path) => this.#definitions.has(path) || isHeldByScript(path));
    if (!this.#parses(paths)) return;
    if (this.#mustRestart) return this.#restarter.restart(shown);
    if (!engine.isSetUp && engine.tree.roots.size === 0) return;
    await library.loader.reload();
    log.info(`Reloaded after a change in ${shown}`);
  }
}

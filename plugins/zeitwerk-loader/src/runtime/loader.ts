import { dirname } from "node:path";
import { displayPath, MrdError, outputFds, realPath, schema, statIfExists, writeAll } from "mrd/plugin";
import type * as contract from "../contract.ts";
import type { AnyConstantCallback, ConstantCallback, Inflector, LoaderLogger, Path, Paths, Root } from "../contract.ts";
import { misuse, raise } from "../errors.ts";
import { allCpaths, cpathAt, ROOT_CPATH } from "../naming/cpaths.ts";
import { pathOf } from "../naming/path-set.ts";
import { namespaces } from "./autoload.ts";
import { Engine, engines } from "./engine.ts";
import { configureForPackage, type ForPackageOptions } from "./for-package.ts";
import { cpathOfNamespace } from "./namespace-name.ts";
import { eagerLoad } from "./navigate.ts";

const flatten = (paths: Paths): Path[] =>
  paths.flatMap((each) => (Array.isArray(each) ? flatten(each) : (each as Path)));

const loaders = new Map<Engine, Loader>();
const packageLoaders = new Map<string, Loader>();

export function engineOf(loader: contract.Loader): Engine {
  return [...loaders].find(([, candidate]) => candidate === loader)?.[0] as Engine;
}

/** The absolute path of something that must exist, without links. */
function existing(path: Path, kind?: "file" | "folder"): string {
  const abspath = realPath(pathOf(path));
  const stats = statIfExists(abspath);
  if (stats && (kind === undefined || stats.isDirectory() === (kind === "folder"))) return abspath;
  throw new MrdError("MRD_NO_SUCH_FILE", `There is no such ${kind ?? "file or folder"}`, {
    file: abspath,
    hint: "Correct the path.",
  });
}

/** Autoloads constants from file paths. It needs no project. Relative paths start at the working directory. */
export class Loader implements contract.Loader {
  /** The logger that new loaders start with. */
  static defaultLogger: LoaderLogger | undefined;

  readonly #engine = new Engine();
  readonly #onSetup: (() => unknown)[] = [];
  readonly #preloads: string[] = [];
  #logger: LoaderLogger | undefined;
  #reloads: Promise<void> | undefined;
  #wasSetUp = false;
  #tag = Math.random().toString(16).slice(2, 8);

  constructor() {
    loaders.set(this.#engine, this);
    this.logger = Loader.defaultLogger;
  }

  /** The loader of a library whose entry file lies beside the folder of its namespace. One per entry file. */
  static forPackage(entryFile: Path, options: ForPackageOptions = {}): Loader {
    const abspath = existing(entryFile, "file");
    return packageLoaders.getOrInsertComputed(abspath, () => {
      const loader = new Loader();
      const { namespace = globalThis } = options;
      loader.pushDir(dirname(abspath), { namespace });
      const root = loader.#engine.tree.roots.get(dirname(abspath)) as Root;
      const { name, onSetup } = configureForPackage(loader.#engine, root, abspath, options);
      loader.tag = root.cpath === "" ? name : `${root.cpath}-${name}`;
      loader.onSetup(onSetup);
      return loader;
    });
  }

  /** Eager loads every loader that is set up. */
  static eagerLoadAll(): void {
    for (const [engine, loader] of loaders) if (engine.isSetUp) loader.eagerLoad();
  }

  /** Eager loads a namespace in every loader that is set up. */
  static eagerLoadNamespace(namespace: object): void {
    for (const [engine, loader] of loaders) if (engine.isSetUp) loader.eagerLoadNamespace(namespace);
  }

  static allDirs(): string[] {
    return [...loaders.values()].flatMap((loader) => loader.dirs());
  }

  pushDir(dir: Path, { namespace = globalThis, ...others }: { namespace?: object } = {}): void {
    const [unknown] = Object.keys(others);
    if (unknown !== undefined) throw misuse(`pushDir has no option "${unknown}"`, "Write pushDir(dir, { namespace }).");
    if (!Object.isExtensible(namespace)) {
      throw misuse(
        "The namespace of a root must be a class or an object that can take properties",
        "Pass the object itself, not its name.",
      );
    }
    const abspath = existing(dir, "folder");
    const known = this.#engine.tree.roots.get(abspath);
    if (known?.namespace === namespace) return;
    if (known && this.#engine.isSetUp) {
      throw misuse("This root is set up with another namespace", "Call unload() first.", abspath);
    }
    this.#engine.addRoots([{ abspath, namespace, cpath: cpathOfNamespace(namespace) }]);
  }

  /** The path by which the loader knows an existing file or folder, which may be a link. */
  #locate(path: Path, kind?: "file" | "folder"): string {
    existing(path, kind);
    return this.#engine.tree.locate(pathOf(path));
  }

  ignore(...paths: Paths): void {
    this.#engine.tree.ignored.add(flatten(paths), process.cwd());
  }

  collapse(...paths: Paths): void {
    this.#engine.tree.collapsed.add(flatten(paths), process.cwd());
  }

  doNotEagerLoad(...paths: Paths): void {
    this.#engine.tree.notEager.add(flatten(paths), process.cwd());
  }

  inflect(names: Readonly<Record<string, string>>): void {
    for (const [basename, cname] of Object.entries(names))
      this.#engine.tree.inflections.set(basename.normalize(), cname);
  }

  get inflector(): Inflector {
    return this.#engine.tree.inflector;
  }

  set inflector(inflector: Inflector) {
    if (typeof inflector !== "function")
      throw misuse("An inflector must be a function", "Write (basename, abspath) => cname.");
    this.#engine.tree.inflector = inflector;
  }

  get nsfile(): string | false {
    return this.#engine.tree.nsfile;
  }

  set nsfile(nsfile: string | false) {
    if (nsfile !== false && (!schema.name.accepts(nsfile) || nsfile.startsWith("."))) {
      throw misuse(
        `${Bun.inspect(nsfile)} cannot be the nsfile`,
        'Give a base name, such as "index", or false for none.',
      );
    }
    this.#engine.tree.nsfile = nsfile;
  }

  get modules(): boolean {
    return this.#engine.tree.modules;
  }

  set modules(modules: boolean) {
    if (typeof modules !== "boolean") throw misuse("`modules` must be true or false", "Write loader.modules = true.");
    this.#engine.tree.modules = modules;
  }

  get tag(): string {
    return this.#tag;
  }

  set tag(tag: string) {
    this.#tag = String(tag);
  }

  get logger(): LoaderLogger | undefined {
    return this.#logger;
  }

  set logger(logger: LoaderLogger | undefined) {
    const emit = logger && ((line: string) => ("debug" in logger ? logger.debug(line) : logger(line)));
    this.#logger = logger;
    this.#engine.journal.trace = emit ? (message) => emit(`mrd@${this.tag}: ${message}`) : undefined;
  }

  log(): void {
    this.logger = (line) => writeAll(outputFds.stderr, `${line}\n`);
  }

  get reloadingEnabled(): boolean {
    return this.#engine.reloading;
  }

  enableReloading(): void {
    if (this.#wasSetUp && !this.#engine.reloading) {
      throw misuse(
        "Reloading cannot be enabled after setup",
        "Call enableReloading() before setup() or initPackage().",
      );
    }
    this.#engine.reloading = true;
  }

  setup(): void {
    if (this.#engine.isSetUp) return;
    this.#engine.mount();
    this.#wasSetUp = true;
    for (const path of this.#preloads) this.#loadPath(path);
    for (const callback of [...this.#onSetup]) callback();
  }

  eagerLoad({ force = false }: { force?: boolean } = {}): void {
    this.#engine.requireSetup("eagerLoad");
    this.#engine.traced("eager load", () => this.#engine.eagerLoad({ force }));
  }

  eagerLoadDir(dir: Path): void {
    const engine = this.#engine;
    const { tree } = engine;
    engine.requireSetup("eagerLoadDir");
    const within = this.#locate(dir, "folder");
    const root = tree.rootOf(within);
    if (!root && tree.ignored.covers(within)) return;
    if (!root) throw misuse("This folder is not managed by the loader", "Pass a root, or a folder below one.", within);
    if (!tree.reaches(within) || tree.notEager.covers(within, root.abspath)) return;
    engine.traced(`eager load of ${displayPath(within)}`, () =>
      engine.eagerLoad({ within }, (other) => other === root),
    );
  }

  eagerLoadNamespace(namespace: object): void {
    this.#engine.requireSetup("eagerLoadNamespace");
    if (Object(namespace) !== namespace)
      throw misuse("A namespace must be a class or an object", "Pass the object itself, not its name.");
    const constant = namespaces.get(namespace);
    const cpath = cpathOfNamespace(namespace);
    this.#engine.traced(`eager load of ${cpath || ROOT_CPATH}`, () => {
      for (const source of constant?.sources ?? []) {
        if (constant && source.tree === this.#engine.tree) eagerLoad(constant, source, {});
      }
      this.#engine.eagerLoad({}, (root) => namespace === globalThis || root.cpath.startsWith(`${cpath}.`));
    });
  }

  loadFile(file: Path): unknown {
    this.#engine.requireSetup("loadFile");
    return this.#engine.loadFile(this.#locate(file, "file"));
  }

  preload(...paths: Paths): void {
    for (const path of flatten(paths).map((given) => this.#locate(given))) {
      this.#preloads.push(path);
      if (this.#engine.isSetUp) this.#loadPath(path);
    }
  }

  #loadPath(abspath: string): void {
    const stats = statIfExists(abspath);
    this.#engine.journal.trace?.(`preloading ${displayPath(abspath)}`);
    if (stats?.isDirectory()) this.#engine.eagerLoad({ within: abspath, force: true });
    else if (stats) this.#engine.loadFile(abspath);
  }

  reload(): Promise<void> {
    const engine = this.#engine;
    if (!engine.reloading) {
      const hint = "Call enableReloading() before setup, or set loader: { reloading: true } in MonoRepoConfig.ts.";
      throw new MrdError("MRD_RELOADING_DISABLED", "This loader cannot reload", { hint });
    }
    if (!this.#wasSetUp) engine.requireSetup("reload");
    const run = async (): Promise<void> => {
      engine.unload();
      this.setup();
      await engine.afterReload?.();
    };
    // Only entrypoints are asynchronous, so a reload without them is complete when this method returns.
    const reloads = engine.afterReload && this.#reloads ? this.#reloads.then(run, run) : run();
    this.#reloads = reloads;
    return reloads.finally(() => {
      if (this.#reloads === reloads) this.#reloads = undefined;
    });
  }

  unload(): void {
    this.#engine.requireSetup("unload");
    this.#engine.unload();
  }

  unregister(): void {
    engines.delete(this.#engine);
    loaders.delete(this.#engine);
    packageLoaders.delete(this.#engine.journal.entryFile ?? "");
  }

  unloadableCpaths(): string[] {
    return this.#engine.reloading ? [...this.#engine.journal.loaded.keys()] : [];
  }

  isUnloadable(cpath: string): boolean {
    return this.#engine.reloading && this.#engine.journal.loaded.has(cpath);
  }

  onSetup(callback: () => unknown): void {
    this.#onSetup.push(callback);
    if (this.#engine.isSetUp) callback();
  }

  onLoad(callback: AnyConstantCallback): void;
  onLoad<T>(cpath: string, callback: ConstantCallback<T>): void;
  onLoad(target: string | AnyConstantCallback, callback?: ConstantCallback<never>): void {
    this.#engine.journal.onLoad.add(target, callback);
  }

  onUnload(callback: AnyConstantCallback): void;
  onUnload<T>(cpath: string, callback: ConstantCallback<T>): void;
  onUnload(target: string | AnyConstantCallback, callback?: ConstantCallback<never>): void {
    this.#engine.journal.onUnload.add(target, callback);
  }

  dirs(options?: { namespaces?: false; ignored?: boolean }): string[];
  dirs(options: { namespaces: true; ignored?: boolean }): Record<string, object>;
  dirs(options: { namespaces?: boolean; ignored?: boolean } = {}): string[] | Record<string, object> {
    const { tree } = this.#engine;
    const roots = [...tree.roots.values()].filter((root) => options.ignored || !tree.ignored.has(root.abspath));
    return options.namespaces
      ? Object.fromEntries(roots.map((root) => [root.abspath, root.namespace]))
      : roots.map((root) => root.abspath);
  }

  cpathExpectedAt(path: Path): string | undefined {
    return cpathAt(this.#engine.tree, this.#locate(path));
  }

  allExpectedCpaths(): Record<string, string> {
    return Object.fromEntries(allCpaths(this.#engine.tree, raise));
  }
}

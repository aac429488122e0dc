import { dirname } from "node:path";
import { displayPath, MrdError, outputFds, realPath, schema, statIfExists, writeAll } from "mrd/plugin";
import { misuse } from "../errors.ts";
import { allCpaths, cpathAt, ROOT_CPATH } from "../naming/cpaths.ts";
import type { Inflector } from "../naming/inflector.ts";
import { pathOf } from "../naming/path-set.ts";
import { type Root, raise } from "../naming/tree.ts";
import { namespaces } from "./autoload.ts";
import type { AnyConstantCallback, ConstantCallback } from "./callbacks.ts";
import { Engine, engines } from "./engine.ts";
import { configureForPackage, type ForPackageOptions } from "./for-package.ts";
import { cpathOfNamespace } from "./namespace-name.ts";
import { eagerLoad } from "./navigate.ts";

export type LoaderLogger = ((message: string) => unknown) | { debug(message: string): unknown };
type Path = string | URL;
type Paths = readonly (Path | Paths)[];

const flatten = (paths: Paths): Path[] =>
  paths.flatMap((each) => (Array.isArray(each) ? flatten(each) : (each as Path)));

const loaders = new Map<Engine, Loader>();
const packageLoaders = new Map<string, Loader>();

export function engineOf(loader: Loader): Engine {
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
export class Loader {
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

  /** Adds a root, whose files and folders define constants directly in `namespace` (default `globalThis`). */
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

  /** Files, folders and globs that are not managed at all. */
  ignore(...paths: Paths): void {
    this.#engine.tree.ignored.add(flatten(paths), process.cwd());
  }

  /** Folders and globs that only group files, and are no namespaces. */
  collapse(...paths: Paths): void {
    this.#engine.tree.collapsed.add(flatten(paths), process.cwd());
  }

  /** Files, folders and globs that stay autoloadable, but are passed over by eager loading. */
  doNotEagerLoad(...paths: Paths): void {
    this.#engine.tree.notEager.add(flatten(paths), process.cwd());
  }

  /** Names for whole base names, such as `{ uuid_generator: "UUIDGenerator" }`. */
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

  /** The base name of the file that defines its folder's namespace, or false for none. */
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

  /** Whether a file that does not export its constant gives all its exports, as a namespace. */
  get modules(): boolean {
    return this.#engine.tree.modules;
  }

  set modules(modules: boolean) {
    if (typeof modules !== "boolean") throw misuse("`modules` must be true or false", "Write loader.modules = true.");
    this.#engine.tree.modules = modules;
  }

  /** Tells loaders apart in traces. */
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

  /** Traces to standard error. */
  log(): void {
    this.logger = (line) => writeAll(outputFds.stderr, `${line}\n`);
  }

  /** Whether `reload()` is allowed. */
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

  /** Makes the roots' constants available. A second call does nothing. */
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

  /** Loads what this loader manages in a namespace, wherever its folders are. */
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

  /** Loads one managed file, and gives its constant. */
  loadFile(file: Path): unknown {
    this.#engine.requireSetup("loadFile");
    return this.#engine.loadFile(this.#locate(file, "file"));
  }

  /** Files and folders to load at every setup, and at once if the loader is set up. */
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

  /** Unloads and sets up again. Overlapping calls run in turn, and a reload that failed can be tried again. */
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

  /** Removes every constant that this loader defined or would autoload. `setup()` brings them back. */
  unload(): void {
    this.#engine.requireSetup("unload");
    this.#engine.unload();
  }

  /** Forgets this loader, so that another may manage its folders. Unload it first to remove its constants. */
  unregister(): void {
    engines.delete(this.#engine);
    loaders.delete(this.#engine);
    packageLoaders.delete(this.#engine.journal.entryFile ?? "");
  }

  /** The constants that the next reload will drop. Empty unless reloading is enabled. */
  unloadableCpaths(): string[] {
    return this.#engine.reloading ? [...this.#engine.journal.loaded.keys()] : [];
  }

  isUnloadable(cpath: string): boolean {
    return this.#engine.reloading && this.#engine.journal.loaded.has(cpath);
  }

  /** Runs after every setup and reload, and at once if the loader is set up. */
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

  /** The roots, or with `namespaces` each root with its namespace. Ignored roots are left out unless asked for. */
  dirs(options?: { namespaces?: false; ignored?: boolean }): string[];
  dirs(options: { namespaces: true; ignored?: boolean }): Record<string, object>;
  dirs(options: { namespaces?: boolean; ignored?: boolean } = {}): string[] | Record<string, object> {
    const { tree } = this.#engine;
    const roots = [...tree.roots.values()].filter((root) => options.ignored || !tree.ignored.has(root.abspath));
    return options.namespaces
      ? Object.fromEntries(roots.map((root) => [root.abspath, root.namespace]))
      : roots.map((root) => root.abspath);
  }

  /** The cpath that an existing file or folder stands for; undefined if it is not managed. It loads nothing. */
  cpathExpectedAt(path: Path): string | undefined {
    return cpathAt(this.#engine.tree, this.#locate(path));
  }

  /** Every managed file and folder, by absolute path, with its cpath. It loads nothing. */
  allExpectedCpaths(): Record<string, string> {
    return Object.fromEntries(allCpaths(this.#engine.tree, raise));
  }
}

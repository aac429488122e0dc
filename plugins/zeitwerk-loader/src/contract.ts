import type { Hook, MrdError, Package, Project } from "mrd/plugin";

/** Turns the base name of a file (without extension) or folder into a constant's name. */
export type Inflector = (basename: string, abspath: string) => string;

/** The `loader` key of MonoRepoConfig.ts. Globs are relative to the project root. */
export interface LoaderConfig {
  /** Not managed at all. */
  ignore?: readonly string[];
  /** Folders that only group files, and are no namespaces. */
  collapse?: readonly string[];
  doNotEagerLoad?: readonly string[];
  /** Names for whole base names, such as `{ uuid_generator: "UUIDGenerator" }`. */
  inflect?: Readonly<Record<string, string>>;
  /** Each runs in turn on every name. */
  overwrite?: readonly ((cname: string) => string)[];
  /** Replaces the default step. */
  inflector?: Inflector;
  /** The base name of the file that defines its folder's namespace. Default "index". */
  nsfile?: string | false;
  /** A file that does not export its constant gives all its exports, as a namespace. */
  modules?: boolean;
  reloading?: boolean;
}

/** All that naming needs of a project, which need not exist yet. */
export type ProjectRules = Pick<Project, "config" | "rootPath">;

export interface Root {
  abspath: string;
  namespace: object;
  /** The namespace's cpath, which is empty for `globalThis`. */
  cpath: string;
  /** The namespaces below `namespace` that its files lie in, outermost first. They have no folders of their own. */
  cnames?: readonly string[];
  /** Whether a file or a folder in it is none of its constants, whatever the loader's rules say. */
  excludes?: ((abspath: string, isDir: boolean) => boolean) | undefined;
  /** The file that may run for its effects alone, without defining its constant. */
  entrypoint?: string | undefined;
  /** Whether an `index` file at its top is the entry of an npm package, and so no constant. */
  hasNpmEntry?: boolean;
  /** Whether its package marks a file as `eager`. Undefined if it marks none. */
  isEager?: ((abspath: string) => boolean) | undefined;
}

/** A managed file or folder. */
export interface Entry {
  kind: "file" | "nsfile" | "dir";
  abspath: string;
  /** Empty for a root and for an nsfile, which belong to the namespace that they are in. */
  cname: string;
  /** A root's folder also stands for each of the root's `cnames`. This is how many of them lead to this entry. */
  depth?: number;
  root: Root;
  tree: Tree;
}

export interface Listing {
  entries: Entry[];
  /** The collapsed folders whose entries are among them. */
  collapsed: string[];
}

/** Every constant of every package, as the file system has them. Making it runs no package code. */
export interface Catalog {
  tree: Tree;
  /** The root namespace, whose children are the global constants. */
  top: Constant;
  /** Parents before their children. */
  constants: Constant[];
  /** Names that cannot be constants, each with the package it is in. */
  faults: { error: MrdError; pkg: Package | undefined }[];
  packageOf(entry: Entry): Package;
  /** Under `modules`, the names of the values and types that a constant's file adds to its namespace. */
  membersOf(constant: Constant): readonly string[];
}

/** The values that a file exports. */
export interface ExportedValues {
  names: string[];
  isCommonJs: boolean;
}

/** What a file's text says of its exports. It runs no code. */
export interface ExportScanner {
  /** Throws if the file does not parse. */
  exportsOf(file: string): ExportedValues;
  /** Whether it exports anything, be it only types. */
  hasExports(file: string): boolean;
  /** False also for a file that does not parse. */
  hasOnlyTypes(file: string): boolean;
  /** Whether an export may get another value after its module has ended, as one that is declared with `let` can. */
  mayChange(file: string, name: string, isFunction: boolean): boolean;
}

/** Where a constant's value comes from. */
export type ConstantDefinition =
  /** One export of the file is the constant. */
  | { kind: "export"; file: string; name: string; isCommonJs: boolean }
  /**
   * It is a namespace of its children and of `members`, which are exports of the file. A file without members only runs
   * for its effects. If `isModuleObject`, the constant is the object that `import * as` gives.
   */
  | { kind: "namespace"; file: string | undefined; members: string[]; isModuleObject: boolean; isCommonJs: boolean }
  /** It has no value, as for a file that exports only types. */
  | { kind: "none" };

/** What a constant is made of for the type checker. */
export interface ConstantShape {
  /** The export that is its value. */
  value?: string | undefined;
  /** The export that is its type, if that is another one. */
  type?: string | undefined;
  /** The exports that are its members. Undefined unless it is a namespace of exports. */
  members?: string[] | undefined;
  /** Whether it is there at run time. */
  hasValue: boolean;
  /** The members that the file declares as types alone, and whose names children have too. The values are the children's. */
  typesNamedAsChildren?: readonly string[];
}

/** The constants of some packages. It lists a folder only when asked about it, and runs no package code. */
export interface ConstantIndex {
  /** The root namespace, whose children are the global constants. */
  readonly top: Constant;
  /** Throws if a name in one of the constant's folders is invalid. */
  childrenOf(constant: Constant): ReadonlyMap<string, Constant>;
  /** The constants along a dotted name, outermost first, as far as it names any. Throws as `childrenOf` does. */
  constantsAlong(names: readonly string[]): Constant[];
  /** The constant that a file defines. Undefined if the file is not managed, or if another file shadows it. */
  constantAt(abspath: string): Constant | undefined;
  /** Throws if the file does not parse. */
  exportsOf(file: string): ExportedValues;
  /** Throws what using the constant would throw. A caller that has saved answers of `exportsOf` may give them back. */
  define(constant: Constant, exportsOf?: (file: string) => ExportedValues): ConstantDefinition;
  /** Undefined if its file does not define it, so that a use of it is a type error. */
  shapeOf(constant: Constant): ConstantShape | undefined;
  /** The constants whose files are loaded at the start, in order. */
  eagerConstants(choice?: EagerChoice): Constant[];
}

/** The files that packages mark as `eager`, or all but those of `doNotEagerLoad`, or those too. */
export type EagerChoice = "marked" | "all" | "forced";

/** What autoloading needs of the runtime that evaluates the files, such as Bun or Node. */
export interface ModuleHost {
  /** Evaluates a file at once, unless that has begun already, and gives its exports. */
  require(file: string): unknown;
  import(file: string): Promise<unknown>;
  /** The exports of a module that is still being evaluated, if they can be had. */
  peek(file: string): Record<string, unknown> | undefined;
  hasEvaluated(file: string): boolean;
  /** Lets a file that has thrown be evaluated again, where the runtime can. */
  forget(file: string): void;
  /** The files whose code is running right now. */
  runningFiles(): ReadonlySet<string>;
  /** The project's files that a file imports. */
  importsOf(file: string): readonly string[];
}

/** An entry as plain data. `root` is its root's position in the load order. */
export type PlainEntry = Omit<Entry, "root" | "tree"> & { root: number };

/** What a loader outside mrd needs in order to start. It is plain data. */
export interface PortableStart {
  rootPath: string;
  modules: boolean;
  /** Each source folder, with what it holds. */
  roots: { abspath: string; entrypoint: string | undefined; entries: PlainEntry[] }[];
}

/** What a loader outside mrd asks of mrd. Every answer is plain data. */
export interface LoaderQuestions extends ExportScanner {
  start(): PortableStart;
  /** Throws if a name in the folder is invalid. */
  list(dir: PlainEntry): PlainEntry[];
}

/** mrd's own autoloading, in another runtime. The compiled files call the last two. */
export interface PortableLoader {
  /** Imports a file that may use top-level await, and defines its constant if it has one. */
  importFile(file: string, cpath: string | null): Promise<void>;
  /** Loads a constant, and the namespaces above it. */
  load(cpath: string): void;
  /** A namespace's class or function exists, though its file has not ended. */
  defineEarly(cpath: string, value: object): void;
  /** A constant's file has ended, perhaps after an import that bypassed the constant. */
  adopt(cpath: string, exports: unknown): void;
}

export type CreatePortableLoader = (mrd: LoaderQuestions, host: ModuleHost) => PortableLoader;

export type ConstantCallback<T = unknown> = (value: T, abspath: string) => unknown;

export type AnyConstantCallback = (cpath: string, value: unknown, abspath: string) => unknown;

export type LoaderLogger = ((message: string) => unknown) | { debug(message: string): unknown };

export type Path = string | URL;

export type Paths = readonly (Path | Paths)[];

/** What the project's files define, found without running them. */
export interface ConstantsService {
  catalog(): Catalog;
  /** The constants that exist once `packages` are loaded, in that order. `project` may be one that does not exist yet. */
  index(packages: readonly Package[], project?: ProjectRules): ConstantIndex;
  /** For a runtime that is not mrd: a module that exports `createLoader`, and the answers to that loader's questions. */
  portable(packages: readonly Package[]): { runtimeFile: string; answers: LoaderQuestions };
  /** The absolute paths of the files in a package's source folder that the loader manages. */
  managedFiles(pkg: Package): string[];
  /** The folders that a tool must watch, with all that is below them, to see a package's constants come and go. */
  watchedFolders(pkg: Package): string[];
  /** The cpath that a file would have at `abspath`, whether or not it exists. Throws if the name is invalid. */
  cpathAt(project: ProjectRules, pkg: Package, abspath: string): string | undefined;
  /** Gives a constant another value, until the returned function is called. */
  stub(cpath: string, value: unknown): () => void;
  /** Call it when a module's exports were replaced, so that its constant follows. */
  rereadExports(abspath: string): void;
}

/** Paths and globs. */
export interface PathSet {
  add(patterns: readonly (string | URL)[], relativeTo: string): void;
  has(abspath: string): boolean;
  /** Whether the set has `abspath`, or a folder above it up to `top`. */
  covers(abspath: string, top?: string): boolean;
}

/** One loader's roots and naming rules. It reads folders, and loads no file. */
export interface Tree {
  readonly roots: Map<string, Root>;
  readonly ignored: PathSet;
  readonly collapsed: PathSet;
  readonly notEager: PathSet;
  readonly scanner: ExportScanner;
  /** "uuid_generator" => "UUIDGenerator" */
  readonly inflections: Map<string, string>;
  readonly overwrites: ((cname: string) => string)[];
  inflector: Inflector;
  nsfile: string | false;
  /** Whether a file without its constant gives its exports as a namespace. */
  modules: boolean;
  /** Its loader's place in the order of setting up. The earlier loader's file defines a constant that both have. */
  rank: number;
  /** Whether a managed file lies at any depth below `dir`. It stops at the first. */
  hasCode(dir: string): boolean;
  /** The name for a file's stem or a folder, or why there can be none. */
  cnameFor(stem: string, abspath: string, isGlobal: boolean): string | MrdError;
  /** What `dir` adds to its namespace, sorted. */
  list(dir: Entry, onFault: (error: MrdError) => void): Listing;
  entryOf(root: Root): Entry;
  /** The innermost root at or above `abspath`. */
  rootOf(abspath: string): Root | undefined;
  /**
   * The path under which an existing file or folder is listed. Links below a root are kept, and all others are
   * resolved.
   */
  locate(path: string): string;
  /** Whether `abspath` is below a root and not ignored. */
  reaches(abspath: string): boolean;
}

/** A constant as the file system describes it: the files and folders that stand for it, in any root. */
export interface Constant {
  readonly cname: string;
  readonly cpath: string;
  /** Its files and folders, in the order of their roots. */
  sources: Entry[];
  readonly children: Map<string, this>;
  /** What each folder among `sources` was found to hold, once it has been listed. */
  listings: Map<Entry, Entry[]> | undefined;
  /** Lists the folders that have not been listed yet. Gives the children that gained a source. */
  expand(onFault: (error: MrdError) => void): this[];
  /** The files that could define this constant. The first one does. Call `expand` first, to find the nsfiles. */
  readonly files: Entry[];
  /** The fault of having both `hotel.ts` and `hotel/index.ts` in one root. */
  conflict(files: readonly Entry[]): MrdError | undefined;
}

/** Autoloads constants from file paths. */
export interface Loader {
  /** Adds a root, whose files and folders define constants directly in `namespace` (default `globalThis`). */
  pushDir(dir: Path, options?: { namespace?: object }): void;
  /** Files, folders and globs that are not managed at all. */
  ignore(...paths: Paths): void;
  /** Folders and globs that only group files, and are no namespaces. */
  collapse(...paths: Paths): void;
  /** Files, folders and globs that stay autoloadable, but are passed over by eager loading. */
  doNotEagerLoad(...paths: Paths): void;
  /** Names for whole base names, such as `{ uuid_generator: "UUIDGenerator" }`. */
  inflect(names: Readonly<Record<string, string>>): void;
  inflector: Inflector;
  /** The base name of the file that defines its folder's namespace, or false for none. */
  nsfile: string | false;
  /** Whether a file that does not export its constant gives all its exports, as a namespace. */
  modules: boolean;
  /** Tells loaders apart in traces. */
  tag: string;
  logger: LoaderLogger | undefined;
  /** Traces to standard error. */
  log(): void;
  /** Whether `reload()` is allowed. */
  readonly reloadingEnabled: boolean;
  enableReloading(): void;
  /** Makes the roots' constants available. A second call does nothing. */
  setup(): void;
  eagerLoad(options?: { force?: boolean }): void;
  eagerLoadDir(dir: Path): void;
  /** Loads what this loader manages in a namespace, wherever its folders are. */
  eagerLoadNamespace(namespace: object): void;
  /** Loads one managed file, and gives its constant. */
  loadFile(file: Path): unknown;
  /** Files and folders to load at every setup, and at once if the loader is set up. */
  preload(...paths: Paths): void;
  /** Unloads and sets up again. Overlapping calls run in turn, and a reload that failed can be tried again. */
  reload(): Promise<void>;
  /** Removes every constant that this loader defined or would autoload. `setup()` brings them back. */
  unload(): void;
  /** Forgets this loader, so that another may manage its folders. Unload it first to remove its constants. */
  unregister(): void;
  /** The constants that the next reload will drop. Empty unless reloading is enabled. */
  unloadableCpaths(): string[];
  isUnloadable(cpath: string): boolean;
  /** Runs after every setup and reload, and at once if the loader is set up. */
  onSetup(callback: () => unknown): void;
  onLoad(callback: AnyConstantCallback): void;
  onLoad<T>(cpath: string, callback: ConstantCallback<T>): void;
  onUnload(callback: AnyConstantCallback): void;
  onUnload<T>(cpath: string, callback: ConstantCallback<T>): void;
  /** The roots, or with `namespaces` each root with its namespace. Ignored roots are left out unless asked for. */
  dirs(options?: { namespaces?: false; ignored?: boolean }): string[];
  dirs(options: { namespaces: true; ignored?: boolean }): Record<string, object>;
  /** The cpath that an existing file or folder stands for; undefined if it is not managed. It loads nothing. */
  cpathExpectedAt(path: Path): string | undefined;
  /** Every managed file and folder, by absolute path, with its cpath. It loads nothing. */
  allExpectedCpaths(): Record<string, string>;
}

export interface TypesRequest {
  /** The folder that the files are written to. */
  dir: string;
  /** The packages that `files` must cover. Default: all. */
  packages?: readonly Package[];
  /** The packages that get an entry of their own. Default: none. */
  entries?: readonly Package[];
}

export interface Declarations {
  /** Text by file name, such as "constants.d.ts". */
  files: Readonly<Record<string, string>>;
  /** The folders that they are made from, for `mrd types --watch`. */
  watch?: readonly string[];
  /** What the packages' own entries get in place of `files`, if those reach the code of other packages. */
  perPackage?: PackageDeclarations;
}

export interface PackageDeclarations {
  /** Text by file name. */
  files: Readonly<Record<string, string>>;
  /** A package's name => the files that its entry refers to, in order */
  entries: Readonly<Record<string, readonly string[]>>;
}

declare module "mrd/plugin" {
  interface Services {
    constants: ConstantsService;
  }
  interface ProjectConfig {
    loader?: LoaderConfig;
  }
  interface PackageConfig {
    /** Files to load at the start, and not on first use: all, or those that some globs from the package's root match. */
    eager?: boolean | readonly string[];
    /** The cpath under which its source folder lies, such as "Shop.Orders". False if it has no constants. */
    namespace?: string | false;
  }
  interface Library {
    loader: Loader;
  }
  interface Hooks {
    /** Asks for the declarations of what only exists at run time, such as constants and configs. */
    "types:declare": Hook<"collect", TypesRequest, Declarations>;
    /** The project's constants were dropped, as at the start of a reload. */
    "loader:unload": Hook<"eachSync", { loader: Loader }>;
  }
}

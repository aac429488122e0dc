import type { GitView, GlobList, Hook, Package, PackageFiles, Project } from "mrd/plugin";

export type InputKind =
  "own" | "managed" | "import" | "link" | "tsconfig" | "project" | "lockfile" | "declared" | "command" | "config";

/** A file or link that something depends on. */
export interface Input {
  abspath: string;
  kind: InputKind;
  /** Why it counts, such as "imported by orders/bin/run". */
  reason: string;
  /** For an import: the importing file. */
  importer?: string | undefined;
}

export interface InputFile extends Input {
  /** A hash of the content, then "x" if the run bit is set, or "l" for a link, whose content is its target. */
  digest: string;
  ctimeMs: number;
}

/** A set of inputs at one moment. */
export interface Snapshot {
  /** A hash of each file's path and content. */
  hash: string;
  /** A hash of each file's size, times and inode. Unlike the content hash, it changes when an edit is undone. */
  stamp: string;
  /** The inputs that were found by following imports, links and tsconfigs, or that git ignores. */
  reached: readonly Input[];
  /**
   * The paths at which a file was searched for, whether or not anything is there. A change at or below one, or to a file that an
   * import of it would give, can change the set. A deleted input shows only here.
   */
  sought: readonly string[];
  /** The paths in its dependencies that a package's inputs lead to. One may lack its extension, or not exist. */
  borrowed?: readonly string[];
  /** Set if it was saved earlier. No file has changed lately then, and `files` has to read them again. */
  isRecalled?: boolean;
  /** The folders that were listed. */
  dirs(): readonly string[];
  /** Every input. */
  files(): readonly InputFile[];
}

/** Globs that count for a package on top of its usual inputs, such as the `inputs` of one of its tasks. */
export interface DeclaredInputs {
  /** Relative to the package, or with a leading "/" to the project root. */
  globs: readonly string[];
  reason: string;
}

/** A file that counts for every package, apart from its catalog entries, which are in the shares of their users. */
export interface Catalog {
  file: string;
  /** What counts for every package, of a text of the file. */
  sharedText(text: string): string;
  /** The users of the entries that differ in an earlier text of the file. Undefined if the edit counts for every package. */
  changedFrom(text: string): readonly Package[] | undefined;
}

/** A lockfile that was understood, so that each package depends only on its own part of it. */
export interface LockfileShares {
  file: string;
  /** Undefined if there is none, or if the lockfile is not up to date with it. */
  catalog?: Catalog | undefined;
  /** A hash of all that the lockfile resolves for a package and its dependencies, or for the whole project. */
  hashOf(pkg: Package | undefined): string;
  /** The packages whose share differs in an earlier text of the file. Undefined if that text cannot be understood. */
  changedFrom(text: string): readonly Package[] | undefined;
}

/** What one task leaves out of a package's inputs. */
export interface Omissions {
  /** Declared outputs. They are left out unless they are the user's own files. */
  outputs: readonly GlobList[];
  /** The negated globs of a task's `inputs`. */
  excluded?: GlobList | undefined;
  /** If set, the package's own files count only where these globs cover them. */
  included?: GlobList | undefined;
}

/** What a task runs. */
export interface TaskCommand {
  /** Undefined for a project task. */
  pkg: Package | undefined;
  task: string;
  /** A line of shell, or a program with its arguments. */
  command: string | readonly string[];
  args?: readonly string[];
  /** The scripts that it may start by name. Default: those of the package.json in its folder. */
  scripts?: ReadonlyMap<string, string> | undefined;
  /** The task's declared outputs. */
  outputs?: readonly string[] | undefined;
}

export interface CommandOptions extends Omissions {
  /** Whether the package's usual inputs count anyway, so that they need not count again. */
  hasOwnFiles: boolean;
  /** Whether a path counts although git ignores it. */
  countsIgnored: boolean;
}

/** @deprecated Only `InputModel.share` takes one. */
export interface SharedStore {
  read(keys: readonly string[]): Promise<(string | undefined)[]>;
  write(key: string, text: string): void;
}

/** Gives the model of what each package depends on. Close it after use. */
export interface InputsService {
  open(): Promise<InputModel>;
  openSync(): InputModel;
}

/** What counts for every package. */
export interface ProjectInputSources {
  /** Files and folders that plugins add, such as the configs. */
  readonly pluginPaths: readonly string[];
  /** The packages that count for every package, with all that they need. */
  readonly packages: ReadonlySet<Package>;
  /** The `globalInputs`. */
  readonly globs: GlobList;
  /** Undefined if every package depends on the whole lockfile. */
  readonly shares: LockfileShares | undefined;
  /** The root's files that define tasks. The project's snapshot leaves those tasks out. */
  readonly taskKeys?: ReadonlyMap<string, readonly string[]>;
  /** Whether a file is the root's package.json, and an earlier text of it had only other scripts. */
  differsOnlyInScripts?(file: string, earlierText: string): boolean;
  /** The names of the variables that count for every cached task. A name may be a glob. */
  variables(): string[];
}

/** The inputs that belong to one task, and not to its whole package. */
export interface TaskInputs {
  /** The files that a command names, the configs of its tools, and all that those lead to. */
  ofCommand(command: TaskCommand, options: CommandOptions): Snapshot;
  /** The same for each task of a package, without what git ignores. */
  ofCommandsIn(pkg: Package): Snapshot[];
  /** Whether a command starts a package manager or a task runner, which may run a script of the root. */
  startsRunner(command: TaskCommand): boolean;
  commandsIn(pkg: Package): TaskCommand[];
  /** The ignored files that a task of the package generated, and that nobody has edited since. */
  generatedIn(dir: string, task?: string): string[];
  /** Replaces what is known to be generated by a task. */
  noteGenerated(dir: string, task: string, files: readonly string[]): void;
}

/** The one answer to "which files does this package depend on?", for the cache, `--since`, pruning and watching. */
export interface InputModel {
  readonly view: GitView;
  readonly files: PackageFiles;
  readonly project: ProjectInputSources;
  /** Whether a file is the user's own work. If outputs cover it, it stays an input, and the cache never writes or removes it. */
  isSource(abspath: string): boolean;
  /** A package's own files, and all that they lead to outside its dependencies, as they are now. */
  ofPackage(pkg: Package, omissions?: Omissions): Snapshot;
  /**
   * As `ofPackage`, but only from some files and folders of the package. `part` names the set. Version 1.0 of the service
   * lacks it.
   */
  ofPart?(pkg: Package, part: string, starts: readonly string[], omissions: Omissions): Snapshot;
  /** The files that count for every package, as they are now. */
  ofProject(): Snapshot;
  /** Some named files, and what the links among them lead to. `dirs` are the folders that were listed to find them. */
  ofFiles(paths: Iterable<string>, mayBeRewritten?: (abspath: string) => boolean, dirs?: readonly string[]): Snapshot;
  /** The globs that plugins add for a package, such as those of its tasks. */
  declaredFor(pkg: Package): { globs: GlobList; reason: string }[];
  /** Every input of some packages and of the project, each once and sorted. */
  list(chosen: readonly Package[]): Input[];
  /** What version 1.2 of the service adds. */
  readonly tasks?: TaskInputs;
  /** @deprecated It does nothing. */
  share?(openStore: () => Promise<SharedStore>): Promise<void>;
  /** @deprecated It does nothing. */
  lookAhead?(packages: Iterable<Package>): void;
  /** The same as `noteWrites` of "mrd/plugin". */
  forget(): void;
  /** Saves the caches, and ends the git processes. */
  close(): void;
}

declare module "mrd/plugin" {
  interface ProjectConfig {
    /** Globs of further files that count for every package, relative to the project root. */
    globalInputs?: readonly string[];
    /** Variables that count for every cached task. A name may be a glob. */
    globalEnv?: readonly string[];
  }
  interface Services {
    inputs: InputsService;
  }
  interface Hooks {
    "inputs:declared": Hook<"collectSync", { pkg: Package }, readonly DeclaredInputs[]>;
    "inputs:commands": Hook<"collectSync", { pkg: Package }, readonly Omit<TaskCommand, "pkg">[]>;
    "inputs:lockfile": Hook<"collectSync", { project: Project }, LockfileShares>;
  }
}

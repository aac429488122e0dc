import type {
  CommandContext,
  CommandResult,
  FlagDefinitions,
  Hook,
  Package,
  Packages,
  Project,
  Schema,
} from "mrd/plugin";

export interface TaskContext {
  task: string;
  env: string;
  project: Project;
  packages: Packages;
  /** Aborted on a timeout, and when mrd is told to stop. */
  signal: AbortSignal;
}

/** Globs are relative to the package; one that starts with "/" is relative to the project root. */
export interface CacheOptions {
  /** Default: all that git does not ignore. */
  inputs?: readonly string[];
  /** What counts of each package that this one depends on: "$default", globs, "$inputs" and "$outputs". */
  dependencyInputs?: readonly string[];
  /** Makes the globs of `inputs` and `dependencyInputs` leave out what git ignores. */
  respectGitignore?: boolean;
  outputs?: readonly string[];
  /** The variables that the result depends on. A name may be a glob. */
  env?: readonly string[];
  /** Whether to watch which files a run uses, and key it by those. Default: as `--trace` or the project says. */
  trace?: boolean;
}

/** How to tell that a service is ready: a TCP port on this machine takes connections, a URL answers, or a line is printed. */
export type Readiness = { port: number } | { url: string } | { log: string | RegExp };

export interface ServiceOptions {
  /** Default: as soon as it has started. */
  ready?: Readiness;
  /** How long it may take to be ready, in milliseconds. Default: a minute. */
  timeout?: number;
  /** Under `--watch`, start it again when its inputs change. */
  restart?: boolean;
}

export interface TaskOptions {
  description?: string;
  /** "lint" waits for that task of the same package, "^build" for that of its dependencies, "db#migrate" for one package's. */
  dependsOn?: readonly string[];
  /** For an entry that configures a script: a package without that script brings nothing into a plan. */
  ifPresent?: boolean;
  /** Tasks that start along with it, and that it does not wait for. They are named as in `dependsOn`. */
  with?: readonly string[];
  /** Gives it standard input and the terminal. It then runs alone, and is not cached. */
  interactive?: boolean;
  /** Which runs show their output: all, those that are no hit, those that fail, or none. */
  outputLogs?: "full" | "new-only" | "errors-only" | "hash-only" | "none";
  /** Variables to set. */
  env?: Readonly<Record<string, string>>;
  /** In milliseconds. */
  timeout?: number;
  /** The most runs of this task at once. */
  concurrency?: number;
  cache?: boolean | CacheOptions;
  /** For a task without `cache`: the files and variables that count, through it, for the cached tasks that wait for it. */
  uncached?: Omit<CacheOptions, "dependencyInputs" | "trace">;
  /** Marks a task that keeps running, such as a server. What depends on it starts once it is ready. */
  service?: boolean | ServiceOptions;
  /** Gives a cached task only the variables in its key, those in `passThroughEnv`, and the system's usual ones. */
  strictEnv?: boolean;
  /** Variables that it gets under `strictEnv`, and that do not count for its key. A name may be a glob. */
  passThroughEnv?: readonly string[];
}

/** A throw, `false` or a non-zero number is a failure. */
export type TaskFunction<Subject> = (subject: Subject, args: readonly unknown[], context: TaskContext) => unknown;

export type TaskDefinition = TaskOptions &
  (
    | { on?: "package"; run: TaskFunction<Package>; init?: boolean; command?: never }
    | { on: "project"; run: TaskFunction<Project>; init?: never; command?: never }
    | { on?: "package" | "project"; command: string | readonly string[]; run?: never; init?: never }
  );

/** A task as it is written. One without `run` or `command` only gives options to a script, or to the project's task. */
export type TaskEntry = TaskDefinition | (TaskOptions & { on?: never; run?: never; command?: never; init?: never });

/** A script of a package.json, as its package manager would run it. */
export interface Script {
  text: string;
  /** The program and arguments that run it, with its `pre` and `post` scripts. */
  commandLine(args: readonly string[]): string[];
  /** The variables that the package manager sets. */
  variables(): Readonly<Record<string, string | undefined>>;
  /** Variables that count for its key without being declared, such as its framework's public ones. */
  keyVariables: readonly string[];
  /** The text of every script of its package.json, by name. */
  siblings?: ReadonlyMap<string, string>;
  /** The package manager's settings that change how it runs, as a text for its key. */
  settings?: string | undefined;
  /** Variables that it gets under `strictEnv`, because its own runner would pass them. */
  passedVariables?: readonly string[] | undefined;
  /** Why no result of it can be trusted to a cache, if so. */
  cacheObstacle?: string | undefined;
}

/**
 * A node of the plan. A step without a definition is a dependency that lacks the task: it runs nothing, and only
 * carries the order between its dependencies and its dependents.
 */
export interface Step {
  readonly task: string;
  /** Undefined for a project task. */
  readonly pkg: Package | undefined;
  /** "orders:build", or the task's name alone for a project task. */
  readonly label: string;
  /** The folder that it runs in: the package's, or the project root. */
  readonly dir: string;
  readonly definition: TaskDefinition | undefined;
  /** Set if it runs a script of a package.json. */
  readonly script?: Script | undefined;
  /** Whether it is a script that ends, and of which no task entry says anything. */
  readonly isUnconfigured?: boolean | undefined;
  /** Whether the command names it, as opposed to a step that others only depend on. */
  isRequested?: boolean;
  /** Gives a function a process of its own, so that it sees edits to the modules that it imports. */
  readonly isIsolated?: boolean | undefined;
  readonly args: readonly unknown[];
  readonly waitsFor: Step[];
  /** For a step that the cache does not answer for: what its task is declared to read and write. */
  readonly declared?: CacheOptions | undefined;
  /** For a service: whether it may end by itself, with status 0. */
  readonly mayEnd?: boolean | undefined;
  /** Whether it is a service only because of `--parallel`. */
  readonly isParallel?: boolean | undefined;
  /** The steps that its `with` names. */
  companions?: readonly Step[];
}

/** The process that a run starts. */
export interface RunCommand {
  words: string[];
  cwd: string;
  env: Record<string, string | undefined>;
}

/** One task on one package, or on the project. */
export interface Run extends Step {
  readonly definition: TaskDefinition;
  /** Shown in its header and in the plan, such as why the cache missed. */
  note?: string;
  /** Set in "task:before" for a run that has a key. It goes into the run's result. */
  cache?: CacheResult;
  /** Set if it has passed, but commands that it had started in the background were stopped. */
  wasCutShort?: boolean;
  /** The other runs of the plan whose declared outputs may meet its own. It never overlaps with one of them. */
  sharesOutputsWith?: readonly Run[];
  /** Readings of `performance.now()`, from when it starts. A hit is never executed. */
  times?: { startedAt: number; executedAt?: number; endedAt?: number };
  /** Set it in "task:before" to give the run only some of the session's variables. */
  inherits?: ((name: string) => boolean) | undefined;
  /** Set it in "task:before" to start another command in place of the run's own. */
  wrap?: ((command: RunCommand) => RunCommand) | undefined;
  /** Set it in "tasks:start" to get the whole output of a task without `cache`. */
  keepsOutput?: boolean;
}

export type Status = "passed" | "cached" | "failed" | "skipped";

export interface CacheResult {
  key: string;
  hit: "local" | "remote" | null;
  /** Why it is no hit. */
  reason: string | null;
}

export interface RunResult {
  task: string;
  /** Null for a project task. */
  package: string | null;
  status: Status;
  /** Null if it was skipped. */
  exitCode: number | null;
  durationMs: number;
  /** Only for a task that is cached. */
  cache?: CacheResult;
}

export interface TasksResult {
  ok: boolean;
  results: RunResult[];
}

/** Bytes printed on standard output (1) or standard error (2). */
export type Chunk = readonly [stream: 1 | 2, bytes: Uint8Array];

export type OutputMode = "grouped" | "prefixed" | "errors" | "none" | "github";

export interface RunOptions {
  /** Default: every package. */
  packages?: readonly Package[] | undefined;
  args?: readonly unknown[] | undefined;
  /** Default: the number of cores. */
  concurrency?: number | undefined;
  continue?: boolean | undefined;
  dryRun?: boolean | undefined;
  output?: OutputMode | undefined;
  force?: boolean | undefined;
}

/** One call of the runner, as its hooks see it. */
export interface Session {
  readonly runs: readonly Run[];
  readonly dryRun: boolean;
  readonly force: boolean;
  /** Whether the plan leaves out what its runs wait for, as under `--only`. Their results must not be stored. */
  readonly isPartial?: boolean;
  /** Whether a task of another session started this one. That session may hold what this one would wait for. */
  readonly isNested: boolean;
  /** The environment that the runs start from. */
  readonly variables: Readonly<Record<string, string | undefined>>;
  /** Aborted when mrd is told to stop. */
  readonly signal: AbortSignal;
  /** Turns a run that has passed into a failure with exit code 1. What waits for it still runs. */
  markFailed(run: Run, reason: string): void;
  /** The parts of a step's PATH, without the programs that mrd provides. Version 1.0 of the service lacks it. */
  searchPathOf?(step: Step): string[];
}

export type TaskCall = (options?: RunOptions) => Promise<TasksResult>;

/** Each task's name. `mrd types` fills this in. */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by augmentation
export interface TaskTypes {}

export type Tasks = keyof TaskTypes extends never
  ? Readonly<Record<string, TaskCall>>
  : Readonly<Record<keyof TaskTypes, TaskCall>>;

export interface RunRequest extends RunOptions {
  tasks: readonly string[];
  /** Defines the requested task in place of MonoRepoConfig.ts and Package.ts, as `mrd test` does. It gives undefined for a package that lacks the task. */
  define?: ((pkg: Package) => TaskDefinition | undefined) | undefined;
  /** The words after `mrd` that run the named task. Default: tasks run <task>. */
  words?: readonly string[];
  /** The words after `--` that run it, if they are not its `args`. */
  rest?: readonly string[];
  /** Runs the named tasks without those that they wait for. */
  only?: boolean | undefined;
  /** Starts the named tasks at once, as services, without those that they wait for. */
  parallel?: boolean | undefined;
  /** Whether a root script that is configured runs along. Default: if every package is selected. */
  includesRoot?: boolean | undefined;
  /** Added to the summary. */
  remark?: string | undefined;
  /** Absolute files that `afterRuns` writes. `--watch` does not react to them. */
  writes?: readonly string[] | undefined;
  /** Makes `--watch` work out which files changed. For that it holds a digest of each. */
  tracksFiles?: boolean | undefined;
  /** Called when the runs have ended, and under `--watch` each time. */
  afterRuns?: ((results: readonly RunResult[]) => void | Promise<void>) | undefined;
}

/** What has changed since the last round of `--watch`. */
export interface RoundChanges {
  /** Whether a file changed that counts for every package. */
  isProjectWide: boolean;
  /** The name of each package whose own inputs changed => those files. The list is empty if they are not known. */
  files: ReadonlyMap<string, readonly string[]>;
}

/** A function gets the changes in each round of `--watch` but the first. */
export type RequestSource = RunRequest | ((changes?: RoundChanges) => RunRequest);

/** The task runner, for a plugin whose command runs tasks of its own. */
export interface TasksService {
  /** The flags that such a command takes. */
  flags: FlagDefinitions;
  /** The rule for `dependsOn`, `env`, `cache` and a task's other options. */
  optionsSchema: Schema;
  /** Every task of the project or of some package, sorted. */
  names(): string[];
  /** A package's tasks, by name. */
  definitionsOf(pkg: Package): Map<string, TaskDefinition>;
  /** What each task of a package is declared to read, also one that the package has no script for. Since version 1.2. */
  declarationsOf?(pkg: Package): { task: string; options: CacheOptions; hasCommand: boolean }[];
  /** The tasks that run once in the project root, by name. Version 1.0 of the service lacks it. */
  projectDefinitions?(): Map<string, TaskDefinition>;
  /** Runs tasks as the command's flags ask, and gives the command's result. Under `--watch`, a function is asked for each round. */
  run(context: CommandContext, request: RequestSource): Promise<CommandResult>;
}

declare module "mrd/plugin" {
  interface Services {
    tasks: TasksService;
  }
  interface ProjectConfig {
    tasks?: Readonly<Record<string, TaskEntry>>;
    /** How many runs may go on at once: a number, or a share of the cores such as "50%". Default: all cores. */
    concurrency?: number | string;
  }
  interface PackageConfig {
    /** Adds or replaces tasks for this package; false switches one off. */
    tasks?: Readonly<Record<string, TaskEntry | false>>;
  }
  interface Library {
    tasks: Tasks;
  }
  interface Hooks {
    /** The scripts of a workspace, or with no package those of the root. */
    "tasks:scripts": Hook<"collectSync", { pkg: Package | undefined }, ReadonlyMap<string, Script>>;
    "tasks:start": Hook<"each", { session: Session }>;
    /**
     * An answer replaces the run, whose status is then `cached`. A dry run calls the hook too, and ignores the answer.
     */
    "task:before": Hook<"first", { run: Run; session: Session }, { output: Iterable<Chunk> }>;
    /** `output` is complete for a task that has `cache`. For others it may be empty. */
    "task:after": Hook<"each", { run: Run; session: Session; result: RunResult; output: Iterable<Chunk> }>;
    "tasks:end": Hook<"each", { session: Session; results: readonly RunResult[] }>;
  }
}

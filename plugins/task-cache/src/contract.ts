import type { InputModel } from "@mrd/inputs/contract";
import type { Run, RunCommand, Session } from "@mrd/tasks/contract";
import type { Hook, Package } from "mrd/plugin";

export interface RemoteOptions {
  url?: string | undefined;
  /** Default "mrd". */
  team?: string | undefined;
  /** Download only. */
  readOnly?: boolean | undefined;
  /** How long the server may stay silent, in milliseconds. Default 5000. */
  timeout?: number | undefined;
}

/** A file or link among a run's outputs, at one moment. */
export interface FileState {
  /** The content's hash, then "x" if the run bit is set, or "l" for a link, whose content is its target. */
  digest: string;
  stamp: string;
  ctimeMs: number;
  size: number;
  mode: number;
  /** Only for a link. */
  target?: string;
}

/** The declared outputs of one run. A `path` starts at `dir`. */
export interface RunOutputs {
  readonly dir: string;
  covers(abspath: string): boolean;
  /** As `covers`, but false inside another package or installed ones. */
  admits(path: string): boolean;
  /** Whether some file in a folder could be among them. */
  reachesInto(dir: string): boolean;
  /** Whether the text of one of the globs passes a test, such as of its ending. */
  hasGlobFor(test: (glob: string) => boolean): boolean;
  /** Whether a file is the user's own work, which the cache never writes or removes. */
  isSource(path: string): boolean;
  stateOf(path: string): FileState | undefined;
  list(): { files: Map<string, FileState> };
  /** Removes files, and then those of `dirs` that are empty. */
  remove(files: readonly string[], dirs: readonly string[]): void;
}

/** What the cache offers a plugin that keeps a tool's state right. */
export interface CacheAccess {
  session: Session;
  /** A folder for what is known about this checkout alone. */
  dir: string;
  outputsOf(run: Run): RunOutputs;
  stateOf(abspath: string): FileState | undefined;
  isTracked(abspath: string): boolean;
  /** The files of a package that git does not ignore. */
  filesOf(pkg: Package): string[];
  inputs: InputModel;
  /** The absolute paths of the files in a task's last entry: those that it wrote, and those that it found among them. */
  lastOutputsOf(run: Run): string[];
}

/** What a run's entry takes from a tool. The paths start at the outputs' folder. */
export interface ToolResult {
  /** Plain data, which the task's next miss is given. */
  notes: unknown;
  /** The tool's state files. They are stored and restored, whether or not they are declared. */
  stateFiles: ReadonlySet<string>;
  /** Files that the tool did not write again because they were right already. They are outputs of this run too. */
  upToDate: ReadonlySet<string>;
}

/** Keeps an incremental tool, such as a compiler, from trusting a state that a hit or an edit has made wrong. */
export interface ToolGuard {
  /** Its notes are stored under this name. */
  name: string;
  /** The absolute paths of the state files that an entry from a server may hold for a run. */
  stateFilesOf(run: Run): string[];
  /**
   * Called just before a cached run is executed. `notes` are those of the task's last entry, which may come from a server
   * and have any shape. It gives a function to call when the run has ended, or undefined if the run does not use the tool.
   */
  beforeRun(run: Run, notes: unknown): Promise<(() => ToolResult) | undefined>;
}

/** Which paths a traced run used, as plain data. It holds no content, so many entries share one. A tracer adds its own keys. */
export interface Footprint {
  /** Whether the run may depend on more than these paths. Its entry then needs the ordinary key too. */
  isOpen: boolean;
  /** For a script that nothing configures: the files and folders that are its outputs, from the project root. */
  outputs?: string[];
}

/** A name with what is there now. A miss names those that differ. */
export type TracedPart = readonly [name: string, value: string | readonly TracedPart[]];

export interface TracedResult {
  footprint: Footprint;
  parts: readonly TracedPart[];
  /** The absolute paths that the run wrote. */
  written: ReadonlySet<string>;
}

/** One run that is being traced. */
export interface TracedRun {
  wrap(command: RunCommand): RunCommand;
  /** For a run that has passed. A string says why it must not be stored. `tools` have the paths of `RunOutputs`. */
  finish(tools: readonly ToolResult[]): Promise<TracedResult | string>;
  abandon(): Promise<void>;
}

export interface TraceSession {
  /** A footprint may come from a server, and have any shape. */
  isFootprint(value: unknown): value is Footprint;
  /** What is now at the paths of a footprint. */
  partsOf(run: Run, footprint: Footprint): readonly TracedPart[];
  /** Asked at a miss. If it is false, the run goes on as it would without a tracer. */
  canTrace(run: Run): Promise<boolean>;
  start(run: Run): Promise<TracedRun>;
  /** Ends the traces of the runs that were cut off too. */
  close(): Promise<void>;
}

/** Finds a run's inputs by watching it. */
export interface Tracer {
  /** The runs that are to be traced. Each has a command, and either `cache` or `isUnconfigured`. */
  runs: ReadonlySet<Run>;
  open(cache: CacheAccess): TraceSession;
}

declare module "mrd/plugin" {
  interface Hooks {
    "cache:tools": Hook<"collectSync", { cache: CacheAccess }, ToolGuard>;
    "cache:tracer": Hook<"collectSync", { session: Session }, Tracer>;
  }
  interface ProjectConfig {
    /** The most that the task cache keeps, and the most that one entry may unpack to. Default 5 GiB. */
    cacheMaxBytes?: number;
    /** A server of the Turborepo remote cache API. The token comes from MRD_CACHE_TOKEN. */
    remoteCache?: RemoteOptions;
    /** The default of each task's `strictEnv`. */
    strictEnv?: boolean;
    /** Variables that every task gets under `strictEnv`. A name may be a glob. */
    passThroughEnv?: readonly string[];
  }
}

import type { Package } from "mrd/plugin";
import type { Script, ServiceOptions, TaskDefinition } from "./definition.ts";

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
  /** Whether the command names it, as opposed to a step that others only depend on. */
  isRequested?: boolean;
  /** Gives a function a process of its own, so that it sees edits to the modules that it imports. */
  readonly isIsolated?: boolean | undefined;
  readonly args: readonly unknown[];
  readonly waitsFor: Step[];
}

/** One task on one package, or on the project. */
export interface Run extends Step {
  readonly definition: TaskDefinition;
  /** Shown in its header and in the plan, such as why the cache missed. */
  note?: string;
  /** Set it in "task:before" to give the run only some of the session's variables. */
  inherits?: ((name: string) => boolean) | undefined;
}

export function isRun(step: Step): step is Run {
  return step.definition !== undefined;
}

/** A step => those of `steps` that wait for it directly */
export function waitersAmong(steps: readonly Step[]): Map<Step, Step[]> {
  const waiters = new Map<Step, Step[]>();
  for (const step of steps) for (const target of step.waitsFor) waiters.getOrInsert(target, []).push(step);
  return waiters;
}

export function isService({ definition }: Step): boolean {
  return Boolean(definition?.service);
}

export function serviceOptionsOf({ definition }: Step): ServiceOptions {
  return typeof definition?.service === "object" ? definition.service : {};
}

/** Whether it is a function that runs in mrd's own process. */
export function isInProcess(step: Step): boolean {
  return step.definition?.run !== undefined && !step.definition.init && !isService(step) && !step.isIsolated;
}

export type Status = "passed" | "cached" | "failed" | "skipped";

export interface RunResult {
  task: string;
  /** Null for a project task. */
  package: string | null;
  status: Status;
  /** Null if it was skipped. */
  exitCode: number | null;
  durationMs: number;
}

export interface TasksResult {
  ok: boolean;
  results: RunResult[];
}

/** How a run ended. */
export interface RunEnding {
  exitCode: number;
  /** For a failure: why, if the exit code alone does not say. */
  reason?: string;
}

/** Bytes printed on standard output (1) or standard error (2). */
export type Chunk = readonly [stream: 1 | 2, bytes: Uint8Array];

export function isChunk(value: unknown): value is Chunk {
  const [stream, bytes] = Array.isArray(value) ? value : [];
  return (stream === 1 || stream === 2) && (bytes instanceof Uint8Array || typeof bytes === "string");
}

export const OUTPUT_MODES = ["grouped", "prefixed", "errors", "none"] as const;
export type OutputMode = (typeof OUTPUT_MODES)[number];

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
  /** Whether a task of another session started this one. That session may hold what this one would wait for. */
  readonly isNested: boolean;
  /** The environment that the runs start from. */
  readonly variables: Readonly<Record<string, string | undefined>>;
  /** Aborted when mrd is told to stop. */
  readonly signal: AbortSignal;
  /** Turns a run that has passed into a failure with exit code 1. What waits for it still runs. */
  markFailed(run: Run, reason: string): void;
}

// A function task runs in mrd's own process, where `process.exit`, an uncaught error or a child process would be taken
// for mrd's. AsyncLocalStorage tells which task such an event belongs to, so that it ends or fails only that run.
import { AsyncLocalStorage } from "node:async_hooks";
import { makeStreamsBlocking, onSpawn, spawnWithCurrentEnv } from "mrd/plugin";
import type { OutputFds } from "../output/printer.ts";
import { exitStatusOf } from "./function-call.ts";

/** Per-task state for a function task that runs in mrd's process, reached through `AsyncLocalStorage`. */
export interface InProcessTaskContext {
  /** Where the output goes of tasks that this function starts through the library. */
  outputFds: OutputFds;
  /** The queue on which function tasks that this function starts wait for their turn. */
  queue: Promise<unknown>;
  exit(status: number): void;
  fail(error: unknown): void;
  adopt(child: Bun.Subprocess, isDetached: boolean): void;
}

/** Thrown by the replaced `process.exit`, to stop the code that called it. */
export class ExitCalled extends Error {}

export const taskContexts = new AsyncLocalStorage<InProcessTaskContext>();

let latest: InProcessTaskContext | undefined;
let isPatched = false;

/**
 * Replaces `process.exit` and watches for children. It is never undone, since a finished run's callback must not end
 * mrd either.
 */
function patchProcess(): void {
  if (isPatched) return;
  isPatched = true;
  makeStreamsBlocking();
  spawnWithCurrentEnv();
  onSpawn((child, isDetached) => taskContexts.getStore()?.adopt(child, isDetached));
  const exit = process.exit;
  process.exit = (code) => {
    const taskContext = taskContexts.getStore();
    if (!taskContext) return exit.call(process, code);
    taskContext.exit(exitStatusOf(code));
    throw new ExitCalled("process.exit() ended this task");
  };
}

function onUncaught(error: unknown): void {
  if (!(error instanceof ExitCalled)) (taskContexts.getStore() ?? latest)?.fail(error);
}

/** Fails the run that an uncaught error or rejection came from, until the returned function is called. */
export function catchStrayErrors(): () => void {
  if (process.listeners("uncaughtException").includes(onUncaught)) return () => {};
  process.on("uncaughtException", onUncaught).on("unhandledRejection", onUncaught);
  return () => void process.off("uncaughtException", onUncaught).off("unhandledRejection", onUncaught);
}

export function runInTaskContext<T>(taskContext: InProcessTaskContext, code: () => T): T {
  patchProcess();
  latest = taskContext;
  return taskContexts.run(taskContext, code);
}

const top: Pick<InProcessTaskContext, "queue"> = { queue: Promise.resolve() };

/**
 * Runs `work` after the function runs queued before it. They cannot overlap, since they share the process's working
 * directory and descriptors.
 */
export function takeTurn<T>(work: () => Promise<T>): Promise<T> {
  const owner = taskContexts.getStore() ?? top;
  const turn = owner.queue.then(work);
  owner.queue = turn.catch(() => {});
  return turn;
}

import { AsyncLocalStorage } from "node:async_hooks";
import { makeStreamsBlocking } from "@mrd/host/output";
import { onSpawn, spawnWithCurrentEnv } from "@mrd/host/spawn";
import { exitStatusOf } from "./call.ts";
import type { Outlets } from "./printer.ts";

/** A function run in mrd's process, as the code that it started finds it. */
export interface Enclosure {
  /** Where tasks that it runs itself print. */
  outlets: Outlets;
  /** Function runs that it starts take turns on this. */
  queue: Promise<unknown>;
  exit(status: number): void;
  fail(error: unknown): void;
  adopt(child: Bun.Subprocess): void;
}

/** Unwinds the code that called process.exit. */
export class ExitCalled extends Error {}

export const enclosures = new AsyncLocalStorage<Enclosure>();

let latest: Enclosure | undefined;
let isPatched = false;

/** For good, since a timer that a finished run left behind must not end the process either. */
function patchProcess(): void {
  if (isPatched) return;
  isPatched = true;
  makeStreamsBlocking();
  spawnWithCurrentEnv();
  onSpawn((child) => enclosures.getStore()?.adopt(child));
  const exit = process.exit;
  process.exit = (code) => {
    const enclosure = enclosures.getStore();
    if (!enclosure) return exit.call(process, code);
    enclosure.exit(exitStatusOf(code));
    throw new ExitCalled("process.exit() ended this task");
  };
}

function onUncaught(error: unknown): void {
  if (!(error instanceof ExitCalled)) (enclosures.getStore() ?? latest)?.fail(error);
}

/** Gives errors that nothing catches to the run they came from, until the returned function is called. */
export function catchStrayErrors(): () => void {
  if (process.listeners("uncaughtException").includes(onUncaught)) return () => {};
  process.on("uncaughtException", onUncaught).on("unhandledRejection", onUncaught);
  return () => void process.off("uncaughtException", onUncaught).off("unhandledRejection", onUncaught);
}

export function enclose<T>(enclosure: Enclosure, code: () => T): T {
  patchProcess();
  latest = enclosure;
  return enclosures.run(enclosure, code);
}

const top: Pick<Enclosure, "queue"> = { queue: Promise.resolve() };

/** Function runs share the working directory and the descriptors, so they take turns, across sessions too. */
export function takeTurn<T>(work: () => Promise<T>): Promise<T> {
  const owner = enclosures.getStore() ?? top;
  const turn = owner.queue.then(work);
  owner.queue = turn.catch(() => {});
  return turn;
}

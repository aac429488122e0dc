import { openSync } from "node:fs";
import type { Session } from "@mrd/tasks/contract";
import type { Context } from "mrd/plugin";
import { canLock, noteWrites, tryLock, unlock } from "mrd/plugin";

const POLL_MS = 25;

/** The process opens the lock file once, since closing any descriptor of it would release all its locks. */
let lockFile: number | undefined;
/** A locked byte => how many of this process's runs hold it. The system knows only the process. */
const holders = new Map<number, number>();

/**
 * Waits until no other mrd holds the lock called `name`, for the run `label`, and gives the function that releases it. A mrd that a task
 * started does not wait, since the holder may be waiting for that task. It gets undefined.
 */
export async function lock(
  { project, log }: Context,
  name: string,
  label: string,
  { signal, isNested }: Session,
): Promise<(() => void) | undefined> {
  lockFile ??= openSync(`${project.stateDir()}/locks`, "a");
  const fd = lockFile;
  const offset = 1 + (Bun.hash.murmur32v3(name) >>> 2);
  for (let tries = 0; !tryLock(fd, offset) && canLock(fd, 0) && !signal.aborted; tries++) {
    if (isNested) return undefined;
    if (tries === 1000 / POLL_MS) log.info(`Waiting for another mrd that is running ${label}`);
    await Bun.sleep(POLL_MS);
    noteWrites();
  }
  holders.set(offset, (holders.get(offset) ?? 0) + 1);
  return () => {
    holders.set(offset, (holders.get(offset) as number) - 1);
    if (holders.get(offset) === 0) unlock(fd, offset);
  };
}

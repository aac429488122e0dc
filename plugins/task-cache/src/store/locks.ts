import { openSync } from "node:fs";
import type { Context } from "mrd/plugin";
import { canLock, tryLock, unlock } from "mrd/plugin";

const POLL_MS = 25;

/** One for the process: closing any descriptor of the file would drop all its locks. */
let lockFile: number | undefined;

/** Waits until no other mrd is on this run. Gives the function that lets the next one in. */
export async function lockRun({ project, log }: Context, label: string, signal: AbortSignal): Promise<() => void> {
  lockFile ??= openSync(`${project.stateDir()}/locks`, "a");
  const fd = lockFile;
  const offset = 1 + (Bun.hash.murmur32v3(label) >>> 2);
  for (let tries = 0; !tryLock(fd, offset) && canLock(fd, 0) && !signal.aborted; tries++) {
    if (tries === 1000 / POLL_MS) log.info(`Waiting for another mrd that is running ${label}`);
    await Bun.sleep(POLL_MS);
  }
  return () => unlock(fd, offset);
}

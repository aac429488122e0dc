import { closeSync } from "node:fs";
import { dup, dup2 } from "../process/libc.ts";
import { makeStreamsBlocking, outputFds } from "./output.ts";

function keepCallerFds(): void {
  if (outputFds.result !== 1) return;
  makeStreamsBlocking();
  outputFds.result = outputFds.stdout = dup(1);
  outputFds.stderr = dup(2);
}

/**
 * Points descriptor `fd` at `target`, until the returned function is called. That catches console.log, Bun.stdout and
 * child processes alike. `outputFds` still reach the caller.
 */
export function redirect(fd: 1 | 2, target: number): () => void {
  keepCallerFds();
  const saved = dup(fd);
  dup2(target, fd);
  return () => {
    dup2(saved, fd);
    closeSync(saved);
  };
}

/** From now on only `outputFds.result` reaches standard output; all else that is printed goes to standard error. */
export function reserveStdout(): void {
  redirect(1, 2);
  outputFds.stdout = outputFds.stderr;
}

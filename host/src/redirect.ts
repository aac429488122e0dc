import { closeSync } from "node:fs";
import { dup, dup2 } from "./libc.ts";
import { makeStreamsBlocking, outlets } from "./output.ts";

function pinOutlets(): void {
  if (outlets.result !== 1) return;
  makeStreamsBlocking();
  outlets.result = outlets.stdout = dup(1);
  outlets.stderr = dup(2);
}

/**
 * Points descriptor `fd` at `target`, until the returned function is called. That catches console.log, Bun.stdout and
 * child processes alike. `outlets` still reach the caller.
 */
export function redirect(fd: 1 | 2, target: number): () => void {
  pinOutlets();
  const saved = dup(fd);
  dup2(target, fd);
  return () => {
    dup2(saved, fd);
    closeSync(saved);
  };
}

/** From now on only `outlets.result` reaches standard output; all else that is printed goes to standard error. */
export function reserveStdout(): void {
  redirect(1, 2);
  outlets.stdout = outlets.stderr;
}

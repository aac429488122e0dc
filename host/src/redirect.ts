import { dlopen } from "bun:ffi";
import { closeSync } from "node:fs";
import { makeStreamsBlocking, outlets } from "./output.ts";

// Redirecting the descriptor itself also catches console.log, Bun.stdout and child processes.
// musl's loader answers to any name that starts with "libc.".
const libc = dlopen(process.platform === "darwin" ? "libSystem.B.dylib" : "libc.so.6", {
  dup: { args: ["i32"], returns: "i32" },
  dup2: { args: ["i32", "i32"], returns: "i32" },
}).symbols;

function checked(result: number): number {
  if (result < 0) throw new Error("A file descriptor could not be duplicated");
  return result;
}

function pinOutlets(): void {
  if (outlets.result !== 1) return;
  makeStreamsBlocking();
  outlets.result = outlets.stdout = checked(libc.dup(1));
  outlets.stderr = checked(libc.dup(2));
}

/** Points descriptor `fd` at `target`, until the returned function is called. `outlets` still reach the caller. */
export function redirect(fd: 1 | 2, target: number): () => void {
  pinOutlets();
  const saved = checked(libc.dup(fd));
  checked(libc.dup2(target, fd));
  return () => {
    checked(libc.dup2(saved, fd));
    closeSync(saved);
  };
}

/** From now on only `outlets.result` reaches standard output; all else that is printed goes to standard error. */
export function reserveStdout(): void {
  redirect(1, 2);
  outlets.stdout = outlets.stderr;
}

// Finds child processes on a Linux that has no /proc. The process adopts its orphaned descendants, so each of them
// becomes its child in time, and the kernel tells of any id whether it is a child's.

import { existsSync } from "node:fs";
import { hasLibc, openLibc } from "./libc.ts";

const PR_SET_CHILD_SUBREAPER = 36;
const P_PID = 1;
/** WNOHANG, WEXITED and WNOWAIT: only asks, and leaves the exit status to whoever waits for it. */
const ONLY_ASK = 0x1 | 0x4 | 0x1000000;
/** Where `siginfo_t` has the id of a child that has ended, in 32-bit words. */
const SI_PID = 4;
const MAX_PID = 2 ** 22;

const CALLS = {
  prctl: { args: ["i32", "u64"], returns: "i32" },
  waitid: { args: ["i32", "i32", "ptr", "i32"], returns: "i32" },
  getpgid: { args: ["i32"], returns: "i32" },
} as const;

/** Ids are handed out in rising order, so a process that starts now marks the newest. */
const newestPid = (): number => Bun.spawnSync(["/bin/sh", "-c", ":"]).pid;

/**
 * Gives a function that lists the live children which were started after this call, and are in this process's group.
 * Undefined on a system without the C library or a shell.
 */
export function trackNewChildren(): (() => number[]) | undefined {
  if (!hasLibc() || !existsSync("/bin/sh")) return undefined;
  const { prctl, waitid, getpgid } = openLibc(CALLS).symbols;
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  const first = newestPid();
  return () => {
    const [last, group, info] = [newestPid(), getpgid(0), new Int32Array(32)];
    const isLiveChild = (pid: number): boolean =>
      waitid(P_PID, pid, info.fill(0), ONLY_ASK) === 0 && info[SI_PID] === 0;
    const found: number[] = [];
    for (let pid = first; pid !== last; pid = (pid % MAX_PID) + 1)
      if (getpgid(pid) === group && isLiveChild(pid)) found.push(pid);
    return found;
  };
}

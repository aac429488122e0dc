// mrd cannot react to SIGKILL, so a process of its own kills the tasks' processes once mrd has gone.

import { closeSync } from "node:fs";
import { hasLibc, pipe, writeAll } from "mrd/plugin";
import { followSuspension } from "./suspension.ts";

/** A process id, a group's id with a minus, or an entry such as "MRD_RUN=1" for each process with it in its environment. */
type Target = number | string;

/** A shell script that reads lists of targets. When its input ends, which means that mrd has ended, it kills the last. */
const SCRIPT = `while read -r line; do live=$line; done
for target in $live; do
  case $target in
    *=*) for file in $(grep -lsF "$target" /proc/[0-9]*/environ); do id=\${file#/proc/}; kill -s KILL "\${id%/*}"; done ;;
    *) kill -s KILL -- "$target" ;;
  esac
done`;
const UPDATE_DELAY_MS = 20;

const targets = new Set<Target>();
/** Undefined until the first group starts. Before that, Ctrl-Z needs no listener, and so also stops a function that blocks. */
let groups: Set<number> | undefined;
let input: number | undefined;
let pendingUpdate: Timer | undefined;

/** Starts the watchdog, unless it runs. */
export function startWatchdog(): void {
  if (input !== undefined || !hasLibc()) return;
  const { read, write } = pipe();
  input = write;
  process.on("exit", () => pendingUpdate && sendTargets());
  try {
    const env = { PATH: `/usr/bin:/bin:${process.env.PATH}` };
    Bun.spawn(["/bin/sh", "-c", SCRIPT], { stdio: [read, "ignore", "ignore"], detached: true, cwd: "/", env }).unref();
  } catch {
    // Without /bin/sh there is no watchdog, and tasks still run.
  }
  closeSync(read);
}

function sendTargets(): void {
  clearTimeout(pendingUpdate);
  pendingUpdate = undefined;
  if (input !== undefined) writeAll(input, `${[...targets].join(" ")}\n`);
}

/** The process groups that Ctrl-Z suspends. Call it before the first one starts, or the key could come in between. */
export function suspendedGroups(): Set<number> {
  if (!groups) {
    groups = new Set();
    followSuspension(groups);
  }
  return groups;
}

export function killWithMrd(target: Target): void {
  targets.add(target);
  if (typeof target === "number" && target < 0) suspendedGroups().add(-target);
  sendTargets();
}

export function spare(target: Target): void {
  targets.delete(target);
  if (typeof target === "number") groups?.delete(-target);
  // The next run usually starts at once, and tells of both changes together.
  pendingUpdate ??= setTimeout(sendTargets, UPDATE_DELAY_MS).unref();
}

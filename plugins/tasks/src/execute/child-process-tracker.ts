import { trackNewChildren, uniqueName } from "mrd/plugin";
import { groupMembersWith, hasProc, lastPid, send } from "./processes.ts";
import { gracePeriodMs } from "./signals.ts";
import { killWithMrd, spare, startWatchdog } from "./watchdog.ts";

/**
 * Finds and ends the processes that a function task started. They are in mrd's own process group, so they are
 * recognised by the variable MRD_RUN, which they inherit. On Linux without /proc, mrd adopts their orphans instead, and
 * looks for its own children.
 */
export class ChildProcessTracker {
  readonly variables = { MRD_RUN: uniqueName() };
  readonly #children: Bun.Subprocess[] = [];
  readonly #mark = `MRD_RUN=${this.variables.MRD_RUN}`;
  readonly #lastPid: string | undefined;
  readonly #signalled = new Set<number>();
  readonly #newChildren: (() => number[]) | undefined;

  /** Whether the run started a child that is meant to outlive it. */
  hasDetached = false;

  constructor() {
    startWatchdog();
    killWithMrd(this.#mark);
    this.#lastPid = lastPid();
    this.#newChildren = process.platform === "linux" && !hasProc() ? trackNewChildren() : undefined;
  }

  adopt(child: Bun.Subprocess, isDetached: boolean): void {
    this.hasDetached ||= isDetached;
    // A detached child has the mark too, and is meant to live on.
    if (isDetached) spare(this.#mark);
    else {
      this.#children.push(child);
      killWithMrd(child.pid);
      void child.exited.then(() => spare(child.pid));
    }
  }

  /** Searching takes time, and is needless if the system has started no process since the run began. */
  #mayExist(): boolean {
    return this.#lastPid === undefined || this.#lastPid !== lastPid();
  }

  #pids(): Set<number> {
    const running = this.#children.filter((child) => child.exitCode === null && child.signalCode === null);
    const others = this.#newChildren?.() ?? groupMembersWith(this.#mark);
    return new Set([...running.map(({ pid }) => pid), ...others]);
  }

  /** Sends SIGTERM to each child process that has not had it yet. False if none is alive. */
  stop(): boolean {
    const pids = this.#pids();
    for (const pid of pids.difference(this.#signalled)) send(pid, "SIGTERM");
    for (const pid of pids) this.#signalled.add(pid);
    return pids.size > 0;
  }

  /** Sends SIGTERM to the task's child processes, and SIGKILL to any left after the grace period. */
  async end(): Promise<void> {
    if (this.#mayExist() && this.stop()) {
      const deadline = performance.now() + gracePeriodMs();
      while (this.stop() && performance.now() < deadline) await Bun.sleep(20);
      for (const pid of this.#pids()) send(pid, "SIGKILL");
    }
    spare(this.#mark);
  }
}

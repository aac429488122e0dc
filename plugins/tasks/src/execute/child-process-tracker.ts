import { uniqueName } from "mrd/plugin";
import { liveProcesses, readProc, send } from "./processes.ts";
import { gracePeriodMs } from "./signals.ts";

/**
 * Finds and ends the processes that a function task started. They are in mrd's own process group, so they are
 * recognised by the variable MRD_RUN, which they inherit.
 */
export class ChildProcessTracker {
  readonly variables = { MRD_RUN: uniqueName() };
  readonly #children: Bun.Subprocess[] = [];
  readonly #signalled = new Set<number>();
  #mayExist = false;

  /** Whether the run started a child that is meant to outlive it. */
  hasDetached = false;

  adopt(child: Bun.Subprocess, isDetached: boolean): void {
    this.hasDetached ||= isDetached;
    if (isDetached) return;
    this.#children.push(child);
    this.#mayExist = true;
  }

  #pids(): Set<number> {
    const all = liveProcesses() ?? [];
    const group = all.find(({ pid }) => pid === process.pid)?.group;
    const isMarked = (pid: number): boolean => readProc(pid, "environ").includes(`MRD_RUN=${this.variables.MRD_RUN}\0`);
    const running = this.#children.filter((child) => child.exitCode === null && child.signalCode === null);
    return new Set(
      [...running, ...all.filter((each) => each.group === group && isMarked(each.pid))].map(({ pid }) => pid),
    );
  }

  /** Sends SIGTERM to each child process that has not had it yet. False if none is alive. */
  stop(): boolean {
    // Bun's shell starts processes without Bun.spawn, so a run that is cut short may have some that were never adopted.
    this.#mayExist = true;
    const pids = this.#pids();
    for (const pid of pids.difference(this.#signalled)) send(pid, "SIGTERM");
    for (const pid of pids) this.#signalled.add(pid);
    return pids.size > 0;
  }

  /** Sends SIGTERM to the task's child processes, and SIGKILL to any left after the grace period. */
  async end(): Promise<void> {
    if (!this.#mayExist || !this.stop()) return;
    const deadline = performance.now() + gracePeriodMs();
    while (this.#pids().size > 0 && performance.now() < deadline) await Bun.sleep(20);
    for (const pid of this.#pids()) send(pid, "SIGKILL");
  }
}

import type { Spawner } from "mrd/plugin";
import { uniqueName } from "mrd/plugin";
import { ProcessGroup } from "./process-group.ts";
import { hasProc, liveProcesses, readProc, send } from "./processes.ts";
import { gracePeriodMs } from "./signals.ts";

/**
 * Finds and ends the processes that a function task started. They are in mrd's own process group, so they are
 * recognised by the variable MRD_RUN, which they inherit. That takes /proc. Without it each child is given a
 * process group of its own.
 */
export class ChildProcessTracker {
  readonly variables = { MRD_RUN: uniqueName() };
  readonly #children: Bun.Subprocess[] = [];
  readonly #signalled = new Set<number>();
  readonly #groups: ProcessGroup[] = [];
  #mayExist = false;

  /** Whether the run started a child that is meant to outlive it. */
  hasDetached = false;

  start(spawn: Spawner, isDetached: boolean): Bun.Subprocess {
    this.hasDetached ||= isDetached;
    if (isDetached) return spawn();
    const needsGroup = !hasProc();
    const child = spawn(needsGroup ? { detached: true } : {});
    if (needsGroup) this.#groups.push(new ProcessGroup(child.pid));
    else this.#children.push(child);
    this.#mayExist = true;
    return child;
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
    for (const group of this.#groups) group.stop("SIGTERM");
    const pids = this.#pids();
    for (const pid of pids.difference(this.#signalled)) send(pid, "SIGTERM");
    for (const pid of pids) this.#signalled.add(pid);
    return pids.size > 0;
  }

  /** Sends SIGTERM to the task's child processes, and SIGKILL to any left after the grace period. */
  async end(): Promise<void> {
    const anyAlive = this.#mayExist && this.stop();
    await Promise.all(this.#groups.map((group) => group.clear()));
    if (!anyAlive) return;
    const deadline = performance.now() + gracePeriodMs();
    while (this.#pids().size > 0 && performance.now() < deadline) await Bun.sleep(20);
    for (const pid of this.#pids()) send(pid, "SIGKILL");
  }
}

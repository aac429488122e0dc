import { uniqueName } from "@mrd/core";
import { liveProcesses, readProc, send } from "./processes.ts";
import { gracePeriodMs } from "./stop.ts";

/** The processes that a function run starts. They share mrd's group, so a variable that they inherit tells them apart. */
export class Offspring {
  readonly variables = { MRD_RUN: uniqueName() };
  readonly #children: Bun.Subprocess[] = [];
  readonly #signalled = new Set<number>();
  #mayExist = false;

  adopt(child: Bun.Subprocess): void {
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

  /** Asks each to end, once. False if there is none. */
  stop(): boolean {
    // Bun's shell starts processes without Bun.spawn, so a run that is cut short may have some that were never adopted.
    this.#mayExist = true;
    const pids = this.#pids();
    for (const pid of pids.difference(this.#signalled)) send(pid, "SIGTERM");
    for (const pid of pids) this.#signalled.add(pid);
    return pids.size > 0;
  }

  /** Leaves none alive. */
  async end(): Promise<void> {
    if (!this.#mayExist || !this.stop()) return;
    const deadline = performance.now() + gracePeriodMs();
    while (this.#pids().size > 0 && performance.now() < deadline) await Bun.sleep(20);
    for (const pid of this.#pids()) send(pid, "SIGKILL");
  }
}

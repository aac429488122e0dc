// A function task shares mrd's process with the runs after it, and so its working directory and variables. Work that
// it starts and does not await would go on in the next package's folder, so that work is cut off when the run ends.
//
// The function runs in a Bun.ModuleGraph, which owns the timers and I/O that it starts and can drop them all. That
// would also close a connection or a database that later runs share. So if a run leaves a descriptor open, or a
// detached child, only its timers are cancelled.
import { readdirSync } from "node:fs";
import { stat } from "node:fs/promises";

const LOOKS_AT_DESCRIPTORS = 25;
const ownerOfGraph = new WeakMap<Bun.ModuleGraph, LeftoverWork>();
let areTimersTracked = false;

function currentOwner(): LeftoverWork | undefined {
  const graph = Bun.ModuleGraph.current;
  return graph && ownerOfGraph.get(graph);
}

/** Makes each timer that a function task starts known to that task. */
function trackTimers(): void {
  if (areTimersTracked) return;
  areTimersTracked = true;
  for (const name of ["setTimeout", "setInterval"] as const) {
    const tracking = new Proxy(globalThis[name], {
      apply(start, self, args) {
        const timer: Timer = Reflect.apply(start, self, args);
        currentOwner()?.timers?.add(timer);
        return timer;
      },
    });
    Object.assign(globalThis, { [name]: tracking });
  }
  const { sleep } = Bun;
  const trackedSleep = (until: number | Date): Promise<void> => {
    if (!currentOwner()) return sleep(until);
    return new Promise((resolve) => setTimeout(resolve, until instanceof Date ? until.getTime() - Date.now() : until));
  };
  Object.assign(Bun, { sleep: trackedSleep });
}

/** Undefined on a system that does not list them. */
function openDescriptors(): Set<string> | undefined {
  try {
    return new Set(readdirSync("/dev/fd"));
  } catch {
    return undefined;
  }
}

/** The asynchronous work that one function run starts. */
export class LeftoverWork {
  /** Undefined once the run has ended. A timer that starts after that belongs to a connection that is still in use. */
  timers: Set<Timer> | undefined = new Set();
  readonly #graph = new Bun.ModuleGraph();
  readonly #descriptorsBefore = openDescriptors();

  constructor() {
    trackTimers();
    ownerOfGraph.set(this.#graph, this);
  }

  run<T>(code: () => T): T {
    return this.#graph.run(code);
  }

  /** Call it when the run has ended, while the process is still in the run's folder. */
  async cutOff(hasDetachedChild: boolean): Promise<void> {
    for (const timer of this.timers ?? []) clearTimeout(timer);
    this.timers = undefined;
    // Lets file operations that are already queued resolve their relative paths in this folder.
    await stat(".").catch(() => {});
    if (!hasDetachedChild && !(await this.#leftDescriptorOpen())) this.#graph.dispose();
  }

  /** A file operation in progress holds a descriptor for a moment, so one counts only if it stays open. */
  async #leftDescriptorOpen(): Promise<boolean> {
    const before = this.#descriptorsBefore;
    for (let look = 0; before && look < LOOKS_AT_DESCRIPTORS; look++) {
      if (openDescriptors()?.isSubsetOf(before)) return false;
      await Bun.sleep(1);
    }
    return true;
  }
}

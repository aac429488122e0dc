import { closeSync } from "node:fs";
import { hasLibc, pipe, writeAll } from "mrd/plugin";
import { liveProcesses, send } from "./processes.ts";
import { gracePeriodMs, type Stoppable } from "./signals.ts";
import { followSuspension } from "./suspension.ts";

/**
 * A shell script that reads lists of live process groups. When its input ends, which means that mrd has ended, it kills
 * the groups of the last list.
 */
const WATCHDOG = 'while read -r line; do live=$line; done; for id in $live; do kill -s KILL -- "-$id"; done';

const live = new Set<number>();
let watchdog: number | undefined;
let pendingUpdate: Timer | undefined;
const UPDATE_DELAY_MS = 20;

/** Starts the watchdog, unless it runs. It is a separate process, because mrd cannot react to SIGKILL. */
export function startWatchdog(): void {
  if (watchdog !== undefined || !hasLibc()) return;
  const { read, write } = pipe();
  watchdog = write;
  followSuspension(live);
  process.on("exit", () => pendingUpdate && tellWatchdog());
  try {
    Bun.spawn(["/bin/sh", "-c", WATCHDOG], { stdio: [read, "ignore", "ignore"], detached: true, cwd: "/" }).unref();
  } catch {
    // Without /bin/sh there is no watchdog, and tasks still run.
  }
  closeSync(read);
}

/** Sends the watchdog the list of live groups. */
function tellWatchdog(): void {
  clearTimeout(pendingUpdate);
  pendingUpdate = undefined;
  if (watchdog !== undefined) writeAll(watchdog, `${[...live].join(" ")}\n`);
}

/**
 * How long background processes may outlive a run before they get SIGTERM. `tee`, for one, needs a moment to finish.
 */
const LINGER_MS = 1000;

/** The processes of one run. */
export class ProcessGroup implements Stoppable {
  readonly #id: number;
  #stoppedBy: NodeJS.Signals | undefined;
  #deadline: Timer | undefined;
  #killedAt: number | undefined;

  constructor(leader: number) {
    this.#id = leader;
    live.add(leader);
    tellWatchdog();
  }

  stop(signal: NodeJS.Signals, isDelivered = false): void {
    const isRepeat = this.#stoppedBy === signal;
    this.#stoppedBy = signal;
    if (!isDelivered && !isRepeat) send(-this.#id, signal);
    this.#deadline ??= setTimeout(() => this.kill(), gracePeriodMs());
  }

  kill(): void {
    this.#killedAt ??= performance.now();
    send(-this.#id, "SIGKILL");
  }

  /** Call it when the run's main process has ended. Resolves when the rest of the group has too. */
  async clear(): Promise<void> {
    const since = performance.now();
    // A process that survives SIGKILL for a second is stuck in the kernel, or is not ours to kill.
    const isUnkillable = (): boolean => this.#killedAt !== undefined && performance.now() - this.#killedAt > 1000;
    while (send(-this.#id, 0) && !isUnkillable()) {
      const members = liveProcesses()?.filter(({ group }) => group === this.#id);
      if (members?.length === 0) break;
      // A process that was signalled may be cleaning up, and gets no second signal. But a background job ignores SIGINT
      // and SIGQUIT, so it needs SIGTERM.
      const wentUnheard = this.#stoppedBy === "SIGINT" || this.#stoppedBy === "SIGQUIT";
      const overstays = !this.#stoppedBy && performance.now() - since > LINGER_MS;
      if (overstays || (wentUnheard && members?.every((member) => member.isBackground))) this.stop("SIGTERM");
      await Bun.sleep(20);
    }
    clearTimeout(this.#deadline);
    live.delete(this.#id);
    // The next run usually starts at once, and tells of both changes together.
    pendingUpdate ??= setTimeout(tellWatchdog, UPDATE_DELAY_MS).unref();
  }
}

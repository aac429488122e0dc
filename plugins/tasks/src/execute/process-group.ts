import { liveProcesses, send } from "./processes.ts";
import { gracePeriodMs, type Stoppable } from "./signals.ts";
import { killWithMrd, spare } from "./watchdog.ts";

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
    killWithMrd(-leader);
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

  /** Call it when the run's main process has ended. Resolves when the rest of the group has too, to whether that was stopped. */
  async clear(): Promise<boolean> {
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
    spare(-this.#id);
    return this.#stoppedBy !== undefined;
  }
}

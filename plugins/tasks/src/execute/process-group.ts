import { liveProcesses, readProc, send } from "./processes.ts";
import { gracePeriodMs, type Stoppable } from "./signals.ts";
import { killWithMrd, spare } from "./watchdog.ts";

/**
 * How long background processes may outlive a run before they get SIGTERM. `tee`, for one, needs a moment to finish.
 */
const LINGER_MS = 1000;

const SIGTERM_MASK = 1n << 14n;

/** Whether SIGTERM ends a process at once, as it does a shell. False where there is no /proc. */
function diesOfSigterm(pid: number): boolean {
  const masks = [...readProc(pid, "status").matchAll(/^Sig(?:Cgt|Ign):\s*(\w+)/gm)];
  return masks.length > 0 && masks.every(([, mask]) => (BigInt(`0x${mask}`) & SIGTERM_MASK) === 0n);
}

/** The processes of one run. */
export class ProcessGroup implements Stoppable {
  readonly #id: number;
  readonly #hasTerminal: boolean;
  #stoppedBy: NodeJS.Signals | undefined;
  #deadline: Timer | undefined;
  #killedAt: number | undefined;

  /** `hasTerminal` is whether the leader controls a terminal. */
  constructor(leader: number, hasTerminal = false) {
    this.#hasTerminal = hasTerminal;
    this.#id = leader;
    killWithMrd(-leader);
  }

  /**
   * When a terminal's leader ends, the kernel sends SIGHUP to the rest, which would kill a server in the middle of its
   * clean-up. So the leader is suspended, and gets its SIGTERM only once the others have ended.
   */
  async #terminateLeaderLast(): Promise<void> {
    const id = this.#id;
    const waitWhile = async (condition: () => boolean | undefined): Promise<void> => {
      while (this.#killedAt === undefined && condition()) await Bun.sleep(10);
    };
    send(id, "SIGSTOP");
    await waitWhile(() => /^State:\s*[RSD]/m.test(readProc(id, "status")));
    send(-id, "SIGTERM");
    await waitWhile(() => liveProcesses()?.some(({ pid, group }) => group === id && pid !== id));
    send(id, "SIGCONT");
  }

  #send(signal: NodeJS.Signals): void {
    if (signal === "SIGTERM" && this.#hasTerminal && diesOfSigterm(this.#id)) void this.#terminateLeaderLast();
    else send(-this.#id, signal);
  }

  stop(signal: NodeJS.Signals, isDelivered = false): void {
    const isRepeat = this.#stoppedBy === signal;
    this.#stoppedBy = signal;
    if (!isDelivered && !isRepeat) this.#send(signal);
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

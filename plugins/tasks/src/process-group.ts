import { closeSync } from "node:fs";
import { pipe } from "@mrd/host/libc";
import { writeAll } from "@mrd/host/output";
import { liveProcesses, send } from "./processes.ts";
import { gracePeriodMs, type Stoppable } from "./stop.ts";

/** Each line lists the live groups. The input ends when mrd does, however it does. */
const WATCHDOG = 'while read -r line; do live=$line; done; for id in $live; do kill -s KILL -- "-$id"; done';

const live = new Set<number>();
let watchdog: number | undefined;

/** Nothing in mrd can react to SIGKILL, so a small process of its own ends the groups that mrd leaves behind. */
function tellWatchdog(): void {
  if (watchdog === undefined) {
    const { read, write } = pipe();
    watchdog = write;
    try {
      Bun.spawn(["/bin/sh", "-c", WATCHDOG], { stdio: [read, "ignore", "ignore"], detached: true, cwd: "/" }).unref();
    } catch {
      // A machine without a shell goes without.
    }
    closeSync(read);
  }
  writeAll(watchdog, `${[...live].join(" ")}\n`);
}

/** What a run leaves behind gets this long to end by itself, as `tee` does once it has passed on the last output. */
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
    this.#stoppedBy = signal;
    if (!isDelivered) send(-this.#id, signal);
    this.#deadline ??= setTimeout(() => this.kill(), gracePeriodMs());
  }

  kill(): void {
    this.#killedAt ??= performance.now();
    send(-this.#id, "SIGKILL");
  }

  /** Call it when the leader has ended. Resolves when the rest has too. */
  async clear(): Promise<void> {
    const since = performance.now();
    // A process that survives SIGKILL for a second is stuck in the kernel, or is not ours to kill.
    while (send(-this.#id, 0) && performance.now() - (this.#killedAt ?? Number.POSITIVE_INFINITY) < 1000) {
      const members = liveProcesses()?.filter(({ group }) => group === this.#id);
      if (members?.length === 0) break;
      // Those that were signalled may be cleaning up, and another signal would cut that short.
      const wentUnheard = this.#stoppedBy === "SIGINT" || this.#stoppedBy === "SIGQUIT";
      const overstays = !this.#stoppedBy && performance.now() - since > LINGER_MS;
      if (overstays || (wentUnheard && members?.every((member) => member.isBackground))) this.stop("SIGTERM");
      await Bun.sleep(20);
    }
    clearTimeout(this.#deadline);
    live.delete(this.#id);
    tellWatchdog();
  }
}

import { closeSync, readdirSync, readFileSync } from "node:fs";
import { pipe } from "@mrd/host/libc";
import { writeAll } from "@mrd/host/output";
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

/** SIGINT and SIGQUIT, which a shell makes a job ignore that it starts with `&`. */
const BACKGROUND_MASK = 0b110n;

/** The members of a group that have not ended, from /proc. Where nothing reaps orphans, zombies stay in the group. */
function membersOf(id: number): { isBackground: boolean }[] | undefined {
  try {
    return readdirSync("/proc").flatMap((pid) => {
      try {
        const fields = /^\d+$/.test(pid)
          ? readFileSync(`/proc/${pid}/stat`, "latin1")
              .replace(/^.*\) /s, "")
              .split(" ")
          : [];
        if (Number(fields[2]) !== id || fields[0] === "Z") return [];
        return { isBackground: (BigInt(fields[30] ?? 0) & BACKGROUND_MASK) === BACKGROUND_MASK };
      } catch {
        return [];
      }
    });
  } catch {
    return undefined;
  }
}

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

  #send(signal: NodeJS.Signals | 0): boolean {
    try {
      return process.kill(-this.#id, signal);
    } catch {
      return false;
    }
  }

  stop(signal: NodeJS.Signals, isDelivered = false): void {
    this.#stoppedBy = signal;
    if (!isDelivered) this.#send(signal);
    this.#deadline ??= setTimeout(() => this.kill(), gracePeriodMs());
  }

  kill(): void {
    this.#killedAt ??= performance.now();
    this.#send("SIGKILL");
  }

  /** Call it when the leader has ended. Resolves when the rest has too. */
  async clear(): Promise<void> {
    // A process that survives SIGKILL for a second is stuck in the kernel, or is not ours to kill.
    while (this.#send(0) && performance.now() - (this.#killedAt ?? Number.POSITIVE_INFINITY) < 1000) {
      const members = membersOf(this.#id);
      if (members?.length === 0) break;
      // Those that were signalled may be cleaning up, and another signal would cut that short.
      const wentUnheard = this.#stoppedBy === "SIGINT" || this.#stoppedBy === "SIGQUIT";
      if (!this.#stoppedBy || (wentUnheard && members?.every((member) => member.isBackground))) this.stop("SIGTERM");
      await Bun.sleep(20);
    }
    clearTimeout(this.#deadline);
    live.delete(this.#id);
    tellWatchdog();
  }
}

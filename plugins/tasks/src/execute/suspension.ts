// Ctrl-Z. The runs are in sessions of their own, which the terminal does not signal, so mrd stops and resumes them.

import { clearStatus, reachable } from "mrd/plugin";
import { liveProcesses, send } from "./processes.ts";

/** Set while mrd's terminal is in raw mode, where Ctrl-Z is a key and no signal. */
let rawTerminal: { setRaw(isRaw: boolean): void } | undefined;

export function setRawTerminal(terminal: typeof rawTerminal): void {
  rawTerminal = terminal;
}

/** Some process groups, and those of every process below them. A run may be a mrd with runs of its own. */
function withGroupsBelow(groups: ReadonlySet<number>): Set<number> {
  const all = liveProcesses() ?? [];
  const childrenOf = Map.groupBy(all, ({ parent }) => parent);
  const members = all.filter(({ group }) => groups.has(group));
  const below = reachable(members, ({ pid }) => childrenOf.get(pid) ?? []);
  return new Set([...groups, ...[...below].map(({ group }) => group)]);
}

/** From now on SIGTSTP suspends the process groups that are in `live` at that moment, along with mrd. */
export function followSuspension(live: ReadonlySet<number>): void {
  const suspend = (): void => {
    const groups = withGroupsBelow(live);
    // A group without a terminal ignores SIGTSTP.
    for (const id of groups) send(-id, "SIGSTOP");
    clearStatus();
    rawTerminal?.setRaw(false);
    process.off("SIGTSTP", suspend);
    // In raw mode the rest of mrd's group, such as `npm run`, has had no signal either. This returns after `fg`.
    send(rawTerminal ? 0 : process.pid, "SIGTSTP");
    process.on("SIGTSTP", suspend);
    rawTerminal?.setRaw(true);
    for (const id of groups) send(-id, "SIGCONT");
  };
  process.on("SIGTSTP", suspend);
}

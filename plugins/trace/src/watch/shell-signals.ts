// A signal can interrupt a stopped call until the supervisor has taken it up. The kernel starts the call again if the
// signal's handler has SA_RESTART, and nearly all have. But dash and BusyBox handle SIGCHLD without it, so `test -e` would
// now and then miss a file just as a child ends. They wait for children with `sigsuspend`, which the flag does not
// affect. So it is added when they set their handler.

import { basename } from "node:path";
import type { Listener } from "./listener.ts";
import { targetOf } from "./path-state.ts";

const SHELLS = ["dash", "busybox", "ash", "sh"];
const SA_RESTART = 0x10000000;
/** In the kernel's `struct sigaction`, the flags follow the handler. */
const FLAGS_OFFSET = 8;

/** For a stopped `rt_sigaction` of SIGCHLD. */
export function restartCallsAfterChildEnds(call: Listener): void {
  const action = call.address(1);
  if (action !== 0 && SHELLS.includes(basename(targetOf(`/proc/${call.pid}/exe`))))
    call.setBits(action + FLAGS_OFFSET, SA_RESTART);
}

// What the supervisor's thread is told, and what it tells.

import type { Trace } from "./trace.ts";

export interface Assignment {
  socketName: string;
  watched: readonly string[];
  excluded: readonly string[];
}

export type Report =
  /** The launcher may start. A write to `stopFd` ends the trace. */
  | { type: "ready"; stopFd: number }
  /** From here on, the receiver must see that the listener is answered or closed. */
  | { type: "listening"; listenerFd: number }
  /** `hasEnded` is whether no process has the filter any more. */
  | { type: "traced"; trace: Trace; hasEnded: boolean }
  | { type: "failed"; reason: string };

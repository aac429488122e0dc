/** The numbers that are the same on every system. Looking one up in node:os would take milliseconds to load it. */
const PORTABLE: Partial<Record<NodeJS.Signals, number>> = {
  SIGHUP: 1,
  SIGINT: 2,
  SIGQUIT: 3,
  SIGALRM: 14,
  SIGTERM: 15,
};

export function signalNumber(signal: NodeJS.Signals): number {
  return PORTABLE[signal] ?? (require("node:os") as typeof import("node:os")).constants.signals[signal];
}

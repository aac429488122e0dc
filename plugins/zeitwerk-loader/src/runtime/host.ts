// The runtime that evaluates this process's modules. Autoloading reaches files only through it, so the same code serves
// Bun and Node.

import { reachable } from "mrd/plugin";
import type { ModuleHost } from "../contract.ts";

export let host: ModuleHost;

/** Call it before any constant is used. */
export function useHost(given: ModuleHost): void {
  host = given;
}

/** A module may not have ended if it, or a file that it imports, is running now. */
export function mayBeRunning(file: string): boolean {
  return !reachable([file], host.importsOf).isDisjointFrom(host.runningFiles());
}

import type { Context } from "mrd/plugin";
import type { OutputSink } from "../output/run-output.ts";
import type { Run, RunEnding } from "../run.ts";
import { EXIT_TIMEOUT, exitCodeOf, type SignalForwarder, type Stoppable } from "./signals.ts";

/** All that executing one run needs. */
export interface Execution {
  run: Run;
  context: Context;
  cwd: string;
  /** The whole environment. */
  variables: Record<string, string | undefined>;
  sink: OutputSink;
  signals: SignalForwarder;
}

export function timedOut({ definition }: Run): RunEnding {
  return { exitCode: EXIT_TIMEOUT, reason: `timed out after ${definition.timeout} ms` };
}

/**
 * Waits for `ended`, and stops `running` on the run's timeout or on a signal to mrd. A run that was told to stop counts
 * as failed, whatever its exit code.
 */
export async function supervise(
  { run, signals }: Execution,
  running: Stoppable,
  ended: Promise<RunEnding>,
): Promise<RunEnding> {
  const { timeout } = run.definition;
  let isLate = false;
  const onTimeout = (): void => {
    isLate = true;
    running.stop("SIGTERM");
  };
  const timer = timeout === undefined ? undefined : setTimeout(onTimeout, timeout);
  signals.running.add(running);
  const ending = await ended.finally(() => clearTimeout(timer));
  if (isLate) return timedOut(run);
  return signals.cause
    ? { exitCode: ending.exitCode || exitCodeOf(signals.cause), reason: `stopped by ${signals.cause}` }
    : ending;
}

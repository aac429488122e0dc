import type { Context } from "@mrd/core";
import type { Sink } from "./channel.ts";
import type { Ending, Run } from "./run.ts";
import { EXIT_TIMEOUT, exitCodeOf, type Stoppable, type Stopper } from "./stop.ts";

/** All that executing one run needs. */
export interface Execution {
  run: Run;
  context: Context;
  cwd: string;
  /** The whole environment. */
  variables: Record<string, string | undefined>;
  sink: Sink;
  stopper: Stopper;
}

export function timedOut({ definition }: Run): Ending {
  return { exitCode: EXIT_TIMEOUT, reason: `timed out after ${definition.timeout} ms` };
}

/**
 * Holds `running` to the run's timeout and to mrd's signals until `ended` resolves. A run that was told to stop has
 * failed, whatever status it ends with.
 */
export async function supervise(
  { run, stopper }: Execution,
  running: Stoppable,
  ended: Promise<Ending>,
): Promise<Ending> {
  const { timeout } = run.definition;
  let isLate = false;
  const onTimeout = (): void => {
    isLate = true;
    running.stop("SIGTERM");
  };
  const timer = timeout === undefined ? undefined : setTimeout(onTimeout, timeout);
  stopper.running.add(running);
  const ending = await ended.finally(() => clearTimeout(timer));
  if (isLate) return timedOut(run);
  return stopper.cause
    ? { exitCode: ending.exitCode || exitCodeOf(stopper.cause), reason: `stopped by ${stopper.cause}` }
    : ending;
}

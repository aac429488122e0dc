import { existsSync } from "node:fs";
import { messageOf } from "@mrd/core";
import { callTask } from "./call.ts";
import { type Enclosure, ExitCalled, enclose, takeTurn } from "./enclosure.ts";
import { type Execution, supervise, timedOut } from "./execution.ts";
import { Offspring } from "./offspring.ts";
import type { Outlets } from "./printer.ts";
import type { Ending } from "./run.ts";
import { gracePeriodMs, type Stoppable } from "./stop.ts";

function setEnvironment(variables: Record<string, string | undefined>): void {
  for (const name of Object.keys(process.env)) if (variables[name] === undefined) delete process.env[name];
  for (const [name, value] of Object.entries(variables))
    if (value !== undefined && process.env[name] !== value) process.env[name] = value;
}

/** Gives the process the run's folder and variables, until the returned function is called. */
function enter({ cwd, variables }: Execution): () => void {
  const before = { cwd: process.cwd(), variables: { ...process.env }, exitCode: process.exitCode };
  process.chdir(cwd);
  setEnvironment(variables);
  process.exitCode = 0;
  return () => {
    process.exitCode = before.exitCode ?? 0;
    setEnvironment(before.variables);
    if (existsSync(before.cwd)) process.chdir(before.cwd);
  };
}

async function call(execution: Execution, outlets: Outlets): Promise<Ending> {
  const { run, context, stopper } = execution;
  const ended = Promise.withResolvers<Ending>();
  const controller = new AbortController();
  const offspring = new Offspring();
  const deadlineAt = performance.now() + (run.definition.timeout ?? Number.POSITIVE_INFINITY);
  let isListening = false;
  let deadline: Timer | undefined;

  const enclosure: Enclosure = {
    outlets,
    queue: Promise.resolve(),
    // A function that blocks keeps the timer from firing.
    exit: (exitCode) => ended.resolve(performance.now() > deadlineAt ? timedOut(run) : { exitCode }),
    fail(error) {
      if (error instanceof ExitCalled || controller.signal.aborted) return ended.resolve({ exitCode: 1 });
      context.log.error(error);
      ended.resolve({ exitCode: 1, reason: messageOf(error).split("\n")[0] as string });
    },
    adopt: (child) => offspring.adopt(child),
  };
  // A function cannot be killed, only left behind. One that can hear of the signal gets time to clean up.
  const running: Stoppable = {
    stop(signal) {
      controller.abort();
      offspring.stop();
      const mayCleanUp = isListening || (stopper.cause !== undefined && process.listenerCount(signal) > 1);
      deadline ??= setTimeout(running.kill, mayCleanUp ? gracePeriodMs() : 0);
    },
    kill: () => ended.resolve({ exitCode: 0 }),
  };
  const signal = (): AbortSignal => {
    isListening = true;
    return controller.signal;
  };

  const onStalled = (): void =>
    void setImmediate(ended.resolve, { exitCode: 1, reason: "it waits for something that can never happen" });

  process.on("beforeExit", onStalled);
  Object.assign(process.env, offspring.variables);
  const ending = supervise(execution, running, ended.promise);
  enclose(enclosure, () => callTask(context, run, signal)).then(enclosure.exit, enclosure.fail);
  try {
    return await ending;
  } finally {
    clearTimeout(deadline);
    stopper.running.delete(running);
    process.off("beforeExit", onStalled);
    await offspring.end();
  }
}

/** Executes a function run in this process, and puts back whatever it changed about the process. */
export function executeInProcess(execution: Execution): Promise<Ending> {
  const { sink, context } = execution;
  return takeTurn(async () => {
    const captured = sink.isDirect ? undefined : (await import("./capture.ts")).capture(context.project, sink);
    let leave: (() => void) | undefined;
    try {
      leave = enter(execution);
      return await call(execution, captured?.outlets ?? sink.outlets);
    } finally {
      leave?.();
      await captured?.end();
    }
  });
}

import { existsSync } from "node:fs";
import { messageOf } from "@mrd/core";
import { callTask } from "./call.ts";
import { type Enclosure, ExitCalled, enclose, takeTurn } from "./enclosure.ts";
import { type Execution, supervise } from "./execution.ts";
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

async function endChildren(children: readonly Bun.Subprocess[]): Promise<void> {
  for (const child of children) if (!child.killed) child.kill();
  const timer = setTimeout(() => children.map((child) => child.kill("SIGKILL")), gracePeriodMs());
  await Promise.all(children.map((child) => child.exited));
  clearTimeout(timer);
}

async function call(execution: Execution, outlets: Outlets): Promise<Ending> {
  const { run, context, stopper } = execution;
  const ended = Promise.withResolvers<Ending>();
  const controller = new AbortController();
  const children: Bun.Subprocess[] = [];
  let isListening = false;
  let deadline: Timer | undefined;

  const enclosure: Enclosure = {
    outlets,
    queue: Promise.resolve(),
    exit: (exitCode) => ended.resolve({ exitCode }),
    fail(error) {
      if (error instanceof ExitCalled || controller.signal.aborted) return ended.resolve({ exitCode: 1 });
      context.log.error(error);
      ended.resolve({ exitCode: 1, reason: messageOf(error).split("\n")[0] as string });
    },
    adopt: (child) => void children.push(child),
  };
  // A function cannot be killed, only left behind. One that can hear of the signal gets time to clean up.
  const running: Stoppable = {
    stop(signal) {
      controller.abort();
      for (const child of children) child.kill();
      const mayCleanUp = isListening || (stopper.cause !== undefined && process.listenerCount(signal) > 1);
      deadline ??= setTimeout(running.kill, mayCleanUp ? gracePeriodMs() : 0);
    },
    kill: () => ended.resolve({ exitCode: 0 }),
  };
  const signal = (): AbortSignal => {
    isListening = true;
    return controller.signal;
  };

  const ending = supervise(execution, running, ended.promise);
  enclose(enclosure, () => callTask(context, run, signal)).then(enclosure.exit, enclosure.fail);
  try {
    return await ending;
  } finally {
    clearTimeout(deadline);
    stopper.running.delete(running);
    await endChildren(children);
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

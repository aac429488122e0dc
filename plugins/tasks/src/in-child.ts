import { errnoOf, messageOf } from "@mrd/core";
import { commandLineOf } from "./command-line.ts";
import { type Execution, supervise } from "./execution.ts";
import { OutputPipe } from "./pipes.ts";
import { ProcessGroup } from "./process-group.ts";
import type { Ending } from "./run.ts";
import { exitCodeOf } from "./stop.ts";
import { isInteractive, TerminalBridge } from "./terminal.ts";

async function endingOf(child: Bun.Subprocess): Promise<Ending> {
  const exitCode = await child.exited;
  const signal = child.signalCode;
  return typeof signal === "string" ? { exitCode: exitCodeOf(signal), reason: `killed by ${signal}` } : { exitCode };
}

/** Executes a run in a process group of its own, and leaves none of that group alive. */
export async function executeInChild(execution: Execution): Promise<Ending> {
  const { run, cwd, variables: env, sink, stopper } = execution;
  const words = commandLineOf(run);
  const bridge = isInteractive(sink) ? new TerminalBridge() : undefined;
  const pipes = sink.isDirect
    ? []
    : (sink.isMerged ? ([1] as const) : ([1, 2] as const)).map((stream) => new OutputPipe(stream, sink));
  const stdio: Bun.SpawnOptions.BaseOptions<"inherit" | "ignore", number, number>["stdio"] = [
    sink.hasStdin ? "inherit" : "ignore",
    pipes[0]?.fd ?? sink.outlets.stdout,
    pipes.at(-1)?.fd ?? sink.outlets.stderr,
  ];
  try {
    let child: Bun.Subprocess;
    try {
      child = Bun.spawn(words, { cwd, env, ...(bridge ? { terminal: bridge.options } : { stdio, detached: true }) });
    } catch (error) {
      // The statuses that a shell gives.
      if (errnoOf(error) === "ENOENT") return { exitCode: 127, reason: `${words[0]} was not found` };
      return { exitCode: 126, reason: `${words[0]} could not be started: ${messageOf(error)}` };
    }
    const group = new ProcessGroup(child.pid);
    if (child.terminal) bridge?.attach(child.terminal, stopper);
    const ending = await supervise(execution, group, endingOf(child));
    await group.clear();
    stopper.running.delete(group);
    return ending;
  } finally {
    await Promise.all([bridge, ...pipes].map((source) => source?.drain()));
  }
}

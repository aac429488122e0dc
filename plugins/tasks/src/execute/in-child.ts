import type { PseudoTerminal } from "mrd/plugin";
import { errnoOf, messageOf } from "mrd/plugin";
import { OutputPipe } from "../output/pipes.ts";
import { terminalSize } from "../output/terminal-log.ts";
import { commandLineOf } from "./command-line.ts";
import type { RunEnding } from "./ending.ts";
import { type Execution, supervise } from "./execution.ts";
import { PaneTerminal } from "./pane-terminal.ts";
import { ProcessGroup } from "./process-group.ts";
import { send } from "./processes.ts";
import { exitCodeOf } from "./signals.ts";
import { isInteractive, TerminalBridge } from "./terminal-bridge.ts";
import { startWatchdog, suspendedGroups } from "./watchdog.ts";

async function endingOf(child: Bun.Subprocess): Promise<RunEnding> {
  const exitCode = await child.exited;
  const signal = child.signalCode;
  return typeof signal === "string" ? { exitCode: exitCodeOf(signal), reason: `killed by ${signal}` } : { exitCode };
}

/** Keeps a run's terminals as large as mrd's, until the returned function is called. */
function followWindowSize(terminals: readonly PseudoTerminal[], group: number): () => void {
  const window = process.stdout.isTTY ? process.stdout : process.stderr;
  const onResize = (): void => {
    for (const terminal of terminals) terminal.resize(terminalSize());
    send(-group, "SIGWINCH");
  };
  window.setMaxListeners(0).on("resize", onResize);
  return () => void window.off("resize", onResize);
}

/** Executes a run in a process group of its own, and returns only when every process of that group has ended. */
export async function executeInChild(execution: Execution): Promise<RunEnding> {
  const { run, cwd, variables, sink, signals } = execution;
  const words = commandLineOf(run);
  // Starts the watchdog first, so that the child is known to it as soon as it exists.
  startWatchdog();
  suspendedGroups();
  const bridge = sink.pane ? new PaneTerminal(sink.pane, sink) : isInteractive(sink) ? new TerminalBridge() : undefined;
  const streams: (1 | 2)[] = sink.isMerged ? [1] : [1, 2];
  const pipes = sink.isDirect || bridge ? [] : streams.map((stream) => new OutputPipe(stream, sink));
  const terminals = pipes.flatMap(({ terminal }) => terminal ?? []);
  // A pager would wait for keys that never come.
  const env =
    terminals.length > 0
      ? { ...variables, PAGER: "cat", GIT_PAGER: "cat", ...run.definition.env, PATH: variables.PATH }
      : variables;
  let stopResizing: (() => void) | undefined;
  const stdio: Bun.SpawnOptions.BaseOptions<"inherit" | "ignore", number, number>["stdio"] = [
    sink.hasStdin ? "inherit" : "ignore",
    pipes[0]?.fd ?? sink.outputFds.stdout,
    pipes.at(-1)?.fd ?? sink.outputFds.stderr,
  ];
  try {
    let child: Bun.Subprocess;
    try {
      const own = { words, cwd, env: { ...env, ...bridge?.variables } };
      const { words: started, ...place } = run.wrap?.(own) ?? own;
      child = Bun.spawn(started, { ...place, ...(bridge ? { terminal: bridge.options } : { stdio, detached: true }) });
    } catch (error) {
      // 127 and 126 are the exit codes that a shell gives for these two.
      if (errnoOf(error) === "ENOENT") return { exitCode: 127, reason: `${words[0]} was not found` };
      return { exitCode: 126, reason: `${words[0]} could not be started: ${messageOf(error)}` };
    }
    const group = new ProcessGroup(child.pid, bridge !== undefined);
    if (child.terminal) bridge?.attach(child.terminal, signals, run);
    if (terminals.length > 0) stopResizing = followWindowSize(terminals, child.pid);
    const ending = await supervise(execution, group, endingOf(child));
    const wasCutShort = await group.clear();
    signals.running.delete(group);
    return { ...ending, wasCutShort };
  } finally {
    stopResizing?.();
    await Promise.all([bridge, ...pipes].map((source) => source?.drain()));
  }
}

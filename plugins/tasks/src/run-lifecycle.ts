// Takes one run from its start to its result: asks the plugins for a cached answer, executes it otherwise, and passes
// its output on.

import type { BinDirs, Context } from "mrd/plugin";
import { binDirs, MrdError, messageOf } from "mrd/plugin";
import type { CommandResources } from "./command-resources.ts";
import type { Chunk, Run, Session, Status } from "./contract.ts";
import { variablesOf } from "./execute/command-line.ts";
import type { RunEnding } from "./execute/ending.ts";
import { exitCodeOf } from "./execute/signals.ts";
import { isChunk, isEmpty } from "./output/chunks.ts";
import type { EndedRun, Reporter } from "./output/reporter.ts";
import type { Header, Mode } from "./output/run-output.ts";
import { RunOutput } from "./output/run-output.ts";
import { isInProcess } from "./plan/steps.ts";
import type { Launch, Service } from "./services/service.ts";

export function toEndedRun(run: Run, status: Status, ending?: RunEnding, durationMs = 0): EndedRun {
  const result = {
    task: run.task,
    package: run.pkg?.name ?? null,
    status,
    exitCode: ending?.exitCode ?? null,
    durationMs,
    ...(run.cache && { cache: run.cache }),
  };
  return { run, result, reason: ending?.reason };
}

function inheritedVariables({ inherits }: Run, { variables }: Session): Session["variables"] {
  return inherits ? Object.fromEntries(Object.entries(variables).filter(([name]) => inherits(name))) : variables;
}

/** The output that a plugin gave in place of a run, as bytes. */
function validateChunks(output: Iterable<unknown>, run: Run): Iterable<Chunk> {
  if (isEmpty(output)) return [];
  return {
    *[Symbol.iterator]() {
      for (const chunk of output) {
        if (!isChunk(chunk)) {
          const summary = `A plugin's answer to the hook "task:before" for ${run.label} has an output that is no [1 | 2, bytes]`;
          throw new MrdError("MRD_PLUGIN_FAILED", summary, { hint: "Fix the plugin.", exitCode: 1 });
        }
        yield typeof chunk[1] === "string" ? [chunk[0], Buffer.from(chunk[1])] : chunk;
      }
    },
  };
}

export interface LifecycleOptions {
  mode: Mode;
  /** Whether it gets standard input. */
  hasStdin: boolean;
  /** Shows nothing if the cache answers for it. */
  hidesHit?: boolean;
  /** Stops the run. */
  cancelled?: AbortSignal | undefined;
  service?: Service;
}

export class RunLifecycle {
  /** The runs that have ended, in the order in which they did. */
  readonly ended = new Map<Run, EndedRun>();
  /** Set once the plugins have been told that the session is over. A service may end later than that. */
  isSessionOver = false;
  readonly #context: Context;
  readonly #session: Session;
  readonly #resources: CommandResources;
  readonly #reporter: Reporter;
  #binDirs: BinDirs | undefined;

  constructor(context: Context, session: Session, resources: CommandResources, reporter: Reporter) {
    this.#context = context;
    this.#session = session;
    this.#resources = resources;
    this.#reporter = reporter;
  }

  async #launch(run: Run, sink: RunOutput, cancelled: AbortSignal | undefined): Promise<RunEnding> {
    const context = this.#context;
    const { project } = context;
    const { signals } = this.#resources;
    const execute = isInProcess(run)
      ? (require("./execute/in-process.ts") as typeof import("./execute/in-process.ts")).executeInProcess
      : (require("./execute/in-child.ts") as typeof import("./execute/in-child.ts")).executeInChild;
    if (signals.cause) return { exitCode: exitCodeOf(signals.cause), reason: `stopped by ${signals.cause}` };
    try {
      this.#binDirs ??= binDirs(project);
      const variables = {
        ...inheritedVariables(run, this.#session),
        ...variablesOf(run, project, this.#session, this.#binDirs),
      };
      return await execute({ run, context, cwd: run.dir, variables, sink, signals, cancelled });
    } catch (error) {
      if (error instanceof MrdError) throw error;
      return { exitCode: 1, reason: `mrd could not carry it out: ${messageOf(error)}` };
    }
  }

  #execute(run: Run, output: RunOutput, { service, cancelled }: LifecycleOptions): Promise<RunEnding> {
    if (!service) return this.#launch(run, output, cancelled);
    const launch: Launch = (stopped, onOutput) => {
      output.onChunk = onOutput;
      return this.#launch(run, output, stopped);
    };
    return service.execute(launch, () => this.#resources.signals.cause !== undefined);
  }

  /** Resolves to whether the run succeeded. */
  async run(run: Run, options: LifecycleOptions): Promise<boolean> {
    const { hooks, project } = this.#context;
    const session = this.#session;
    const output = new RunOutput(run, {
      ...options,
      printer: this.#resources.printer,
      project,
      pane: this.#resources.keys?.paneOf(run),
    });
    const header: Header = {
      print: () => this.#reporter.handle({ type: "output", run, finished: this.ended.get(run) }),
      text: () => Bun.stripANSI(this.#reporter.headerOf(run, this.ended.get(run))),
    };
    const times: NonNullable<Run["times"]> = { startedAt: performance.now() };
    run.times = times;
    const showStatusAgain = options.mode === "direct" ? this.#resources.statusLine.pause() : undefined;
    this.#reporter.handle({ type: "started", run });
    try {
      const answer = await hooks.first("task:before", { run, session });
      const cached = answer && { output: validateChunks(answer.output, run) };
      const isShown = !(cached && options.hidesHit);
      if (isShown) await output.begin(header);
      if (!cached) times.executedAt = performance.now();
      const ending: RunEnding = cached ? { exitCode: 0 } : await this.#execute(run, output, options);
      times.endedAt = performance.now();
      if (ending.wasCutShort) run.wasCutShort = true;
      const status = cached ? "cached" : ending.exitCode === 0 ? "passed" : "failed";
      const end = toEndedRun(run, status, ending, Math.round(times.endedAt - times.startedAt));
      this.ended.set(run, end);
      if (isShown) await output.finish(header, status, cached?.output);
      if (status === "failed") end.lastLines = output.lastLines();
      if (!this.isSessionOver)
        await hooks.each("task:after", { run, session, result: end.result, output: cached?.output ?? output.buffer });
      return status !== "failed";
    } finally {
      output.buffer.close();
      showStatusAgain?.();
      this.#reporter.handle({ type: "finished", run });
    }
  }
}

// Takes one request through the stages: plans the steps, schedules them, executes each run and passes its output on.
// The task hooks are called from here.
import { availableParallelism } from "node:os";
import { type Context, MrdError, messageOf, outputFds, selfBinDir, shellQuote } from "mrd/plugin";
import { commandLineOf, variablesOf } from "./execute/command-line.ts";
import { catchStrayErrors, taskContexts } from "./execute/in-process-context.ts";
import { exitCodeOf, SignalForwarder } from "./execute/signals.ts";
import { Printer } from "./output/printer.ts";
import { type Finished, Reporter } from "./output/reporter.ts";
import { RunOutput } from "./output/run-output.ts";
import { type PlanRequest, plan } from "./plan/plan.ts";
import { schedule } from "./plan/scheduler.ts";
import type { Chunk } from "./run.ts";
import {
  isChunk,
  isInProcess,
  isRun,
  type Run,
  type RunEnding,
  type RunOptions,
  type Session,
  type Status,
  type Step,
  type TasksResult,
} from "./run.ts";

export interface RunRequest extends RunOptions, Pick<PlanRequest, "tasks" | "define"> {
  /** The words after `mrd` that run the named task. Default: tasks run <task>. */
  words?: readonly string[];
  /** Added to the summary. */
  remark?: string | undefined;
}

export interface Outcome extends TasksResult {
  runs: readonly Run[];
  /** The exit code of the first run that failed, or 128+n after signal n. */
  exitCode: number;
  signal: NodeJS.Signals | undefined;
}

function finished(run: Run, status: Status, ending?: RunEnding, durationMs = 0): Finished {
  const result = {
    task: run.task,
    package: run.pkg?.name ?? null,
    status,
    exitCode: ending?.exitCode ?? null,
    durationMs,
  };
  return { run, result, reason: ending?.reason };
}

function inheritedBy({ inherits }: Run, { variables }: Session): Session["variables"] {
  return inherits ? Object.fromEntries(Object.entries(variables).filter(([name]) => inherits(name))) : variables;
}

/** The output that a plugin gave in place of a run, as bytes. */
function checkedChunks(output: Iterable<unknown>, run: Run): Iterable<Chunk> {
  return {
    *[Symbol.iterator]() {
      for (const chunk of output) {
        if (!isChunk(chunk)) {
          const summary = `A plugin's answer to the hook "task:before" for ${run.label} has an output that is no [1 | 2, bytes]`;
          throw new MrdError("MRD_PLUGIN_FAILED", summary, { hint: "Mend the plugin.", exitCode: 1 });
        }
        yield typeof chunk[1] === "string" ? [chunk[0], Buffer.from(chunk[1])] : chunk;
      }
    },
  };
}

/** The state of one request. */
class Runner {
  readonly #context: Context;
  readonly #request: RunRequest;
  readonly #steps: readonly Step[];
  readonly #signals = new SignalForwarder();
  readonly #session: Session;
  readonly #printer: Printer;
  readonly #reporter: Reporter;
  /** The runs that have ended, in the order in which they did. */
  readonly #finished = new Map<Run, Finished>();
  #binDir: string | undefined;

  constructor(context: Context, request: RunRequest) {
    const { tasks, define, args = [], packages = context.packages.all(), dryRun = false, force = false } = request;
    this.#context = context;
    this.#request = request;
    this.#steps = plan(context, { tasks, define, args, packages });
    const runs = this.#steps.filter(isRun);
    // Arguments that a command cannot take are refused before anything runs.
    for (const run of runs) if (run.args.length > 0 && !isInProcess(run)) commandLineOf(run);
    const markFailed = (run: Run, reason: string): void => {
      const { durationMs } = this.#finished.get(run)?.result ?? {};
      this.#finished.set(run, finished(run, "failed", { exitCode: 1, reason }, durationMs));
    };
    this.#session = { runs, dryRun, force, variables: { ...process.env }, signal: this.#signals.signal, markFailed };
    this.#printer = new Printer(taskContexts.getStore()?.outputFds ?? outputFds, () =>
      this.#signals.interrupt("SIGPIPE"),
    );
    const repeat = (run: Run): string => this.#repeat(run);
    this.#reporter = new Reporter({
      log: context.log,
      printer: this.#printer,
      total: runs.length,
      repeat,
      remark: request.remark,
    });
  }

  #repeat({ task, pkg, args }: Run): string {
    const words = (this.#request.tasks.includes(task) && this.#request.words) || ["tasks", "run", task];
    const filter = pkg ? ["--filter", `name=${pkg.name}`] : [];
    const rest = args.length > 0 ? ["--", ...args.map(String)] : [];
    return ["mrd", ...words, ...filter, "--env", this.#context.project.env, ...rest].map(shellQuote).join(" ");
  }

  async #execute(run: Run, sink: RunOutput): Promise<RunEnding> {
    const context = this.#context;
    const { project } = context;
    const signals = this.#signals;
    const execute = isInProcess(run)
      ? (await import("./execute/in-process.ts")).executeInProcess
      : (await import("./execute/in-child.ts")).executeInChild;
    if (signals.cause) return { exitCode: exitCodeOf(signals.cause), reason: `stopped by ${signals.cause}` };
    try {
      this.#binDir ??= selfBinDir(project);
      const variables = {
        ...inheritedBy(run, this.#session),
        ...variablesOf(run, project, this.#session, this.#binDir),
      };
      return await execute({ run, context, cwd: run.dir, variables, sink, signals });
    } catch (error) {
      if (error instanceof MrdError) throw error;
      return { exitCode: 1, reason: `mrd could not carry it out: ${messageOf(error)}` };
    }
  }

  async #perform(run: Run): Promise<boolean> {
    const { hooks, project } = this.#context;
    const session = this.#session;
    const isAlone = session.runs.length === 1;
    const { output = "grouped" } = this.#request;
    const mode = isAlone && output === "grouped" ? "direct" : output;
    const runOutput = new RunOutput(run, { mode, printer: this.#printer, project, isAlone });
    const header = (): void => this.#reporter.handle({ type: "output", run, finished: this.#finished.get(run) });
    const started = performance.now();
    this.#reporter.handle({ type: "started", run });
    try {
      const answer = await hooks.first("task:before", { run, session });
      const cached = answer && { output: checkedChunks(answer.output, run) };
      await runOutput.begin(header);
      const ending = cached ? { exitCode: 0 } : await this.#execute(run, runOutput);
      const status = cached ? "cached" : ending.exitCode === 0 ? "passed" : "failed";
      const end = finished(run, status, ending, Math.round(performance.now() - started));
      this.#finished.set(run, end);
      await runOutput.finish(header, status === "failed", cached?.output);
      await hooks.each("task:after", { run, session, result: end.result, output: cached?.output ?? runOutput.buffer });
      return status !== "failed";
    } finally {
      runOutput.buffer.close();
      this.#reporter.handle({ type: "finished", run });
    }
  }

  async #performAll(): Promise<void> {
    const { hooks } = this.#context;
    const session = this.#session;
    await hooks.each("tasks:start", { session });
    try {
      if (session.dryRun) for (const run of session.runs) await hooks.first("task:before", { run, session });
      else {
        await schedule(this.#steps, {
          concurrency: this.#request.concurrency ?? availableParallelism(),
          mayStart: (anyFailed) => !this.#signals.cause && (!anyFailed || this.#request.continue === true),
          execute: (run) => this.#perform(run),
        });
      }
    } finally {
      await hooks.each("tasks:end", { session, results: [...this.#finished.values()].map(({ result }) => result) });
    }
  }

  async run(): Promise<Outcome> {
    const { runs, dryRun } = this.#session;
    const undo = [
      this.#signals.listen(),
      () => this.#reporter.close(),
      ...(runs.some(isInProcess) ? [catchStrayErrors()] : []),
    ];
    await this.#performAll().finally(() => undo.map((step) => step()));
    const all = runs.map((run) => this.#finished.get(run) ?? finished(run, "skipped"));
    const signal = this.#signals.cause;
    if (!dryRun && signal !== "SIGPIPE") this.#reporter.handle({ type: "done", all });
    const failure = this.#finished.values().find(({ result }) => result.status === "failed");
    const exitCode = signal ? exitCodeOf(signal) : (failure?.result.exitCode ?? 0);
    return { ok: exitCode === 0, results: all.map(({ result }) => result), runs, exitCode, signal };
  }
}

export function runTasks(context: Context, request: RunRequest): Promise<Outcome> {
  return new Runner(context, request).run();
}

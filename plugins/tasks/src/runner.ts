import { availableParallelism } from "node:os";
import { type Context, MrdError, messageOf } from "@mrd/core";
import { outlets } from "@mrd/host/output";
import { shellQuote } from "@mrd/host/quote";
import { selfBinDir } from "@mrd/host/self";
import { Channel } from "./channel.ts";
import { commandLineOf, directoryOf, variablesOf } from "./command-line.ts";
import { catchStrayErrors, enclosures } from "./enclosure.ts";
import { type PlanRequest, plan } from "./plan.ts";
import { Printer } from "./printer.ts";
import { type Finished, Reporter } from "./reporter.ts";
import {
  type Ending,
  isInProcess,
  isRun,
  type Run,
  type RunOptions,
  type Session,
  type Status,
  type Step,
  type TasksResult,
} from "./run.ts";
import { schedule } from "./scheduler.ts";
import { exitCodeOf, Stopper } from "./stop.ts";

export interface RunRequest extends RunOptions, Pick<PlanRequest, "task" | "define"> {
  /** The words after `mrd` that run the named task. Default: tasks run <task>. */
  words?: readonly string[];
  /** Added to the summary. */
  remark?: string | undefined;
}

export interface Outcome extends TasksResult {
  runs: readonly Run[];
  /** The first failure's, or 128+n after signal n. */
  exitCode: number;
  signal: NodeJS.Signals | undefined;
}

function finished(run: Run, status: Status, ending?: Ending, durationMs = 0): Finished {
  const result = {
    task: run.task,
    package: run.pkg?.name ?? null,
    status,
    exitCode: ending?.exitCode ?? null,
    durationMs,
  };
  return { run, result, reason: ending?.reason };
}

/** One call of the runner. */
class Runner {
  readonly #context: Context;
  readonly #request: RunRequest;
  readonly #steps: readonly Step[];
  readonly #stopper = new Stopper();
  readonly #session: Session;
  readonly #printer: Printer;
  readonly #reporter: Reporter;
  /** In the order in which they ended. */
  readonly #finished = new Map<Run, Finished>();
  #binDir: string | undefined;

  constructor(context: Context, request: RunRequest) {
    const { task, define, args = [], packages = context.packages.all(), dryRun = false, force = false } = request;
    this.#context = context;
    this.#request = request;
    this.#steps = plan(context, { task, define, args, packages });
    const runs = this.#steps.filter(isRun);
    // Arguments that a command cannot take are refused before anything runs.
    for (const run of runs) if (run.args.length > 0 && !isInProcess(run)) commandLineOf(run);
    this.#session = { runs, dryRun, force, variables: { ...process.env }, signal: this.#stopper.signal };
    this.#printer = new Printer(enclosures.getStore()?.outlets ?? outlets, () => this.#stopper.interrupt("SIGPIPE"));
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
    const words = (task === this.#request.task && this.#request.words) || ["tasks", "run", task];
    const filter = pkg ? ["--filter", `name=${pkg.name}`] : [];
    const rest = args.length > 0 ? ["--", ...args.map(String)] : [];
    return ["mrd", ...words, ...filter, "--env", this.#context.project.env, ...rest].map(shellQuote).join(" ");
  }

  async #execute(run: Run, sink: Channel): Promise<Ending> {
    const context = this.#context;
    const { project } = context;
    const stopper = this.#stopper;
    const execute = isInProcess(run)
      ? (await import("./in-process.ts")).executeInProcess
      : (await import("./in-child.ts")).executeInChild;
    if (stopper.cause) return { exitCode: exitCodeOf(stopper.cause), reason: `stopped by ${stopper.cause}` };
    try {
      this.#binDir ??= selfBinDir(project);
      const variables = { ...this.#session.variables, ...variablesOf(run, project, this.#session, this.#binDir) };
      return await execute({ run, context, cwd: directoryOf(run, project), variables, sink, stopper });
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
    const channel = new Channel(run, { mode, printer: this.#printer, project, isAlone });
    const header = (): void => this.#reporter.handle({ type: "output", run, finished: this.#finished.get(run) });
    const started = performance.now();
    this.#reporter.handle({ type: "started", run });
    try {
      const cached = await hooks.first("task:before", { run, session });
      await channel.begin(header);
      const ending = cached ? { exitCode: 0 } : await this.#execute(run, channel);
      const status = cached ? "cached" : ending.exitCode === 0 ? "passed" : "failed";
      const end = finished(run, status, ending, Math.round(performance.now() - started));
      this.#finished.set(run, end);
      await channel.finish(header, status === "failed", cached?.output);
      await hooks.each("task:after", { run, session, result: end.result, output: cached?.output ?? channel.spool });
      return status !== "failed";
    } finally {
      channel.spool.close();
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
          mayStart: (anyFailed) => !this.#stopper.cause && (!anyFailed || this.#request.continue === true),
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
      this.#stopper.listen(),
      () => this.#reporter.close(),
      ...(runs.some(isInProcess) ? [catchStrayErrors()] : []),
    ];
    await this.#performAll().finally(() => undo.map((step) => step()));
    const all = runs.map((run) => this.#finished.get(run) ?? finished(run, "skipped"));
    const signal = this.#stopper.cause;
    if (!dryRun && signal !== "SIGPIPE") this.#reporter.handle({ type: "done", all });
    const failure = this.#finished.values().find(({ result }) => result.status === "failed");
    const exitCode = signal ? exitCodeOf(signal) : (failure?.result.exitCode ?? 0);
    return { ok: exitCode === 0, results: all.map(({ result }) => result), runs, exitCode, signal };
  }
}

export function runTasks(context: Context, request: RunRequest): Promise<Outcome> {
  return new Runner(context, request).run();
}

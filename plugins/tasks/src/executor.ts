// Carries out one plan: hands its runs to the scheduler, takes each through its lifecycle, and reports the results. It
// also decides when a service is stopped, and what the loss of one means for the rest.

import type { Context } from "mrd/plugin";
import { exitOnSecondSignal, messageOf, projectSetting, reachable, shellQuote } from "mrd/plugin";
import { CommandResources } from "./command-resources.ts";
import type { Run, RunRequest, Session, Step, TasksResult } from "./contract.ts";
import { commandLineOf, searchPathOf } from "./execute/command-line.ts";
import type { Cancellation } from "./execute/execution.ts";
import { catchStrayErrors } from "./execute/in-process-context.ts";
import { isNested, refuseDeepNesting } from "./execute/nesting.ts";
import { ECHO_MS, exitCodeOf } from "./execute/signals.ts";
import { Reporter } from "./output/reporter.ts";
import type { Mode } from "./output/run-output.ts";
import { runsAtOnce } from "./plan/concurrency.ts";
import { plan } from "./plan/plan.ts";
import { schedule } from "./plan/scheduler.ts";
import { isInProcess, isRun, isService, serviceOptionsOf } from "./plan/steps.ts";
import { RunLifecycle, toEndedRun } from "./run-lifecycle.ts";
import { Service } from "./services/service.ts";
import { ServiceNeeds } from "./services/service-needs.ts";

export interface Outcome extends TasksResult {
  runs: readonly Run[];
  /** The exit code of the first run that failed, or 128+n after signal n. */
  exitCode: number;
  signal: NodeJS.Signals | undefined;
}

/** One round of `--watch`. Services are left running at its end. */
export interface Round {
  /** The steps that are due. The others are as they were left. */
  due: ReadonlySet<Step>;
}

export function planOf(context: Context, request: RunRequest, isolates = false): Step[] {
  const { args = [], packages = context.packages.all() } = request;
  return plan(context, { ...request, args, packages, isolates });
}

export class Executor {
  readonly #context: Context;
  readonly #request: RunRequest;
  readonly #resources: CommandResources;
  readonly #round: Round | undefined;
  readonly #steps: readonly Step[];
  readonly #session: Session;
  readonly #reporter: Reporter;
  readonly #lifecycle: RunLifecycle;
  readonly #needs: ServiceNeeds;
  /** In a plan with services, each run that is going on, with the means to stop it. */
  readonly #cancellers = new Map<Run, AbortController>();
  /** The runs that depend on a service which has failed. */
  readonly #lostTheirService = new Set<Run>();
  #anyFailed = false;

  constructor(
    context: Context,
    request: RunRequest,
    resources: CommandResources,
    steps: readonly Step[],
    round?: Round,
  ) {
    const { dryRun = false, force = false } = request;
    this.#context = context;
    this.#request = request;
    this.#resources = resources;
    this.#round = round;
    this.#steps = steps;
    this.#needs = new ServiceNeeds(steps);
    // A cached run that is not due still goes through the cache, so that the runs after it get their usual keys.
    const runs = steps.filter(isRun).filter((run) => this.#isDue(run) || run.definition.cache);
    const variables = { ...process.env };
    refuseDeepNesting(runs, context.project, variables);
    // Arguments that a command cannot take are refused before anything runs.
    for (const run of runs) if (run.args.length > 0 && !isInProcess(run)) commandLineOf(run);
    const markFailed = (run: Run, reason: string): void => {
      const { durationMs } = this.#lifecycle.ended.get(run)?.result ?? {};
      this.#lifecycle.ended.set(run, toEndedRun(run, "failed", { exitCode: 1, reason }, durationMs));
    };
    this.#session = {
      runs,
      dryRun,
      force,
      isPartial: request.only === true,
      isNested: isNested(variables),
      variables,
      signal: resources.signals.signal,
      markFailed,
      searchPathOf: (step) => searchPathOf(step, context.project, variables),
    };
    this.#reporter = new Reporter({
      log: context.log,
      printer: resources.printer,
      statusLine: resources.statusLine,
      total: runs.filter((run) => !isService(run)).length,
      repeat: (run) => this.#commandThatRepeats(run),
      remark: request.remark,
    });
    this.#lifecycle = new RunLifecycle(context, this.#session, resources, this.#reporter);
    if (this.#isAlone) resources.statusLine.close();
    const hasServers = runs.some((run) => isService(run) && run.isRequested && this.#modeOf(run) === "prefixed");
    if (hasServers && !dryRun && !runs.some(({ definition }) => definition.interactive)) resources.useKeys();
  }

  #isDue(step: Step): boolean {
    return this.#round?.due.has(step) ?? true;
  }

  /** A single run gets the terminal and standard input. */
  get #isAlone(): boolean {
    return this.#session.runs.length === 1 && !this.#round;
  }

  /** An interactive run is alone while it runs. A service never is, so it gets the terminal only if no other run wants it. */
  #hasTerminal(run: Run): boolean {
    if (!run.definition.interactive) return this.#isAlone;
    return !isService(run) || this.#session.runs.every((other) => other === run || !other.definition.interactive);
  }

  #commandThatRepeats({ task, pkg, args }: Run): string {
    const words = (this.#request.tasks.includes(task) && this.#request.words) || ["tasks", "run", task];
    const filter = pkg ? ["--filter", `name=${pkg.name}`] : [];
    const passed = this.#request.rest ?? args;
    const rest = passed.length > 0 ? ["--", ...passed.map(String)] : [];
    return ["mrd", ...words, ...filter, "--env", this.#context.project.env, ...rest].map(shellQuote).join(" ");
  }

  #modeOf(run: Run): Mode {
    const { output = "grouped" } = this.#request;
    if (run.definition.interactive && this.#hasTerminal(run)) return "direct";
    if (output === "github" && isService(run)) return "prefixed";
    if (output !== "grouped") return output;
    if (this.#isAlone) return "direct";
    return isService(run) ? "prefixed" : "grouped";
  }

  /** Stops the services that were only depended on, and that these runs were the last to need. */
  #releaseServices(runs: readonly Run[]): void {
    if (this.#round || !this.#needs.hasServices || this.#resources.signals.cause) return;
    for (const run of this.#needs.release(runs))
      if (!run.isRequested) void this.#resources.services.find(run)?.stop("SIGTERM");
  }

  /** In a terminal, a server that dies does not end the command, since a key starts it again. */
  #mayBeRestarted(run: Run): boolean {
    return this.#resources.keys !== undefined && isService(run) && run.isRequested === true && !run.isParallel;
  }

  #onEnded(run: Run, succeeded: boolean): void {
    this.#anyFailed ||= !succeeded && !this.#mayBeRestarted(run);
    // What waits for a failed run never starts. What waits for a failed service may be running already.
    this.#releaseServices([run, ...(succeeded || isService(run) ? [] : this.#needs.dependentsOf(run))]);
  }

  #onServiceFailed(run: Run): void {
    const reason = `stopped, because the service ${run.label} failed`;
    const end = this.#lifecycle.ended.get(run);
    if (end && !this.#isAlone) this.#reporter.handle({ type: "lost", finished: end });
    for (const dependent of this.#needs.dependentsOf(run).reverse()) {
      this.#lostTheirService.add(dependent);
      this.#cancellers
        .get(dependent)
        ?.abort({ signal: "SIGTERM", ending: { exitCode: 1, reason } } satisfies Cancellation);
      void this.#resources.services.find(dependent)?.stop("SIGTERM", reason);
    }
  }

  /** Resolves to whether the service became ready. It goes on running after that. */
  async #startService(run: Run, restarts = serviceOptionsOf(run).restart): Promise<boolean> {
    const { services, statusLine, keys, signals } = this.#resources;
    const running = services.find(run);
    if (running && !restarts) return running.ready;
    await running?.stop("SIGTERM");
    if (running && signals.cause) return false;
    this.#lifecycle.ended.delete(run);
    keys?.add(run, () => this.#startService(run, true));
    const service = new Service(run, statusLine.update);
    services.add(service);
    const life = this.#lifecycle.run(run, { mode: this.#modeOf(run), hasStdin: this.#hasTerminal(run), service });
    const fail = (error: unknown): boolean => {
      this.#context.log.error(error);
      this.#lifecycle.ended.set(run, toEndedRun(run, "failed", { exitCode: 1, reason: messageOf(error) }));
      return false;
    };
    void life.catch(fail).then((succeeded) => {
      if (!succeeded) this.#onServiceFailed(run);
      keys?.stopTyping(run);
      service.markEnded(!succeeded);
      this.#onEnded(run, succeeded);
    });
    const isReady = await Promise.race([service.ready, this.#resources.interrupted.then(() => false)]);
    if (isReady && serviceOptionsOf(run).ready) this.#reporter.handle({ type: "ready", run, address: service.address });
    this.#releaseServices([]);
    return isReady || this.#lifecycle.ended.get(run)?.result.status === "cached";
  }

  async #execute(run: Run): Promise<boolean> {
    if (this.#lostTheirService.has(run)) return false;
    if (!this.#isDue(run) && !run.definition.cache) return true;
    if (isService(run)) return this.#startService(run);
    const canceller = this.#needs.hasServices ? new AbortController() : undefined;
    if (canceller) this.#cancellers.set(run, canceller);
    const succeeded = await this.#lifecycle.run(run, {
      mode: this.#modeOf(run),
      hasStdin: this.#hasTerminal(run),
      hidesHit: !this.#isDue(run),
      cancelled: canceller?.signal,
    });
    this.#cancellers.delete(run);
    this.#onEnded(run, succeeded);
    return succeeded;
  }

  get #mayGoOn(): boolean {
    return !this.#resources.signals.cause && (!this.#anyFailed || this.#request.continue === true);
  }

  /** Stops the services that no requested service needs. If the command is to end now, that is all of them. */
  async #stopSpareServices(): Promise<void> {
    const { services } = this.#resources;
    if (!this.#mayGoOn) {
      // A run that would have ended by itself has not passed.
      const unfinished = this.#resources.signals.cause ? [] : services.alive.filter(({ run }) => run.isParallel);
      for (const service of unfinished) void service.stop("SIGTERM", "stopped, because another run failed");
      return this.#resources.stopServices();
    }
    const requested = services.all
      .filter(({ isAlive, run }) => run.isRequested && (isAlive || this.#mayBeRestarted(run)))
      .map(({ run }) => run);
    const needed = reachable<Step>(requested, (step) => [...step.waitsFor, ...(step.companions ?? [])]);
    await services.stop(
      services.alive.filter(({ run }) => !needed.has(run)),
      "SIGTERM",
    );
  }

  async #executeAll(): Promise<void> {
    const { hooks } = this.#context;
    const session = this.#session;
    await hooks.each("tasks:start", { session });
    try {
      if (session.dryRun) for (const run of session.runs) await hooks.first("task:before", { run, session });
      else {
        await schedule(this.#steps, {
          concurrency: runsAtOnce(this.#request.concurrency ?? projectSetting(this.#context, "concurrency")),
          mayStart: () => this.#mayGoOn,
          execute: (run) => this.#execute(run),
        });
        if (!this.#round) await this.#stopSpareServices();
      }
    } finally {
      this.#lifecycle.isSessionOver = true;
      await hooks.each("tasks:end", {
        session,
        results: [...this.#lifecycle.ended.values()].map(({ result }) => result),
      });
    }
  }

  /** Lets the requested services run until mrd is told to stop, or a failure ends the command. */
  async #awaitServices(): Promise<void> {
    const resources = this.#resources;
    const { services, keys } = resources;
    const awaitsKey = (): boolean =>
      this.#mayGoOn &&
      (keys?.isRestarting || services.all.some(({ state, run }) => state === "failed" && this.#mayBeRestarted(run)));
    while (services.alive.length > 0 || awaitsKey()) {
      await Promise.race([resources.interrupted, services.nextStart, ...services.alive.map(({ ended }) => ended)]);
      await this.#stopSpareServices();
    }
  }

  async run(): Promise<Outcome> {
    const { runs, dryRun } = this.#session;
    const { signals, services } = this.#resources;
    const undo =
      runs.some(isInProcess) && !dryRun
        ? [catchStrayErrors(), exitOnSecondSignal(this.#context.project, signals.heard, ECHO_MS)]
        : [];
    await this.#executeAll().finally(() => undo.map((step) => step()));
    if (!this.#round) await this.#awaitServices();
    const ended = this.#lifecycle.ended;
    const isReported = (run: Run): boolean =>
      this.#isDue(run)
        ? ended.has(run) || !services.find(run)
        : (ended.get(run)?.result.status ?? "cached") !== "cached";
    const all = runs.filter(isReported).map((run) => ended.get(run) ?? toEndedRun(run, "skipped"));
    const results = all.map(({ result }) => result);
    const signal = signals.cause;
    if (!dryRun && !signal) await this.#request.afterRuns?.(results);
    const hasSummary = !dryRun && signal !== "SIGPIPE" && (all.length > 0 || !this.#round);
    if (hasSummary) await this.#resources.printer.print([], () => this.#reporter.handle({ type: "done", all }));
    const failure = ended.values().find(({ result }) => result.status === "failed");
    const exitCode = signal ? exitCodeOf(signal) : (failure?.result.exitCode ?? 0);
    return { ok: exitCode === 0, results, runs, exitCode, signal };
  }
}

export async function runTasks(context: Context, request: RunRequest): Promise<Outcome> {
  const steps = planOf(context, request);
  const resources = new CommandResources(context);
  try {
    return await new Executor(context, request, resources, steps).run();
  } finally {
    await resources.close();
  }
}

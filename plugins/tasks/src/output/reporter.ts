import { clearStatus, isTerminal, type Logger, outputFds, paint, plural, showStatus } from "mrd/plugin";
import type { Run, RunResult, Status } from "../run.ts";
import type { Printer } from "./printer.ts";

export interface Finished {
  run: Run;
  result: RunResult;
  reason?: string | undefined;
}

export type RunEvent =
  | { type: "started"; run: Run }
  /** The run's output is about to be printed. `finished` is set if the run has ended already. */
  | { type: "output"; run: Run; finished: Finished | undefined }
  | { type: "finished"; run: Run }
  | { type: "done"; all: readonly Finished[] };

export interface ReportOptions {
  log: Logger;
  printer: Printer;
  total: number;
  /** The command that repeats a run. */
  repeat(run: Run): string;
  /** Added to the summary. */
  remark?: string | undefined;
}

const COLOURS = { passed: "green", cached: "cyan", failed: "red", skipped: "yellow" } as const;
const REDRAW_MS = 100;

function duration(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

const why = ({ result, reason }: Finished): string => reason ?? `exit code ${result.exitCode}`;

/** Prints the runner's events as headers, a status line and a summary, on standard error. */
export class Reporter {
  readonly #options: ReportOptions;
  readonly #started = performance.now();
  readonly #running = new Set<Run>();
  readonly #timer: Timer | undefined;
  #done = 0;

  constructor(options: ReportOptions) {
    this.#options = options;
    const isLive =
      options.total > 1 &&
      !options.log.quiet &&
      Bun.env.TERM !== "dumb" &&
      isTerminal(options.printer.outputFds.stderr);
    if (isLive && options.printer.outputFds === outputFds)
      this.#timer = setInterval(() => this.#draw(), REDRAW_MS).unref();
  }

  #draw(): void {
    const { printer, total } = this.#options;
    const labels = [...this.#running].map((run) => run.label).join(", ");
    if (!printer.isIdle) return;
    printer.endLine();
    showStatus(`[${this.#done}/${total}] ${duration(performance.now() - this.#started)}  running ${labels}`);
  }

  handle(event: RunEvent): void {
    if (event.type === "started") this.#running.add(event.run);
    else if (event.type === "output") this.#header(event.run, event.finished);
    else if (event.type === "done") this.#summary(event.all);
    else if (this.#running.delete(event.run)) this.#done++;
  }

  #header(run: Run, finished: Finished | undefined): void {
    const { status, durationMs = 0 } = finished?.result ?? {};
    const outcome = status ? ` ${paint(COLOURS[status], status)} in ${duration(durationMs)}` : "";
    const note = run.note && status !== "cached" ? paint("dim", ` (${run.note})`) : "";
    this.#options.log.info(`${paint("bold", `> ${run.label}`)}${outcome}${note}`);
  }

  #summary(all: readonly Finished[]): void {
    const { log, printer, repeat, remark } = this.#options;
    this.close();
    printer.endLine();
    const byStatus = Map.groupBy(all, ({ result }) => result.status);
    // Failures are shown under --quiet too.
    for (const failure of byStatus.get("failed") ?? []) {
      log.notice(
        `${paint("red", "failed")} ${paint("bold", failure.run.label)}: ${why(failure)}\n  ${repeat(failure.run)}`,
      );
    }
    const counts = (Object.keys(COLOURS) as Status[]).flatMap((status) => {
      const count = byStatus.get(status)?.length;
      return count ? paint(COLOURS[status], `${count} ${status}`) : [];
    });
    const total = `${plural(all.length, "run")} in ${duration(performance.now() - this.#started)}`;
    const summary = all.length === 0 ? "Nothing to run" : `${total}: ${counts.join(", ")}`;
    log.info(remark ? `${summary}; ${remark}` : summary);
  }

  close(): void {
    clearInterval(this.#timer);
    clearStatus();
  }
}

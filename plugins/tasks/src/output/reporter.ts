import { filteredMessage, type Logger, outputFds, paint, plural, writeAll } from "mrd/plugin";
import type { Run, RunResult, Status } from "../contract.ts";
import { isService } from "../plan/steps.ts";
import type { Printer } from "./printer.ts";
import type { StatusLine } from "./status-line.ts";

export interface EndedRun {
  run: Run;
  result: RunResult;
  reason?: string | undefined;
  /** For a failure: the end of its output. */
  lastLines?: readonly string[];
}

export type RunEvent =
  | { type: "started"; run: Run }
  /** The run's output is about to be printed. `finished` is set if the run has ended already. */
  | { type: "output"; run: Run; finished: EndedRun | undefined }
  | { type: "ready"; run: Run; address: string | undefined }
  /** A service failed while other runs go on, so the summary may be far off. */
  | { type: "lost"; finished: EndedRun }
  | { type: "finished"; run: Run }
  | { type: "done"; all: readonly EndedRun[] };

export interface ReportOptions {
  log: Logger;
  printer: Printer;
  statusLine: StatusLine;
  /** The number of runs that are no services. */
  total: number;
  /** The command that repeats a run. */
  repeat(run: Run): string;
  /** Added to the summary. */
  remark?: string | undefined;
}

const COLOURS = { passed: "green", cached: "cyan", failed: "red", skipped: "yellow" } as const;

function duration(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

const why = ({ result, reason }: EndedRun): string => reason ?? `exit code ${result.exitCode}`;

/** Prints the runner's events as headers, a status line and a summary, on standard error. */
export class Reporter {
  readonly #options: ReportOptions;
  readonly #started = performance.now();
  readonly #running = new Set<Run>();
  #done = 0;

  constructor(options: ReportOptions) {
    this.#options = options;
    options.statusLine.progress = () => this.#progress();
  }

  #progress(): string | undefined {
    if (this.#running.size === 0) return undefined;
    const labels = [...this.#running].map((run) => run.label).join(", ");
    return `[${this.#done}/${this.#options.total}] ${duration(performance.now() - this.#started)}  running ${labels}`;
  }

  handle(event: RunEvent): void {
    const { log, printer, statusLine } = this.#options;
    const say = (print: () => void): void => void printer.print([], print);
    if (event.type === "started") {
      if (!isService(event.run)) this.#running.add(event.run);
    } else if (event.type === "output") this.#header(event.run, event.finished);
    else if (event.type === "ready") {
      const place = event.address === undefined ? "" : ` at ${event.address}`;
      say(() => log.info(`${paint("bold", `> ${event.run.label}`)} ${paint("green", "ready")}${place}`));
    } else if (event.type === "lost") {
      say(() =>
        log.notice(
          `${paint("bold", `> ${event.finished.run.label}`)} ${paint("red", "failed")}: ${why(event.finished)}`,
        ),
      );
    } else if (event.type === "done") this.#summary(event.all);
    else if (this.#running.delete(event.run)) this.#done++;
    statusLine.update();
  }

  /** A run's label, how it ended if it has, and why it is no hit. */
  headerOf(run: Run, finished: EndedRun | undefined, lead = ""): string {
    const { status, durationMs = 0 } = finished?.result ?? {};
    const outcome = status ? ` ${paint(COLOURS[status], status)} in ${duration(durationMs)}` : "";
    const note = run.note && status !== "cached" ? paint("dim", ` (${run.note})`) : "";
    return `${paint("bold", lead + run.label)}${outcome}${note}`;
  }

  #header(run: Run, finished: EndedRun | undefined): void {
    // Past the logger, whose cost shows at a thousand lines.
    if (!this.#options.log.quiet)
      writeAll(outputFds.stderr, `${filteredMessage(this.headerOf(run, finished, "> "))}\n`);
  }

  #summary(all: readonly EndedRun[]): void {
    const { log, printer, repeat, remark } = this.#options;
    printer.endLine();
    const byStatus = Map.groupBy(all, ({ result }) => result.status);
    // Failures are shown under --quiet too.
    for (const failure of byStatus.get("failed") ?? []) {
      const excerpt = (failure.lastLines ?? []).map((line) => `\n  ${paint("dim", "│")} ${line}`).join("");
      log.notice(
        `${paint("red", "failed")} ${paint("bold", failure.run.label)}: ${why(failure)}\n  ${repeat(failure.run)}${excerpt}`,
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
}

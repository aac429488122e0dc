// The last line of a terminal, which says what is running and how the services are. All other output erases it, so it
// is drawn again after each pause in the output. While only services run, no timer does.

import type { Logger } from "mrd/plugin";
import { clearStatus, isTerminal, outputFds, paint, showStatus } from "mrd/plugin";
import type { Service, ServiceState } from "../services/service.ts";
import type { ServiceSet } from "../services/service-set.ts";
import { colourOf } from "./colours.ts";
import type { Printer } from "./printer.ts";

const REDRAW_MS = 100;
const STATE_COLOURS = { starting: "yellow", ready: "green", stopping: "dim", stopped: "dim", failed: "red" } as const;
/** What needs attention comes first, since a narrow terminal cuts the end off. */
const STATE_ORDER: readonly ServiceState[] = ["failed", "starting", "stopping", "ready"];

/** From the fullest way to show the services to the shortest. */
function describeServices(services: readonly Service[], chosen: string | undefined): string[] {
  // The keys go through the services in the order of their start, also through those that have ended.
  const shown =
    chosen === undefined
      ? STATE_ORDER.flatMap((state) => services.filter((service) => service.state === state))
      : services;
  const isAnyReady = shown.some(({ state }) => state === "ready");
  const sharesOneTask = new Set(shown.map(({ run }) => run.task)).size === 1;
  const describe = ({ run, state, address }: Service, isShort: boolean): string => {
    const name = isShort && sharesOneTask ? (run.pkg?.name ?? run.label) : run.label;
    const place = isShort ? address?.replace(/^.*(?=:\d+$)/, "") : address;
    return [
      (run.label === chosen ? "▸" : "") + paint(colourOf(run), name),
      paint(STATE_COLOURS[state], state),
      ...(place && state === "ready" ? [place] : []),
    ].join(" ");
  };
  const counts = [...Map.groupBy(shown, ({ state }) => state)].map(([state, some]) =>
    paint(STATE_COLOURS[state], `${some.length} ${state}`),
  );
  return [
    shown.map((service) => describe(service, false)).join("  "),
    shown.map((service) => describe(service, true)).join("  "),
    [
      ...shown
        .filter(({ state, run }) => state !== "ready" || run.label === chosen)
        .map((service) => describe(service, true)),
      ...(isAnyReady
        ? [paint(STATE_COLOURS.ready, `${shown.filter(({ state }) => state === "ready").length} ready`)]
        : []),
    ].join("  "),
    [
      ...shown.filter(({ run }) => run.label === chosen).map((service) => describe(service, true)),
      counts.join(", "),
    ].join("  "),
    counts.join(", "),
  ];
}

export class StatusLine {
  /** Gives the progress of the runs that are no services, while there is any to show. */
  progress: (() => string | undefined) | undefined;
  /** Set while keys are read: the label of the chosen service, and what the keys do, from the fullest text to the shortest. */
  keys: { chosen: string | undefined; hints: readonly string[] } | undefined;
  readonly #printer: Printer;
  readonly #services: ServiceSet;
  #isEnabled: boolean;
  #timer: Timer | undefined;
  #pauses = 0;

  constructor(printer: Printer, services: ServiceSet, log: Logger) {
    this.#printer = printer;
    this.#services = services;
    this.#isEnabled =
      !log.quiet && Bun.env.TERM !== "dumb" && printer.outputFds === outputFds && isTerminal(outputFds.stderr);
    if (!this.#isEnabled) return;
    printer.onPrinted = this.update;
    process.on("SIGWINCH", this.update);
  }

  get isEnabled(): boolean {
    return this.#isEnabled;
  }

  /** Draws the line again, soon. */
  readonly update = (): void => {
    if (this.#isEnabled) this.#timer ??= setTimeout(() => this.#draw(), REDRAW_MS).unref();
  };

  #draw(): void {
    this.#timer = undefined;
    if (this.#pauses > 0) return;
    const progress = this.progress?.();
    if (progress !== undefined) this.update();
    if (!this.#printer.isIdle) return;
    const width = process.stderr.columns || 80;
    const { chosen, hints = [""] } = this.keys ?? {};
    const texts = describeServices(this.#services.all, chosen);
    const withHints = (some: readonly string[], among = texts): string[] =>
      among.flatMap((text) => some.map((hint) => (hint === "" ? text : `${text}  ${paint("dim", hint)}`)));
    // The shortest hint is kept for a terminal that has room for no other.
    const choices = [...withHints(hints.slice(0, -1), texts.slice(0, -1)), ...withHints(hints.slice(-1))];
    const services = choices.find((text) => Bun.stringWidth(text) < width) ?? choices.at(-1);
    const line = [services, progress].filter(Boolean).join("  ");
    clearStatus();
    if (line === "") return;
    this.#printer.endLine();
    showStatus(line);
  }

  /** Hides the line while a run has the terminal, until the returned function is called. */
  pause(): () => void {
    this.#pauses++;
    clearStatus();
    return () => {
      this.#pauses--;
      this.update();
    };
  }

  /** For good: a run that has the terminal to itself must not be drawn over. */
  close(): void {
    this.#isEnabled = false;
    process.off("SIGWINCH", this.update);
    clearTimeout(this.#timer);
    clearStatus();
  }
}

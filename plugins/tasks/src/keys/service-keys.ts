// The keys of a terminal in which services run: choose one, show only its output, type to it, restart it.

import { readFileSync } from "node:fs";
import { isTerminal, paint } from "mrd/plugin";
import type { Run } from "../contract.ts";
import { send } from "../execute/processes.ts";
import type { SignalForwarder } from "../execute/signals.ts";
import { setRawTerminal } from "../execute/suspension.ts";
import type { Printer } from "../output/printer.ts";
import type { StatusLine } from "../output/status-line.ts";
import { terminalSize } from "../output/terminal-log.ts";
import { Pane } from "./pane.ts";

const CTRL_C = "\x03";
const CTRL_Z = "\x1a";
const ESCAPE = "\x1b";
const CLEAR_SCREEN = Buffer.from("\x1b[H\x1b[2J\n");
/** One key: an escape sequence, or else one character. */
const KEY = new RegExp(`${ESCAPE}(?:\\[[0-?]*[@-~]|O.)|.`, "gsu");
const STEPS: Readonly<Record<string, number>> = {
  "[A": -1,
  "[D": -1,
  "[Z": -1,
  OA: -1,
  OD: -1,
  k: -1,
  "[B": 1,
  "[C": 1,
  OB: 1,
  OC: 1,
  j: 1,
  "\t": 1,
};

/** A job in the background is stopped when it touches the terminal's settings. Only Linux says so in a file. */
function isInForeground(): boolean {
  if (process.platform !== "linux") return true;
  const [, , group, , , foreground] = readFileSync("/proc/self/stat", "utf8")
    .replace(/^.*\) /s, "")
    .split(" ");
  return group === foreground;
}

export const canReadKeys = (): boolean => [0, 1, 2].every(isTerminal) && isInForeground();

export class ServiceKeys {
  /** By label, in the order in which they first started. */
  readonly #panes = new Map<string, Pane>();
  readonly #printer: Printer;
  readonly #statusLine: StatusLine;
  readonly #signals: SignalForwarder;
  #chosen: Pane | undefined;
  #showsOnlyChosen = false;
  /** Set while the chosen service has the keyboard. */
  #showStatusAgain: (() => void) | undefined;
  readonly #restarting = new Set<Pane>();
  #hasTerminal = false;

  constructor(printer: Printer, statusLine: StatusLine, signals: SignalForwarder) {
    this.#printer = printer;
    this.#statusLine = statusLine;
    this.#signals = signals;
  }

  /** Whether a service is between its stop and its new start. */
  get isRestarting(): boolean {
    return this.#restarting.size > 0;
  }

  paneOf({ label }: Run): Pane | undefined {
    return this.#panes.get(label);
  }

  /** Call it before a service starts. The terminal is taken with the first. */
  add(run: Run, restart: () => Promise<unknown>): void {
    const pane = this.#panes.getOrInsertComputed(run.label, () => new Pane(run, restart));
    pane.restart = restart;
    this.#chosen ??= pane;
    this.#updateViews();
    if (this.#hasTerminal) return;
    this.#hasTerminal = true;
    process.stdin.setRawMode(true).on("data", this.#onInput).resume();
    process.stdout.on("resize", this.#onResize);
    setRawTerminal({ setRaw: (isRaw) => process.stdin.setRawMode(isRaw) });
  }

  readonly #onResize = (): void => {
    const { columns, rows } = terminalSize();
    for (const { terminal } of this.#panes.values()) terminal?.resize(columns, rows);
  };

  #updateViews(): void {
    for (const pane of this.#panes.values()) {
      if (pane === this.#chosen) pane.view = this.#showStatusAgain ? "typing" : "shown";
      else pane.view = this.#showsOnlyChosen ? "hidden" : "shown";
    }
    const only = this.#showsOnlyChosen ? "all" : "only";
    this.#statusLine.keys = {
      chosen: this.#chosen?.run.label,
      hints: [
        `↑↓ choose · o show ${only} · i type · r restart · q quit`,
        `↑↓ · o ${only} · i type · r restart`,
        "↑↓oirq",
      ],
    };
    this.#statusLine.update();
  }

  /** Clears the screen, and prints the recent output of the services that are shown. */
  #redraw(): void {
    this.#updateViews();
    const shown = [...this.#panes.values()].filter(({ view }) => view !== "hidden");
    const history = shown.flatMap((pane) => pane.history).sort((a, b) => a.order - b.order);
    void this.#printer.print([[1, CLEAR_SCREEN], ...history.map(({ chunk }) => chunk)]);
  }

  #choose(pane: Pane | undefined): void {
    this.#chosen = pane ?? this.#chosen;
    if (this.#showsOnlyChosen) this.#redraw();
    else this.#updateViews();
  }

  #startTyping({ run, terminal }: Pane): void {
    if (!terminal) return;
    this.#showsOnlyChosen = true;
    this.#showStatusAgain = this.#statusLine.pause();
    this.#redraw();
    const notice = paint("dim", `${run.label} has the keyboard. Ctrl-Z takes it back.`);
    void this.#printer.print([[2, Buffer.from(`${notice}\n`)]]);
  }

  /** Also when the service that has the keyboard has ended. */
  stopTyping(run?: Run): void {
    if (run && run.label !== this.#chosen?.run.label) return;
    this.#showStatusAgain?.();
    this.#showStatusAgain = undefined;
    this.#updateViews();
  }

  #restart(pane: Pane): void {
    if (this.#restarting.has(pane) || this.#signals.cause) return;
    this.#restarting.add(pane);
    void pane.restart().finally(() => this.#restarting.delete(pane));
  }

  #onKey(key: string): void {
    const chosen = this.#chosen as Pane;
    const panes = [...this.#panes.values()];
    const step = STEPS[key.replace(ESCAPE, "")];
    if (key === CTRL_C || (key === "q" && !this.#showStatusAgain)) {
      this.stopTyping();
      this.#signals.interrupt("SIGINT");
    } else if (this.#showStatusAgain) {
      if (key === CTRL_Z) this.stopTyping();
      else chosen.terminal?.write(key);
    } else if (key === CTRL_Z) send(process.pid, "SIGTSTP");
    else if (step !== undefined) this.#choose(panes.at((panes.indexOf(chosen) + step) % panes.length));
    else if (/^[1-9]$/.test(key)) this.#choose(panes[Number(key) - 1]);
    else if (key === "i") this.#startTyping(chosen);
    else if (key === "r") this.#restart(chosen);
    else if (key === "o" || (key === ESCAPE && this.#showsOnlyChosen)) {
      this.#showsOnlyChosen = !this.#showsOnlyChosen;
      this.#redraw();
    }
  }

  readonly #onInput = (bytes: Buffer): void => {
    for (const [key] of bytes.toString().matchAll(KEY)) this.#onKey(key);
  };

  /** Call it last, so that what is typed until then does not reach the shell. */
  close(): void {
    if (!this.#hasTerminal) return;
    setRawTerminal(undefined);
    process.stdout.off("resize", this.#onResize);
    process.stdin.off("data", this.#onInput).setRawMode(false).pause();
  }
}

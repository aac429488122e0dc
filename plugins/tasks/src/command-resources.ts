import type { Context } from "mrd/plugin";
import { outputFds } from "mrd/plugin";
import { taskContexts } from "./execute/in-process-context.ts";
import { SignalForwarder } from "./execute/signals.ts";
import type { ServiceKeys } from "./keys/service-keys.ts";
import { Printer } from "./output/printer.ts";
import { StatusLine } from "./output/status-line.ts";
import { ServiceSet } from "./services/service-set.ts";

/** What the runs of one command share. Under `--watch` it outlives each plan. */
export class CommandResources {
  readonly signals = new SignalForwarder();
  readonly services = new ServiceSet();
  readonly printer: Printer;
  readonly statusLine: StatusLine;
  /** Set once a plan has services that the terminal's keys can reach. */
  keys: ServiceKeys | undefined;
  /** Resolves when mrd is told to stop. */
  readonly interrupted: Promise<unknown>;
  readonly #stopListening: () => void;

  constructor({ log }: Context) {
    const { signals } = this;
    this.printer = new Printer(taskContexts.getStore()?.outputFds ?? outputFds, () => signals.interrupt("SIGPIPE"));
    this.statusLine = new StatusLine(this.printer, this.services, log);
    this.interrupted = new Promise((resolve) => signals.signal.addEventListener("abort", resolve));
    this.#stopListening = signals.listen();
  }

  useKeys(): void {
    const { canReadKeys, ServiceKeys } = require("./keys/service-keys.ts") as typeof import("./keys/service-keys.ts");
    if (this.statusLine.isEnabled && canReadKeys())
      this.keys ??= new ServiceKeys(this.printer, this.statusLine, this.signals);
  }

  /** Stops every service, with the signal that mrd got if it got one. Many servers take SIGHUP as a call to reload. */
  stopServices(): Promise<void> {
    const { cause } = this.signals;
    return this.services.stop(
      this.services.alive,
      cause === undefined || cause === "SIGPIPE" || cause === "SIGHUP" ? "SIGTERM" : cause,
    );
  }

  async close(): Promise<void> {
    await this.stopServices();
    this.statusLine.close();
    this.keys?.close();
    this.#stopListening();
  }
}

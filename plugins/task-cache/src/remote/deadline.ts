import { TimedOut } from "./failures.ts";

/** Each byte of a transfer extends its deadline by this much, which allows speeds down to 100 kB/s. */
const MS_PER_BYTE = 0.01;

/** Aborts a request that is silent or too slow. */
export class Deadline implements Disposable {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal;
  readonly #timeout: number;
  #end: number;
  #timer: Timer | undefined;

  constructor(timeout: number, outer: AbortSignal) {
    this.signal = AbortSignal.any([this.#controller.signal, outer]);
    this.#timeout = timeout;
    this.#end = performance.now() + timeout;
    this.extend(0);
  }

  /** Allows for `bytes` more. For those that have arrived already, silence is still limited to the timeout. */
  extend(bytes: number, haveArrived = false): void {
    const now = performance.now();
    this.#end = Math.min(this.#end + bytes * MS_PER_BYTE, haveArrived ? now + this.#timeout : Number.POSITIVE_INFINITY);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#controller.abort(new TimedOut("it did not answer in time")), this.#end - now);
  }

  /** Ends whatever a failed transfer has left open. */
  abort(): void {
    this.#controller.abort();
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
  }
}

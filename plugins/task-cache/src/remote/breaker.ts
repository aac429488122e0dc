// One failed request costs that request. But each request to a dead server would wait for its timeout, so after a failure
// only one request goes at a time, until one succeeds or the server is given up.

/** A request that fails at once is one strike, and one that runs into its timeout is two. */
const MAX_STRIKES = 2;

export class Breaker {
  /** Whether the server has been given up. */
  isOpen = false;
  /** Whether the last request failed. */
  isInDoubt = false;
  #strikes = 0;
  /** Resolves when the one request that may go has ended. */
  #probe: Promise<void> | undefined;

  /**
   * Waits until a request may go. Gives undefined if none may, and else the function to call with how it went: 0 strikes
   * for a success, or undefined if it says nothing about the server.
   */
  async enter(): Promise<((strikes: number | undefined) => void) | undefined> {
    while (this.#probe) await this.#probe;
    if (this.isOpen) return undefined;
    const probe = this.isInDoubt ? Promise.withResolvers<void>() : undefined;
    this.#probe = probe?.promise;
    return (strikes) => {
      if (strikes === 0) this.#strikes = 0;
      else if (probe) this.#strikes += strikes ?? 0;
      if (strikes !== undefined) this.isInDoubt = strikes > 0;
      this.isOpen ||= this.#strikes >= MAX_STRIKES;
      if (probe) this.#probe = undefined;
      probe?.resolve();
    };
  }
}

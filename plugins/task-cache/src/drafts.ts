import { rmSync } from "node:fs";
import type { Fingerprint } from "./fingerprint.ts";
import { findStale } from "./scope.ts";

export interface Draft {
  file: string;
  key: Fingerprint;
  /** Called once: with true if all that the key covers is still as it was before the run. */
  settle(holds: boolean): void;
}

/** Checking may take one part in this many of the time. */
const SHARE = 25;

/**
 * Entries that wait for a second look at their inputs. Each covers all that its package loads, so looking after every
 * run would cost the square of the packages. Looking later is just as safe, since an edit stays in a file's stamp.
 */
export class Drafts {
  readonly #waiting: Draft[] = [];
  #dueAt = 0;

  add(draft: Draft): void {
    this.#waiting.push(draft);
    if (performance.now() >= this.#dueAt) this.settleAll();
  }

  settleAll(): void {
    const drafts = this.#waiting.splice(0);
    const started = performance.now();
    try {
      const stale = findStale(drafts.map(({ key }) => key));
      this.#dueAt = started + SHARE * (performance.now() - started);
      for (const draft of drafts) draft.settle(!stale.has(draft.key));
    } finally {
      for (const { file } of drafts) rmSync(file, { force: true });
    }
  }
}

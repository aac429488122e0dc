import type { Step } from "@mrd/tasks/contract";
import type { Fingerprint } from "./fingerprint.ts";

/** A file among a run's outputs. */
export interface OutputFile {
  abspath: string;
  digest: string;
  /** Whether the run wrote it, and no other run of the plan may write it later. */
  isOwn: boolean;
}

interface Ending {
  key: Fingerprint;
  isCached: boolean;
  /** Gives undefined if the files can no longer be told. It is itself undefined after a miss in a dry run. */
  outputs: (() => OutputFile[] | undefined) | undefined;
}

/** What the steps that have ended leave for the keys of those that wait for them. */
export class EndedSteps {
  readonly #endings = new Map<Step, Ending>();

  has(step: Step): boolean {
    return this.#endings.has(step);
  }

  addUncached(step: Step, key: Fingerprint): void {
    this.#endings.set(step, { key, isCached: false, outputs: undefined });
  }

  addCached(step: Step, key: Fingerprint, outputs: Ending["outputs"]): void {
    this.#endings.set(step, { key, isCached: true, outputs });
  }

  /** Whether the cache took part in the step, so that its key stands for its outputs. */
  isCached(step: Step): boolean {
    return this.#endings.get(step)?.isCached ?? false;
  }

  keyOf(step: Step): Fingerprint {
    return (this.#endings.get(step) as Ending).key;
  }

  /** The files that a cached run left, without its tools' state files. Undefined if they are not known. */
  outputsOf(step: Step): OutputFile[] | undefined {
    return this.#endings.get(step)?.outputs?.();
  }
}

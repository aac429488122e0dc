// A shortcut for `AwaitedOutputs`. A miss checks the outputs of the runs that it waits for, before and after it runs, which
// needs each one's entry. Where `HitMemo` can say that nothing was touched, that is enough. The entry is opened only if
// the memo held before the run and no longer holds after it.

import { isRacy } from "mrd/plugin";
import type { OutputFile } from "../key/ended-steps.ts";
import type { FileChange, FileSource } from "../key/fingerprint.ts";
import { Fingerprint } from "../key/fingerprint.ts";
import type { OutputHasher } from "../restore/output-hasher.ts";

export class UntouchedOutputs implements FileSource {
  /** Stands for the outputs as the hit left them. */
  readonly fingerprint = new Fingerprint("", () => [], [], this);
  readonly #since = Date.now();
  readonly #hasher: OutputHasher;
  readonly #isUntouched: () => boolean;
  readonly #expected: () => OutputFile[] | undefined;

  constructor(hasher: OutputHasher, isUntouched: () => boolean, expected: () => OutputFile[] | undefined) {
    this.#hasher = hasher;
    this.#isUntouched = isUntouched;
    this.#expected = expected;
  }

  #change(): FileChange | undefined {
    const files = this.#expected()?.map((file) => ({ ...file, now: this.#hasher.stateOf(file.abspath) }));
    if (!files) return { touched: [], isContentSame: false };
    const isContentSame = files.every(({ digest, now }) => now?.digest === digest);
    const touched = files.filter(({ now }) => now && isRacy(now, this.#since)).map(({ abspath }) => abspath);
    return isContentSame && touched.length === 0 ? undefined : { touched, isContentSame };
  }

  /** Callers compare by identity, so a new object means a change. */
  upToDate(): Fingerprint {
    return this.#isUntouched() || !this.#change() ? this.fingerprint : new Fingerprint("", () => [], [], this);
  }

  changeSince(): FileChange {
    return this.#change() ?? { touched: [], isContentSame: false };
  }

  dirs(): readonly string[] {
    return [];
  }

  couldHold(): boolean {
    return true;
  }
}

import type { Step } from "mrd";
import { displayPath, postOrder } from "mrd/plugin";
import type { Outputs } from "../restore/outputs.ts";
import type { Contents } from "../store/entry.ts";
import type { FileHasher } from "./file-hasher.ts";
import { Fingerprint } from "./fingerprint.ts";
import { PackageInputs } from "./package-inputs.ts";

/**
 * A key covers the keys of the tasks that its run waits for, and so trusts their outputs. If an editor or another mrd
 * touches those while the run reads them, its result must not be stored. A guard goes stale when that happens.
 */
export class UpstreamOutputCheck {
  readonly #hasher: FileHasher;
  readonly #expected = new Map<Step, { outputs: Outputs; contents: Contents }>();
  /** A step => its outputs and those of all it waits for */
  readonly #taken = new Map<Step, Fingerprint>();

  constructor(hasher: FileHasher) {
    this.#hasher = hasher;
  }

  expect(step: Step, outputs: Outputs, contents: Contents): void {
    if (contents.items.length > 0) this.#expected.set(step, { outputs, contents });
  }

  #outputsOf(step: Step): Fingerprint[] {
    const { outputs, contents } = this.#expected.get(step) ?? {};
    if (!outputs || !contents) return [];
    const pathOf = ({ path }: { path: string }): string => `${outputs.dir}/${path}`;
    const scope = new PackageInputs(this.#hasher, { list: () => contents.items.map(pathOf) });
    const digests = new Map(scope.current.flat);
    const isIntact = contents.items.every((item) => digests.get(displayPath(pathOf(item))) === item.digest);
    // One that its scope never gave is stale from the start.
    return [isIntact ? scope.current : new Fingerprint("", () => [], [], scope)];
  }

  /** For all that `step` waits for. It is taken only when a run needs it, so a run of hits pays nothing. */
  of(step: Step): Fingerprint {
    const untaken = ({ waitsFor }: Step): Step[] => waitsFor.filter((other) => !this.#taken.has(other));
    const awaited = ({ waitsFor }: Step): Fingerprint[] =>
      waitsFor.map((other) => this.#taken.get(other) as Fingerprint);
    for (const other of postOrder(untaken(step), untaken)) {
      this.#taken.set(other, Fingerprint.of([], [...this.#outputsOf(other), ...awaited(other)]));
    }
    return Fingerprint.of([], awaited(step));
  }
}

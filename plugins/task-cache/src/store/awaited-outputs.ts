// A key trusts the outputs of the runs that it waits for. If an editor or another mrd touches those outputs while the
// run reads them, its result must not be stored. So they are fingerprinted before a miss, and checked with its inputs.

import type { Step } from "@mrd/tasks/contract";
import { postOrder } from "mrd/plugin";
import type { EndedSteps } from "../key/ended-steps.ts";
import type { FileSnapshot } from "../key/file-set.ts";
import { FileSet } from "../key/file-set.ts";
import { Fingerprint } from "../key/fingerprint.ts";
import type { OutputHasher } from "../restore/output-hasher.ts";
import { sha256 } from "./bytes.ts";

export class AwaitedOutputs {
  readonly #hasher: OutputHasher;
  readonly #ended: EndedSteps;
  /** A step => its outputs and those of all that it waits for */
  readonly #fingerprints = new Map<Step, Fingerprint>();

  constructor(hasher: OutputHasher, ended: EndedSteps) {
    this.#hasher = hasher;
    this.#ended = ended;
  }

  #outputsOf(step: Step): Fingerprint[] {
    if (!this.#ended.isCached(step)) return [];
    const expected = this.#ended.outputsOf(step)?.filter(({ isOwn }) => isOwn);
    if (expected?.length === 0) return [];
    const takeSnapshot = (): FileSnapshot => {
      const files = (expected ?? []).map(({ abspath }) => ({
        abspath,
        ...(this.#hasher.stateOf(abspath) ?? { digest: "", stamp: "", ctimeMs: 0 }),
      }));
      const hashOf = (key: "digest" | "stamp"): string => sha256(files.map((file) => file[key]).join());
      return { hash: hashOf("digest"), stamp: hashOf("stamp"), files: () => files, dirs: () => [] };
    };
    const files = new FileSet(takeSnapshot);
    const isIntact = expected && files.current.hash === sha256(expected.map(({ digest }) => digest).join());
    // Outputs that were edited already get a fingerprint that no later snapshot can match.
    return [isIntact ? files.current : new Fingerprint("", () => [], [], files)];
  }

  /** A fingerprint of the outputs of all that `step` waits for, near or far. */
  of(step: Step): Fingerprint {
    const unknown = ({ waitsFor }: Step): Step[] => waitsFor.filter((other) => !this.#fingerprints.has(other));
    const awaited = ({ waitsFor }: Step): Fingerprint[] =>
      waitsFor.map((other) => this.#fingerprints.get(other) as Fingerprint);
    for (const other of postOrder(unknown(step), unknown))
      this.#fingerprints.set(other, Fingerprint.over([...this.#outputsOf(other), ...awaited(other)]));
    return Fingerprint.over(awaited(step));
  }
}

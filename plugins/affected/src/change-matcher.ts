import { dirname } from "node:path";
import type { Input, Snapshot } from "@mrd/inputs/contract";
import type { GitView } from "mrd/plugin";
import { candidateFiles, displayPath, isWithin, lstatIfExists } from "mrd/plugin";
import type { Changes } from "./changes.ts";

/** Finds the changed path, if any, that bears on a snapshot. */
export class ChangeMatcher {
  readonly #changes: Changes;
  readonly #paths: ReadonlySet<string>;
  readonly #view: GitView;
  /** Each removed path, and each folder above one => that path */
  readonly #removed = new Map<string, string>();
  /** A path at which files are searched for => one that was removed there. Many packages search at the same paths. */
  readonly #removedAt = new Map<string, string | undefined>();

  constructor(changes: Changes, paths: ReadonlySet<string>, view: GitView) {
    this.#changes = changes;
    this.#paths = paths;
    this.#view = view;
    for (const path of [...paths].filter((each) => !lstatIfExists(each)?.isFile())) {
      for (let step = path; !this.#removed.has(step); step = dirname(step)) this.#removed.set(step, path);
    }
  }

  isInRepository(path: string): boolean {
    return isWithin(this.#changes.top, path);
  }

  find(matches: (path: string) => boolean): string | undefined {
    return this.#paths.values().find(matches);
  }

  /** git reports a submodule as one path, so a change above a file counts as a change of it. */
  isChanged(path: string): boolean {
    return this.#paths.has(path) || (path !== "/" && this.isChanged(dirname(path)));
  }

  /** git knows no earlier state of an ignored file, so one counts as changed if it was written after the base commit. */
  #isIgnoredAndNew({ abspath }: Input): boolean {
    const modifiedAt = lstatIfExists(abspath)?.mtimeMs ?? 0;
    return isWithin(this.#changes.top, abspath) && modifiedAt > this.#changes.baseTime && this.#view.isIgnored(abspath);
  }

  /** Why the snapshot may differ from that of the base commit. `mayBeBuilt` names ignored files that builds rewrite. */
  reasonFor({ reached, sought }: Snapshot, mayBeBuilt: (input: Input) => boolean): string | undefined {
    for (const input of reached) {
      const shown = `${displayPath(input.abspath)} (${input.reason})`;
      if (this.isChanged(input.abspath)) return `${shown} changed`;
      if (!mayBeBuilt(input) && this.#isIgnoredAndNew(input))
        return `${shown} is ignored by git, and newer than the base commit`;
    }
    for (const path of this.#removed.size === 0 ? [] : sought) {
      // What is still there and counts was found above, so only a removal is left to look for.
      const removed = this.#removedAt.getOrInsertComputed(path, () =>
        candidateFiles(path).find((each) => this.#removed.has(each)),
      );
      if (removed !== undefined) return `${displayPath(this.#removed.get(removed) ?? removed)} was removed or replaced`;
    }
    return undefined;
  }
}

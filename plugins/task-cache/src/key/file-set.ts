import type { InputFile, Snapshot } from "@mrd/inputs/contract";
import { displayPath, isRacy, writeCount } from "mrd/plugin";
import type { FileChange, FileSource, Part } from "./fingerprint.ts";
import { Fingerprint } from "./fingerprint.ts";

type HashedFile = Pick<InputFile, "abspath" | "digest" | "ctimeMs">;

/** A set of files at one moment. */
export type FileSnapshot = Pick<Snapshot, "hash" | "stamp" | "dirs" | "borrowed" | "isRecalled"> & {
  files(): readonly HashedFile[];
};

/** A set of files in a key, such as one package's. It can take a new snapshot, to see whether the key still holds. */
export class FileSet implements FileSource {
  readonly #takeSnapshot: () => FileSnapshot;
  /** Whether a file at this path, if git does not ignore it, would belong to the set. */
  readonly couldHold: (abspath: string) => boolean;
  #latest: { snapshot: FileSnapshot; fingerprint: Fingerprint } | undefined;
  /** The write counter at the latest snapshot. */
  #writeCount = -1;
  readonly #earlier = new Map<Fingerprint, { snapshot: FileSnapshot; takenAt: number }>();

  constructor(takeSnapshot: () => FileSnapshot, couldHold: (abspath: string) => boolean = () => true) {
    this.#takeSnapshot = takeSnapshot;
    this.couldHold = couldHold;
  }

  /** The fingerprint of the last snapshot that was taken. */
  get current(): Fingerprint {
    return this.#latest?.fingerprint ?? this.upToDate();
  }

  /** The paths in other packages that its files lead to. */
  get pathsInDependencies(): readonly string[] {
    if (!this.#latest) this.upToDate();
    return this.#latest?.snapshot.borrowed ?? [];
  }

  dirs(): readonly string[] {
    return this.#latest?.snapshot.dirs() ?? [];
  }

  upToDate(): Fingerprint {
    const latest = this.#latest;
    if (latest && this.#writeCount === writeCount()) return latest.fingerprint;
    const takenAt = Date.now();
    const snapshot = this.#takeSnapshot();
    this.#writeCount = writeCount();
    if (snapshot.hash === latest?.snapshot.hash && snapshot.stamp === latest.snapshot.stamp) return latest.fingerprint;
    const parts = (): Part[] => snapshot.files().map(({ abspath, digest }) => [displayPath(abspath), digest]);
    const fingerprint = new Fingerprint(snapshot.hash, parts, [], this);
    this.#earlier.set(fingerprint, { snapshot, takenAt });
    this.#latest = { snapshot, fingerprint };
    return fingerprint;
  }

  changeSince(earlier: Fingerprint): FileChange {
    const { snapshot, takenAt = 0 } = this.#earlier.get(earlier) ?? {};
    // A file that was saved just before the earlier snapshot is as recent as one that was written after it.
    const describe = ({ abspath, digest, ctimeMs }: HashedFile): string => `${abspath} ${digest} ${ctimeMs}`;
    const seen = new Set(snapshot && !snapshot.isRecalled ? snapshot.files().map(describe) : []);
    const touched = (this.#latest?.snapshot.files() ?? [])
      .filter((file) => isRacy(file, takenAt) && !seen.has(describe(file)))
      .sort((a, b) => b.ctimeMs - a.ctimeMs)
      .map(({ abspath }) => abspath);
    return { touched, isContentSame: touched.length > 0 && earlier.hash === this.current.hash };
  }
}

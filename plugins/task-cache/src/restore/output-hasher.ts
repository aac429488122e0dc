import { closeSync, lstatSync, openSync, readlinkSync } from "node:fs";
import { displayPath, fsPath, isMissing, isRacy, readState, stampOf, writeState } from "mrd/plugin";
import { hashOf, readRange, sha256 } from "../store/bytes.ts";

export interface FileState {
  /** The content's hash, then "x" if the run bit is set, or "l" for a link, whose content is its target. */
  digest: string;
  stamp: string;
  ctimeMs: number;
  size: number;
  mode: number;
  /** Only for a link. */
  target?: string;
}

const FORMAT = "hashes-1";

function digestOf(hash: string, mode: number): string {
  return mode & 0o100 ? `${hash}x` : hash;
}

/** Hashes the files among tasks' outputs, and reads only those whose stamp has changed since it last did. */
export class OutputHasher {
  readonly #file: string;
  /** "orders/Package.ts" => its hash, followed by its stamp */
  #loaded: Map<string, string> | undefined;
  readonly #seen = new Set<string>();
  #isDirty = false;

  constructor(file: string) {
    this.#file = file;
  }

  get #known(): Map<string, string> {
    this.#loaded ??= new Map(readState<[string, string][]>(this.#file, FORMAT));
    return this.#loaded;
  }

  /** Undefined if no file or link is there. */
  stateOf(abspath: string): FileState | undefined {
    try {
      const stats = lstatSync(fsPath(abspath), { throwIfNoEntry: false });
      if (!stats) return undefined;
      const { size, mode, ctimeMs } = stats;
      const stamp = stampOf(stats);
      if (!stats.isFile()) {
        const target = stats.isSymbolicLink() ? readlinkSync(fsPath(abspath), "utf8") : undefined;
        return target === undefined
          ? undefined
          : { digest: `${sha256(target)}l`, stamp, ctimeMs, size: 0, mode, target };
      }
      const path = displayPath(abspath);
      const known = this.#known.get(path);
      this.#seen.add(path);
      if (known?.slice(64) === stamp) return { digest: digestOf(known.slice(0, 64), mode), stamp, ctimeMs, size, mode };
      const mayChangeUnseen = isRacy(stats, Date.now());
      const fd = openSync(fsPath(abspath), "r");
      try {
        const hash = hashOf(readRange(fd, 0, size));
        if (!mayChangeUnseen) this.#known.set(path, hash + stamp);
        this.#isDirty ||= !mayChangeUnseen;
        return { digest: digestOf(hash, mode), stamp, ctimeMs, size, mode };
      } finally {
        closeSync(fd);
      }
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw error;
    }
  }

  save(): void {
    if (!this.#isDirty) return;
    // Paths that were not asked for may be gone, so they are dropped once they are the great majority.
    const isBloated = this.#known.size > 50_000 + 2 * this.#seen.size;
    writeState(
      this.#file,
      FORMAT,
      [...this.#known].filter(([path]) => !isBloated || this.#seen.has(path)),
    );
  }
}

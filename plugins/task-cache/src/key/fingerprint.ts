import { sha256 } from "../store/bytes.ts";

/** A name with a hash, or with the fingerprint of something larger. */
export type Part = readonly [name: string, value: string | Fingerprint];

export type FlatPart = [name: string, hash: string];

/** How a set of files differs from an earlier snapshot of it. */
export interface FileChange {
  /** The files that were written meanwhile, the latest first. */
  touched: readonly string[];
  /** Whether every file has the content that it had. */
  isContentSame: boolean;
}

/** The files that a fingerprint was taken of. */
export interface FileSource {
  /** Their fingerprint now. It is the same object as before, unless a file was touched. */
  upToDate(): Fingerprint;
  changeSince(earlier: Fingerprint): FileChange;
  /** The folders that its files are in. */
  dirs(): readonly string[];
  couldHold(abspath: string): boolean;
}

/** A hash of some named parts. A part may be a fingerprint itself, so a key is a tree, and a miss can say which leaf changed. */
export class Fingerprint {
  readonly hash: string;
  /** The fingerprints that must not change while a run uses this one, whether or not they are part of its hash. */
  readonly sources: readonly Fingerprint[];
  /** Set for the fingerprint of a set of files. */
  readonly files: FileSource | undefined;
  #parts: readonly Part[] | (() => readonly Part[]);

  /** Only explaining a miss needs the parts, so they may be left to a function. */
  constructor(hash: string, parts: () => readonly Part[], sources: readonly Fingerprint[], files?: FileSource) {
    this.hash = hash;
    this.#parts = parts;
    this.sources = sources;
    this.files = files;
  }

  /** One that is part of no key, and only gathers some others, to see whether they still hold. */
  static over(sources: readonly Fingerprint[]): Fingerprint {
    return new Fingerprint("", () => [], sources);
  }

  static of(parts: readonly Part[]): Fingerprint {
    const sources: Fingerprint[] = [];
    let text = "";
    for (const part of parts) {
      const value = part[1];
      if (typeof value !== "string") sources.push(value);
      text += `${part[0]}\0${typeof value === "string" ? value : value.hash}\0`;
    }
    return new Fingerprint(sha256(text), () => parts, sources);
  }

  get parts(): readonly Part[] {
    if (typeof this.#parts === "function") this.#parts = this.#parts();
    return this.#parts;
  }

  get flat(): FlatPart[] {
    return this.parts.map(([name, value]) => [name, typeof value === "string" ? value : value.hash]);
  }
}

import { sha256 } from "../store/bytes.ts";

/** A name with a hash, or with the fingerprint of something larger. */
export type Part = readonly [name: string, value: string | Fingerprint];

export type FlatPart = [name: string, hash: string];

/** A node of the tree of hashes that a key is the root of. */
export class Fingerprint {
  readonly hash: string;
  /** What must stay as it is for this to hold, hashed or not. */
  readonly sources: readonly Fingerprint[];
  /** For a set of files: how to take it again. */
  readonly scope: { refresh(): Fingerprint; readonly lastChange: string } | undefined;
  #parts: readonly Part[] | (() => readonly Part[]);

  /** Only explaining a miss needs the parts, so they may be left to a function. */
  constructor(
    hash: string,
    parts: () => readonly Part[],
    sources: readonly Fingerprint[],
    scope?: Fingerprint["scope"],
  ) {
    this.hash = hash;
    this.#parts = parts;
    this.sources = sources;
    this.scope = scope;
  }

  static of(parts: readonly Part[], upstream: readonly Fingerprint[] = []): Fingerprint {
    const sources = [...upstream];
    let text = "";
    for (const [name, value] of parts) {
      if (typeof value !== "string") sources.push(value);
      text += `${name}\0${typeof value === "string" ? value : value.hash}\0`;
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

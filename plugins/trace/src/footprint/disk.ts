// What is at the paths of a footprint now, in terms that are the same in every clone.

import { readFileSync } from "node:fs";
import type { TracedPart } from "@mrd/task-cache/contract";
import { compareText, DiskMemo, FileMemo } from "mrd/plugin";
import { entriesOf, hashAt, statsAt, targetOf } from "../watch/path-state.ts";
import { absolutePath, type Paths } from "./footprint.ts";
import type { OwnPaths } from "./own-paths.ts";

const FOLDER = "folder";

export class Disk {
  readonly #rootPath: string;
  readonly #hashes: FileMemo<string>;
  /** A path of a footprint => what is there, or undefined for nothing. The runs of a plan share most of their paths. */
  readonly #values = new DiskMemo<string, string | undefined>();

  constructor(rootPath: string, dir: string) {
    this.#rootPath = rootPath;
    this.#hashes = new FileMemo(`${dir}/traced-hashes`, "traced-hashes-1");
  }

  #hashOf(abspath: string): string {
    const hash = hashAt(abspath);
    // pnpm writes the project's own path into the scripts that start installed programs.
    if (hash === undefined || !/\/node_modules\/\.bin\/[^/]+$/.test(abspath)) return hash ?? "unreadable";
    return Bun.CryptoHasher.hash("sha256", readFileSync(abspath, "latin1").replaceAll(this.#rootPath, "\0"), "hex");
  }

  readonly #read = (path: string): string | undefined => {
    const abspath = absolutePath(path, this.#rootPath);
    const stats = statsAt(abspath);
    if (!stats) return undefined;
    if (stats.isSymbolicLink()) return `link to ${`${targetOf(abspath)}/`.replace(`${this.#rootPath}/`, "<root>/")}`;
    if (!stats.isFile()) return stats.isDirectory() ? FOLDER : "special file";
    const [, hash] = this.#hashes.of(path, stats, () => this.#hashOf(abspath));
    return stats.mode & 0o100 ? `${hash}x` : hash;
  };

  #listingOf(path: string, own: OwnPaths): TracedPart[] {
    const dir = absolutePath(path, this.#rootPath);
    return entriesOf(dir)
      .filter(([name, kind]) => !own.hides(`${dir}/${name}`, kind))
      .sort(([a], [b]) => compareText(a, b))
      .map(([name, kind]) => [path === "." ? name : `${path}/${name}`, name === ".git" ? "git's" : kind]);
  }

  /** What is absent has no part, so that a miss calls it added or removed. */
  partsOf({ used, probed, listed }: Paths, own: OwnPaths): TracedPart[] {
    const parts: TracedPart[] = [];
    for (const path of used) {
      const value = this.#values.of(path, this.#read);
      if (value === undefined || (value === FOLDER && own.hides(absolutePath(path, this.#rootPath), FOLDER))) continue;
      parts.push([path, value]);
    }
    for (const path of probed) if (statsAt(absolutePath(path, this.#rootPath))) parts.push([path, "there"]);
    for (const path of listed) parts.push([`the listing of ${path}`, this.#listingOf(path, own)]);
    return parts;
  }

  save(): void {
    this.#hashes.save();
  }
}

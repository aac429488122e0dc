import type { MrdError } from "mrd/plugin";
import type * as contract from "../contract.ts";
import type { Entry } from "../contract.ts";
import { definedTwice } from "../errors.ts";

export function joinCpath(parent: string, cname: string): string {
  return parent === "" || cname === "" ? parent || cname : `${parent}.${cname}`;
}

/** A constant as the file system describes it: the files and folders that stand for it, in any root. */
export class Constant implements contract.Constant {
  readonly cname: string;
  readonly cpath: string;
  sources: Entry[] = [];
  readonly children = new Map<string, this>();
  listings: Map<Entry, Entry[]> | undefined;

  constructor(cname: string, cpath: string) {
    this.cname = cname;
    this.cpath = cpath;
  }

  protected createChild(cname: string, cpath: string): Constant {
    return new Constant(cname, cpath);
  }

  /** The usual case, which needs none of the work below. */
  get #isOneFile(): boolean {
    return this.sources.length === 1 && this.sources[0]?.kind === "file";
  }

  expand(onFault: (error: MrdError) => void): this[] {
    const touched: this[] = [];
    if (this.#isOneFile) return touched;
    const unlisted = this.sources.filter((source) => source.kind === "dir" && !this.listings?.has(source));
    // Every folder is read before anything is changed, so that an error leaves nothing half done and is thrown again on
    // the next use.
    for (const [dir, entries] of unlisted.map(
      (source) => [source, source.tree.list(source, onFault).entries] as const,
    )) {
      this.listings ??= new Map();
      this.listings.set(dir, entries);
      for (const entry of entries) {
        if (entry.kind === "nsfile") continue;
        const { cname } = entry;
        let child = this.children.get(cname);
        if (!child) {
          child = this.createChild(cname, joinCpath(this.cpath, cname)) as this;
          this.children.set(cname, child);
        }
        child.sources.push(entry);
        touched.push(child);
      }
    }
    return touched;
  }

  get files(): Entry[] {
    if (this.#isOneFile) return this.sources;
    const files = this.listings
      ? this.sources.flatMap((source) => (source.kind === "file" ? source : this.#nsfilesIn(source)))
      : this.sources.filter((source) => source.kind === "file");
    // A loader that reloads adds its files anew, and must keep its place before the loaders set up after it.
    return files.length < 2 ? files : files.sort((a, b) => a.tree.rank - b.tree.rank);
  }

  #nsfilesIn(dir: Entry): Entry[] {
    return this.listings?.get(dir)?.filter((entry) => entry.kind === "nsfile") ?? [];
  }

  conflict(files: readonly Entry[]): MrdError | undefined {
    for (const nsfile of files) {
      const other = nsfile.kind === "nsfile" && files.find((file) => file.kind === "file" && file.root === nsfile.root);
      if (other) return definedTwice(this.cpath, other.abspath, nsfile.abspath);
    }
    return undefined;
  }
}

// A run that lists its package sees its own outputs there, from the second time on. They are no inputs, so listings go
// without them, and a folder that holds nothing else counts as absent.

import { basename, dirname } from "node:path";
import type { CacheAccess, RunOutputs } from "@mrd/task-cache/contract";
import type { Run } from "@mrd/tasks/contract";
import { GlobList, STATE_DIRNAME } from "mrd/plugin";
import { entriesOf } from "../watch/path-state.ts";
import type { Kind } from "../watch/trace.ts";
import { isIgnoredIn } from "./crawls.ts";
import { isToolCache } from "./places.ts";

export class OwnPaths {
  readonly #cache: CacheAccess;
  readonly #rootPath: string;
  readonly #outputs: RunOutputs;
  readonly #excluded: GlobList | undefined;
  readonly #crawled: readonly string[];
  readonly #written = new Set<string>();
  /** The written paths, and the folders above them. */
  readonly #leading = new Set<string>();

  /** `written` are absolute paths that the task wrote, beside its declared outputs. `crawled` are packages' folders. */
  constructor(
    cache: CacheAccess,
    rootPath: string,
    run: Run,
    written: Iterable<string>,
    crawled: readonly string[] = [],
  ) {
    this.#crawled = crawled;
    const { cache: options } = run.definition;
    const negated = typeof options === "object" ? (options.inputs?.filter((glob) => glob[0] === "!") ?? []) : [];
    this.#cache = cache;
    this.#rootPath = rootPath;
    this.#outputs = cache.outputsOf(run);
    this.#excluded = negated.length === 0 ? undefined : new GlobList(negated, run.dir, rootPath);
    for (const abspath of written) {
      this.#written.add(abspath);
      for (let dir = abspath; !this.#leading.has(dir); dir = dirname(dir)) this.#leading.add(dir);
    }
  }

  /** Whether the declared outputs cover a path. A wildcard does not reach into installed packages or other packages. */
  isDeclared(abspath: string): boolean {
    const { dir } = this.#outputs;
    return (
      this.#outputs.covers(abspath) &&
      abspath.startsWith(`${dir}/`) &&
      this.#outputs.admits(abspath.slice(dir.length + 1))
    );
  }

  /** Whether a `!` glob of the task's `inputs` takes a path out. */
  isExcluded(abspath: string): boolean {
    return this.#excluded?.excludes(abspath) ?? false;
  }

  /** Whether what is at a path is treated as not there. */
  hides(abspath: string, kind: Kind): boolean {
    const { inputs } = this.#cache;
    const name = basename(abspath);
    if (name === STATE_DIRNAME || this.isExcluded(abspath)) return true;
    if (isIgnoredIn(this.#crawled, abspath, kind === "folder", inputs)) return true;
    const isCache = (path: string): boolean => isToolCache(path, this.#rootPath);
    if (isCache(abspath) && !isCache(dirname(abspath))) return !inputs.view.tracks(abspath, kind === "folder");
    if (kind !== "folder") return (this.#written.has(abspath) || this.isDeclared(abspath)) && !inputs.isSource(abspath);
    if (this.isDeclared(abspath) && inputs.view.isIgnored(abspath, true)) return true;
    // A package gets a node_modules when a tool puts its cache there.
    const isOutermost = name === "node_modules" && !abspath.includes("/node_modules/", this.#rootPath.length);
    const mayHoldOnlyOwn = isOutermost || this.#leading.has(abspath) || this.#outputs.reachesInto(abspath);
    return mayHoldOnlyOwn && entriesOf(abspath).every(([entry, inner]) => this.hides(`${abspath}/${entry}`, inner));
  }
}

// Sorts the paths of a trace into a run's inputs, its outputs, and what counts for nothing.

import { basename, dirname } from "node:path";
import type { CacheAccess, RunOutputs, ToolResult } from "@mrd/task-cache/contract";
import type { Run, Step } from "@mrd/tasks/contract";
import { displayPath, isBuildState, isWithin, reachable, STATE_DIRNAME, walk } from "mrd/plugin";
import { stateAt } from "../watch/path-state.ts";
import type { PathState, PathUse, Trace } from "../watch/trace.ts";
import { hasSameContent, isUntouched } from "./changes.ts";
import { isIgnoredIn } from "./crawls.ts";
import { OwnPaths } from "./own-paths.ts";
import { isLockfileOrManagerState, isToolCache, scratchTest } from "./places.ts";

/** What the run's surroundings were. */
export interface Setting {
  cache: CacheAccess;
  rootPath: string;
  run: Run;
  tools: readonly ToolResult[];
  /** The folders of the packages that the run only walked through. */
  crawled: readonly string[];
  /** The absolute paths that the task's last traced run left as its own, whether or not that run was stored. */
  earlier: ReadonlySet<string>;
  /** When the plan began. */
  sessionStart: number;
}

/** In .git, these change while the commit and the files stay the same. */
const GIT_DATA = /^\/(?:objects|logs|index|sharedindex\.\w+)(?:\/|$)/;

export class TraceReading {
  /** The inputs, by how they count. */
  used: PathUse[] = [];
  readonly probed: PathUse[] = [];
  listed: PathUse[] = [];
  /** Every path that the run created, changed or removed, also for a while only. */
  readonly written = new Set<string>();
  /** What it left in the project, less its declared outputs and the tools' caches. */
  readonly left: string[] = [];
  /** For a script that nothing configures: the files that it found among its outputs, and that a hit needs as they are. */
  readonly leftovers = new Set<string>();
  /** Why the run is open, in words that follow "it". */
  readonly openings = new Set<string>();
  /** Why it must not be stored. */
  readonly refusals: string[] = [];
  readonly crawled: readonly string[];
  readonly #setting: Setting;
  readonly #own: OwnPaths;
  readonly #isConfigured: boolean;
  readonly #stateFiles: ReadonlySet<string>;
  readonly #lastOutputs: ReadonlySet<string>;
  readonly #awaited: Step[];
  #awaitedOutputs: { declared: RunOutputs; last: ReadonlySet<string> }[] | undefined;
  readonly #isScratch: (abspath: string) => boolean;
  /** Whether it read an earlier run's file and wrote it again, as an incremental tool does. */
  #keepsState = false;

  constructor(setting: Setting, trace: Trace) {
    const { cache, rootPath, run, tools } = setting;
    const { dir } = cache.outputsOf(run);
    this.#setting = setting;
    this.crawled = setting.crawled;
    this.#own = new OwnPaths(cache, rootPath, run, []);
    this.#isConfigured = Boolean(run.definition.cache);
    this.#stateFiles = new Set(tools.flatMap(({ stateFiles }) => [...stateFiles].map((path) => `${dir}/${path}`)));
    this.#lastOutputs = new Set(this.#isConfigured ? [] : cache.lastOutputsOf(run));
    this.#awaited = [...reachable(run.waitsFor, ({ waitsFor }) => waitsFor)];
    this.#isScratch = scratchTest(rootPath, cache.session.variables);
    this.#findOpenings(trace);
    const isOnlyCrawled = ({ abspath, before }: PathUse): boolean =>
      before.kind === "folder" && isIgnoredIn(this.crawled, abspath, true, cache.inputs);
    for (const use of trace.paths) if (!isOnlyCrawled(use)) this.#sort(use);
    this.#dropFoldersOfOwnCaches();
    if (!this.#isConfigured) this.#findLeftovers();
  }

  #findOpenings({ gaps, contacts, programs, readsInput }: Trace): void {
    const service = this.#awaited.find(({ definition }) => definition?.service);
    for (const reason of [
      ...gaps,
      ...contacts,
      programs.includes("git") && "asks git",
      service && `waits for the service ${service.label}`,
      readsInput && !this.#isConfigured && "reads its standard input",
    ])
      if (reason) this.openings.add(reason);
  }

  #isCache(abspath: string): boolean {
    // Without its state file, a compiler that is started by hand would trust outputs that a hit has replaced.
    const isState = isBuildState(abspath) && !abspath.includes("/node_modules/");
    return !isState && isToolCache(abspath, this.#setting.rootPath);
  }

  #sort(use: PathUse): void {
    const { abspath, before } = use;
    const { rootPath } = this.#setting;
    const now = use.isWritten ? stateAt(abspath) : before;
    // A write may fail, and a folder that was removed and made again looks untouched.
    const isChanged = use.isWritten && (now.kind === "folder" || now.kind === "absent" || !isUntouched(use, now));
    if (isChanged) this.written.add(abspath);
    const inGit = /\/\.git(\/.*|$)/.exec(abspath)?.[1];
    if (inGit !== undefined && use.isWatched) this.#sortInGit(use, inGit, isChanged ? now : undefined);
    else if (isWithin(`${rootPath}/${STATE_DIRNAME}`, abspath)) this.#sortInStateDir(use);
    else if (isChanged && !isWithin(rootPath, abspath)) this.#sortOutside(use, now);
    else if (use.isWatched) {
      if (use.entries && !this.#own.isExcluded(abspath)) this.listed.push(use);
      if (this.#stateFiles.has(abspath)) return;
      if (this.#own.isDeclared(abspath)) this.#sortDeclared(use);
      else if (isChanged) this.#sortChanged(use, now);
      else this.#addInput(use);
    }
  }

  #addInput(use: PathUse): void {
    const { abspath } = use;
    if ((!use.use && !use.isWritten) || this.#own.isExcluded(abspath) || this.#lastOutputs.has(abspath)) return;
    const isProbe = use.use === "look" && !use.isWritten && isLockfileOrManagerState(abspath);
    (isProbe ? this.probed : this.used).push(use);
  }

  /** `now` is given if the run wrote the path. */
  #sortInGit(use: PathUse, path: string, now: PathState | undefined): void {
    if (path === "") return void this.probed.push(use);
    const isData = GIT_DATA.test(path);
    if (now || (isData && use.use === "read")) this.openings.add("asks git");
    if (now || isData) return;
    if (use.entries) this.listed.push(use);
    this.#addInput(use);
  }

  #sortInStateDir(use: PathUse): void {
    const [name] = use.abspath.slice(`${this.#setting.rootPath}/${STATE_DIRNAME}/`.length).split("/");
    if (!use.isWritten && (name === "types" || name === "globals.json")) {
      if (use.entries) this.listed.push(use);
      this.#addInput(use);
    } else if (use.isWritten || (use.use === "read" && name !== "bin" && name !== ".gitignore"))
      this.openings.add("starts mrd, which remembers what files held");
  }

  #sortOutside({ abspath, before }: PathUse, now: PathState): void {
    const isLasting = before.kind !== "absent" || now.kind !== "absent";
    // A tool makes ~/.local on the way to its cache.
    if (isLasting && now.kind !== "folder" && !this.#isConfigured && !this.#isScratch(abspath))
      this.refusals.push(`it writes outside the project: ${abspath}`);
  }

  /** The cache itself sees to it that declared outputs are as the run left them. */
  #sortDeclared(use: PathUse): void {
    const { cache, run, sessionStart } = this.#setting;
    const { abspath, before } = use;
    if (!use.use && !use.entries) return;
    if (before.kind !== "folder" && cache.inputs.isSource(abspath)) this.#addInput(use);
    if (isBuildState(abspath) || this.#isCache(abspath)) return;
    const other = run.sharesOutputsWith?.find((each) => cache.outputsOf(each).covers(abspath));
    if (other) this.openings.add(`looks among the outputs that it shares with ${other.label}`);
    else if (use.use === "read" && use.isWritten && before.kind === "file" && before.changedAt >= sessionStart)
      this.openings.add(`rewrites ${displayPath(abspath)}, which another run wrote`);
  }

  #wasOwn(abspath: string): boolean {
    return this.#setting.earlier.has(abspath) || this.#lastOutputs.has(abspath);
  }

  /** Whether a file that the run changed is the user's, and so an input. */
  #isUsers({ abspath, before, use }: PathUse): boolean {
    const { inputs } = this.#setting.cache;
    if (inputs.isSource(abspath)) return true;
    if (isToolCache(abspath, this.#setting.rootPath) || inputs.view.isIgnored(abspath)) return false;
    // git does not know it yet. Unless something declares the outputs, a file that is not read first is taken for one.
    return this.#isConfigured || (before.kind !== "absent" && use === "read" && !this.#wasOwn(abspath));
  }

  #sortChanged(use: PathUse, now: PathState): void {
    const { abspath, before } = use;
    const kinds = [before.kind, now.kind];
    if (kinds.every((kind) => kind === "absent")) return;
    if (this.#isConfigured && this.#own.isExcluded(abspath)) return;
    const isFolder = kinds.every((kind) => kind === "absent" || kind === "folder");
    if (!isFolder && this.#isUsers(use)) {
      if (hasSameContent(use, now)) this.used.push(use);
      else
        this.refusals.push(
          `it changed ${displayPath(abspath)}, which ${this.#isConfigured ? "is not among its outputs" : "is a source"}`,
        );
      return;
    }
    if (this.#isCache(abspath)) return;
    if (!isFolder && use.use === "read" && before.kind !== "absent") this.#noteRewrite(use, now);
    if (now.kind === "absent") {
      if (!this.#isConfigured && !this.#wasOwn(abspath)) this.refusals.push(`it removed ${displayPath(abspath)}`);
      return;
    }
    const isInstalled =
      !this.#isConfigured && /\/node_modules(?:\/|$)/.test(abspath.slice(this.#setting.rootPath.length));
    if (isInstalled && !isFolder) this.refusals.push(`it writes among the installed packages: ${displayPath(abspath)}`);
    if (!isInstalled) this.left.push(abspath);
    // Another time, the folder may hold files of others, which the run would find or remove.
    if (isFolder && basename(abspath) !== "node_modules") this.used.push(use);
  }

  #isAwaitedOutput(abspath: string): boolean {
    const { cache } = this.#setting;
    this.#awaitedOutputs ??= this.#awaited
      .filter((step): step is Run => step.definition !== undefined)
      .map((run) => ({ declared: cache.outputsOf(run), last: new Set(cache.lastOutputsOf(run)) }));
    return this.#awaitedOutputs.some(({ declared, last }) => declared.covers(abspath) || last.has(abspath));
  }

  /** For an untracked file that the run read, and then changed. It is the run's own state, unless another run made it. */
  #noteRewrite({ abspath, before }: PathUse, now: PathState): void {
    const { sessionStart } = this.#setting;
    this.#keepsState = true;
    if (now.kind === "absent" && !this.#wasOwn(abspath)) this.refusals.push(`it used up ${displayPath(abspath)}`);
    else if (!isBuildState(abspath) && (before.changedAt >= sessionStart || this.#isAwaitedOutput(abspath)))
      this.openings.add(`rewrites ${displayPath(abspath)}, which another run wrote`);
  }

  /** The folders of a tool's cache that the run writes into say only how often it has run. */
  #dropFoldersOfOwnCaches(): void {
    const folders = new Set<string>();
    for (const abspath of this.written)
      for (let dir = dirname(abspath); !folders.has(dir) && this.#isCache(dir); dir = dirname(dir)) folders.add(dir);
    this.used = this.used.filter(({ abspath }) => !folders.has(abspath));
    this.listed = this.listed.filter(({ abspath }) => !folders.has(abspath));
  }

  /** An incremental tool writes only what has changed. Its other outputs are those of its last run, or lie beside the new ones. */
  #findLeftovers(): void {
    const { view } = this.#setting.cache.inputs;
    const outputFolderOf = (abspath: string): string => {
      const dir = dirname(abspath);
      return dir !== this.#setting.rootPath && view.isIgnored(dir, true) ? outputFolderOf(dir) : abspath;
    };
    const folders = new Set(this.#keepsState ? this.left.map(outputFolderOf) : []);
    const enters = (dir: string, name: string): boolean => name !== "node_modules" && !this.#isCache(dir);
    const beside = [...folders]
      .filter((dir) => stateAt(dir).kind === "folder")
      .flatMap((dir) => walk(dir, { enters }))
      .flatMap(({ abspath, kind }) => (kind === "dir" ? [] : abspath));
    for (const abspath of [...this.#lastOutputs, ...beside])
      if (!this.written.has(abspath) && stateAt(abspath).kind !== "absent") this.leftovers.add(abspath);
  }
}

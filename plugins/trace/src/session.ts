// Tracing for one plan: starts a watch for each run that is executed, and turns what it saw into a footprint.

import { statSync } from "node:fs";
import type {
  CacheAccess,
  Footprint,
  ToolResult,
  TracedPart,
  TracedResult,
  TracedRun,
  TraceSession,
} from "@mrd/task-cache/contract";
import type { Run } from "@mrd/tasks/contract";
import {
  type Context,
  displayPath,
  FILE_CLOCK_LAG_MS,
  isWithin,
  noteWrites,
  readCommand,
  STATE_DIRNAME,
} from "mrd/plugin";
import { changedInput, changedListing } from "./footprint/changes.ts";
import { crawledPackages } from "./footprint/crawls.ts";
import { Disk } from "./footprint/disk.ts";
import { absolutePath, isPaths, type Paths, portablePath } from "./footprint/footprint.ts";
import { OwnPaths } from "./footprint/own-paths.ts";
import { isToolCache, topOf, watchedFolders } from "./footprint/places.ts";
import { TraceReading } from "./footprint/reading.ts";
import { lastRunOf, saveLastRun } from "./last-run.ts";
import { Remarks } from "./remarks.ts";
import { stateAt } from "./watch/path-state.ts";
import type { PathUse, Trace } from "./watch/trace.ts";
import { Watch } from "./watch/watch.ts";

/** It is found out once, and said once, also under `--watch`. */
let isAvailable: Promise<boolean> | undefined;

const abspathsOf = (uses: readonly PathUse[]): string[] => uses.map(({ abspath }) => abspath);

/** A program of a run's command that needs its setuid bit, such as sudo. Only root could trace it and leave it that. */
function setuidProgramOf({ definition, dir, script, task }: Run, PATH = ""): string | undefined {
  if (process.geteuid?.() === 0) return undefined;
  const { calls } = readCommand(definition.command ?? "", { scripts: script?.siblings ?? new Map(), name: task });
  return calls
    .flatMap(({ words, program }) => [words[0] ?? "", program])
    .find((word) => {
      const file = Bun.which(word, { cwd: dir, PATH });
      return file !== null && (statSync(file).mode & 0o6000) !== 0;
    });
}

export class Tracing implements TraceSession {
  readonly #context: Context;
  readonly #cache: CacheAccess;
  readonly #rootPath: string;
  readonly #disk: Disk;
  readonly #remarks: Remarks;
  /** By the clock that dates files, which lags. */
  readonly #startedAt = Date.now() - FILE_CLOCK_LAG_MS;
  readonly #watches = new Set<Watch>();
  #top: string | undefined;

  constructor(context: Context, cache: CacheAccess) {
    this.#context = context;
    this.#cache = cache;
    this.#rootPath = context.project.rootPath;
    this.#disk = new Disk(this.#rootPath, cache.dir);
    this.#remarks = new Remarks(context, cache.inputs);
  }

  isFootprint(value: unknown): value is Footprint {
    return isPaths(value);
  }

  #ownPathsOf(run: Run, { written, outputs, crawled }: Paths): OwnPaths {
    const absolute = (paths: readonly string[]): string[] => paths.map((path) => absolutePath(path, this.#rootPath));
    const learned = outputs ? [...absolute(outputs), ...this.#cache.lastOutputsOf(run)] : [];
    return new OwnPaths(this.#cache, this.#rootPath, run, [...absolute(written), ...learned], absolute(crawled));
  }

  partsOf(run: Run, footprint: Footprint): TracedPart[] {
    return this.#disk.partsOf(footprint as Paths, this.#ownPathsOf(run, footprint as Paths));
  }

  async canTrace(run: Run): Promise<boolean> {
    const { log } = this.#context;
    isAvailable ??= Watch.obstacle().then((obstacle) => {
      if (obstacle) log.warn(`Tracing is not possible here, so mrd does without it: ${obstacle}`);
      return !obstacle;
    });
    if (!(await isAvailable)) return false;
    const program = setuidProgramOf(run, this.#cache.session.variables.PATH);
    if (program) log.info(`${run.label} is not traced, since ${program} would lose its privileges`);
    return !program;
  }

  async start(run: Run): Promise<TracedRun> {
    const rootPath = this.#rootPath;
    const watch = await Watch.start({ watched: watchedFolders(rootPath), excluded: [`${rootPath}/${STATE_DIRNAME}`] });
    this.#watches.add(watch);
    const end = async (tools: readonly ToolResult[]): Promise<TraceReading> => {
      const trace = await watch.finish();
      this.#watches.delete(watch);
      return this.#read(run, trace, tools);
    };
    return {
      wrap: (command) => watch.wrap(command),
      finish: async (tools) => {
        const reading = await end(tools);
        const result = this.#resultOf(run, reading);
        this.#remarks.make(run, reading);
        this.#save(run, reading, typeof result === "string" ? result : null);
        return result;
      },
      abandon: async () => this.#save(run, await end([]), "it did not pass"),
    };
  }

  #read(run: Run, trace: Trace, tools: readonly ToolResult[]): TraceReading {
    const { project, packages, log } = this.#context;
    noteWrites();
    for (const program of trace.unprivileged)
      log.warn(
        `${run.label} started ${program}, which has no privileges under tracing. If it needs them, set trace: false`,
      );
    const earlier = lastRunOf(project, run.label)?.undeclared.map((path) => absolutePath(path, this.#rootPath));
    const setting = { cache: this.#cache, rootPath: this.#rootPath, run, tools, sessionStart: this.#startedAt };
    const crawled = crawledPackages(run, trace.paths, packages, this.#cache.inputs);
    const reading = new TraceReading({ ...setting, crawled, earlier: new Set(earlier) }, trace);
    if (this.#remarks.hasCollision(run, reading)) reading.refusals.push("another run wrote the same file");
    return reading;
  }

  #portable(abspaths: Iterable<string>): string[] {
    this.#top ??= topOf(this.#rootPath);
    const top = this.#top;
    return [...abspaths].map((abspath) => portablePath(abspath, this.#rootPath, top)).sort();
  }

  #resultOf(run: Run, reading: TraceReading): TracedResult | string {
    const { used, probed, listed, left, leftovers, written, refusals } = reading;
    const [opening] = reading.openings;
    const isConfigured = Boolean(run.definition.cache);
    if (opening !== undefined && !isConfigured) return `it ${opening}`;
    if (refusals[0] !== undefined) return refusals[0];
    const footprint: Paths = {
      isOpen: opening !== undefined,
      used: this.#portable(abspathsOf(used)),
      probed: this.#portable(abspathsOf(probed)),
      listed: this.#portable(abspathsOf(listed)),
      written: isConfigured ? this.#portable(left) : [],
      crawled: this.#portable(reading.crawled),
      ...(!isConfigured && { outputs: this.#portable([...left, ...leftovers]) }),
    };
    const own = this.#ownPathsOf(run, footprint);
    // The files are hashed before they are compared with what the run found, so that no edit slips in between.
    const parts = this.#disk.partsOf(footprint, own);
    const changed = changedInput(used, own) ?? changedListing(listed, own, written);
    return changed === undefined
      ? { footprint, parts, written }
      : `an input changed while it ran: ${displayPath(changed)}`;
  }

  #save(run: Run, { used, probed, listed, left, written, openings }: TraceReading, notStored: string | null): void {
    const ofKind = (...kinds: string[]): string[] =>
      this.#portable(
        abspathsOf([...used, ...probed].filter(({ before }) => kinds.includes(before.kind))).filter(
          (abspath) => !written.has(abspath),
        ),
      );
    const isShown = (abspath: string): boolean =>
      isWithin(this.#rootPath, abspath) &&
      (!isToolCache(abspath, this.#rootPath) || this.#cache.outputsOf(run).covers(abspath)) &&
      ["file", "link"].includes(stateAt(abspath).kind);
    saveLastRun(this.#context.project, run.label, {
      read: ofKind("file", "link"),
      listed: this.#portable(abspathsOf(listed)),
      absent: ofKind("absent"),
      written: this.#portable([...written].filter(isShown)),
      undeclared: this.#portable(left),
      open: [...openings],
      notStored,
    });
  }

  async close(): Promise<void> {
    this.#disk.save();
    await Promise.all([...this.#watches].map((watch) => watch.finish()));
  }
}

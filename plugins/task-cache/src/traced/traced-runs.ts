// Finds and prepares the entries of traced runs. Such a key is the run's base, a footprint, and what is at the footprint's
// paths. An attempt starts with the base as its key, and is given the whole key once that is known.

import { existsSync } from "node:fs";
import type { Run, Step } from "@mrd/tasks/contract";
import { reachable } from "mrd/plugin";
import type { Attempt, Cache } from "../cache.ts";
import type { Footprint, ToolResult, TracedPart, TracedRun, Tracer, TraceSession } from "../contract.ts";
import { Fingerprint, type Part } from "../key/fingerprint.ts";
import { type Hit, lookUp, whyNoLookup } from "../restore/find-hit.ts";
import type { Before } from "../store/recorder.ts";
import { Footprints, idOf } from "./footprints.ts";
import { LearnedOutputs } from "./learned-outputs.ts";

/** The name under which an entry notes its footprint. */
const NOTE = "footprint";

interface Candidate extends Attempt {
  id: string;
  footprint: Footprint;
}

/** A run that is being executed. */
export interface Tracing {
  traced: TracedRun;
  base: Fingerprint;
  /** The ordinary key from before the run, which an open run needs. A script that nothing configures has none. */
  ordinary: Fingerprint | undefined;
}

const toPart = ([name, value]: TracedPart): Part => [
  name,
  typeof value === "string" ? value : Fingerprint.of(value.map(toPart)),
];

const awaitedBy = (run: Run): Step[] => [...reachable(run.waitsFor, ({ waitsFor }) => waitsFor)];

function keyOf(base: Fingerprint, id: string, parts: readonly TracedPart[], ordinary?: Fingerprint): Fingerprint {
  return Fingerprint.of([
    ["its task and variables", base],
    ["the list of paths that it uses", id],
    ["the files that it uses", Fingerprint.of(parts.map(toPart))],
    ...(ordinary ? [["its ordinary key", ordinary] as const] : []),
  ]);
}

export class TracedRuns {
  readonly runs: ReadonlySet<Run>;
  readonly #cache: Cache;
  readonly #tracer: TraceSession;
  readonly #footprints: Footprints;

  constructor(cache: Cache, tracer: Tracer) {
    this.runs = tracer.runs;
    this.#cache = cache;
    this.#tracer = tracer.open(cache.access);
    this.#footprints = new Footprints(cache, this.#tracer);
    for (const run of this.runs) run.keepsOutput = true;
  }

  canTrace(run: Run): Promise<boolean> {
    return this.#tracer.canTrace(run);
  }

  /** The attempt that a footprint gives with today's files. Undefined if the footprint is not at hand. */
  #candidate(attempt: Attempt, id: string): Candidate | undefined {
    const footprint = this.#footprints.get(id);
    if (!footprint) return undefined;
    const { run } = attempt;
    const { keys, files } = this.#cache;
    const key = keyOf(
      attempt.key,
      id,
      this.#tracer.partsOf(run, footprint),
      footprint.isOpen ? keys.of(run) : undefined,
    );
    const outputs = run.definition.cache
      ? attempt.outputs
      : new LearnedOutputs(files, run, footprint.outputs ?? [], this.#cache.lastOutputs(run.label));
    return { ...attempt, key, outputs, id, footprint };
  }

  /** The candidates that have an entry: first in the store, then on the server. */
  async *#candidates(attempt: Attempt): AsyncGenerator<Candidate> {
    const base = attempt.key.hash;
    const localIds = this.#footprints.localIds(base);
    const others: Candidate[] = [];
    for (const id of localIds) {
      const candidate = this.#candidate(attempt, id);
      if (candidate && existsSync(this.#cache.store.fileOf(candidate.key.hash))) yield candidate;
      else if (candidate) others.push(candidate);
    }
    const server = await this.#cache.server();
    if (!server) return;
    const tried = new Set(others.map(({ id }) => id));
    for (const id of new Set(await this.#footprints.remoteIds(server, base)).difference(tried)) {
      const candidate = this.#candidate(attempt, id);
      if (candidate) others.push(candidate);
    }
    const isThere = await Promise.all(others.map(({ key }) => server.has(key.hash)));
    yield* others.filter((_, index) => isThere[index]);
  }

  #explainMiss(attempt: Attempt): string {
    const { label } = attempt.run;
    const id = this.#cache.lastContents(label)?.notes?.[NOTE];
    const last = typeof id === "string" ? this.#candidate(attempt, id) : undefined;
    return last ? this.#cache.history.explain(label, last.key) : "no earlier traced run is stored";
  }

  /** In a dry run: an awaited run that is no hit. What it will write is not on the disk yet. */
  awaitedMiss(run: Run): Step | undefined {
    const isMiss = (step: Step): boolean => step.definition !== undefined && !(step as Run).cache?.hit;
    return this.#cache.session.dryRun ? awaitedBy(run).find(isMiss) : undefined;
  }

  /** A hit, with the outputs restored, or the reason for the miss. The caller holds the run's lock. */
  async findHit(attempt: Attempt): Promise<Hit | string> {
    const { run, key: base } = attempt;
    const unknown = this.awaitedMiss(run);
    let reason = whyNoLookup(this.#cache) ?? (unknown && `${unknown.label} runs first`);
    if (reason) return reason;
    const mayHoldOthersWork = awaitedBy(run).some(({ definition }) => definition && !definition.cache);
    for await (const candidate of this.#candidates({ ...attempt, mayHoldOthersWork })) {
      const answer = await lookUp(this.#cache, candidate);
      if (typeof answer === "object") {
        attempt.key = candidate.key;
        if (!this.#cache.session.dryRun) this.#footprints.promote(base.hash, candidate.id, candidate.footprint);
        if (!run.definition.cache) this.#cache.keys.written.add(run);
        return answer;
      }
      reason ??= answer;
    }
    return reason ?? this.#explainMiss(attempt);
  }

  /** For `--verify`: gives the attempt the key of the entry that it would hit, or else its ordinary key. */
  async chooseEntry(attempt: Attempt): Promise<void> {
    const { value } = await this.#candidates(attempt).next();
    const { key = this.#cache.keys.of(attempt.run), outputs = attempt.outputs } =
      (value as Candidate | undefined) ?? {};
    Object.assign(attempt, { key, outputs });
  }

  /** Call it just before the run is executed. */
  async start({ run, key: base }: Attempt): Promise<Tracing> {
    const ordinary = run.definition.cache ? this.#cache.keys.of(run) : undefined;
    const traced = await this.#tracer.start(run);
    run.wrap = (command) => traced.wrap(command);
    return { traced, base, ordinary };
  }

  /** Completes `attempt`, `before` and `tools` for the recorder, after a run has passed. Gives a reason not to store it, if any. */
  async finish(
    attempt: Attempt,
    { traced, base, ordinary }: Tracing,
    before: Before,
    tools: Map<string, ToolResult>,
  ): Promise<string | undefined> {
    const result = await traced.finish([...tools.values()]);
    if (typeof result === "string") return result;
    const { footprint, parts, written } = result;
    const id = idOf(footprint);
    attempt.key = keyOf(base, id, parts, footprint.isOpen ? ordinary : undefined);
    if (footprint.outputs) {
      const outputs = new LearnedOutputs(this.#cache.files, attempt.run, footprint.outputs);
      attempt.outputs = outputs;
      before.found = outputs.list();
      for (const abspath of written) before.found.files.delete(abspath.slice(outputs.dir.length + 1));
    }
    tools.set(NOTE, { notes: id, stateFiles: new Set(), upToDate: new Set() });
    attempt.onStored = (isUploaded) => {
      this.#footprints.promote(base.hash, id, footprint);
      if (isUploaded) this.#footprints.share(base.hash, id);
    };
    return undefined;
  }

  async close(): Promise<void> {
    await this.#tracer.close();
    await this.#footprints.close();
  }
}

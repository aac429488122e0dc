import { rmSync, statSync } from "node:fs";
import { relative } from "node:path";
import type { Chunk } from "@mrd/tasks/contract";
import { displayPath, noteWrites, shortList } from "mrd/plugin";
import type { Attempt, Cache } from "../cache.ts";
import type { ToolResult } from "../contract.ts";
import type { FileChange } from "../key/fingerprint.ts";
import { Fingerprint } from "../key/fingerprint.ts";
import { isNegated } from "../key/input-lists.ts";
import type { RemoteCache } from "../remote/remote-cache.ts";
import type { Listing } from "../restore/outputs.ts";
import { remoteRefusalOf } from "../restore/restore.ts";
import { optionsOf } from "../task-files.ts";
import { AwaitedOutputs } from "./awaited-outputs.ts";
import { findChanges } from "./changed-inputs.ts";
import { contentsAfterRun } from "./contents.ts";
import { type Contents, writeEntry } from "./entry.ts";
import { generatedBy, learnGeneratedInputs } from "./generated-inputs.ts";
import { RewrittenInputs } from "./rewritten-inputs.ts";
import { TransientFiles } from "./transient-files.ts";

/** How things stood before a run. */
export interface Before {
  found: Listing;
  awaitedOutputs: Fingerprint;
  /** The mark from which removed files count. */
  removals: number;
  /** The ignored inputs that the task was known to generate. */
  generated: readonly string[];
}

interface Draft {
  attempt: Attempt;
  contents: Contents;
  file: string;
  /** The fingerprints that must be unchanged for the draft to become an entry. */
  basis: Fingerprint;
  removals: number;
  /** The inputs that the run was found to generate. */
  generated: readonly string[];
  /** What was to be done when the run ended, such as releasing its locks. It waits until the entry is stored. */
  cleanUps: (() => void)[];
}

/** Checking inputs again may take at most one part in this many of the session's time. */
const TIME_SHARE = 25;
const MOST_LABELS = 5;
const CUT_SHORT = "a command that it left in the background had to be stopped. End the script with `wait`";
const DECLARE_IT = ". If a task writes that file, see that its outputs match it";

/**
 * Stores passed runs. An entry stays a draft until its inputs have been checked again. Those inputs cover all that
 * the package loads, so doing this after every run would take time quadratic in the packages. Drafts are therefore
 * checked in batches, which is as safe, since an edit stays visible in a file's stamp.
 */
export class Recorder {
  readonly #cache: Cache;
  readonly #transient: TransientFiles;
  readonly #rewritten: RewrittenInputs;
  readonly #awaitedOutputs: AwaitedOutputs;
  readonly #drafts: Draft[] = [];
  /** Some declared outputs => the runs that wrote none of them */
  readonly #withoutOutputs = new Map<string, string[]>();
  #server: RemoteCache | undefined;
  #dueAt = 0;
  #timer: Timer | undefined;
  readonly #onError: (error: unknown) => void;

  /** `onError` gets what goes wrong in a batch that no caller waits for. */
  constructor(cache: Cache, onError: (error: unknown) => void) {
    this.#onError = onError;
    this.#cache = cache;
    this.#transient = new TransientFiles(cache.files.model.view);
    this.#rewritten = new RewrittenInputs(cache.dir);
    this.#awaitedOutputs = new AwaitedOutputs(cache.files.hasher, cache.ended);
  }

  /** Call it just before a run starts. */
  begin({ run, key, outputs }: Attempt): Before {
    this.#rewritten.watch(run.label);
    return {
      awaitedOutputs: this.#awaitedOutputs.of(run),
      found: outputs.list(),
      removals: this.#transient.watch(key),
      generated: generatedBy(this.#cache, run),
    };
  }

  decline({ run }: Attempt, reason: string): void {
    this.#cache.context.log.info(`${run.label} was not stored: ${reason}`);
  }

  #noteNoOutputs({ run }: Attempt): void {
    const globs = optionsOf(run.definition).outputs?.filter((glob) => !isNegated(glob)) ?? [];
    if (globs.length > 0) this.#withoutOutputs.getOrInsert(globs.join(", "), []).push(run.label);
  }

  /** Writes a draft of the entry, or gives the reason why it cannot. */
  #draft(attempt: Attempt, before: Before, contents: Contents, output: Iterable<Chunk>): string | undefined {
    const { key, outputs } = attempt;
    const { awaitedOutputs, removals } = before;
    const { store } = this.#cache;
    const generated = learnGeneratedInputs(this.#cache, attempt, before.generated);
    const left = generatedBy(this.#cache, attempt.run).map((abspath) => relative(outputs.dir, abspath));
    if (left.length > 0) contents.generated = left.map((path) => [path, outputs.stateOf(path)?.digest ?? ""]);
    this.#cache.markEnded(attempt, contents);
    if (contents.items.length + contents.kept.length === 0) this.#noteNoOutputs(attempt);
    if (this.#cache.session.isPartial) return undefined;
    const tooLarge = `it is larger than the cache (${store.maxBytes} bytes)`;
    if (contents.items.reduce((sum, { size }) => sum + size, 0) > store.maxBytes) return tooLarge;

    const file = store.draft();
    let reason: string | undefined = "its outputs changed while they were being stored";
    try {
      if (writeEntry(file, outputs.dir, contents, output))
        reason = statSync(file).size > store.maxBytes ? tooLarge : undefined;
    } finally {
      if (reason) rmSync(file, { force: true });
    }
    if (reason) return reason;
    const basis = Fingerprint.over([key, awaitedOutputs]);
    // Another mrd that waits for the run's lock must find the entry, or it would run the task again.
    this.#drafts.push({ attempt, contents, file, basis, removals, generated, cleanUps: attempt.cleanUps.splice(0) });
    return undefined;
  }

  async add(
    attempt: Attempt,
    before: Before,
    output: Iterable<Chunk>,
    tools: ReadonlyMap<string, ToolResult>,
  ): Promise<void> {
    this.#server = await this.#cache.server();
    const reason =
      (attempt.run.wasCutShort ? CUT_SHORT : attempt.outputs.obstacle()) ??
      this.#draft(attempt, before, contentsAfterRun(this.#cache, attempt, before.found, tools), output);
    if (reason) this.decline(attempt, reason);
    const wait = this.#dueAt - performance.now();
    if (wait <= 0) this.settle();
    else this.#timer ??= setTimeout(() => void Promise.try(() => this.settle()).catch(this.#onError), wait);
  }

  #commit({ attempt, contents, file, generated: [unstored] }: Draft): void {
    const { run, key } = attempt;
    if (unstored !== undefined)
      this.#cache.context.log.info(
        `${run.label} was stored without an ignored file that appeared while it ran: ${displayPath(unstored)}${DECLARE_IT}`,
      );
    this.#cache.store.commit(file, key.hash);
    this.#cache.history.record(run.label, key);
    const isUploaded = this.#upload(attempt, contents);
    attempt.onStored?.(isUploaded);
  }

  #upload(attempt: Attempt, contents: Contents): boolean {
    const { run, key, outputs } = attempt;
    if (!this.#server?.takesUploads) return false;
    // An entry that depends on leftover files in this machine's output folder is of no use elsewhere.
    const [leftover] = contents.kept.find(([path]) => !outputs.isSource(path)) ?? [];
    const obstacle =
      leftover === undefined
        ? remoteRefusalOf(this.#cache, attempt, contents)
        : `${displayPath(`${outputs.dir}/${leftover}`)} is among its outputs, and it did not write that file. Remove old outputs before it runs`;
    if (obstacle === undefined) this.#server.send(key.hash);
    else this.#cache.context.log.warn(`${run.label} is not uploaded: ${obstacle}`);
    return obstacle === undefined;
  }

  /** Why a draft cannot be trusted, if so. `change` is what happened to its inputs meanwhile. */
  #doubtAbout(
    { attempt: { run, key, outputs }, removals, generated }: Draft,
    change: FileChange | undefined,
  ): string | undefined {
    const isOnlyGenerated = generated.length > 0 && change?.touched.every((abspath) => generated.includes(abspath));
    if (change && !isOnlyGenerated && !this.#rewritten.accepts(run.label, key.hash, change)) {
      const [latest] = change.touched;
      if (latest === undefined) return "an input changed while it ran: a file was removed or replaced";
      const advice = this.#cache.files.model.view.isIgnored(latest) ? DECLARE_IT : "";
      return `an input changed while it ran: ${displayPath(latest)}${advice}`;
    }
    const path = this.#transient.find(key, removals, (abspath) => outputs.covers(abspath));
    // A file that comes and goes in two runs with one key is the task's own scratch file.
    if (path === undefined || this.#cache.history.repeatsTransientFile(run.label, key)) return undefined;
    return `${displayPath(path)} came and went while it ran. If the task makes that file, have git ignore it`;
  }

  /** Checks the drafts' inputs again, and stores those that still hold. */
  settle(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const drafts = this.#drafts.splice(0);
    if (drafts.length === 0) return;
    const started = performance.now();
    try {
      // An editor may have written at any time.
      noteWrites();
      const changes = findChanges(drafts.map(({ basis }) => basis));
      this.#transient.update();
      this.#dueAt = started + TIME_SHARE * (performance.now() - started);
      for (const draft of drafts) {
        const reason = this.#doubtAbout(draft, changes.get(draft.basis));
        if (reason === undefined) this.#commit(draft);
        else this.decline(draft.attempt, reason);
      }
    } finally {
      for (const cleanUp of drafts.flatMap(({ cleanUps }) => cleanUps)) cleanUp();
      for (const { file } of drafts) rmSync(file, { force: true });
    }
  }

  close(): void {
    for (const [globs, labels] of this.#withoutOutputs) {
      const named = shortList(labels, MOST_LABELS);
      this.#cache.context.log.warn(`The outputs of ${named} match no file, so a hit restores nothing: ${globs}`);
    }
    this.#transient.close();
    this.#rewritten.close();
  }
}

// A task may generate an ignored file that its own package imports, such as a tsconfig. mrd learns that by seeing the file
// appear during a run. From then on the file is left out of the task's key, as its declared outputs are.

import type { Run } from "@mrd/tasks/contract";
import { isWithin } from "mrd/plugin";
import type { Attempt, Cache } from "../cache.ts";
import type { Fingerprint } from "../key/fingerprint.ts";

/** Whether another run that may write into the package went on meanwhile. */
function overlapsOtherRun({ session }: Cache, run: Run): boolean {
  const overlaps = ({ times }: Run): boolean =>
    times?.executedAt !== undefined && (times.endedAt ?? Number.POSITIVE_INFINITY) > (run.times?.startedAt ?? 0);
  return session.runs.some((other) => other !== run && (other.pkg ?? run.pkg) === run.pkg && overlaps(other));
}

/** The files that a run's task is known to generate. */
export function generatedBy({ files }: Cache, { dir, task }: Run): string[] {
  return files.model.tasks?.generatedIn(dir, task) ?? [];
}

/** Notes and gives the ignored inputs that a run has just created in its package. `known` are those from before the run. */
export function learnGeneratedInputs(cache: Cache, { run, key }: Attempt, known: readonly string[]): string[] {
  const { tasks, view } = cache.files.model;
  const touchedIn = (node: Fingerprint): readonly string[] =>
    node.files && node.files.upToDate() !== node ? node.files.changeSince(node).touched : [];
  const touched = run.pkg ? key.sources.flatMap(touchedIn) : [];
  const written = [...new Set(touched)].filter((abspath) => isWithin(run.dir, abspath) && view.isIgnored(abspath));
  if (written.length > 0 && !overlapsOtherRun(cache, run)) {
    tasks?.noteGenerated(run.dir, run.task, [...known, ...written]);
    // If the key without them is the one from before the run, they were not there then, and nothing else has changed.
    if (cache.keys.of(run).hash === key.hash) return written;
  }
  if (known.length + written.length > 0) tasks?.noteGenerated(run.dir, run.task, known);
  return [];
}

// A task may write a file that is neither declared as its output nor ignored by git. That file is an input, so the task
// would wake itself for ever. The system does not say who wrote a file, and a save during a run must count. What tells
// the two apart is that a task writes its file in every run, from the first on.

import type { Logger } from "mrd/plugin";
import { displayPath, isWithin } from "mrd/plugin";

/** After this many rounds in a row that only changes during the round before set off, watching waits for a save. */
const MAX_CHAIN = 10;
/**
 * In how many rounds a file must have changed before a task is taken to write it. A file that git tracks is most
 * likely a source that somebody is editing, perhaps during each of the first few runs, so it needs more evidence.
 */
const ROUNDS_OF_EVIDENCE = { untracked: 2, tracked: 5 };

export class SelfWrites {
  readonly #log: Logger;
  readonly #isTracked: (path: string) => boolean;
  /** A folder in which tasks ran => in how many rounds they did, and the files in it that changed in each of those */
  readonly #suspects = new Map<string, { rounds: number; paths: Set<string> }>();
  readonly #warned = new Set<string>();
  #chain = 0;

  constructor(log: Logger, isTracked: (path: string) => boolean) {
    this.#log = log;
    this.#isTracked = isTracked;
  }

  #warn(message: string): void {
    if (!this.#warned.has(message))
      this.#log.warn(`${message} If a task writes it, add it to that task's cache outputs or to .gitignore.`);
    this.#warned.add(message);
  }

  /** Of the paths that changed while tasks ran in `dirs`, gives those that the tasks are taken to have written. */
  among(paths: readonly string[], dirs: ReadonlySet<string>): Set<string> {
    const written = new Set<string>();
    for (const dir of dirs) {
      const changed = new Set(paths.filter((path) => isWithin(dir, path)));
      const known = this.#suspects.get(dir);
      const suspects = { rounds: (known?.rounds ?? 0) + 1, paths: known?.paths.intersection(changed) ?? changed };
      this.#suspects.set(dir, suspects);
      for (const path of suspects.paths) {
        if (suspects.rounds < ROUNDS_OF_EVIDENCE[this.#isTracked(path) ? "tracked" : "untracked"]) continue;
        written.add(path);
        this.#warn(`${displayPath(path)} changes during every run, so that starts no new one.`);
      }
    }
    const [other] = paths.filter((path) => !written.has(path));
    this.#chain = other === undefined ? 0 : this.#chain + 1;
    if (other === undefined || this.#chain < MAX_CHAIN) return written;
    this.#chain = 0;
    this.#warn(
      `Files such as ${displayPath(other)} changed during ${MAX_CHAIN} runs in a row, so mrd waits for the next save.`,
    );
    return new Set(paths);
  }
}

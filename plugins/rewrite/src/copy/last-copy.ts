// A shortcut round planning the whole project again. It keeps the stamps of the last copy's files and of their sources. If
// only some source files have been edited since, and none in a way that concerns another file, only those are planned.

import { isRacy, lstatIfExists, readState, stampOf, USES_SHORTCUTS, writeState } from "mrd/plugin";
import type { FileRoles, Plan } from "../eject/plan.ts";

interface Saved {
  /** All besides the stamps that the copy depends on. */
  settings: string;
  /** A file of the project => its stamp, and its signature if it is code */
  sources: Record<string, [stamp: string, signature?: string | undefined]>;
  /** A path in the copy => its stamp */
  copies: Record<string, string>;
  roles: FileRoles;
  warnings: string[];
}

const FORMAT = "last-copy-1";

function stampAt(path: string, readAt = Number.POSITIVE_INFINITY): string {
  const stats = lstatIfExists(path);
  // No later stamp matches that of a file which may have changed while it was read.
  return !stats ? "" : isRacy(stats, readAt) ? "racy" : stampOf(stats);
}

export class LastCopy {
  readonly #file: string;
  readonly #out: string;
  readonly #settings: string;
  readonly #readAt: number;
  readonly saved: Saved | undefined;

  /** `readAt` is the time at which this command began to read the project. */
  constructor(stateDir: string, out: string, settings: unknown, readAt: number) {
    this.#file = `${stateDir}/eject/${Bun.hash(out).toString(36)}`;
    this.#out = out;
    this.#readAt = readAt;
    this.#settings = Bun.hash(JSON.stringify(settings)).toString(36);
    const saved = USES_SHORTCUTS ? readState<Saved>(this.#file, FORMAT) : undefined;
    this.saved = saved?.settings === this.#settings ? saved : undefined;
  }

  /** The code that has been edited. Undefined if anything else has changed, in the project or in the copy. */
  editedCode(): string[] | undefined {
    if (!this.saved) return undefined;
    const { sources, copies } = this.saved;
    if (Object.entries(copies).some(([path, stamp]) => stampAt(`${this.#out}/${path}`) !== stamp)) return undefined;
    const edited = Object.entries(sources).filter(([file, [stamp]]) => stampAt(file) !== stamp);
    return edited.every(([, [, signature]]) => signature !== undefined) ? edited.map(([file]) => file) : undefined;
  }

  /** Whether the plan of some edited files leaves that of all others as it was. */
  holdsFor(files: readonly string[], plan: Plan): boolean {
    return files.every((file) => plan.signatureOf(file) === this.saved?.sources[file]?.[1]);
  }

  /** `sources` were read and `copies` written. With `isPart`, all others are as they were. */
  save(
    plan: Plan,
    written: { sources: readonly string[]; copies: readonly string[]; warnings: string[]; isPart: boolean },
  ): void {
    if (!USES_SHORTCUTS) return;
    const { sources = {}, copies = {} } = written.isPart ? (this.saved as Saved) : {};
    const saved: Saved = { settings: this.#settings, sources, copies, roles: plan.roles, warnings: written.warnings };
    for (const file of written.sources) {
      const signature = plan.signatureOf(file);
      saved.sources[file] =
        signature === undefined ? [stampAt(file, this.#readAt)] : [stampAt(file, this.#readAt), signature];
    }
    for (const path of written.copies) saved.copies[path] = stampAt(`${this.#out}/${path}`);
    writeState(this.#file, FORMAT, saved);
  }
}

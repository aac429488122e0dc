// What is noted after a run of tsc, in the checkout and in the run's entry.

import { schema, validate } from "mrd/plugin";

/** A state file by its digest, and the outputs that it stands for. Their paths start at its folder. */
export interface StateNote {
  state: string;
  /** A hash of the options and the names of the sources with which it was written. */
  program: string;
  outputs: [path: string, digest: string][];
}

/** The outputs that tsc made from sources, and a hash of the options and the root folders with which it did. */
export interface EmittedFiles {
  settings: string;
  files: [path: string, digest: string, source: string][];
}

/** What the next miss needs, to know whether tsc may go on from these outputs. */
export interface TscNotes {
  states: StateNote[];
  emitted: EmittedFiles;
}

const { list, object, text, texts } = schema;
const stateNote = object({ state: text, program: text, outputs: list(texts) }, ["state", "program", "outputs"]);
const emitted = object({ settings: text, files: list(texts) }, ["settings", "files"]);
const notesSchema = object({ states: list(stateNote), emitted }, ["states", "emitted"]);

/** Undefined for anything but such notes. */
export function asNotes(value: unknown): TscNotes | undefined {
  return value !== undefined && validate(notesSchema, value).length === 0 ? (value as TscNotes) : undefined;
}

export const sha256 = (text: string): string => Bun.CryptoHasher.hash("sha256", text, "hex");

// What watching a command gives. This folder knows no task and no cache.

export type Kind = "absent" | "file" | "folder" | "link" | "other";

/** What is at a path, at one moment. */
export interface PathState {
  kind: Kind;
  /** Changes with every write to a file or link. It is empty for the other kinds. */
  stamp: string;
  changedAt: number;
  isExecutable: boolean;
  target?: string;
}

/** What a command did with one path. No folder in the path is a link. */
export interface PathUse {
  abspath: string;
  /** Whether it lies in a watched folder. Of the other paths, only those that were written are reported. */
  isWatched: boolean;
  /** As the command first found it. */
  before: PathState;
  /** How the command used it before it wrote it, if at all. A look is a `stat`, or any call that finds nothing there. */
  use?: "look" | "read" | undefined;
  /** Whether the command tried to create, replace or remove it. */
  isWritten?: boolean | undefined;
  /** Whether it tried to change a file's times, mode, owner or number of links. */
  isTouched?: boolean | undefined;
  /** A file's SHA-256 as the command found it. It is taken where the stamp cannot vouch for the content later. */
  hash?: string | undefined;
  /** For a folder that was listed: each name and its kind at that moment. */
  entries?: [name: string, kind: Kind][] | undefined;
}

export interface Trace {
  paths: PathUse[];
  /** The file names of the programs that were started. */
  programs: string[];
  /** Why `paths` may be incomplete, each in words that follow "it". Empty for a whole trace. */
  gaps: string[];
  /** How it dealt with processes that it did not start, in the same form. */
  contacts: string[];
  /** Whether it read its standard input, or set a terminal up for reading keys. */
  readsInput: boolean;
  /** The programs that did not get the privileges of their setuid bit, because they were traced. */
  unprivileged: string[];
}

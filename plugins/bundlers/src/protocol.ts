// What an adapter, which runs inside another tool, may ask the mrd process that it has started. Each request and each
// reply is one line of JSON.

import type { ConstantDefinition } from "@mrd/zeitwerk-loader/contract";

/** The descriptors on which that process reads requests and writes replies. Standard output stays the project's. */
export const REQUEST_FD = 3;
export const REPLY_FD = 4;

/** Under Node: the symbol of the object that compiled files report to. */
export const TRACKER_KEY = "mrd:module";
/** The specifier by which such a file imports itself. It is no URL, since Node 22's `require` knows only a few schemes. */
export const SELF_SPECIFIER = "#mrd-self";

/** Replaces the text from `start` to `end`. Insertions at one offset keep their order. */
export type Edit = [start: number, end: number, text: string];

export interface Fault {
  code: string;
  /** With the place and the hint. */
  message: string;
  /** Absolute. */
  file?: string | undefined;
  line?: number | undefined;
  column?: number | undefined;
}

export interface ProgramSettings {
  /** The files that the tool starts from. Their packages are the ones that are initialised. */
  entries: string[];
  /** Decides the package if no entry lies in one. */
  dir: string;
  package?: string | undefined;
  /** Global names that the program gets from elsewhere. */
  globals?: readonly string[] | undefined;
  isForBrowser?: boolean;
  /** Whether tests may replace a namespace's members. */
  isUnderTest?: boolean;
  /** Whether the tool evaluates a changed file and its importers again, and keeps the other modules. */
  isDevServer?: boolean;
}

export interface ProgramSummary {
  /** The folders in which a new or deleted file changes the constants or the configs. */
  sourceDirs: string[];
  /** The files that define the project and its packages. */
  definitionFiles: string[];
  entrypoints: string[];
}

/** What to make of one file. If it has neither edits nor faults, it stays as it is. */
export interface LinkedFile {
  edits: Edit[];
  /** Set if mrd has also compiled the edited text. It replaces the file, and the edits are then empty. */
  compiled?: { code: string; mappings: string };
  /** Whether a bundler must keep the file even where its package claims to have no side effects. */
  mustRun?: boolean;
  faults: Fault[];
}

/** The checksum is that of the text on the disk, to which the edits refer. */
export type LinkedOnDisk = [file: string, checksum: number, linked: LinkedFile];

/** A constant, as `mrd/register` needs to know it. */
export type ConstantSummary = Exclude<ConstantDefinition, { kind: "none" }> & { children: string[] };

export interface Requests {
  /** Comes first. */
  open(settings: ProgramSettings): void;
  summary(): ProgramSummary;
  /** The variables that the project's env files give. */
  variables(): Record<string, string>;
  /** `source` is the text that the tool has, which another plugin may have changed. */
  link(file: string, source: string): LinkedFile;
  /** The same for the next few of the files that the entries reach, nearest first. Empty once all have been given. */
  linkMore(): LinkedOnDisk[];
  /** Links every source file of the program's packages and of `dir`, only so that the generated modules exist. */
  linkAll(): Promise<void>;
  /** Reads the disk again. Gives the files, among those that were linked, that would now be linked otherwise. */
  refresh(): string[];

  /** The global constants, and the modules to evaluate before the script. */
  start(): { globals: string[]; entrypoints: string[]; configsCheck: string | null };
  /** Null for a constant that has no value. */
  describe(cpath: string): ConstantSummary | null;
  /** Null for an import that mrd cannot find, or for a file of an npm package. */
  resolve(specifier: string, importer: string): string | null;
  /** `type` is the import's attribute of that name. */
  compile(file: string, type: string | null): Promise<{ code: string; isCommonJs: boolean }>;
}

export type Reply = { value: unknown } | { fault: Fault };

// What an adapter, which runs inside another tool, may ask the mrd process that it has started. Each request and each
// reply is one line of JSON.

import type { EagerChoice, LoaderQuestions } from "@mrd/zeitwerk-loader/contract";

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
  /** Whether every file may use the constants of all the program's packages, whichever its own package loads. */
  seesAllPackages?: boolean;
  isForBrowser?: boolean;
  /** Whether tests may replace a namespace's members. */
  isUnderTest?: boolean;
  /** Whether the tool evaluates a changed file and its importers again, and keeps the other modules. */
  isDevServer?: boolean;
  /** The ending of the generated modules, which the tool must compile. Default ".js". */
  generatedEnding?: string;
}

export interface ProgramSummary {
  /** The folders in which a new or deleted file changes the constants or the configs. */
  sourceDirs: string[];
  /** The files that define the project and its packages. */
  definitionFiles: string[];
  entrypoints: string[];
  /** The names of the global constants. */
  cnames: string[];
}

/** What to make of one file. If it has neither edits nor faults, it stays as it is. */
export interface LinkedFile {
  edits: Edit[];
  /** Set if mrd has also compiled the edited text. Its mappings lead to that text. */
  compiled?: { code: string; mappings: string };
  /** Whether a bundler must keep the file even where its package claims to have no side effects. */
  mustRun?: boolean;
  faults: Fault[];
}

/** The checksum is that of the text on the disk, to which the edits refer. */
export type LinkedOnDisk = [file: string, checksum: number, linked: LinkedFile];

export interface Requests {
  /** Comes first. */
  open(settings: ProgramSettings): void;
  summary(): ProgramSummary;
  /** The variables that the project's env files give. */
  variables(): Record<string, string>;
  /** `source` is the text that the tool has, which another plugin may have changed, or have derived from the file. */
  link(file: string, source: string, isDerived: boolean): LinkedFile;
  /** The faults of one file of a build's finished output. */
  checkOutput(name: string, code: string): Fault[];
  /** The options of the tsconfig that governs a file. */
  compilerOptions(file: string): object;
  /** The files of the constants that a file names, as values or as types. */
  namedBy(file: string): string[];
  /** The same for the next few of the files that the entries reach, nearest first. Empty once all have been given. */
  linkMore(): LinkedOnDisk[];
  /** Links every source file of the program's packages and of `dir`, only so that the generated modules exist. */
  linkAll(): Promise<void>;
  /** Reads the disk again. Gives the files, among those that were linked, that would now be linked otherwise. */
  refresh(): string[];

  /** The module that has mrd's loader for Node, and the modules to evaluate before the script, each with its constant. */
  start(): { loaderFile: string; firstFiles: [file: string, cpath: string | null][] };
  /** Answers one of that loader's questions. */
  loader(question: keyof LoaderQuestions, ...args: unknown[]): unknown;
  /** The cpaths to load eagerly, in order. */
  eager(choice: EagerChoice): string[];
  /** The file that mrd itself puts behind a bare specifier: its own module, or one of a tsconfig's `paths`. */
  resolveAlias(specifier: string, importer: string): string | null;
  /** Null for an import that mrd cannot find, or for a file of an npm package. */
  resolve(specifier: string, importer: string): string | null;
  /** `type` is the import's attribute of that name. */
  compile(file: string, type: string | null): Promise<{ code: string; isCommonJs: boolean }>;
}

export type Reply = { value: unknown } | { fault: Fault };

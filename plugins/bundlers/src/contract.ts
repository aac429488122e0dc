import type { Constant, ConstantIndex, ExportedValues } from "@mrd/zeitwerk-loader/contract";
import type { Effect, MrdError, Outline, Package, Problem, parseSource, References } from "mrd/plugin";

/** What linking knows of a file's text. */
export interface LinkFacts extends References, Outline {
  /** Of the text as UTF-8. It tells whether a tool's text is the one that the offsets refer to. */
  checksum: number;
  length: number;
  /** A start for new names that is nowhere in the text. */
  freePrefix: string;
  isCommonJs: boolean;
  effect?: Effect | undefined;
  /** Whether the text may hold a decorator. */
  mayDecorate: boolean;
  /** Whether it may export a name that it has from another module. */
  mayPassOn: boolean;
  /** What the loader finds that it exports. Undefined if that depends on other files. */
  values?: ExportedValues | undefined;
}

/** What a constant, or a member of one, stands for. */
export interface Value {
  /** "Orders.Errors.NotFound" */
  cpath: string;
  /** The constant that it is, or of whose module it is a member. */
  constant: Constant;
  /** A file, or a namespace's generated module, as `namespaceModuleOf` names it. */
  module: string;
  /** An export's name, or "*" for the module's own object. */
  exported: string;
  isCommonJs: boolean;
  /** The files of the namespaces above it, outermost first, which the loader runs before it. */
  parentFiles: string[];
  /** The namespace that it is a property of. */
  parent?: { cpath: string; name: string; isExplicit: boolean } | undefined;
}

/** Some packages in load order, with their constants as a bundle has them. */
export interface LinkedProgram {
  readonly index: ConstantIndex;
  readonly entrypoints: ReadonlySet<string>;
  /** The files that `eager` loads after the entrypoints, in order, with those of the namespaces above them. */
  eagerFiles(order?: readonly Package[]): string[];
  /** Undefined for a file that is missing, is no source file, or does not parse. */
  factsOf(file: string): LinkFacts | undefined;
  /** Hands over the facts of a file that the caller has parsed, so that it is not parsed again. */
  addFacts(file: string, facts: LinkFacts): void;
  /** The constant that a file defines. */
  constantAt(file: string): Constant | undefined;
  /** The constant that a file exports as a class or an object, if it has children to put on that. */
  namespaceExportedBy(file: string): { constant: Constant; name: string } | undefined;
  /** The value of `names[0]`, then that of `names[0].names[1]`, and so on, and what using the next name would throw. */
  resolve(names: readonly string[]): { values: Value[]; fault?: MrdError };
}

/** What the linker knows, for a plugin that edits code. */
export interface LinkingService {
  /** The program of one package, or of the whole project. */
  program(packageName?: string): LinkedProgram;
  /** The names in some files that are no constant of a package's program, by the rule that stops a bundler's build. */
  unknownConstants(packageName: string, files: Iterable<string>): Problem[];
  /** Throws a coded error if the text does not parse. */
  parse(source: string, file: string): { tree: ReturnType<typeof parseSource>; facts: LinkFacts };
  /** Whether a use of "mrd", such as `["project", "env"]`, works in a program that runs without mrd. */
  isPortable(names: readonly string[]): boolean;
  /** The text of one module that has what a bundle of a package gets for "mrd". `file` tells its language. */
  standInForLibrary(packageName: string | undefined, file: string): Promise<string>;
  /** Whether a value is the object of a folder, which no file exports. */
  isGenerated(value: Value): boolean;
  /** Whether some runtime, browser or test runner has a global of this name. */
  isPlatformGlobal(name: string): boolean;
  /** One warning for each script that runs a tool on constants without mrd's plugin, as `mrd check` gives them. */
  toolsWithoutPlugin(packages: readonly Package[]): Promise<Problem[]>;
  /** Whether a specifier names mrd's plugin for a bundler or a test runner. */
  isAdapter(specifier: string): boolean;
}

declare module "mrd/plugin" {
  interface Services {
    linking: LinkingService;
  }
}

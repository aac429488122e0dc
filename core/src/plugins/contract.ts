// The contract between mrd and its plugins. A plugin's functions get the context, and the context lists the plugins, so
// these types refer to each other and stay in one file.

import manifest from "../../package.json";
import type { Package } from "../packages/package.ts";
import type { Packages, Selection } from "../packages/packages.ts";
import type { PackageSupply } from "../packages/scan.ts";
import type { ImpliedProject } from "../project/config.ts";
import type { Project } from "../project/project.ts";
import type { Schema } from "../project/schema.ts";
import type { InitEvent, InitPackage, SourceLoader } from "./init-types.ts";

/** What a plugin's `core` range is compared with. */
export const CORE_VERSION: string = manifest.version;

export type Awaitable<T> = T | Promise<T>;

/**
 * How a hook's handlers are called, always one after another in plugin order: `each` calls them all, `collect` keeps
 * their answers, and `first` stops at the first answer. A handler of a `…Sync` hook may not return a promise.
 */
export type HookKind = "each" | "eachSync" | "collect" | "collectSync" | "first";

export interface Hook<Kind extends HookKind, Payload, Answer = unknown> {
  kind: Kind;
  payload: Payload;
  answer: Answer;
}

/** Files and variables outside the packages that can change what any package does. */
export interface ProjectInputs {
  /** Absolute files or folders. */
  paths: readonly string[];
  /** Absolute files that were read as the process started, so that a command which watches must start again. */
  readAtStart?: readonly string[];
  /** Packages whose inputs count for every package, such as the dependencies of the root's package.json. */
  packages?: readonly Package[];
  /** A JSON file => its keys that only define tasks. A task's key has its own definition, and so goes without these. */
  taskKeys?: Readonly<Record<string, readonly string[]>>;
  /** The environment variables that they name. */
  variables?(): readonly string[];
}

/** Every hook's signature. A plugin that declares hooks augments this interface and lists them in `declares`. */
export interface Hooks {
  "project:find": Hook<"collectSync", { starts: readonly string[] }, ImpliedProject>;
  "packages:supply": Hook<"collectSync", { project: Project }, PackageSupply>;
  "project:loaded": Hook<"eachSync", { project: Project }>;
  "project:inputs": Hook<"collectSync", { project: Project }, ProjectInputs>;
  "selection:narrow": Hook<"collectSync", { selection: Selection }, readonly Package[]>;
  /** The packages whose own inputs differ between two git refs, or without `head` between one and the files. */
  "selection:changed": Hook<"collectSync", { base: string; head?: string; fromMergeBase: boolean }, readonly Package[]>;
  "command:before": Hook<"each", Invocation>;
  "init:before": Hook<"each", InitEvent>;
  "init:loader": Hook<"first", InitEvent, SourceLoader>;
  "init:after": Hook<"each", InitEvent>;
}

export type HookOfKind<Kind extends HookKind> = {
  [N in keyof Hooks]: Hooks[N]["kind"] extends Kind ? N : never;
}[keyof Hooks];
export type PayloadOf<N extends keyof Hooks> = Hooks[N]["payload"];
export type AnswerOf<N extends keyof Hooks> = Hooks[N]["answer"];

export type HookHandlers = {
  [N in keyof Hooks]?: (
    payload: PayloadOf<N>,
    context: Context,
  ) => Hooks[N]["kind"] extends `${string}Sync` ? AnswerOf<N> | undefined : Awaitable<AnswerOf<N> | undefined>;
};

export interface HookCaller {
  each<N extends HookOfKind<"each">>(name: N, payload: PayloadOf<N>): Promise<void>;
  eachSync<N extends HookOfKind<"eachSync">>(name: N, payload: PayloadOf<N>): void;
  collect<N extends HookOfKind<"collect">>(name: N, payload: PayloadOf<N>): Promise<AnswerOf<N>[]>;
  collectSync<N extends HookOfKind<"collectSync">>(name: N, payload: PayloadOf<N>): AnswerOf<N>[];
  first<N extends HookOfKind<"first">>(name: N, payload: PayloadOf<N>): Promise<AnswerOf<N> | undefined>;
}

/** What the answers of a `first` or `collect` hook must look like. */
export interface AnswerRule {
  shape: Schema;
  /** Whether an answer of another shape is ignored with a warning, or fails the command. */
  onMismatch: "warn" | "fail";
}

/** Gives the words that shell completion offers. */
export type Completer = (context: Context) => Awaitable<readonly string[]>;

export interface FlagDefinition {
  type: "boolean" | "string";
  description: string;
  /** One letter. */
  alias?: string;
  /** What help shows for the value. */
  valueHint?: string;
  /** May be repeated; the value is then a list. */
  multiple?: boolean;
  /** The value may be left out, which gives true. A value must then be written with "=". */
  optionalValue?: boolean;
  /** The only values accepted. */
  options?: readonly string[];
  complete?: Completer;
}

export type FlagDefinitions = Readonly<Record<string, FlagDefinition>>;

export interface ArgDefinition {
  name: string;
  description: string;
  optional?: boolean;
  /** For the last argument: it may be given several times. `args` has the first, and `operands` has them all. */
  multiple?: boolean;
  /** A file to run: the project is looked for around it, and every later word goes unread into `rest`. */
  script?: boolean;
  complete?: Completer;
}

/** A parsed command line. */
export interface Invocation {
  /** Such as "packages list". */
  command: string;
  args: Readonly<Record<string, string | undefined>>;
  /** The arguments in the order in which they were written. */
  operands: readonly string[];
  /** By long name, the global flags included. */
  flags: Readonly<Record<string, string | boolean | string[] | undefined>>;
  /** The words after `--`, or after a script. */
  rest: readonly string[];
}

export interface CommandContext extends Context, Invocation {
  /** The packages that the selection flags choose. */
  selected(): Package[];
}

export interface CommandResult {
  /** Printed under `--json`. */
  data?: unknown;
  /** Printed otherwise. A list is printed one item a line. */
  text?: string | readonly string[] | undefined;
  /** A last line for standard error. */
  summary?: string | undefined;
  exitCode?: number;
  /** Lets the process live on until the user's code has nothing left to do. */
  linger?: boolean;
}

export interface Command {
  description: string;
  args?: readonly ArgDefinition[];
  flags?: FromServices<FlagDefinitions>;
  /** Takes `--filter` and the other selection flags. */
  selection?: boolean;
  /** Takes words after `--`; the text says what they are. */
  rest?: string;
  /** The env to use unless `--env` is given. */
  env?: string;
  /** Every word after the command's name goes unread into `rest`. */
  passesWords?: boolean;
  /** Gets a script, with its arguments, that was started by its shebang or by `child_process.fork`. */
  takesScripts?: boolean;
  /** Gets a first word that is no command, and a script that is no file, if its first argument completes to that word. */
  isDefault?: boolean;
  /** A flag of a similar tool, without its dashes => what to write instead. The default command may have "command <word>" too. */
  flagHints?: Readonly<Record<string, string>>;
  /** Its heading in `mrd --help`. Default: its plugin's. */
  group?: string;
  /** Runs even when MonoRepoConfig.ts cannot be read. */
  standalone?: boolean;
  /** Ends within milliseconds, so the JIT compiler is not worth starting. */
  brief?: boolean;
  /** Left out of help and completion. */
  hidden?: boolean;
  examples?: readonly string[];
  // biome-ignore lint/suspicious/noConfusingVoidType: a command that only calls console.log returns void
  run(context: CommandContext): Awaitable<CommandResult | void>;
}

/** A word that stands for several, such as a command with a flag. */
export interface ShortForm {
  description: string;
  words: readonly string[];
}

/** Messages for people, on standard error. */
export interface Logger {
  readonly verbose: boolean;
  readonly quiet: boolean;
  /** Shown under `--verbose`. */
  debug(message: string): void;
  /** Hidden under `--quiet`. */
  info(message: string): void;
  /** Shown without a prefix, under `--quiet` too. */
  notice(message: string): void;
  warn(message: string): void;
  error(error: unknown): void;
}

/** What plugins add to the "mrd" module. They augment this interface. */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by augmentation
export interface Library {}

/** What plugins offer each other, by name. They augment this interface. */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by augmentation
export interface Services {}

/** A value, or a function that takes it from a service. */
export type FromServices<T> = T | ((services: Services) => T);

export interface ServiceDefinition {
  /** The version of the service's interface, which may differ from the plugin's. */
  version: string;
  /** Called once, when the service is first used. */
  create(context: Context): unknown;
}

/** The parts of a plugin in which each name can have only one owner. */
export type NameTable = "commands" | "selectionFlags" | "projectKeys" | "packageKeys" | "library" | "provides";

/** The active plugins, and all that they add. */
export interface PluginList {
  /** In hook order. */
  readonly all: readonly Plugin[];
  readonly commands: Readonly<Record<string, Command>>;
  readonly selectionFlags: FlagDefinitions;
  readonly library: NonNullable<Plugin["library"]>;
  isBundled(plugin: Plugin): boolean;
  /** Whether a name that a plugin `yields` was taken by another plugin. The first plugin must then leave it alone. */
  isYielded(table: NameTable, name: string): boolean;
  /** The same for a flag of one command. */
  isFlagYielded(command: string, flag: string): boolean;
  /** The rules for the keys of MonoRepoConfig.ts or Package.ts: `core`, and those of the plugins. */
  keys(table: "projectKeys" | "packageKeys", core: Record<string, Schema>): Record<string, Schema>;
  /** A command's own flags, with those that other plugins add. */
  flagsOf(command: string): FlagDefinitions;
}

/** mrd's argument parser, for commands that read a command line themselves. */
export interface CommandLine {
  /** Reads as much as it can, and passes over mistakes. */
  parse(words: readonly string[]): Invocation;
  /** What may follow `words`, where `typed` is the start of the next word. */
  complete(words: readonly string[], typed: string): Promise<readonly string[]>;
}

/** All that a plugin can reach. The project is read when one of these first needs it. */
export interface Context {
  readonly project: Project;
  readonly packages: Packages;
  readonly plugins: PluginList;
  readonly hooks: HookCaller;
  readonly services: Services;
  readonly library: Library;
  readonly log: Logger;
  readonly initPackage: InitPackage;
  readonly commandLine: CommandLine;
}

export interface Plugin {
  name: string;
  version: string;
  /** The core versions that it works with, as a semver range. */
  core?: string;
  /** The heading of its commands in `mrd --help`. */
  group?: string;
  hooks?: HookHandlers;
  /** The hooks that it calls, for other plugins to handle. */
  declares?: readonly string[];
  /** Rules for the answers to the hooks that it declares. */
  answers?: Readonly<Record<string, AnswerRule>>;
  /** The services that it offers, by name. */
  provides?: Readonly<Record<string, ServiceDefinition>>;
  /** The services that it uses, each with a semver range. */
  requires?: Readonly<Record<string, string>>;
  /** By full name, such as "audit" or "packages audit". */
  commands?: Readonly<Record<string, Command>>;
  /** By their word. A command of that name wins, and so does the later of two plugins. */
  shortForms?: Readonly<Record<string, ShortForm>>;
  /** Flags added to other plugins' commands, by command name, or under "*" to all. Read them in "command:before". */
  flags?: Readonly<Record<string, FlagDefinitions>>;
  /** Flags added to every command that takes a selection. Read them in "selection:narrow". */
  selectionFlags?: FlagDefinitions;
  /** The keys of MonoRepoConfig.ts that it owns. */
  projectKeys?: Readonly<Record<string, FromServices<Schema>>>;
  /** The keys of Package.ts that it owns. */
  packageKeys?: Readonly<Record<string, FromServices<Schema>>>;
  /** Exports of "mrd", each made once, on first use. */
  library?: Readonly<Record<string, (context: Context) => unknown>>;
  /** Names that it gives up if another plugin has them too, so that adding a name breaks no project. */
  yields?: Readonly<Partial<Record<NameTable | "flags", readonly string[]>>>;
}

export function definePlugin(plugin: Plugin): Plugin {
  return plugin;
}

declare module "../project/config.ts" {
  interface ProjectConfig {
    plugins?: readonly Plugin[];
  }
}

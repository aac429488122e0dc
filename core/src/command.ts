import type { Awaitable } from "./hooks.ts";
import type { Package } from "./package.ts";
import type { Context } from "./plugin.ts";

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
  /** The only values accepted. */
  options?: readonly string[];
  complete?: Completer;
}

export type FlagDefinitions = Readonly<Record<string, FlagDefinition>>;

export interface ArgDefinition {
  name: string;
  description: string;
  optional?: boolean;
  /** A file to run: the project is looked for around it, and every later word goes unread into `rest`. */
  script?: boolean;
  complete?: Completer;
}

/** A parsed command line. */
export interface Invocation {
  /** Such as "packages list". */
  command: string;
  args: Readonly<Record<string, string | undefined>>;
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
  flags?: FlagDefinitions;
  /** Takes `--filter` and the other selection flags. */
  selection?: boolean;
  /** Takes words after `--`; the text says what they are. */
  rest?: string;
  /** The env to use unless `--env` is given. */
  env?: string;
  /** Runs even when MonoRepoConfig.ts cannot be read. */
  standalone?: boolean;
  /** Left out of help and completion. */
  hidden?: boolean;
  examples?: readonly string[];
  // biome-ignore lint/suspicious/noConfusingVoidType: a command that only calls console.log returns void
  run(context: CommandContext): Awaitable<CommandResult | void>;
}

export const packageNames: Completer = ({ packages }) => packages.all().map((pkg) => pkg.name);

/** The usual `<package>` argument. */
export function packageArg(description: string, overrides: Partial<ArgDefinition> = {}): ArgDefinition {
  return { name: "package", description, complete: packageNames, ...overrides };
}

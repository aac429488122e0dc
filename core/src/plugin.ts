import type { Command, FlagDefinitions } from "./command.ts";
import type { HookBus, HookHandlers } from "./hooks.ts";
import type { InitPackage } from "./init.ts";
import type { Packages } from "./packages.ts";
import type { Plugins } from "./plugins.ts";
import type { Project } from "./project.ts";
import type { Schema } from "./schema.ts";

/** Messages for people, on standard error. */
export interface Logger {
  readonly verbose: boolean;
  readonly quiet: boolean;
  /** Shown under `--verbose`. */
  debug(message: string): void;
  /** Hidden under `--quiet`. */
  info(message: string): void;
  /** Shown as it is, under `--quiet` too. */
  notice(message: string): void;
  warn(message: string): void;
  error(error: unknown): void;
}

/** What plugins add to the "mrd" module. They augment this interface. */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by augmentation
export interface Library {}

/** All that a plugin can reach. The project is read when one of these first needs it. */
export interface Context {
  readonly project: Project;
  readonly packages: Packages;
  readonly plugins: Plugins;
  readonly hooks: HookBus;
  readonly library: Library;
  readonly log: Logger;
  readonly initPackage: InitPackage;
}

export interface Plugin {
  name: string;
  version: string;
  /** The core versions that it works with, as a semver range. */
  core?: string;
  hooks?: HookHandlers;
  /** The hooks that it calls, for other plugins to handle. */
  declares?: readonly string[];
  /** By full name, such as "audit" or "packages audit". */
  commands?: Readonly<Record<string, Command>>;
  /** Flags added to other plugins' commands, by command name. Read them in "command:before". */
  flags?: Readonly<Record<string, FlagDefinitions>>;
  /** Flags added to every command that takes a selection. Read them in "selection:narrow". */
  selectionFlags?: FlagDefinitions;
  /** The keys of MonoRepoConfig.ts that it owns. */
  projectKeys?: Readonly<Record<string, Schema>>;
  /** The keys of Package.ts that it owns. */
  packageKeys?: Readonly<Record<string, Schema>>;
  /** Exports of "mrd", each made once, on first use. */
  library?: Readonly<Record<string, (context: Context) => unknown>>;
}

/** Whether `await`, JSON.stringify or a test matcher asks this of any object. A proxy in the library must not mind. */
export function isProbe(name: string): boolean {
  return (
    ["then", "toJSON", "__esModule", "$$typeof", "asymmetricMatch", "nodeType"].includes(name) ||
    name in Object.prototype
  );
}

export function definePlugin(plugin: Plugin): Plugin {
  return plugin;
}

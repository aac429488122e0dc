import { isAbsolute, normalize } from "node:path";
import type { DefinitionKind } from "./definition-file.ts";
import type { Schema } from "./schema.ts";
import { schema } from "./schema.ts";

/** The default export of MonoRepoConfig.ts. Plugins add the keys they own by augmenting this interface. */
export interface ProjectConfig {
  /** A function is called only if the env is needed and nothing overrides it. */
  env?: string | undefined | (() => string | undefined);
  /** When given, any other env is refused. */
  envs?: readonly string[];
  /** Where packages are looked for. Default ".". */
  packagesLookupSubdir?: string | readonly string[];
  /** The name of each package's source folder, or "." for the package's own folder. Default "package". */
  packageDirname?: string;
}

export function isPathInside(value: unknown): boolean {
  return typeof value === "string" && value !== "" && !isAbsolute(value) && !/^\.\.(\/|$)/.test(normalize(value));
}

export const sourceFolder: Schema = schema.custom('a folder inside the package, or "."', isPathInside);

/** A project that has no MonoRepoConfig.ts, as a plugin found it. */
export interface ImpliedProject {
  rootPath: string;
  /** The file that stands in for MonoRepoConfig.ts in messages. */
  file: string;
  /** The other files of the root that say what is run, whose owners are checked like that of `file`. */
  furtherFiles?: readonly string[];
  config: ProjectConfig;
}

export const projectKeys: Record<string, Schema> = {
  env: schema.union(schema.name, schema.function),
  envs: schema.list(schema.name),
  packagesLookupSubdir: schema.union(schema.text, schema.texts),
  packageDirname: sourceFolder,
};

export const PROJECT: DefinitionKind = { code: "MRD_INVALID_PROJECT", sample: "defineProject({})" };

export function defineProject(config: ProjectConfig = {}): ProjectConfig {
  return config;
}

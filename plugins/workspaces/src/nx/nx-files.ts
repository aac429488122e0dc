// Reads and validates the files of Nx: nx.json, a project.json, and `nx` in a package.json.

import { existsSync } from "node:fs";
import type { Schema } from "mrd/plugin";
import { MrdError, readJsonObject, schema, throwAll, validate } from "mrd/plugin";
import type { Json } from "../json-file.ts";
import { isObject, placeInJson } from "../json-file.ts";

/** An entry of `inputs` or of a named input. */
export type NxInput =
  | string
  | {
      input?: string;
      fileset?: string;
      json?: string;
      env?: string;
      dependentTasksOutputFiles?: string;
      projects?: string | string[];
      dependencies?: boolean;
      includeIgnored?: boolean;
      externalDependencies?: string[];
    };

/** An entry of `dependsOn`, in its long form. */
export interface NxDependency {
  target: string;
  projects?: string | string[];
  dependencies?: boolean;
  params?: string;
}

export interface NxTarget {
  executor?: string;
  command?: string;
  options?: Json;
  configurations?: Record<string, Json>;
  defaultConfiguration?: string;
  dependsOn?: (string | NxDependency)[];
  inputs?: NxInput[];
  outputs?: string[];
  cache?: boolean;
  continuous?: boolean;
  readyWhen?: Json;
  parallelism?: boolean;
  syncGenerators?: string[];
}

export interface NxTargetDefault extends NxTarget {
  filter?: { projects?: string[]; plugin?: string; executor?: string };
}

/** A project.json, or `nx` in a package.json. */
export interface NxProjectConfig {
  name?: string;
  tags?: string[];
  implicitDependencies?: string[];
  includedScripts?: string[];
  namedInputs?: Record<string, NxInput[]>;
  targets?: Record<string, NxTarget>;
}

export interface NxJson {
  extends?: string;
  namedInputs?: Record<string, NxInput[]>;
  targetDefaults?: Record<string, NxTargetDefault | NxTargetDefault[]>;
  tasksRunnerOptions?: {
    default?: { options?: { cacheableOperations?: string[]; runtimeCacheInputs?: string[]; parallel?: number } };
  };
  /** Before Nx 16, its keys named the files that count for every project. */
  implicitDependencies?: Json;
  plugins?: (string | { plugin: string; options?: Json })[];
  parallel?: number;
  defaultBase?: string;
  /** Before Nx 19, `defaultBase` stood here. */
  affected?: { defaultBase?: string };
}

const { boolean, list, record, string, text, texts, union } = schema;
/** An object that may have further keys. */
const open = (keys: Record<string, Schema>, required: string[] = []): Schema => ({
  ...schema.shape(keys, required),
  accepts: isObject,
});
const strings = list(string);
const projects = union(string, strings);
const inputKeys = { input: text, fileset: text, json: text, env: text, dependentTasksOutputFiles: text };
const inputs = list(
  union(
    text,
    open({ ...inputKeys, projects, dependencies: boolean, includeIgnored: boolean, externalDependencies: strings }),
  ),
);
const targetKeys = {
  executor: string,
  command: string,
  options: open({}),
  configurations: open({}),
  defaultConfiguration: string,
  dependsOn: list(union(text, open({ target: text, projects, dependencies: boolean }, ["target"]))),
  inputs,
  outputs: strings,
  cache: boolean,
  continuous: boolean,
  readyWhen: open({}),
  parallelism: boolean,
  syncGenerators: strings,
};
const targetDefault = open({ ...targetKeys, filter: open({ projects: strings, plugin: string, executor: string }) });
const projectRule = open({
  name: string,
  tags: strings,
  implicitDependencies: strings,
  includedScripts: strings,
  namedInputs: record(inputs),
  targets: record(open(targetKeys)),
});
const runnerOptions = open({ cacheableOperations: texts, runtimeCacheInputs: texts, parallel: schema.count });
const nxJsonRule = open({
  extends: text,
  namedInputs: record(inputs),
  targetDefaults: record(union(targetDefault, list(targetDefault))),
  tasksRunnerOptions: open({ default: open({ options: runnerOptions }) }),
  implicitDependencies: open({}),
  parallel: schema.count,
  defaultBase: text,
  affected: open({ defaultBase: text }),
  plugins: list(union(text, open({ plugin: text }, ["plugin"]))),
});

/** Drops each key that is null, which Nx reads as absent, and each that is a comment, such as "// targets". */
function withoutBlanks(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutBlanks);
  if (!isObject(value)) return value;
  const entries = Object.entries(value).filter(([key, inner]) => inner !== null && !key.startsWith("//"));
  return Object.fromEntries(entries.map(([key, inner]) => [key, withoutBlanks(inner)]));
}

/** A value that stands at `path` in a file, once it has passed the rule. */
function checked<T>(rule: Schema, value: unknown, file: string, code: string, path: readonly string[] = []): T {
  const clean = withoutBlanks(value);
  throwAll(
    validate(rule, clean, path).map(
      (issue) => new MrdError(code, issue.message, { ...placeInJson(file, issue.path), hint: issue.hint }),
    ),
  );
  return clean as T;
}

function readOneNxJson(file: string): NxJson {
  return checked(nxJsonRule, readJsonObject(file, "MRD_INVALID_PROJECT", true), file, "MRD_INVALID_PROJECT");
}

/** nx.json over the file that it extends. If that file is missing, as before an install, `extends` stays in the result. */
export function readNxJson(root: string): { nxJson: NxJson; baseFile?: string } {
  const { extends: specifier, ...own } = readOneNxJson(`${root}/nx.json`);
  // Nx's own presets say nothing about tasks.
  if (specifier === undefined || specifier.startsWith("nx/presets/")) return { nxJson: own };
  let baseFile: string;
  try {
    baseFile = Bun.resolveSync(specifier, root);
  } catch {
    return { nxJson: { extends: specifier, ...own } };
  }
  // Nx follows one `extends` only.
  const { extends: _, ...base } = readOneNxJson(baseFile);
  return { nxJson: { ...base, ...own }, baseFile };
}

/** Undefined if the folder has no project.json. */
export function readProjectJson(dir: string): NxProjectConfig | undefined {
  const file = `${dir}/project.json`;
  if (!existsSync(file)) return undefined;
  return checked(projectRule, readJsonObject(file, "MRD_INVALID_PACKAGE", true), file, "MRD_INVALID_PACKAGE");
}

/** Undefined if the package.json has no `nx`. */
export function readNxKey(dir: string, manifest: Json): NxProjectConfig | undefined {
  if (manifest.nx === undefined || manifest.nx === null) return undefined;
  return checked(projectRule, manifest.nx, `${dir}/package.json`, "MRD_INVALID_PACKAGE", ["nx"]);
}

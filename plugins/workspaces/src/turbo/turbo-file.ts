import { existsSync } from "node:fs";
import type { Schema } from "mrd/plugin";
import { MrdError, placeOfKey, readJsonObject, schema, throwAll, validate } from "mrd/plugin";
import type { Json } from "../json-file.ts";

/** One turbo.json, as it is written. */
export interface TurboFile {
  file: string;
  json: Json;
  tasks: Readonly<Record<string, Json>>;
}

export function findTurboFile(dir: string): string | undefined {
  return [`${dir}/turbo.json`, `${dir}/turbo.jsonc`].find((file) => existsSync(file));
}

export function invalidTurboFile(file: string, path: readonly string[], summary: string, hint: string): MrdError {
  return new MrdError("MRD_INVALID_PROJECT", summary, {
    ...placeOfKey(
      file,
      path.map((key) => `"${key}"`),
    ),
    hint,
  });
}

const { boolean, string, texts } = schema;
const nullable = (rule: Schema): Schema => schema.union(rule, schema.oneOf(null));
const lists = (...keys: string[]): Record<string, Schema> =>
  Object.fromEntries(keys.map((key) => [key, nullable(schema.list(string))]));
const outputLogs = nullable(schema.oneOf("full", "new-only", "errors-only", "hash-only", "none"));
const concurrency = nullable(
  schema.custom('a number above 0 or a share of the cores, such as "4" or "50%"', (value) =>
    /^[1-9]\d{0,8}%?$/.test(String(value)),
  ),
);
const taskRule = schema.shape({
  ...lists("dependsOn", "outputs", "env", "passThroughEnv", "dotEnv", "with"),
  inputs: nullable(schema.list(schema.union(string, schema.shape({})))),
  cache: nullable(boolean),
  persistent: nullable(boolean),
  interactive: nullable(boolean),
  outputLogs,
  outputMode: outputLogs,
  description: string,
});
const fileRule = schema.shape({
  ...lists("globalDependencies", "globalEnv", "globalPassThroughEnv", "globalDotEnv"),
  global: schema.shape({ ...lists("inputs", "env", "passThroughEnv"), concurrency }),
  concurrency,
  extends: texts,
  tags: nullable(texts),
  tasks: schema.record(taskRule),
  pipeline: schema.record(taskRule),
});

export function readTurboFile(dir: string): TurboFile | undefined {
  const file = findTurboFile(dir);
  if (file === undefined) return undefined;
  const json = readJsonObject(file, "MRD_INVALID_PROJECT", true);
  throwAll(
    validate(fileRule, json).map(({ path, message, hint }) => invalidTurboFile(file, path.map(String), message, hint)),
  );
  // Turborepo 1 calls the tasks "pipeline".
  return { file, json, tasks: (json.tasks ?? json.pipeline ?? {}) as Record<string, Json> };
}

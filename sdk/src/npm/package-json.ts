// The one reader of package.json files.

import { existsSync } from "node:fs";
import { MrdError, placeOfKey, readSource } from "@mrd/core";
import { readJsonObject } from "../fs/json.ts";

export const DEPENDENCY_KEYS = ["dependencies", "optionalDependencies", "devDependencies", "peerDependencies"] as const;

export type PackageJson = Record<string, unknown> &
  Partial<Record<(typeof DEPENDENCY_KEYS)[number], Record<string, string>>>;

function wrongType(file: string, path: readonly string[], expects: string): MrdError {
  const keys = path.map((key) => `"${key}"`);
  const details = { ...placeOfKey(file, keys), hint: `Change it to ${expects}.` };
  return new MrdError("MRD_INVALID_PACKAGE", `"${path.join(".")}" must be ${expects}`, details);
}

/** The package.json of one of the project's own packages. A mistake in it is an error with its place. */
export function readPackageJson(file: string): PackageJson {
  const json = readJsonObject(file, "MRD_INVALID_PACKAGE");
  if (json.name !== undefined && (typeof json.name !== "string" || /\p{Cc}/u.test(json.name)))
    throw wrongType(file, ["name"], "a string of one line");
  for (const key of DEPENDENCY_KEYS) {
    const ranges = json[key];
    // Old tools wrote an empty list for no dependencies.
    if (ranges === null || (Array.isArray(ranges) && ranges.length === 0)) delete json[key];
    else if (ranges !== undefined && (typeof ranges !== "object" || Array.isArray(ranges)))
      throw wrongType(file, [key], "an object");
    for (const [name, range] of Object.entries(ranges ?? {}))
      if (typeof range !== "string") throw wrongType(file, [key, name], "a string");
  }
  return json as PackageJson;
}

/** For a text that mrd does not judge, such as an earlier commit's. One that is no JSON object counts as empty. */
export function parsePackageJson(text: string): PackageJson {
  try {
    return Object(JSON.parse(text.replace(/^\ufeff/, "")));
  } catch {
    return {};
  }
}

/** The package.json in any folder, such as an installed package's. Empty if there is none that can be read. */
export function packageJsonIn(dir: string): PackageJson {
  try {
    return existsSync(`${dir}/package.json`) ? parsePackageJson(readSource(`${dir}/package.json`)) : {};
  } catch {
    return {};
  }
}

/** Each script's text by its name. */
export function scriptsIn({ scripts }: PackageJson): Map<string, string> {
  return new Map(
    Object.entries(Object(scripts)).filter((entry): entry is [string, string] => typeof entry[1] === "string"),
  );
}

/** Every string in a value of package.json, at any depth, as under the conditions of `exports`. */
export function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}

import { MrdError, placeOfKey } from "mrd/plugin";
import type { Json } from "../json-file.ts";
import { isObject, readJsonObject } from "../json-file.ts";

export const DEPENDENCY_KEYS = ["dependencies", "optionalDependencies", "devDependencies", "peerDependencies"] as const;

/** A package.json. */
export type Manifest = Json & Partial<Record<(typeof DEPENDENCY_KEYS)[number], Record<string, string>>>;

function wrongType(file: string, path: readonly string[], expects: string): MrdError {
  const details = {
    ...placeOfKey(
      file,
      path.map((key) => `"${key}"`),
    ),
    hint: `Change it to ${expects}.`,
  };
  return new MrdError("MRD_INVALID_PACKAGE", `"${path.join(".")}" must be ${expects}`, details);
}

export function readManifest(file: string): Manifest {
  const json = readJsonObject(file, "MRD_INVALID_PACKAGE");
  if (json.name !== undefined && (typeof json.name !== "string" || /\p{Cc}/u.test(json.name)))
    throw wrongType(file, ["name"], "a string of one line");
  for (const key of DEPENDENCY_KEYS) {
    const ranges = json[key];
    // Old tools wrote an empty list for no dependencies.
    if (ranges === null || (Array.isArray(ranges) && ranges.length === 0)) delete json[key];
    else if (ranges !== undefined && !isObject(ranges)) throw wrongType(file, [key], "an object");
    else
      for (const name in ranges) if (typeof ranges[name] !== "string") throw wrongType(file, [key, name], "a string");
  }
  return json as Manifest;
}

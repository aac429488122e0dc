import type { Place } from "mrd/plugin";
import { MrdError, positionAt, readSource } from "mrd/plugin";

export type Json = Record<string, unknown>;

export const jsonc = (): typeof import("jsonc-parser") => require("jsonc-parser/lib/esm/main.js");

export function isObject(value: unknown): value is Json {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Where a value stands in a JSON file. For a value that is missing, where the one around it stands. */
export function placeInJson(file: string, path: readonly (string | number)[]): Place {
  const { parseTree, findNodeAtLocation } = jsonc();
  const text = readSource(file);
  let node = parseTree(text);
  for (const key of path) node = node && (findNodeAtLocation(node, [key]) ?? node);
  return { file, ...positionAt(text, node?.offset ?? 0) };
}

export function readYamlObject(file: string, code: string): Json {
  const text = readSource(file);
  try {
    const value = Bun.YAML.parse(text) ?? {};
    if (isObject(value)) return value;
  } catch {
    // The slower parser says where the mistake is.
  }
  const { parseDocument } = require("yaml") as typeof import("yaml");
  const document = parseDocument(text, { prettyErrors: false });
  const [error] = document.errors;
  if (!error && isObject(document.toJS())) return document.toJS();
  const details = { file, ...positionAt(text, error?.pos[0] ?? 0), hint: "Fix the file." };
  throw new MrdError(code, `This is not valid YAML: ${error?.message ?? "it is no map"}`, details);
}

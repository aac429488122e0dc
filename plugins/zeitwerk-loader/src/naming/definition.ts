// The rule for which of a file's exports is its constant. Loading, `check` and the declarations all ask here.

import type { Entry } from "../contract.ts";

export type Definition =
  /** One export is the constant. */
  | { kind: "export"; name: string }
  /** The exports together are a namespace. */
  | { kind: "module" }
  /** An entrypoint or nsfile that only runs for its effects, and leaves its namespace implicit. */
  | { kind: "implicit" }
  /** It exports only types, and so defines no value. */
  | { kind: "types" }
  | { kind: "missing" };

/** Whether it is an entrypoint or an nsfile, which need not define their namespace. */
export function mayOmitExport(file: Entry): boolean {
  return file.kind === "nsfile" || file.abspath === file.root.entrypoint;
}

function differsInFirstLetterCase(name: string, cname: string): boolean {
  const [first = "", ...rest] = name.normalize();
  return [first.toUpperCase(), first.toLowerCase()].some((letter) => letter + rest.join("") === cname);
}

/** The name among `names` that defines `cname`: that name in any Unicode form, the default, or `formatMoney` for `FormatMoney`. */
export function definingExport(file: Entry, cname: string, names: readonly string[]): string | undefined {
  return (
    names.find((name) => name === cname || name.normalize() === cname) ??
    names.find((name) => name === "default") ??
    // `export const db` in the entrypoint db.ts is a value of the package, not its namespace.
    (mayOmitExport(file) ? undefined : names.find((name) => differsInFirstLetterCase(name, cname)))
  );
}

/** `names` are the values that the file exports. */
export function definitionOf(file: Entry, cname: string, names: readonly string[]): Definition {
  const name = definingExport(file, cname, names);
  if (name !== undefined) return { kind: "export", name };
  const { modules } = file.tree;
  if (mayOmitExport(file)) return { kind: modules && names.length > 0 ? "module" : "implicit" };
  // A file that exports something, and no value, exports types.
  if (names.length === 0 && file.tree.scanner.hasExports(file.abspath)) return { kind: "types" };
  return { kind: modules ? "module" : "missing" };
}

/** Whether a file gives its namespace neither a value nor members. */
export function runsForEffects(file: Entry, cname: string): boolean {
  return definitionOf(file, cname, file.tree.scanner.exportsOf(file.abspath).names).kind === "implicit";
}

import { readFileSync, statSync } from "node:fs";
import type { PackageJson, Workspace } from "mrd/plugin";
import { readSource, resolveLinks, writeAtomically } from "mrd/plugin";
import type { WorkspaceSet } from "./discovery/workspace-set.ts";
import { jsonc } from "./json-file.ts";

/** A JSON text with one value set, or removed if it is undefined. The rest keeps its formatting, and a new key its place in a sorted object. */
export function editJson(text: string, path: readonly string[], value: unknown): string {
  const { modify, applyEdits } = jsonc();
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0];
  const formattingOptions = {
    insertSpaces: indent?.[0] !== "\t",
    tabSize: indent?.[0] === "\t" ? 1 : (indent?.length ?? 2),
    eol: text.includes("\r\n") ? "\r\n" : "\n",
  };
  const getInsertionIndex = (keys: string[]): number => {
    const isSorted = keys.every((key, index) => index === 0 || key >= (keys[index - 1] as string));
    const next = isSorted && path.length > 1 ? keys.findIndex((key) => key > (path.at(-1) as string)) : -1;
    return next === -1 ? keys.length : next;
  };
  // A file on one line stays on one line.
  return applyEdits(text, modify(text, [...path], value, { getInsertionIndex, ...(indent && { formattingOptions }) }));
}

/** The range that the project's other links use most, if it has the `workspace:` protocol. Else the manager's usual one. */
function usualRange(set: WorkspaceSet): string {
  const { manager } = set.root;
  const specs = set.members.flatMap(({ manifest }) =>
    Object.values({ ...manifest.dependencies, ...manifest.devDependencies }),
  );
  const counts = [
    ...Map.groupBy(
      specs.filter((spec) => /^workspace:[*^~]$/.test(spec)),
      (spec) => spec,
    ),
  ];
  const [usual] = counts.sort((a, b) => b[1].length - a[1].length)[0] ?? [];
  return usual ?? (manager === "npm" || manager === "yarn-classic" ? "*" : "workspace:*");
}

/** The text of a package.json with one more link. A dev dependency that becomes a real one is moved, and keeps its range. */
export function withDependency(
  set: WorkspaceSet,
  original: string,
  target: Workspace,
  isForDevelopment: boolean,
): string {
  const devRange = (JSON.parse(original) as PackageJson).devDependencies?.[target.name];
  const key = isForDevelopment ? "devDependencies" : "dependencies";
  const text = editJson(original, [key, target.name], devRange ?? usualRange(set));
  return devRange !== undefined && !isForDevelopment
    ? editJson(text, ["devDependencies", target.name], undefined)
    : text;
}

export function addDependency(set: WorkspaceSet, user: Workspace, target: Workspace, isForDevelopment: boolean): void {
  const file = resolveLinks(user.file);
  const text = withDependency(set, readSource(file), target, isForDevelopment);
  const hasMark = readFileSync(file, "utf8")[0] === "\ufeff";
  writeAtomically(file, hasMark ? `\ufeff${text}` : text, statSync(file).mode);
}

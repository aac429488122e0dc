import { existsSync } from "node:fs";
import { compareText, MrdError, type Project, readSource, writeIfChanged } from "mrd/plugin";
import type { Violation } from "./violations.ts";

export const BASELINE_FILE = "mrd-baseline.yml";
const HEADER =
  "# Boundary errors that `mrd check` lets pass, by package and file. Written by `mrd check --update-baseline`.\n";

export interface BaselineEntry {
  package: string;
  file: string;
  key: string;
  /** Where it is in the baseline. */
  line?: number;
}

export function entryOf({ pkg, error, key }: Violation): BaselineEntry {
  return { package: pkg.name, file: error.file ?? "", key };
}

export function idOf(entry: BaselineEntry): string {
  return `${entry.package}\0${entry.file}\0${entry.key}`.normalize();
}

const yaml = (): typeof import("yaml") => require("yaml");

export function readBaseline(project: Project): BaselineEntry[] {
  const file = `${project.rootPath}/${BASELINE_FILE}`;
  if (!existsSync(file)) return [];
  const { isMap, isScalar, isSeq, LineCounter, parseDocument } = yaml();
  const lineCounter = new LineCounter();
  const lineOf = (node: unknown): number =>
    lineCounter.linePos((node as { range?: number[] } | null)?.range?.[0] ?? 0).line;
  const refuse = (summary: string, line: number): never => {
    const hint = "Fix it (a merge may have left its markers), or delete it and run mrd check --update-baseline.";
    throw new MrdError("MRD_INVALID_BASELINE", summary, { file, line, hint });
  };
  // Two branches that each add a package's first entry merge into a repeated key, which is harmless.
  const document = parseDocument(readSource(file).replace(/\r+\n?/g, "\n"), {
    lineCounter,
    schema: "failsafe",
    uniqueKeys: false,
    prettyErrors: false,
  });
  const [error] = document.errors;
  if (error) refuse(`Invalid YAML: ${error.message}`, lineCounter.linePos(error.pos[0]).line);

  const isBlank = (node: unknown): boolean => node === null || (isScalar(node) && node.value === "");
  const textOf = (node: unknown): string =>
    isScalar(node) ? String(node.value) : refuse("Expected text here", lineOf(node));
  const pairsOf = (node: unknown): { key: unknown; value: unknown }[] =>
    isBlank(node) ? [] : isMap(node) ? node.items : refuse("Expected a map here", lineOf(node));
  const itemsOf = (node: unknown): unknown[] =>
    isBlank(node) ? [] : isSeq(node) ? node.items : refuse("Expected a list here", lineOf(node));
  return pairsOf(document.contents).flatMap((pkg) =>
    pairsOf(pkg.value).flatMap((path) =>
      itemsOf(path.value).map((item) => ({
        package: textOf(pkg.key),
        file: textOf(path.key),
        key: textOf(item),
        line: lineOf(item),
      })),
    ),
  );
}

/** Sorted, one entry a line and without line numbers, so that it merges well. */
export function baselineText(entries: readonly BaselineEntry[]): string {
  const packages = new Map<string, Map<string, string[]>>();
  for (const [, entry] of [...new Map(entries.map((each) => [idOf(each), each]))].sort(([a], [b]) =>
    compareText(a, b),
  )) {
    packages.getOrInsert(entry.package, new Map()).getOrInsert(entry.file, []).push(entry.key);
  }
  return HEADER + (packages.size === 0 ? "" : yaml().stringify(packages, { lineWidth: 0 }));
}

export function writeBaseline(project: Project, entries: readonly BaselineEntry[]): void {
  writeIfChanged(`${project.rootPath}/${BASELINE_FILE}`, baselineText(entries));
}

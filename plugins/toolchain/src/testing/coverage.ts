// Joins the lcov reports of several packages, each of which may cover files of its dependencies too.

import { relative, resolve } from "node:path";
import { compareText } from "mrd/plugin";

export const LCOV_FILE = "lcov.info";

export interface FileCoverage {
  /** A line's number => how often it ran */
  lines: Map<number, number>;
  functions: number;
  /** Bun does not say which functions ran, so over several packages this is the most that one of them ran. */
  functionsHit: number;
}

function parseRecord(record: string): FileCoverage {
  const countOf = (key: string): number => Number(new RegExp(`^${key}:(\\d+)`, "m").exec(record)?.[1] ?? 0);
  const lines = new Map(
    [...record.matchAll(/^DA:(\d+),(\d+)/gm)].map(([, line, hits]) => [Number(line), Number(hits)]),
  );
  return { lines, functions: countOf("FNF"), functionsHit: countOf("FNH") };
}

function merge(a: FileCoverage, b: FileCoverage): FileCoverage {
  const lines = new Map<number, number>();
  for (const line of new Set([...a.lines.keys(), ...b.lines.keys()])) {
    const hits = (a.lines.get(line) ?? 0) + (b.lines.get(line) ?? 0);
    // Bun lists every line of a function that never ran, comments too, and only the statements of one that did.
    if (hits > 0 || (a.lines.has(line) && b.lines.has(line))) lines.set(line, hits);
  }
  return {
    lines,
    functions: Math.max(a.functions, b.functions),
    functionsHit: Math.max(a.functionsHit, b.functionsHit),
  };
}

/** By path from `rootPath`, sorted. The paths in each report start at its `dir`. */
export function joinCoverage(
  reports: readonly { dir: string; lcov: string }[],
  rootPath: string,
): Map<string, FileCoverage> {
  const files = new Map<string, FileCoverage>();
  for (const { dir, lcov } of reports) {
    for (const record of lcov.split(/^end_of_record$/m)) {
      const source = /^SF:(.+)$/m.exec(record)?.[1];
      if (source === undefined) continue;
      const path = relative(rootPath, resolve(dir, source));
      const known = files.get(path);
      files.set(path, known ? merge(known, parseRecord(record)) : parseRecord(record));
    }
  }
  return new Map([...files].sort(([a], [b]) => compareText(a, b)));
}

const sortedLines = ({ lines }: FileCoverage): [number, number][] => [...lines].sort(([a], [b]) => a - b);
const linesHit = ({ lines }: FileCoverage): number => [...lines.values()].filter((hits) => hits > 0).length;

export function formatLcov(files: ReadonlyMap<string, FileCoverage>): string {
  const records = [...files].flatMap(([path, file]) => [
    "TN:",
    `SF:${path}`,
    `FNF:${file.functions}`,
    `FNH:${file.functionsHit}`,
    ...sortedLines(file).map(([line, hits]) => `DA:${line},${hits}`),
    `LF:${file.lines.size}`,
    `LH:${linesHit(file)}`,
    "end_of_record",
  ]);
  return records.map((line) => `${line}\n`).join("");
}

/** "3, 7-9". */
function uncoveredRanges(file: FileCoverage): string {
  const ranges: number[][] = [];
  let isInRange = false;
  for (const [line, hits] of sortedLines(file)) {
    if (hits === 0 && isInRange) ranges.at(-1)?.splice(1, 1, line);
    else if (hits === 0) ranges.push([line]);
    isInRange = hits === 0;
  }
  return ranges.map((range) => range.join("-")).join(", ");
}

export function coverageTable(files: ReadonlyMap<string, FileCoverage>): string[] {
  const share = (some: readonly FileCoverage[]): string => {
    const total = some.reduce((sum, { lines }) => sum + lines.size, 0);
    const hit = some.reduce((sum, file) => sum + linesHit(file), 0);
    return `${(total === 0 ? 100 : Math.floor((hit / total) * 1000) / 10).toFixed(1)}%`;
  };
  const rows = [
    ["File", "Lines", "Not covered"],
    ...[...files].map(([path, file]) => [path, share([file]), uncoveredRanges(file)]),
    ["All files", share([...files.values()]), ""],
  ];
  const width = rows.reduce((widest, [name = ""]) => Math.max(widest, name.length), 0);
  return rows.map(([name = "", lines = "", missed]) =>
    `${name.padEnd(width)}  ${lines.padStart(6)}  ${missed}`.trimEnd(),
  );
}

// Shows a file's edits as a unified diff without context.

import type { Edit } from "./edits.ts";
import { applyEdits } from "./edits.ts";

const linesOf = (text: string): string[] => (text === "" ? [] : text.replace(/\r?\n$/, "").split(/\r?\n/));

export function diffOf(path: string, text: string, edits: readonly Edit[]): string[] {
  const startsLine = (offset: number): boolean => offset === 0 || text[offset - 1] === "\n";
  /** Runs of whole lines, each with the edits in it. */
  const hunks: { start: number; end: number; edits: Edit[] }[] = [];
  for (const edit of edits.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])) {
    const [from, to, code] = edit;
    const start = startsLine(from) ? from : text.lastIndexOf("\n", from - 1) + 1;
    const endsLine = startsLine(from) && startsLine(to) && /(?:^|\n)$/.test(code);
    const end = endsLine ? to : text.indexOf("\n", to) + 1 || text.length;
    const last = hunks.at(-1);
    if (last && start <= last.end) Object.assign(last, { end: Math.max(end, last.end), edits: [...last.edits, edit] });
    else hunks.push({ start, end, edits: [edit] });
  }
  let growth = 0;
  const body = hunks.flatMap(({ start, end, edits: inner }) => {
    const old = text.slice(start, end);
    const shifted = inner.map(([from, to, code]): Edit => [from - start, to - start, code]);
    const [removed, added] = [linesOf(old), linesOf(applyEdits(old, shifted))];
    const above = linesOf(text.slice(0, start)).length;
    const range = (before: number, { length }: string[]): string => `${before + Math.min(length, 1)},${length}`;
    const head = `@@ -${range(above, removed)} +${range(above + growth, added)} @@`;
    growth += added.length - removed.length;
    return [head, ...removed.map((line) => `-${line}`), ...added.map((line) => `+${line}`)];
  });
  return [`--- a/${path}`, `+++ b/${path}`, ...body];
}

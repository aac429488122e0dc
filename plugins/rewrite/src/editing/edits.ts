import { commentsIn } from "mrd/plugin";

/** Replaces the text from `start` to `end`. */
export type Edit = [start: number, end: number, text: string];

export function applyEdits(source: string, edits: readonly Edit[]): string {
  // An insertion comes before a replacement that starts at the same offset.
  const ordered = edits.toSorted(([startA, endA], [startB, endB]) => startA - startB || endA - endB);
  const pieces = ordered.map(([start, , text], index) => source.slice(ordered[index - 1]?.[1] ?? 0, start) + text);
  return pieces.join("") + source.slice(ordered.at(-1)?.[1] ?? 0);
}

/** The code for a name that replaces a dotted name. It keeps the comments in that, and the keyword of `(typeof Orders)["Cart"]`. */
export function inPlaceOf(old: string, name: string): string {
  const keyword = /^[\s(]*typeof\b/.test(old) ? "typeof " : "";
  const comments = old.includes("/") ? commentsIn(old, "ts") : [];
  const lineEnd = /(?:\r\n|\r|\n)[ \t]*/.exec(old)?.[0] ?? "";
  return keyword + name + comments.map(({ text }) => ` ${text}${text.startsWith("//") ? lineEnd : ""}`).join("");
}

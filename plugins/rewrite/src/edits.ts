/** Replaces the text from `start` to `end`. */
export type Edit = [start: number, end: number, text: string];

export function applyEdits(source: string, edits: readonly Edit[]): string {
  // An insertion comes before a replacement that starts at the same offset.
  const ordered = edits.toSorted(([startA, endA], [startB, endB]) => startA - startB || endA - endB);
  const pieces = ordered.map(([start, , text], index) => source.slice(ordered[index - 1]?.[1] ?? 0, start) + text);
  return pieces.join("") + source.slice(ordered.at(-1)?.[1] ?? 0);
}

import { postOrder, reachable } from "mrd/plugin";
import type { FileChange, Fingerprint } from "../key/fingerprint.ts";

function combine(changes: readonly FileChange[]): FileChange | undefined {
  if (changes.length < 2) return changes[0];
  // A real edit comes first, since messages name the first file.
  const ordered = changes.toSorted((a, b) => Number(a.isContentSame) - Number(b.isContentSame));
  return {
    touched: [...new Set(ordered.flatMap(({ touched }) => touched))],
    isContentSame: changes.every(({ isContentSame }) => isContentSame),
  };
}

/** Each fingerprint in `roots` or below them that no longer holds, with what changed. */
export function findChanges(roots: readonly Fingerprint[]): Map<Fingerprint, FileChange> {
  const changes = new Map<Fingerprint, FileChange>();
  for (const node of reachable(roots, ({ sources }) => sources))
    if (node.files && node.files.upToDate() !== node) changes.set(node, node.files.changeSince(node));
  if (changes.size === 0) return changes;
  for (const node of postOrder(roots, ({ sources }) => sources)) {
    const change = combine(node.sources.flatMap((each) => changes.get(each) ?? []));
    if (change) changes.set(node, change);
  }
  return changes;
}

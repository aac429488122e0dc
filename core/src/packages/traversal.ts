// Walks over any directed graph: packages, tasks or files.

/**
 * Lists each node once, after all the nodes that it leads to. It keeps its own stack, so a deep graph cannot overflow.
 */
export function postOrder<T>(starts: Iterable<T>, next: (node: T) => readonly T[], onCycle?: (loop: T[]) => void): T[] {
  const done = new Set<T>();
  const depthOf = new Map<T, number>();
  const stack: { node: T; targets: readonly T[]; at: number }[] = [];
  const enter = (node: T): void => {
    if (done.has(node)) return;
    const depth = depthOf.get(node);
    if (depth !== undefined) onCycle?.(stack.slice(depth).map((frame) => frame.node));
    else depthOf.set(node, stack.push({ node, targets: next(node), at: 0 }) - 1);
  };
  for (const start of starts) {
    enter(start);
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.at < top.targets.length) enter(top.targets[top.at++] as T);
      else {
        done.add(top.node);
        stack.pop();
      }
    }
  }
  return [...done];
}

/** The nodes in `starts`, and every node that they lead to. */
export function reachable<T>(starts: Iterable<T>, next: (node: T) => Iterable<T>): Set<T> {
  const seen = new Set(starts);
  for (const node of seen) for (const target of next(node)) seen.add(target);
  return seen;
}

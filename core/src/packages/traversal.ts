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

/** The groups of nodes that all lead to each other, each group after those that it leads to. A node in no loop is its own group. */
export function stronglyConnected<T>(starts: Iterable<T>, next: (node: T) => readonly T[]): T[][] {
  // Kosaraju's algorithm: walk the reversed edges, in reverse order of finishing.
  const order = postOrder(starts, next);
  const users = new Map<T, T[]>();
  for (const node of order) for (const target of next(node)) users.getOrInsert(target, []).push(node);
  const placed = new Set<T>();
  const groups: T[][] = [];
  for (const start of order.reverse()) {
    if (placed.has(start)) continue;
    const group = [...reachable([start], (node) => (users.get(node) ?? []).filter((user) => !placed.has(user)))];
    for (const member of group) placed.add(member);
    groups.push(group);
  }
  return groups.reverse();
}

import type { Graph, GraphEdge } from "./graph.ts";

/** Each package's dependencies are drawn once; "(*)" marks a repeat. */
export function toTree({ nodes, edges }: Graph): string[] {
  const outgoing = Map.groupBy(edges, (edge) => edge.from);
  const needed = new Set(edges.filter((edge) => !edge.envs).map((edge) => edge.to));
  const drawn = new Set<string>();
  const lines: string[] = [];
  const names = nodes.map((node) => node.name);
  // The second round finds the packages that only a cycle leads to.
  for (const root of [...names.filter((name) => !needed.has(name)), ...names]) {
    if (drawn.has(root)) continue;
    const stack: { edge: Omit<GraphEdge, "from">; lead: string; indent: string }[] = [
      { edge: { to: root, envs: null }, lead: "", indent: "" },
    ];
    for (let item = stack.pop(); item; item = stack.pop()) {
      const { edge, lead, indent } = item;
      const children = outgoing.get(edge.to) ?? [];
      const isRepeat = children.length > 0 && drawn.has(edge.to);
      lines.push(`${lead}${edge.to}${edge.envs ? ` (${edge.envs.join(", ")})` : ""}${isRepeat ? " (*)" : ""}`);
      // An env dependency's own dependencies are drawn elsewhere, under that package's own entry.
      if (isRepeat || edge.envs) continue;
      drawn.add(edge.to);
      for (const [index, child] of children.toReversed().entries()) {
        stack.push({
          edge: child,
          lead: indent + (index === 0 ? "└── " : "├── "),
          indent: indent + (index === 0 ? "    " : "│   "),
        });
      }
    }
  }
  return lines;
}

export function toDot({ nodes, edges }: Graph): string[] {
  const quote = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replace(/\p{Cc}/gu, " ")}"`;
  // Graphviz reads entities in what it displays.
  const shown = (text: string): string => quote(text.replaceAll("&", "&amp;"));
  return [
    "digraph packages {",
    "  node [shape=box];",
    ...nodes.map(
      ({ name, tags }) =>
        `  ${quote(name)} [label=${shown(name)}${tags.length > 0 ? `, tooltip=${shown(tags.join(", "))}` : ""}];`,
    ),
    ...edges.map(
      ({ from, to, envs }) =>
        `  ${quote(from)} -> ${quote(to)}${envs ? ` [style=dashed, label=${shown(envs.join(", "))}]` : ""};`,
    ),
    "}",
  ];
}

export function toMermaid({ nodes, edges }: Graph): string[] {
  // Names such as "end" are keywords, so nodes get numbers. All else that could be markup becomes an entity.
  const ids = new Map(nodes.map(({ name }, index) => [name, `n${index}`]));
  const quote = (text: string): string =>
    `"${text.replace(/[^\p{L}\p{N} ,_-]|(?<![\p{L}\p{N}])[_-]|_(?![\p{L}\p{N}])/gu, (char) => `#${char.codePointAt(0)};`)}"`;
  return [
    "flowchart TD",
    ...nodes.map(({ name }) => `  ${ids.get(name)}[${quote(name)}]`),
    ...edges.map(
      ({ from, to, envs }) => `  ${ids.get(from)} ${envs ? `-.->|${quote(envs.join(", "))}|` : "-->"} ${ids.get(to)}`,
    ),
  ];
}

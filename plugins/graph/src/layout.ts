import dagre from "@dagrejs/dagre";
import { postOrder } from "mrd/plugin";
import type { Graph, GraphEdge } from "./graph.ts";

export interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}

export interface Layout {
  /** By name; x and y are the centre. */
  boxes: Map<string, Box>;
  /** The edges that were routed. The rest are drawn straight from box to box. */
  routes: Map<GraphEdge, Point[]>;
}

const CHAR_WIDTH = 7.9;
/** The layout's cost grows with the layers that edges cross, so past this only edges between neighbours guide it. */
const MAX_CROSSED_LAYERS = 600;

/** How many layers each edge crosses, when each package stands just above its highest dependency. */
function spansOf({ nodes, edges }: Graph): Map<GraphEdge, number> {
  const outgoing = Map.groupBy(
    edges.filter((edge) => !edge.envs),
    (edge) => edge.from,
  );
  const targetsOf = (name: string): string[] => outgoing.get(name)?.map((edge) => edge.to) ?? [];
  const layer = new Map<string, number>();
  for (const name of postOrder(
    nodes.map((node) => node.name),
    targetsOf,
  )) {
    layer.set(
      name,
      targetsOf(name).reduce((highest, target) => Math.max(highest, (layer.get(target) ?? -1) + 1), 0),
    );
  }
  return new Map(edges.map((edge) => [edge, (layer.get(edge.from) ?? 0) - (layer.get(edge.to) ?? 0)]));
}

/** Keeps each layer's order, but not the gaps that straighten edges: they make a large graph several times taller. */
function closeGaps(boxes: Iterable<Box>): void {
  for (const layer of Map.groupBy(boxes, ({ x }) => Math.round(x)).values()) {
    for (const [index, box] of layer.sort((a, b) => a.y - b.y).entries())
      box.y = (index - layer.length / 2) * (box.height + 10);
  }
}

export function layOut(graph: Graph): Layout {
  const spans = spansOf(graph);
  const isLarge = spans.values().reduce((sum, span) => sum + Math.abs(span), 0) > MAX_CROSSED_LAYERS;
  const guides = graph.edges.filter(
    (edge) => edge.from !== edge.to && (!isLarge || (spans.get(edge) === 1 && !edge.envs)),
  );
  // Nodes are numbered, because the library keeps them in plain objects, where a name such as "__proto__" would break.
  const ids = new Map(graph.nodes.map(({ name }, index) => [name, `n${index}`]));
  const idOf = (name: string): string => ids.get(name) as string;
  const drawing = new dagre.graphlib.Graph();
  drawing.setGraph({ rankdir: "LR", nodesep: 14, ranksep: 70, ranker: isLarge ? "longest-path" : "network-simplex" });
  for (const { name } of graph.nodes)
    drawing.setNode(idOf(name), { width: Math.ceil(Bun.stringWidth(name) * CHAR_WIDTH) + 24, height: 30 });
  for (const { from, to } of guides) drawing.setEdge(idOf(from), idOf(to), {});
  dagre.layout(drawing);
  const boxes = new Map(graph.nodes.map(({ name }) => [name, drawing.node(idOf(name)) as Box]));
  if (isLarge) closeGaps(boxes.values());
  return {
    boxes,
    routes: new Map(
      isLarge ? [] : guides.map((edge) => [edge, drawing.edge(idOf(edge.from), idOf(edge.to)).points as Point[]]),
    ),
  };
}

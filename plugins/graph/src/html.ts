import { plural } from "mrd/plugin";
import type { Graph, GraphEdge } from "./graph.ts";
import { type Box, type Layout, layOut, type Point } from "./layout.ts";
import style from "./page.css" with { type: "text" };
import script from "./page.js" with { type: "text" };

const at = ({ x, y }: Point): string => `${Math.round(x)} ${Math.round(y)}`;

function pathOf(edge: GraphEdge, { boxes, routes }: Layout): string {
  const route = routes.get(edge);
  if (route) {
    // Each inner point steers a curve between the middles of its two segments.
    const curves = route.slice(1, -1).map((point, index) => {
      const next = route[index + 2] as Point;
      return `Q${at(point)} ${at(index + 3 === route.length ? next : { x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 })}`;
    });
    return `M${at(route[0] as Point)}${curves.join("") || `L${at(route[1] as Point)}`}`;
  }
  const [from, to] = [boxes.get(edge.from), boxes.get(edge.to)] as [Box, Box];
  const [start, end] = [
    { x: from.x + from.width / 2, y: from.y },
    { x: to.x - to.width / 2, y: to.y },
  ];
  return `M${at(start)}C${at({ ...start, x: start.x + 50 })} ${at({ ...end, x: end.x - 50 })} ${at(end)}`;
}

/** One page that needs no network. Users' text reaches it only escaped, and its script puts text in as text. */
export function toHtml(graph: Graph): string {
  const layout = layOut(graph);
  const text = Bun.escapeHTML;
  const index = new Map(graph.nodes.map(({ name }, position) => [name, position]));
  const edges = graph.edges.map((edge) => {
    const title = edge.envs ? `<title>${text(`only in ${edge.envs.join(", ")}`)}</title>` : "";
    return `<path class="edge${edge.envs ? " env" : ""}" data-from="${index.get(edge.from)}" data-to="${index.get(edge.to)}" d="${pathOf(edge, layout)}">${title}</path>`;
  });
  const nodes = graph.nodes.map(({ name, path, tags }) => {
    const { x, y, width, height } = layout.boxes.get(name) as Box;
    const data = `data-name="${text(name)}" data-path="${text(path)}" data-tags="${text(tags.join(", "))}"`;
    const shape = `<rect x="${-width / 2}" y="${-height / 2}" width="${width}" height="${height}" rx="6"/>`;
    return `<g class="node" transform="translate(${at({ x, y })})" ${data}>${shape}<text>${text(name)}</text></g>`;
  });
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Package graph</title>
<style>${style}</style>
<aside>
<h1>${plural(graph.nodes.length, "package")}</h1>
<input type="search" placeholder="Search names, tags and paths" aria-label="Search" autofocus>
<p class="legend"><span class="dependency">dependency</span> <span class="dependent">dependent</span> <span class="env">some envs only</span></p>
<div id="details" aria-live="polite"></div>
</aside>
<svg role="img" aria-label="Package graph">
<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L8 4L0 8z"/></marker>
<g id="scene">
${[...edges, ...nodes].join("\n")}
</g>
</svg>
<script type="module">${script}</script>
</html>`;
}

const svg = document.querySelector("svg");
const scene = document.querySelector("#scene");
const search = document.querySelector("input");
const details = document.querySelector("#details");
const nodes = [...document.querySelectorAll(".node")].map((element) => ({
  element,
  ...element.dataset,
  outgoing: [],
  incoming: [],
}));
const edges = [...document.querySelectorAll(".edge")].map((element) => {
  const edge = {
    element,
    from: nodes[element.dataset.from],
    to: nodes[element.dataset.to],
    isEnv: element.classList.contains("env"),
  };
  edge.from.outgoing.push(edge);
  edge.to.incoming.push(edge);
  return edge;
});
const view = { x: 0, y: 0, scale: 1 };

function move(change) {
  Object.assign(view, change);
  scene.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale})`);
}

function centre(x, y, scale) {
  move({ scale, x: svg.clientWidth / 2 - x * scale, y: svg.clientHeight / 2 - y * scale });
}

function fit() {
  const { x, y, width, height } = scene.getBBox();
  centre(
    x + width / 2,
    y + height / 2,
    Math.min(1.5, svg.clientWidth / (width + 60), svg.clientHeight / (height + 60)),
  );
}

function goTo(node) {
  const { e, f } = node.element.transform.baseVal[0].matrix;
  centre(e, f, Math.max(view.scale, 0.8));
  select(node);
}

function tag(name, textContent) {
  return Object.assign(document.createElement(name), { textContent });
}

function list(title, members) {
  const buttons = members.map((node) => Object.assign(tag("button", node.name), { onclick: () => goTo(node) }));
  return [tag("h3", `${title} (${members.length})`), ...buttons];
}

/** The edges that loading follows. An env dependency counts only for the package that declares it. */
function trace(start, side) {
  const lit = new Set();
  const reached = new Set([start]);
  for (const node of reached) {
    for (const edge of node[side]) {
      if (side === "outgoing" && edge.isEnv && node !== start) continue;
      lit.add(edge);
      if (side === "outgoing") reached.add(edge.to);
      else if (!edge.isEnv) reached.add(edge.from);
    }
  }
  return lit;
}

function mark(element, states) {
  for (const state of ["selected", "dependency", "dependent", "direct", "match", "dim"])
    element.classList.toggle(state, Boolean(states[state]));
}

function select(chosen) {
  const [down, up] = [trace(chosen, "outgoing"), trace(chosen, "incoming")];
  const dependencies = new Set([...down].map((edge) => edge.to));
  const dependents = new Set([...up].map((edge) => edge.from));
  for (const node of nodes) {
    const [selected, dependency, dependent] = [node === chosen, dependencies.has(node), dependents.has(node)];
    mark(node.element, { selected, dependency, dependent, dim: !selected && !dependency && !dependent });
  }
  for (const edge of edges) {
    const direct = edge.from === chosen || edge.to === chosen;
    mark(edge.element, {
      dependency: down.has(edge),
      dependent: up.has(edge),
      direct,
      dim: !down.has(edge) && !up.has(edge),
    });
  }
  details.replaceChildren(
    tag("h2", chosen.name),
    tag("div", chosen.path),
    tag("div", chosen.tags && `Tags: ${chosen.tags}`),
    tag("p", `Loads ${dependencies.size}; loaded by ${dependents.size}.`),
    ...list(
      "Direct dependencies",
      chosen.outgoing.map((edge) => edge.to),
    ),
    ...list(
      "Direct dependents",
      chosen.incoming.map((edge) => edge.from),
    ),
  );
}

function filter() {
  const query = search.value.trim().toLowerCase();
  const found = new Set(
    nodes.filter(({ name, tags, path }) => `${name}\n${tags}\n${path}`.toLowerCase().includes(query)),
  );
  for (const node of nodes) mark(node.element, { match: query && found.has(node), dim: !found.has(node) });
  for (const edge of edges) mark(edge.element, { dim: query });
  const help = tag("p", "Click a package. Drag to move, scroll to zoom, Esc to reset.");
  details.replaceChildren(...(query ? [] : [help]), ...list(query ? "Matches" : "Packages", [...found]));
  return [...found].find(({ name }) => name.toLowerCase() === query) ?? [...found][0];
}

search.oninput = filter;
document.onkeydown = ({ key, target }) => {
  const best = key === "Enter" && target === search && filter();
  if (best) goTo(best);
  if (key !== "Escape") return;
  search.value = "";
  filter();
  fit();
};

let travelled = 0;
svg.onpointerdown = () => {
  travelled = 0;
};
svg.onpointermove = ({ buttons, movementX, movementY }) => {
  if (buttons !== 1) return;
  travelled += Math.hypot(movementX, movementY);
  move({ x: view.x + movementX, y: view.y + movementY });
};
svg.onclick = ({ target }) => {
  if (travelled > 4) return;
  const node = nodes.find(({ element }) => element.contains(target));
  if (!node) filter();
  else if (view.scale < 0.4) goTo(node);
  else select(node);
};
svg.onwheel = (event) => {
  event.preventDefault();
  const { left, top } = svg.getBoundingClientRect();
  const [x, y] = [event.clientX - left, event.clientY - top];
  const factor = Math.exp(-event.deltaY / 500);
  move({ scale: view.scale * factor, x: x - (x - view.x) * factor, y: y - (y - view.y) * factor });
};

// Thousands of edges at full strength would hide the packages.
svg.style.setProperty("--edges", Math.max(0.12, Math.min(1, 200 / edges.length)));
filter();
fit();

import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { MANAGERS, manifests, toolsFor } from "../rig/managers.ts";
import { Folder } from "../rig/project.ts";
import { holds } from "../rig/property.ts";

// The real Turborepo judges which packages random selectors give in random graphs.
const PACKAGES = ["apps/web", "apps/docs", "apps/admin", "libs/ui", "libs/db", "libs/core", "tools/lint"].map(
  (dir) => ({
    dir,
    name: dir.startsWith("libs") ? `@shop/${dir.slice(5)}` : dir.split("/")[1],
  }),
);
const index = fc.nat(PACKAGES.length - 1);
const name = fc.oneof(
  index.map((at) => PACKAGES[at].name),
  fc.constantFrom("@shop/*", "*i*", "*"),
);
const dir = fc.constantFrom("./apps/*", "./libs/*", "./libs/ui", "./*/d*");
const range = fc.constantFrom("[main]", "[HEAD]", "[HEAD^1]", "[main...HEAD]", "[HEAD~1...main]");
const core = fc.oneof(
  name,
  name,
  dir.map((path) => `{${path}}`),
  range,
  fc.tuple(dir, range).map(([path, refs]) => `{${path}}${refs}`),
  fc.tuple(name, fc.constantFrom("", "..."), range).map((parts) => parts.join("")),
);
const graphSelector = fc.tuple(fc.constantFrom("", "", "...", "...^"), core, fc.constantFrom("", "", "...", "^..."));
const selector = fc
  .tuple(
    fc.constantFrom("", "", "", "!"),
    fc.oneof(
      dir,
      graphSelector.map((parts) => parts.join("")),
      graphSelector.map((parts) => parts.join("")),
    ),
  )
  .map((parts) => parts.join(""));

function repositoryOf(edges, [onMain, onBranch, uncommitted]) {
  const manifestOf = (pkg, at) => {
    const targets = edges.filter(([from, to]) => from === at && to > at);
    const links = (isDev) =>
      Object.fromEntries(targets.filter((edge) => edge[2] === isDev).map(([, to]) => [PACKAGES[to].name, "*"]));
    return [pkg.dir, { name: pkg.name, version: "1.0.0", dependencies: links(false), devDependencies: links(true) }];
  };
  const p = new Folder({
    ...manifests({
      ".": { name: "root", packageManager: "npm@10.0.0", workspaces: ["*/*"] },
      ...Object.fromEntries(PACKAGES.map(manifestOf)),
    }),
    "package-lock.json": '{ "lockfileVersion": 3, "packages": {} }',
    "turbo.json": "{}",
    ".gitignore": ".turbo\nnode_modules",
  }).commit();
  const edit = (at, file) => p.write({ [`${PACKAGES[at].dir}/${file}`]: "" });
  // main goes on after the branch has left it.
  p.git("branch", "work");
  edit(onMain, "main.txt").commit().git("checkout", "-q", "work");
  edit(onBranch, "branch.txt").commit();
  return edit(uncommitted, "new.txt");
}

test("mrd and Turborepo select the same packages", async () => {
  const { run } = toolsFor(MANAGERS.npm);
  const edges = fc.array(fc.tuple(index, index, fc.boolean()), { minLength: 8, maxLength: 20, size: "max" });
  const selections = fc.array(fc.array(selector, { minLength: 1, maxLength: 3 }), { minLength: 15, maxLength: 15 });
  const property = fc.property(edges, fc.tuple(index, index, index), selections, (graph, edits, lists) => {
    const p = repositoryOf(graph, edits);
    for (const list of lists) {
      const filters = list.map((each) => `--filter=${each}`);
      const { items } = run(p, `turbo ls --output=json '${filters.join("' '")}'`).json.packages;
      // Where plain filters leave nothing, mrd says so with an error.
      const { stdout, stderr, lines } = p.mrd(["ls", ...filters]);
      expect([list, lines, stdout === "" ? stderr.replace(/^.*MRD_NO_MATCH.*$/s, "") : ""]).toEqual([
        list,
        items.map((item) => item.name).sort(),
        "",
      ]);
    }
  });
  await holds(property, 3);
});

// Random edits in two checkouts that share a server. After each, a traced build must leave what a clean one does.
import { expect, test } from "bun:test";
import { cpSync } from "node:fs";
import * as fc from "fast-check";
import { serveWriteOnce } from "../rig/cache-server.ts";
import { tree } from "../rig/cached.ts";
import { workspace } from "../rig/managers.ts";
import { Folder } from "../rig/project.ts";
import { holds } from "../rig/property.ts";
import { cannotTrace, TRACED, withEnv } from "../rig/traced.ts";

/** No script's text shows what it reads. */
const SCRIPTS = {
  // It probes for the first of several files, and follows a link.
  probe: `mkdir -p dist; d=../../data
    for f in x y $d/x $d/sub/x; do if [ -f $f ]; then cat $f; break; fi; done > dist/first
    cat $d/hop $d/dir/x > dist/linked 2>/dev/null || :`,
  // It lists folders, and renames a whole folder into place.
  list: `rm -rf dist.state; mkdir dist.state; d=../../data
    for f in $d/*; do if [ -f $f ]; then cp $f dist.state/; fi; done
    ls $d/sub > dist.state/names 2>/dev/null; cat ../probe/dist/first > dist.state/first
    rm -rf dist; mv dist.state dist`,
  // It keeps state, and writes again only what that does not vouch for.
  state: `mkdir -p dist; d=../../data; : > dist/new
    for f in x y; do
      line="$f=$(cat $d/$f 2>/dev/null)"; echo "$line" >> dist/new
      grep -qsxF "$line" dist/old || echo "$line" > dist/$f
    done
    mv dist/new dist/old`,
};
const NAMES = Object.keys(SCRIPTS);

function checkout(isConfigured) {
  const build = "sh build.sh";
  const table = NAMES.map((name) => [
    name,
    { scripts: { build }, dependencies: name === "list" ? { probe: "*" } : {} },
  ]);
  const turbo = JSON.stringify({ tasks: { build: { dependsOn: ["^build"], outputs: ["dist/**"] } } });
  return workspace(Object.fromEntries(table), {
    ...Object.fromEntries(NAMES.map((name) => [`p/${name}/build.sh`, SCRIPTS[name]])),
    ...(isConfigured && { "turbo.json": turbo }),
    ".gitignore": "dist\n*.state\n",
    "data/x": "1",
  }).commit();
}

const write = (paths, contents) =>
  fc.record({ path: fc.constantFrom(...paths), content: fc.constantFrom(...contents) });
const EDIT = fc.oneof(
  { weight: 4, arbitrary: write(["data/x", "data/y", "data/sub/x", "data/other/x", "p/probe/y"], ["1", "2", null]) },
  write(["data/hop"], [{ link: "x" }, { link: "sub/x" }, { link: "dir/x" }, "3", null]),
  write(["data/dir"], [{ link: "sub" }, { link: "other" }, null]),
  write([...NAMES.map((name) => `p/${name}/dist`), "data/sub", ".mrd"], [null]),
  write(["p/probe/dist/first", "p/list/dist/x", "p/list/dist/stray"], ["edited", null]),
);
const STEPS = fc.array(fc.record({ edit: EDIT, inFirst: fc.boolean(), inBoth: fc.boolean() }), {
  minLength: 10,
  maxLength: 14,
});

const outputsOf = (p) => Object.fromEntries(NAMES.map((name) => [name, tree(p, `p/${name}/dist`)]));

function cleanOutputs(p) {
  const copy = new Folder();
  cpSync(p.root, copy.root, {
    recursive: true,
    verbatimSymlinks: true,
    filter: (path) => !/\/(?:\.mrd|\.git|dist)$/.test(path),
  });
  for (const name of NAMES) copy.sh("sh build.sh", { ...TRACED, cwd: `p/${name}` });
  const outputs = outputsOf(copy);
  copy.write({ ".": null });
  return outputs;
}

test.skipIf(cannotTrace).each([
  ["tasks with declared outputs", true],
  ["scripts that nothing configures", false],
])("%s give a clean build's outputs after every step", async (_, isConfigured) => {
  const hits = new Set();
  const property = fc.asyncProperty(STEPS, async (steps) => {
    const options = withEnv({ MRD_CACHE_URL: serveWriteOnce().url, MRD_CACHE_TOKEN: "t" });
    const checkouts = [checkout(isConfigured), checkout(isConfigured)];
    for (const { edit, inFirst, inBoth } of steps) {
      for (const p of (inFirst ? checkouts : checkouts.toReversed()).slice(0, inBoth ? 2 : 1)) {
        p.write({ [edit.path]: null }).write({ [edit.path]: edit.content });
        const { json, stderr } = await p.start("build --json", options).ended;
        expect(json.ok, stderr).toBe(true);
        expect(outputsOf(p), stderr).toEqual(cleanOutputs(p));
        for (const { cache } of json.results) hits.add(cache.hit);
      }
    }
    for (const p of checkouts) p.write({ ".": null });
  });
  await holds(property, 1);
  expect(hits).toEqual(new Set([null, "local", "remote"]));
});

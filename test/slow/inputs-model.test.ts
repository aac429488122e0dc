import { expect, test } from "bun:test";
import { cpSync, existsSync, renameSync } from "node:fs";
import * as fc from "fast-check";
import { tree } from "../rig/cached.ts";
import { config, Folder, packages, project, tsconfig } from "../rig/project.ts";
import { holds } from "../rig/property.ts";

// Random work on a real repository. After each step the cache, --since and prune must all agree with the files.
const NAMES = ["a", "lib", "other"];
const BUILD = `mkdir -p dist
  for f in src/*; do if [ -f "$f" ] && ! git check-ignore -q "$f" 2>/dev/null; then cat "$f" > "dist/\${f#src/}"; fi; done
  mrd eval "[$MRD_PACKAGE.Main, $MRD_PACKAGE.Generated].join()" > dist/value 2>/dev/null || echo broken > dist/value
  [ $MRD_PACKAGE != a ] || cat ../lib/dist/value > dist/from-lib`;
const TASKS = {
  build: { command: BUILD, dependsOn: ["^build"], cache: { outputs: ["dist/**"] } },
  lint: { command: ":", cache: true },
};

const FIELDS = "class Base { constructor() { this.id = 7; } } class Row extends Base { id; }";
const main = (from) => `import value from "${from}"; ${FIELDS} export const Main = value + ":" + new Row().id;`;
const base = (word) => tsconfig({ useDefineForClassFields: word === "1", paths: { "~/*": ["../shared/*"] } });

const pkg = fc.constantFrom(...NAMES);
const word = fc.constantFrom("1", "2", "3");
const source = fc.tuple(pkg, fc.constantFrom("x", "y")).map(([name, file]) => `${name}/src/${file}`);
const sharedModule = fc.constantFrom("shared/rate.ts", "shared/rate/index.ts", "shared/deep.ts");
const orNull = (arbitrary) => fc.oneof(arbitrary, arbitrary, fc.constant(null));
const write = (path, content) => fc.tuple(path, content).map(([name, text]) => ({ write: name, text }));
const inPackage = (path) => pkg.map((name) => `${name}/${path.replace("*", name)}`);

const STEP = fc.oneof(
  write(source, orNull(word)),
  write(
    source,
    fc.constantFrom({ link: "../../shared/data" }, { link: "../../shared/hop" }, { link: "../Package.ts" }),
  ),
  write(fc.constant("shared/data"), orNull(word)),
  write(fc.constant("shared/hop"), fc.constantFrom({ link: "data" }, "4", null)),
  write(sharedModule, orNull(word.map((text) => `export default ${text};`))),
  write(fc.constant("shared/rate.ts"), fc.constant('export { default } from "./deep";')),
  write(
    inPackage("package/*/Main.ts"),
    fc.constantFrom("../../../shared/rate", "../../../shared/deep.ts", "~/rate").map(main),
  ),
  write(
    inPackage("package/*/Generated.ts"),
    word.map((text) => `export default ${text};`),
  ),
  write(inPackage("tsconfig.json"), orNull(fc.constant('{ "extends": "../tooling/base.json" }'))),
  write(fc.constant("tooling/base.json"), word.map(base)),
  write(
    fc.constant(".gitignore"),
    fc.subarray(["dist", "y", "mine"]).map((rules) => ["Generated.ts", ...rules].join("\n")),
  ),
  write(inPackage(".gitignore"), orNull(fc.constantFrom("!dist", "!y", "src/x", "dist/"))),
  write(fc.oneof(inPackage("dist/mine"), inPackage("dist/x")), orNull(word)),
  write(inPackage("dist"), fc.constant(null)),
  fc.tuple(source, source).map(([from, to]) => ({ rename: from, to })),
  fc.constant({ commit: true }),
  fc.nat(5).map((index) => ({ checkout: index })),
);

function newRepository() {
  return project({
    "MonoRepoConfig.ts": config(`{ tasks: ${JSON.stringify(TASKS)}, loader: { inflector: (name) => name } }`),
    ...packages({ a: ["lib"], lib: [], other: [] }),
    ...Object.fromEntries(NAMES.map((name) => [`${name}/package/${name}/Main.ts`, main("../../../shared/rate")])),
    ".gitignore": "Generated.ts\ndist",
    "a/src/x": "1",
    "shared/rate.ts": "export default 1;",
    "shared/data": "1",
    "tooling/base.json": base("1"),
  });
}

/** The key of each package's lint, which has no outputs and waits for nothing. */
function keysOf(p) {
  p.ok("tasks run lint");
  const last = new Map(JSON.parse(p.read(".mrd/cache/last").split("\n")[1]));
  return Object.fromEntries(NAMES.map((name) => [name, last.get(`${name}:lint`)]));
}

const outputsOf = (p, names) => Object.fromEntries(names.map((name) => [name, tree(p, `${name}/dist`)]));

function uncachedOutputs(p) {
  const copy = new Folder();
  cpSync(p.root, copy.root, {
    recursive: true,
    verbatimSymlinks: true,
    filter: (path) => !/\/(?:\.mrd|dist)$/.test(path),
  });
  copy.ok("tasks run build --force");
  const outputs = outputsOf(copy, NAMES);
  copy.write({ ".": null });
  return outputs;
}

function checkAll(p, baseKeys) {
  const expected = uncachedOutputs(p);
  const visible = p.git("ls-files", "-co", "--exclude-standard").split("\n");
  const usersFiles = visible.filter((path) => p.has(path) && (!path.includes("/dist/") || path.endsWith("/mine")));
  const contents = () => usersFiles.map((path) => [path, p.has(path) && p.read(path)]);
  const before = contents();
  p.ok("tasks run build");
  expect(outputsOf(p, NAMES)).toMatchObject(expected);
  expect(contents()).toEqual(before);

  const keys = keysOf(p);
  const selected = p.ok("packages list --since HEAD").lines;
  expect(NAMES.filter((name) => keys[name] !== baseKeys[name] && !selected.includes(name))).toEqual([]);

  const pruned = new Folder();
  p.ok(`packages prune a --out ${pruned.root}`);
  // The task asks git which sources to pass over. All that were copied count.
  pruned.write({ "a/dist": null, "lib/dist": null }).ok("tasks run build");
  expect(outputsOf(pruned, ["a", "lib"])).toEqual({ a: expected.a, lib: expected.lib });
  pruned.write({ ".": null });
}

test("the cache, --since and prune agree with the files after every step", async () => {
  const property = fc.property(fc.array(STEP, { minLength: 8, maxLength: 12 }), (steps) => {
    const p = newRepository();
    const commits = [];
    let head = {};
    const commit = () => {
      head = { id: p.commit().git("rev-parse", "HEAD"), keys: keysOf(p) };
      commits.push(head);
    };
    commit();
    for (const step of steps) {
      if (step.commit) commit();
      else if (step.checkout !== undefined) {
        head = commits[step.checkout % commits.length];
        p.git("checkout", "-qf", head.id);
      } else if (step.rename) {
        const canMove = existsSync(p.path(step.rename)) && p.has(`${step.to.split("/")[0]}/src`);
        if (canMove) renameSync(p.path(step.rename), p.path(step.to));
      } else p.write({ [step.write]: null }).write({ [step.write]: step.text });
      checkAll(p, head.keys);
    }
    p.write({ ".": null });
  });
  await holds(property, 1);
});

// Each way in which a package can name a file outside its folder. The cache, --since and pruning must all know the file.

import { describe, expect, test } from "bun:test";
import { Folder, tsconfig } from "../rig/project.ts";

const json = JSON.stringify;

/** The workspaces a and b under Turborepo, where `scripts` are those of a. */
function workspace(files, scripts = { build: "true" }, tasks = { build: {}, lint: {} }) {
  return new Folder({
    "package.json": json({ name: "root", workspaces: ["p/*"] }),
    "turbo.json": json({ tasks }),
    ".gitignore": "dist\ngen\n.svelte-kit\n*.local*",
    "p/a/package.json": json({ name: "a", scripts }),
    "p/b/package.json": json({ name: "b", scripts: { build: "true" } }),
    ...files,
  }).commit();
}

const run = (p, tasks = "build") => p.ok(`tasks run ${tasks} --json`).statuses;
const changed = (p) => p.ok("packages list --since HEAD").lines;
const main = (text, ending = "js") => ({ [`p/a/main.${ending}`]: text });
const aliasing = tsconfig({ paths: { "@x/*": ["../../x/*"] } });

describe.each([
  ["an import after a string that ends in from", "x/a.js", main('log("from " + (await import("../../x/a.js")).a)')],
  ["an import between comments", "x/a.js", main('import(/* a */ b); import("../../x/a.js"); import(/* c */ "d")')],
  ["an alias of require", "x/a.js", main('const load = require; load("../../x/a.js")')],
  ["the declarations beside a script", "x/a.d.ts", { ...main('import "../../x/a.js"', "ts"), "x/a.js": "" }],
  ["the declarations beside a module", "x/a.d.mts", { ...main('import "../../x/a.mjs"', "ts"), "x/a.mjs": "" }],
  ["a tsconfig's files", "x/env.d.ts", { "p/a/tsconfig.json": tsconfig({}, { files: ["../../x/env.d.ts"] }) }],
  ["a tsconfig's include", "x/deep/a.ts", { "p/a/tsconfig.json": tsconfig({}, { include: ["src", "../../x"] }) }],
  ["JSDoc", "x/a.d.ts", main('/** @type {import("../../x/a").A} */ let a;')],
  ["import.meta.glob", "x/deep/a.md", main('import.meta.glob("../../x/**/*.md")')],
  ["a mock's path", "x/a.js", main('vi.mock("../../x/a.js")')],
  ["@import", "x/a.css", main('@import "../../x/a.css";', "css")],
  ["@use of a partial", "x/_a.scss", main('// it\'s here\n@use "../../x/a";', "scss")],
  ["url()", "x/a.png", main("p { background: url(../../x/a.png?v=1) }", "css")],
  ["a page's script", "x/a.js", main('<script src="../../x/a.js"></script>', "html")],
  ["a component's style", "x/a.css", main('<style>@import "../../x/a.css";</style>', "vue")],
  ["a folder's main", "x/lib/a.js", { ...main('require("../../x")'), "x/package.json": json({ main: "lib/a" }) }],
  ["a script beside a source of its name", "x/a.js", { ...main('require("../../x/a")'), "x/a.ts": "" }],
  ["an import with a fragment", "x/a.js", main('import("../../x/a.js#b")')],
  ["an escaped address", "x/a b.png", main('p { background: url("../../x/a%20b.png") }', "css")],
  ["a reference with another attribute", "x/a.d.ts", main('/// <reference preserve="true" path="../../x/a.d.ts" />')],
  ["a computed location", "x/a.txt", main('new URL("../../x/" + name, import.meta.url)')],
  ["a glob's base", "x/a.md", main('import.meta.glob("./*.md", { base: "../../x" })')],
  ["Tailwind's source()", "x/a.html", main('@import "tailwindcss" source("../../x");', "css")],
  ["an alias with a query", "x/a.txt", { ...main('import "@x/a.txt?raw"', "ts"), "p/a/tsconfig.json": aliasing }],
  ["an alias of a second tsconfig", "x/a.ts", { ...main('import "@x/a"', "ts"), "p/a/tsconfig.build.json": aliasing }],
  ["an alias of a jsconfig", "x/a.js", { ...main('import "@x/a"'), "p/a/jsconfig.json": aliasing }],
  ["an included JSON file", "x/a.json", { "p/a/tsconfig.json": tsconfig({}, { include: ["../../x/*.json"] }) }],
  ["an included component", "x/a.vue", { "p/a/tsconfig.json": tsconfig({}, { include: ["../../x/**/*.vue"] }) }],
  ["a tsconfig's types", "x/a.d.ts", { "p/a/tsconfig.json": tsconfig({ types: ["../../x/a"] }) }],
  ["a tsconfig's typeRoots", "x/a/index.d.ts", { "p/a/tsconfig.json": tsconfig({ typeRoots: ["../../x"] }) }],
  [
    "a tsconfig's references",
    "x/a.ts",
    { "p/a/tsconfig.json": tsconfig({}, { references: [{ path: "../../x" }] }), "x/tsconfig.json": "{}" },
  ],
  [
    "a named tsconfig that also governs a named file",
    "x/a.ts",
    { "c/tsconfig.json": json({ include: [".", "../x"] }), "c/a.ts": "" },
    { build: ": ../../c/a.ts -p ../../c/tsconfig.json" },
  ],
  ["a tsconfig of any name", "x/a.ts", { "c/t.json": json({ include: ["../x"] }) }, { build: ": -p ../../c/t.json" }],
  ["a script under node --run", "x/a.sh", {}, { build: "true || node --run other", other: ": ../../x/a.sh" }],
  ["a script under pnpm's pattern", "x/a.sh", {}, { build: "true || pnpm run /^o/", other: ": ../../x/a.sh" }],
  ["the config of a tool with a version", "p/.prettierrc", {}, { build: "true || npx prettier@3 ." }],
  ["Jest's rootDir", "x/a.js", { "p/a/jest.config.json": '{"preset":"<rootDir>/../../x/a.js"}' }, { build: ": jest" }],
  ["a script's word", "x/a.sh", {}, { build: ": ../../x/a.sh" }],
  ["a script's flag", "x/a.json", {}, { build: ": --config=../../x/a.json" }],
  ["a script's folder", "x/deep/a", {}, { build: ": -c '../../x/'" }],
  ["a script's glob", "x/a.txt", {}, { build: "cat ../../x/*.txt" }],
  ["a word after cd", "x/a.sh", { "p/a/sub/keep": "" }, { build: "cd sub && : ../../../x/a.sh" }],
  ["a pre script", "x/a.sh", {}, { prebuild: ": ../../x/a.sh", build: "true" }],
  ["a script that another starts", "x/a.sh", {}, { build: "true || npm run other", other: ": ../../x/a.sh" }],
  ["what a named config imports", "x/a.js", { "tool.mjs": 'import "./x/a.js"' }, { build: ": -c ../../tool.mjs" }],
  [
    "what a named Node script imports",
    "x/a.js",
    { tool: '#!/usr/bin/env node\nrequire("./x/a")' },
    { build: ": ../../tool" },
  ],
  ["a tool's config above", "p/.prettierrc", {}, { build: "true || prettier ." }],
  [
    "what a tool's config extends",
    "x/a.json",
    { "p/a/.eslintrc": '{"extends":"../../x/a.json"}' },
    { build: ": eslint" },
  ],
])("%s", (_, file, files, scripts = undefined) => {
  test("counts for the key, --since and pruning", () => {
    const p = workspace({ ...files, [file]: "1" }, scripts);
    run(p);
    p.write({ [file]: "2" });
    expect(run(p)).toEqual({ "a:build": "passed", "b:build": "cached" });
    expect(changed(p)).toEqual(["a"]);
    const pruned = new Folder();
    p.ok(`packages prune a --out ${pruned.root}`);
    expect(pruned.read(file)).toBe("2");
    expect(changed(p.write({ [file]: null }))).toEqual(["a"]);
  });
});

test.each([
  ["a tsconfig's include", { "p/a/tsconfig.json": tsconfig({}, { include: ["../../x/**/*.ts"] }) }],
  ["import.meta.glob", main('import.meta.glob("../../x/**/*.ts")')],
])("a new file under %s is a miss", async (_, files) => {
  const p = workspace({ ...files, "x/deep/a.ts": "" });
  await Bun.sleep(50);
  run(p);
  expect(run(p.write({ "x/deep/b.ts": "" }))["a:build"]).toBe("passed");
});

test("the declarations that the root's tsconfig includes count for every package, and its other files do not", () => {
  const p = workspace({ "tsconfig.json": tsconfig({}, { include: ["p", "x"] }), "x/env.d.ts": "", "x/script.ts": "" });
  expect(changed(p.write({ "x/script.ts": "1" }))).toEqual([]);
  expect(changed(p.write({ "x/env.d.ts": "1" }))).toEqual(["a", "b"]);
});

test("mrd's own declarations do not count, though a tsconfig includes them", () => {
  const p = workspace({ "p/a/tsconfig.json": tsconfig({}, { files: ["../../.mrd/types/project.d.ts"] }) });
  run(p);
  p.ok("types");
  expect(run(p)["a:build"]).toBe("cached");
});

test("a tool's config counts only for the task that names the tool", () => {
  const p = workspace({ "eslint.config.mjs": "" }, { build: "true", lint: ": eslint ." });
  run(p, "build lint");
  p.write({ "eslint.config.mjs": "1" });
  expect(run(p, "build lint")).toEqual({ "a:build": "cached", "a:lint": "passed", "b:build": "cached" });
});

test("an ignored file that a script names counts for the key alone", () => {
  const p = workspace({ "env.local": "1" }, { build: ": -e ../../env.local" });
  run(p);
  expect(run(p.write({ "env.local": "2" }))["a:build"]).toBe("passed");
  expect(changed(p)).toEqual([]);
});

test("the package.json above an imported file counts", () => {
  const p = workspace({ ...main('import "../../x/a.js"'), "x/a.js": "" });
  run(p);
  expect(run(p.write({ "x/package.json": json({ type: "module" }) }))["a:build"]).toBe("passed");
});

test.each([
  ["gen/*.txt", "p/a/gen/a.txt"],
  ["env*", "p/a/env.local"],
])("an ignored file that a script's %s matches counts for the key", (glob, file) => {
  const p = workspace({ [file]: "1" }, { build: `cat ${glob}` });
  run(p);
  expect(run(p.write({ [file]: "2" }))["a:build"]).toBe("passed");
});

test.each([
  ["by a redirection", "mkdir -p gen && echo $$ > gen/a && cat gen/a", { "p/a/gen/a": "" }],
  ["by a program", "sh make.sh && cat gen/a", { "p/a/make.sh": "mkdir -p gen; echo $$ > gen/a" }],
])("a script that writes an ignored file %s and then reads it is cached", (_, build, files) => {
  const p = workspace(files, { build });
  run(p);
  expect(run(p)["a:build"]).toBe("cached");
});

test.each([{ references: [{}] }, { include: "src" }, { files: [1] }, { compilerOptions: { outDir: 1, types: 1 } }])(
  "the tsconfig %j is left for tsc to refuse",
  (config) => {
    const p = workspace({ ...main("", "ts"), "p/a/tsconfig.json": json(config) }, { build: "true || tsc -b" });
    expect(run(p)["a:build"]).toBe("passed");
  },
);

test.each([
  ["a folder that holds packages", ": ../.. ..", "p/b/other"],
  ["what it removes", "true || rm -r ../../x", "x/a"],
  ["the target of a redirection", "true || echo > ../../x/a", "x/a"],
  ["a tool's ignored cache", ": --cache-location gen/cache", "p/a/gen/cache"],
])("a script does not depend on %s", (_, build, file) => {
  const p = workspace({ [file]: "1" }, { build });
  run(p);
  expect(run(p.write({ [file]: "2" }))["a:build"]).toBe("cached");
});

test("the imports of a file that `inputs` leave out do not count", () => {
  const files = {
    "p/a/src/a.js": 'import "../../../x/a.js"',
    "p/a/b.js": 'import "../../x/b.js"',
    "x/a.js": "",
    "x/b.js": "",
  };
  const p = workspace(files, undefined, { build: { inputs: ["src/**"] } });
  run(p);
  expect(run(p.write({ "x/b.js": "1" }))["a:build"]).toBe("cached");
  expect(run(p.write({ "x/a.js": "1" }))["a:build"]).toBe("passed");
});

describe("an ignored file that the package imports", () => {
  const extending = (dir) => ({ "p/a/tsconfig.json": json({ extends: `./${dir}/tsconfig.json` }), ...main("", "ts") });
  const generating = () => workspace(extending("gen"), { build: "mkdir -p gen; echo {} > gen/tsconfig.json" });

  test("is no input if the task generates it", () => {
    const p = generating();
    run(p);
    expect(changed(p)).toEqual([]);
    expect(run(p)["a:build"]).toBe("cached");
    expect(run(p.write({ "p/a/gen": null }))["a:build"]).toBe("cached");
  });

  test("is not left as another run made it", () => {
    const p = workspace(
      { ...main('import "./gen/a.js"'), "p/a/source": "1" },
      { build: "mkdir -p gen; cp source gen/a.js" },
    );
    for (const text of ["1", "2", "1"]) {
      run(p.write({ "p/a/source": text }));
      expect(p.read("p/a/gen/a.js")).toBe(text);
      expect(run(p)["a:build"]).toBe("cached");
    }
  });

  test("is an input again once somebody edits it", () => {
    const p = generating();
    run(p);
    expect(run(p.write({ "p/a/gen/tsconfig.json": "{ }" }))["a:build"]).toBe("passed");
  });

  test("is an input if no task generates it", () => {
    const p = workspace({ ...extending("gen"), "p/a/gen/tsconfig.json": "{}" });
    run(p);
    expect(run(p.write({ "p/a/gen/tsconfig.json": "{ }" }))["a:build"]).toBe("passed");
  });

  test("is no input in a framework's own folder, which an install fills", () => {
    const p = workspace(extending(".svelte-kit"));
    run(p);
    p.write({ "p/a/.svelte-kit/tsconfig.json": "{}" });
    expect(run(p)["a:build"]).toBe("cached");
    expect(changed(p)).toEqual([]);
  });
});

describe("the root's scripts and other tasks", () => {
  const root = (keys) => ({ "package.json": json({ name: "root", workspaces: ["p/*"], ...keys }) });

  test("count only for a task that starts a package manager", () => {
    const p = workspace({}, { build: "true || npm --prefix ../.. run hello" });
    run(p);
    p.write(root({ scripts: { hello: "echo" } }));
    expect(run(p)).toEqual({ "a:build": "passed", "b:build": "cached" });
    expect(changed(p)).toEqual(["a"]);
  });

  test.each([
    ["a script that runs at an install", { scripts: { postinstall: "patch-package" } }],
    ["any other key", { type: "module" }],
  ])("%s counts for every package", (_, keys) => {
    const p = workspace({});
    run(p);
    expect(run(p.write(root(keys)))).toEqual({ "a:build": "passed", "b:build": "passed" });
    expect(changed(p)).toEqual(["a", "b"]);
  });

  test.each([
    [{ tasks: { build: {}, lint: { env: ["X"] } } }, "cached"],
    [{ tasks: { build: { env: ["X"] }, lint: {} } }, "passed"],
    [{ tasks: { build: {}, lint: {} }, envMode: "loose" }, "passed"],
  ])("with the turbo.json %j the build is %s", (turbo, status) => {
    const p = workspace({});
    run(p);
    expect(run(p.write({ "turbo.json": json(turbo) }))["a:build"]).toBe(status);
  });
});

describe("mrd check", () => {
  const problems = (p) =>
    p.mrd("check --json").json.problems.map(({ severity, code, file, line }) => `${severity} ${code} ${file}:${line}`);

  test.each([
    ["vue", '<template><p>It\'s</p></template>\n<script setup lang="ts">\nimport type { B } from "b"\n</script>'],
    ["svelte", '<p>{a < b}</p>\n<script>\nimport b from "b"\n</script>'],
    ["astro", '---\nconst a: number = 1\nimport b from "b"\n---\n<p />'],
    ["mdx", '# Title\n\nimport b from "b"\n\n```js\nimport c from "c"\n```'],
  ])("reads a .%s file", (ending, text) => {
    expect(problems(workspace(main(text, ending)))).toEqual([`error MRD_UNDECLARED_DEPENDENCY p/a/main.${ending}:3`]);
  });

  test("takes a type in JSDoc for a use, and only warns if it is undeclared", () => {
    const p = workspace(main('/** @param {import("b").Order} order */'));
    expect(problems(p)).toEqual(["warning MRD_UNDECLARED_DEPENDENCY p/a/main.js:1"]);
    expect(problems(p.write({ "p/a/package.json": json({ name: "a", dependencies: { b: "*" } }) }))).toEqual([]);
  });

  test("warns once of an npm package that neither the workspace nor the root declares", () => {
    const p = workspace({
      "package.json": json({ name: "root", workspaces: ["p/*"], devDependencies: { vitest: "1" } }),
      "p/a/package.json": json({ name: "a", dependencies: { kleur: "1" }, devDependencies: { "@types/estree": "1" } }),
      ...main(`${["fs", "kleur/colors", "vitest", "estree", "virtual:x", "~/x"].map((name) => `import "${name}";`).join("")}
        import "left-pad";
        import "left-pad/more";`),
    });
    expect(problems(p)).toEqual(["warning MRD_UNDECLARED_NPM_PACKAGE p/a/main.js:2"]);
  });
});

test("a turbo.json that is nested too deeply gives a coded error", () => {
  const p = workspace({ "turbo.json": `{"tasks":{"build":{}},"x":${"[".repeat(100_000)}${"]".repeat(100_000)}}` });
  p.fails("tasks run build", 2, ["MRD_INVALID_PROJECT", "nested too deeply"]);
});

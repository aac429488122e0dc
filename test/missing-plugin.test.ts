import { expect, test } from "bun:test";
import { packages, project } from "./rig/project.ts";

const SOURCES = {
  ...packages({ zoo: [] }),
  "zoo/package/zoo/animal.ts": "export class Animal {}",
  "zoo/main.ts": "new Zoo.Animal();",
};

/** The plugins that `mrd check` finds missing, if the package has this script. */
function missingFor(script, files = {}) {
  const folder = project({
    ...SOURCES,
    "zoo/package.json": JSON.stringify({ scripts: { go: script } }, null, 2),
    ...files,
  });
  const { problems } = folder.ok("check --only tools --json").json;
  for (const problem of problems)
    expect(problem).toMatchObject({ code: "MRD_MISSING_PLUGIN", file: "zoo/package.json", line: 3 });
  return problems.map(({ message }) => /mrd\/\w+/.exec(message)[0]).sort();
}

const using = (name) => `import mrd from "mrd/${name}";\nexport default { plugins: [mrd()] };`;

test.each([
  ["tsc -b && vite build", ["mrd/vite"]],
  ["cross-env CI=1 pnpm exec vitest run", ["mrd/vite"]],
  ["NODE_ENV=production npx tsdown", ["mrd/rolldown"]],
  ['concurrently "rollup -c" "webpack serve"', ["mrd/rollup", "mrd/webpack"]],
  ["esbuild main.ts --bundle; tsup", ["mrd/esbuild", "mrd/esbuild"]],
  ["next build || ./node_modules/.bin/jest", ["mrd/jest", "mrd/next"]],
  ["node --watch main.ts", ["mrd/register"]],
  ["node --import mrd/register main.ts", []],
  ["vite preview && next start && echo vite && mrd run main.ts && eslint vite", []],
])("the script `%s` lacks %j", (script, expected) => expect(missingFor(script)).toEqual(expected));

test.each([
  ["its config", "vite build", { "zoo/vite.config.ts": using("vite") }, []],
  ["a config further up", "vitest", { "vite.config.mjs": using("vite") }, []],
  [
    "a file that its config imports",
    "tsdown",
    { "zoo/tsdown.config.ts": 'export { default } from "../base.ts";', "base.ts": using("rolldown") },
    [],
  ],
  ["a config that it names", "rollup -c build/lib.mjs", { "zoo/build/lib.mjs": using("rollup") }, []],
  [
    "a build script",
    "node build.mjs",
    { "zoo/build.mjs": `import "x"; import { build } from "esbuild";\n${using("esbuild")}` },
    [],
  ],
  ["no build script", "node build.mjs", { "zoo/build.mjs": 'import { build } from "esbuild";' }, ["mrd/esbuild"]],
  [
    "a config that Vitest passes over",
    "vitest",
    { "zoo/vite.config.ts": using("vite"), "zoo/vitest.config.ts": "" },
    ["mrd/vite"],
  ],
  ["a comment", "vite", { "zoo/vite.config.ts": '// import mrd from "mrd/vite";' }, ["mrd/vite"]],
])("the plugin is in %s", (_, script, files, expected) => expect(missingFor(script, files)).toEqual(expected));

test("code that uses no constant's value needs no plugin", () => {
  expect(
    missingFor("vite build", { "zoo/main.ts": "let animal: Zoo.Animal;", "zoo/a.test.ts": "Zoo.Animal;" }),
  ).toEqual([]);
  expect(missingFor("node clean.mjs", { "zoo/clean.mjs": "" })).toEqual([]);
});

test("code that imports another package's use of a constant needs one", () => {
  const files = {
    ...packages({ lib: [] }),
    "lib/package/lib/a.ts": "export default 1;",
    "lib/index.ts": "Lib.A;",
    "zoo/main.ts": 'import "../lib";',
  };
  expect(missingFor("vite build", files)).toEqual(["mrd/vite"]);
});

test("a dependency's use is named, and does not count where tsdown leaves that dependency out", () => {
  const messagesFor = (key, tsdownConfig) =>
    project({
      ...packages({ zoo: [], lib: [] }),
      "tsconfig.json": JSON.stringify({ compilerOptions: { paths: { lib: ["./lib/index.ts"] } } }),
      "lib/package/lib/a.ts": "export default 1;",
      "lib/index.ts": "Lib.A;",
      "zoo/main.ts": 'import "lib";',
      "zoo/package.json": JSON.stringify({ scripts: { go: "tsdown" }, [key]: { lib: "*" } }),
      "zoo/tsdown.config.ts": `export default ${tsdownConfig};`,
    })
      .ok("check --only tools --json")
      .json.problems.map(({ message }) => message);
  const warning = expect.stringContaining('"zoo" imports lib/index.ts, which uses constants');
  expect(messagesFor("dependencies", "{}")).toEqual([]);
  expect(messagesFor("devDependencies", "{}")).toEqual([warning]);
  expect(messagesFor("dependencies", '{ deps: { alwaysBundle: ["lib"] } }')).toEqual([warning]);
});

const EMITTING = { "zoo/tsconfig.json": '{ "compilerOptions": { "outDir": "dist" } }' };

test.each([
  ["tsc", EMITTING, ["tsc"]],
  [
    "tsc --noEmit && tsc -p check.json",
    { ...EMITTING, "zoo/check.json": '{ "compilerOptions": { "noEmit": true } }' },
    [],
  ],
  ["nest build && nest info", {}, ["nest"]],
  ["mocha", {}, ["mocha"]],
  ["mocha", { "zoo/.mocharc.json": '{ "import": "mrd/register" }' }, []],
  ["playwright install && playwright test", { "zoo/e2e/a.spec.ts": "Zoo.Animal;" }, ["playwright"]],
  ["playwright test", { "zoo/e2e/a.spec.ts": "" }, []],
  ["mrd eject --out plain && tsc -p plain", EMITTING, []],
])("of the tools in `%s`, those that will not understand constants are named", (go, files, tools) => {
  const folder = project({ ...SOURCES, "zoo/package.json": JSON.stringify({ scripts: { go } }), ...files });
  const { problems } = folder.ok("check --only tools --json").json;
  expect(problems.map(({ message }) => /runs (\S+)/.exec(message)[1])).toEqual(tools);
});

test("the root's scripts are checked too, apart from those that work in an ejected copy", () => {
  const scripts = { test: "vitest", copy: "mrd eject --out plain", build: "cd plain && nest build" };
  const folder = project({ ...SOURCES, "package.json": JSON.stringify({ scripts }) });
  expect(folder.ok("check --only tools --json").json.problems).toMatchObject([
    { file: "package.json", message: expect.stringContaining('its script "test" runs vitest without mrd/vite') },
  ]);
});

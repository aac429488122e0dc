import { expect, test } from "bun:test";
import { basename } from "node:path";
import { config, packages, project, tsconfig } from "../rig/project.ts";

const spec = (name, body, head = "") =>
  `import { expect, test } from "bun:test"; ${head}\ntest("${name}", async () => { console.log("RAN ${name}"); ${body} });\n`;
const ranIn = (text) => [...text.matchAll(/^RAN (\w+)/gm)].map(([, name]) => name).sort();
const nameOf = (file) => basename(file, ".test.ts");
const chosenIn = (p, words = "") => p.ok(`test --related --since HEAD --dry-run --json ${words}`).json.related;

/** The tests that an edit to one file chooses. The edit is undone. */
function chosenBy(p, file, words) {
  const before = p.has(file) ? p.read(file) : null;
  const chosen = chosenIn(p.write({ [file]: `${before ?? "export {};"}\n` }), words);
  p.write({ [file]: before });
  return chosen.map((each) => nameOf(each.file)).sort();
}

/** `app` has a test for each entry of `bodies`, which is the test's code, or that and the file's imports. */
function shop(bodies, files = {}) {
  const tests = Object.entries(bodies).map(([name, code]) => [
    `app/test/${name}.test.ts`,
    spec(name, ...[code].flat()),
  ]);
  return project({
    "MonoRepoConfig.ts": config({ loader: { modules: true } }),
    ...packages({ lib: [], app: ["lib"] }),
    "lib/package/lib/tax.ts": "export const tax = (n) => n * 2;",
    "lib/package/lib/name.ts": 'export const name = () => "x";',
    "app/package/app/total.ts": "export const total = (n) => Lib.Tax(n);",
    ...Object.fromEntries(tests),
    ...files,
  }).commit();
}

const TWO = { total: "expect(App.Total(1)).toBe(2);", name: "Lib.Name();" };
const TAX = "lib/package/lib/tax.ts";

test("only the files that reach a change run, and a dry run shows how they do", () => {
  const p = shop(TWO).write({ [TAX]: "export const tax = (n) => n + n;" });
  const result = p.ok("test --related --since HEAD");
  expect(ranIn(result.stdout)).toEqual(["total"]);
  expect(result.stderr).toContain("1 of 2 test files chosen");
  const chain = ["app/test/total.test.ts", "App.Total", "app/package/app/total.ts", "Lib.Tax", TAX];
  expect(chosenIn(p)).toEqual([{ package: "app", file: chain[0], chain, reason: `${TAX} changed` }]);
  const { stdout } = p.ok("test --related --affected --dry-run");
  expect(stdout).toContain(chain.slice(1).join(" -> "));
  expect(stdout).not.toContain("name.test.ts");
  expect(ranIn(p.ok("test --related --since HEAD -- name").stdout)).toEqual([]);
  p.commit().write({ "lib/package/lib/unused.ts": "export default 1;" });
  expect(p.ok("test --related --since HEAD --json").statuses).toEqual({ "app:test": "skipped", "lib:test": "skipped" });
});

test("--related needs a base, and help knows it", () => {
  const p = shop(TWO);
  p.fails("test --related", 2, ["--since", "--watch"]);
  expect(p.ok("test --help").stdout).toContain("--related");
});

test("a partial run is never a hit for a whole one", () => {
  const p = shop({ ...TWO, name: "throw 1;" }, { "MonoRepoConfig.ts": config({ test: { cache: true } }) });
  p.write({ [TAX]: "export const tax = (n) => n + n;" });
  const statuses = ["--related", "--related", ""].map((flag) => p.mrd(`test --json --since HEAD ${flag}`).statuses);
  expect(statuses.map((each) => each["app:test"])).toEqual(["passed", "cached", "failed"]);
});

test("a file that is left out takes no other with it, whatever its name", () => {
  const names = ["a.test.ts", "deep/a.test.ts", "[a], *.test.ts", "!b.test.ts", "{a,c}.test.ts"];
  const p = shop({}, Object.fromEntries(names.map((name, at) => [`app/${name}`, spec(`t${at}`, "")])));
  for (const [at, name] of names.entries()) {
    p.write({ [`app/${name}`]: spec(`t${at}`, "1;") });
    expect(ranIn(p.ok("test --related --since HEAD").stdout)).toEqual([`t${at}`]);
    p.commit();
  }
});

test("imports count if they run", () => {
  const from = '"../../lib/package/lib/tax.ts"';
  const p = shop(
    {
      named: ["tax(1);", `import { tax } from ${from};`],
      dynamic: `await import(${from});`,
      required: `require(${from});`,
      aliased: ["tax(1);", 'import { tax } from "@lib/tax";'],
      helped: ["", 'import "./helper";'],
      made: [
        `load(${from});`,
        'import { createRequire } from "node:module"; const load = createRequire(import.meta.url);',
      ],
      linked: "App.Levy(1);",
      typed: ["let t: typeof tax, u: typeof Lib.Tax;", `import type { tax } from ${from};`],
    },
    {
      "tsconfig.json": tsconfig({ paths: { "@lib/*": ["./lib/package/lib/*"] } }),
      "app/test/helper.ts": "Lib.Tax(1);",
      "app/package/app/levy.ts": { link: "../../../lib/package/lib/tax.ts" },
    },
  );
  expect(chosenBy(p, TAX)).toEqual(["aliased", "dynamic", "helped", "linked", "made", "named", "required"]);
  expect(chosenBy(p, "app/test/helper.ts")).toEqual(["helped"]);
  expect(chosenBy(p, "app/test/typed.test.ts")).toEqual(["typed"]);
});

test("JSX reaches the runtime or the factory that compiles it", () => {
  const p = shop(
    { ...TWO, runtime: "App.Page();", factory: "App.Old();" },
    {
      "tsconfig.json": tsconfig({ jsx: "react-jsx", jsxImportSource: "own", paths: { "own/*": ["./lib/jsx.ts"] } }),
      "lib/jsx.ts": "export const jsxDEV = () => 1;",
      "app/package/app/page.tsx": "export const page = () => <p />;",
      "app/package/app/old.tsx": "/* @jsxRuntime classic */ /* @jsx Lib.Tax */ export const old = () => <p />;",
    },
  );
  expect(chosenBy(p, "lib/jsx.ts")).toContain("runtime");
  expect(chosenBy(p, TAX)).toEqual(["factory", "total"]);
});

test("a namespace's file counts for its children, and its children for whoever holds it", () => {
  const p = shop(
    {
      suite: "new Hotel.Suite();",
      spa: "new Hotel.Spa();",
      hotel: "new Hotel();",
      imported: ["H.Spa;", 'import { Hotel as H } from "../../lib/package/hotel.ts";'],
      stubbed: ['stubConstant("Hotel.Suite", 1);', 'import { stubConstant } from "mrd/test";'],
      picked: "const { Suite } = Hotel;",
      inn: "Inn.Room;",
      member: "Db.connect();",
      sibling: "Db.Open();",
    },
    {
      "lib/package/hotel.ts": "export class Hotel {}",
      "lib/package/hotel/suite.ts": "export class Suite {}",
      "lib/package/hotel/spa.ts": "export class Spa {}",
      "lib/package/inn/index.ts": "export class Inn { static bar = Inn.Bar }",
      "lib/package/inn/room.ts": "export class Room {}",
      "lib/package/inn/bar.ts": "export class Bar {}",
      "lib/package/db/index.ts": "export const connect = () => 1;",
      "lib/package/db/open.ts": "export function open() { return this.Pool; }",
      "lib/package/db/pool.ts": "export class Pool {}",
    },
  );
  expect(chosenBy(p, "lib/package/hotel.ts")).toEqual(["hotel", "imported", "picked", "spa", "stubbed", "suite"]);
  expect(chosenBy(p, "lib/package/hotel/spa.ts")).toEqual(["hotel", "imported", "spa"]);
  expect(chosenBy(p, "lib/package/inn/bar.ts")).toEqual(["inn"]);
  expect(chosenBy(p, "lib/package/db/pool.ts")).toEqual(["sibling"]);
  // A name that can be no constant breaks its namespace.
  expect(chosenBy(p, "lib/package/db/1st.ts")).toEqual(["member", "sibling"]);
});

test.each([
  ["an entrypoint", { "lib/package/lib.ts": "Lib.Tax(1);" }, ""],
  [
    "the entrypoint of a dev dependency",
    { ...packages({ app: { devDependencies: ["lib", "kit"] }, kit: ["lib"] }), "kit/package/kit.ts": "Lib.Tax(1);" },
    "",
  ],
  ["a preload", { "app/bunfig.toml": '[test]\npreload = "./setup.ts"', "app/setup.ts": "Lib.Tax(1);" }, ""],
  ["a preload on the command line", { "app/setup.ts": "Lib.Tax(1);" }, "-- --preload ./setup.ts"],
  [
    "a plugin",
    {
      "MonoRepoConfig.ts": config(
        '{ plugins: [{ name: "x", version: "1", hooks: { "init:after": () => Lib.Tax(1) } }] }',
      ),
    },
    "",
  ],
  [
    "a task that the tests wait for",
    { "MonoRepoConfig.ts": config({ tasks: { build: { command: "true" } }, test: { dependsOn: ["^build"] } }) },
    "",
  ],
  ["a glob of globalInputs", { "MonoRepoConfig.ts": config({ globalInputs: ["**/tax.ts"] }) }, ""],
  ["the project's definition", { "MonoRepoConfig.ts": config({}, `import "./${TAX}";`) }, ""],
  [
    "a package's definition",
    { "app/Package.ts": `import "../${TAX}";\n${packages({ app: ["lib"] })["app/Package.ts"]}` },
    "",
  ],
])("what %s uses counts for every test", (_, files, words) => {
  expect(chosenBy(shop(TWO, files), TAX, words)).toEqual(["name", "total"]);
});

test("in doubt a test runs", () => {
  const doubtful = {
    computed: 'Lib["T" + "ax"];',
    listed: "Object.values(Lib);",
    global: 'globalThis["L" + "ib"];',
    reflected: 'Reflect.get(globalThis, "Lib");',
    path: "await import(process.env.MODULE);",
    evaluated: 'eval("Lib.Tax");',
    spawned: 'Bun.spawnSync(["mrd", "run", "bin/run"]);',
    shell: ["await $`bin/run`;", 'import { $ } from "bun";'],
    late: '(await import("bun")).spawn([]);',
    forked: ['fork("bin/run");', 'import { fork } from "node:child_process";'],
    read: ['readFileSync("../lib/package/lib/tax.ts");', 'import { readFileSync } from "node:fs";'],
    mapped: ["files.map(readFileSync);", 'import { readFileSync } from "node:fs";'],
    compared: ['expect(readFileSync(path, "utf8")).toBe("a.b");', 'import { readFileSync } from "node:fs";'],
    renamed: ["read(path);", 'import { readFileSync as read } from "node:fs";'],
    eager: ["await loader.eagerLoad();", 'import { loader } from "mrd";'],
    stub: ["stubConstant(cpath, 1);", 'import { stubConstant } from "mrd/test";'],
    built: ["", 'import "../../lib/dist/index.js";'],
    unbuilt: ["", 'import "../../lib/dist/later.js";'],
    broken: "(",
  };
  const sure = {
    data: ['readFileSync("rows.csv", "utf8");', 'import { readFileSync } from "node:fs";'],
    located: 'await Bun.file(new URL("./rows.csv", import.meta.url)).text();',
    configured: ["configs.db;", 'import { configs } from "mrd";'],
    worded: "const global = 1; globalThis.fetch; typeof globalThis;",
  };
  const p = shop({ ...doubtful, ...sure }, { ".gitignore": "dist", "lib/dist/index.js": "" });
  expect(chosenBy(p, TAX)).toEqual(Object.keys(doubtful).sort());
});

test("what cannot be followed chooses every test of the packages that it affects", () => {
  const p = shop(TWO, { ...packages({ other: [] }), "other/other.test.ts": spec("other", ""), "lib/rows.csv": "1" });
  expect(chosenBy(p, "lib/rows.csv")).toEqual(["name", "total"]);
  expect(chosenBy(p, "lib/Package.ts")).toEqual(["name", "total"]);
  expect(chosenBy(p, "configs/db/default.yml")).toEqual(["name", "other", "total"]);
  expect(chosenIn(p.write({ [TAX]: null })).map(({ file }) => nameOf(file))).toEqual(["name", "total"]);
});

test("a fixture counts for the tests that use an npm package, and a mocked module for its whole process", () => {
  const p = shop(
    { ...TWO, linted: ['lint("fixtures");', 'import lint from "linter";'], mocked: 'mock.module("./x", () => ({}));' },
    { ".gitignore": "node_modules", "node_modules/linter/index.js": "", "app/fixtures/input.ts": "" },
  );
  expect(chosenBy(p, "app/fixtures/input.ts")).toEqual(["linted"]);
  expect(chosenBy(p, TAX)).toEqual(["total"]);
  expect(chosenBy(p, "app/test/mocked.test.ts")).toEqual(["linted", "mocked", "name", "total"]);
});

test("--watch runs everything once, then what each save reaches and what has yet to pass", async () => {
  const p = shop(TWO);
  const watcher = p.start("test --watch --related");
  let [rounds, seen] = [0, 0];
  const round = async (files) => {
    p.write(files);
    await watcher.says("Watching for changes", ++rounds);
    const ran = ranIn(watcher.stdout.slice(seen));
    seen = watcher.stdout.length;
    return ran;
  };
  expect(await round({})).toEqual(["name", "total"]);
  // An editor's temporary file comes and goes, and is no deleted file.
  p.write({ "lib/package/lib/tax.ts~": "" }).write({ "lib/package/lib/tax.ts~": null });
  expect(await round({ [TAX]: "export const tax = () => 0;" })).toEqual(["total"]);
  expect(await round({ "lib/package/lib/name.ts": "export const name = () => 1;" })).toEqual(["name", "total"]);
  expect(await round({ [TAX]: "export const tax = () => 2;" })).toEqual(["name", "total"]);
  expect(await round({ "app/test/fresh.test.ts": spec("fresh", "") })).toEqual(["fresh"]);
  p.write({ "lib/package/lib/unused.ts": "export default 1;" });
  await watcher.says("No test can reach what changed");
  expect(await round({ "lib/package/lib/unused.ts": null })).toEqual(["fresh", "name", "total"]);
  expect(await round({ "late/late.test.ts": spec("late", ""), ...packages({ late: [] }) })).toEqual(["late"]);
  watcher.child.kill();
});

test("--watch with --since starts with what is related to the ref", async () => {
  const p = shop(TWO).write({ [TAX]: "export const tax = () => 2;" });
  const watcher = p.start("test --watch --related --since HEAD");
  await watcher.says("Watching for changes");
  expect(ranIn(watcher.stdout)).toEqual(["total"]);
  p.write({ "lib/package/lib/name.ts": "export const name = () => 1;" });
  await watcher.says("Watching for changes", 2);
  expect(ranIn(watcher.stdout)).toEqual(["name", "total"]);
  watcher.child.kill();
});

test("a test is related through an alias of require, and in doubt after a glob in backticks", () => {
  const p = shop({
    alias: 'const load = require; load("../../lib/package/lib/name.ts");',
    reads: ["const glob = `src/*.ts`; readFileSync(glob); /** The end. */", 'import { readFileSync } from "node:fs";'],
    total: TWO.total,
  });
  expect(chosenBy(p, "lib/package/lib/name.ts")).toEqual(["alias", "reads"]);
});

import { expect, test } from "bun:test";
import { chmodSync, cpSync, readFileSync, rmSync } from "node:fs";
import { inJail, jailFor } from "../rig/jail.ts";
import {
  app,
  config,
  example,
  Folder,
  manifest,
  packages,
  project,
  serviceExample,
  tsconfig,
  until,
} from "../rig/project.ts";
import { canMount, MRD, REPO } from "../rig/sandbox.ts";

/** Compiles a script into a folder of its own, which is removed when the result is disposed of. */
function compile(p, script, flags = "") {
  const home = new Folder();
  const built = p.ok(`compile ${script} --out ${home.path("app")} --json ${flags}`, {
    env: { SECRET: "only-at-build-time" },
  });
  return {
    home,
    built,
    run: (args = [], options = {}) => home.exec([home.path("app"), ...args], options),
    holds: (text) => readFileSync(home.path("app")).includes(text),
    [Symbol.dispose]: () => rmSync(home.root, { recursive: true }),
  };
}

/** The compiled program, with the sources gone, must do just what `mrd run` does. Gives the output. */
function expectSame(p, script, runs = [[]], flags = "") {
  const outcomeOf = ({ code, stdout, stderr }) => ({ code, stdout, stderr: stderr.replace(/(:\d+):\d+/g, "$1") });
  using program = compile(p, script, flags);
  const expected = runs.map((args) => outcomeOf(p.mrd(["run", script, ...args])));
  rmSync(p.root, { recursive: true });
  expect(runs.map((args) => outcomeOf(program.run(args)))).toEqual(expected);
  return { outcomes: expected, warnings: program.built.json.warnings };
}

test("the example gives the same output compiled", () => {
  expect(expectSame(example(), "bounded_contexts/orders/bin/run").outcomes[0].stdout).toStartWith("Exported 2 orders");
});

const SCENARIOS = {
  lazy: 'console.log("before"); console.log(Shop.Loud.name, Shop.Item.name, Other.Item.name, "Cart" in Shop)',
  namespaces:
    "console.log(Hotel.cheapest, new Hotel.Suite() instanceof Hotel, Motel.Room, Inn.Bed, Inn.rooms(), Object.keys(Shop))",
  entrypoints: "console.log(globalThis.order, App.ready)",
  rules:
    "console.log(Shop.FormatMoney(5), new Shop.Errors.NotFound().name, Shop.Legacy, Shop.Anonymous.name, Shop.UUID, Shop.Grouped, Shop.Linked, 'Types' in Shop && Shop.Types)",
  callbacks:
    "loader.onLoad((cpath) => console.log(cpath)); Shop.Importer; loader.eagerLoadNamespace(Other); console.log(Shop.Importer === Shop.Item)",
  cycle: "Cycles.A",
  failure: "for (const _ of [1, 2]) try { Cycles.Throws } catch (error) { console.log(error.message) }",
  stack: "new Shop.Item().fail()",
  decoratedStack: "new Deco.Service().fail()",
  decorators: "console.log(Deco.Service.types.map((type) => type.name), Deco.Page())",
  library: "console.log(project.env, packages.get('app').tags, configs.db, process.env.NODE_ENV, import.meta.main)",
  ownLoader: 'const own = new Loader(); own.pushDir(import.meta.dir + "/own"); own.setup(); console.log(Extra.Thing)',
  exit: "console.log(process.argv.slice(2)); process.exitCode = 7",
  signal:
    'process.on("SIGTERM", () => { console.log("term"); process.exit(3) }); process.kill(process.pid); await Bun.sleep(60_000)',
  worker:
    'const worker = new Worker(new URL("./worker.ts", import.meta.url)); console.log(await new Promise((resolve) => { worker.onmessage = ({ data }) => resolve(data); worker.onerror = ({ message }) => resolve(message); })); worker.terminate()',
  fork: 'require("node:child_process").fork(import.meta.dir + "/child.ts", ["x"]).on("message", console.log)',
};

test("the loader's scenarios give the same output compiled", () => {
  const sources = {
    "app.ts": 'globalThis.order.push("app"); await Bun.sleep(1); export const App = { ready: true };',
    "shop/item.ts": 'type Unused = 1;\n\nexport class Item {\n  fail() {\n    throw new Error("no");\n  }\n}',
    "shop/loud.ts": 'console.log("loud"); export class Loud {}',
    "shop/cart.ts": 'console.log("never"); export class Cart {}',
    "shop/importer.ts": 'import { Loud } from "./loud"; export const Importer = Loud;',
    "shop/format_money.ts": 'export const formatMoney = (n) => n + " €";',
    "shop/errors.ts": "export class NotFound extends Error { name = NotFound.name }",
    "shop/types.ts": "export type Id = string;",
    "shop/legacy.cjs": "module.exports = { old: true };",
    "shop/anonymous.ts": "export default class {}",
    "shop/uuid.ts": "export const UUID = 4;",
    "shop/group/grouped.ts": "export default 1",
    "shop/linked.ts": { link: "../../../elsewhere.ts" },
    "hotel.ts": "export class Hotel { static cheapest = Hotel.Pricing.low; }",
    "hotel/pricing.ts": "export const Pricing = { low: 1 };",
    "hotel/suite.ts": "export class Suite extends Hotel {}",
    "motel/index.ts": "export const Motel = {};",
    "motel/room.ts": "export const Room = 2;",
    "inn.ts": "export function Inn() {} const bed = Inn.Bed; Inn.rooms = () => bed;",
    "inn/bed.ts": "export const Bed = 3;",
    "cycles/a.ts": "export class A extends Cycles.B {}",
    "cycles/b.ts": "export class B extends Cycles.A {}",
    "cycles/throws.ts": 'console.log("once"); throw new Error("broken"); export const Throws = 1;',
  };
  const cases = Object.entries(SCENARIOS).map(([name, code]) => `if (process.argv[2] === "${name}") { ${code}; }`);
  const p = app(sources, { loader: { modules: true, collapse: ["**/group"], inflect: { uuid: "UUID" } } }).write({
    "app/Package.ts": manifest({ name: "app", dependencies: ["other"], tags: ["t"] }),
    "app/main.ts": `import { configs, Loader, loader, packages, project } from "mrd";\n${cases.join("\n")}`,
    "app/own/extra/thing.ts": "export const Thing = 6;",
    "app/worker.ts": "postMessage(Other.Item.name);",
    "app/child.ts": "process.send([Other.Item.name, process.argv[2]]);",
    "elsewhere.ts": "export const Linked = 5;",
    "configs/db/default.yml": "host: ${HOST:-local}",
    ...packages({ other: [] }),
    "other/tsconfig.json": tsconfig({
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      jsx: "react",
      jsxFactory: "h",
      paths: { "~/*": ["./lib/*"] },
    }),
    "other/lib/h.ts":
      "export const h = (tag, _, text) => [tag, text]; export const mark = () => {};\nReflect.metadata = (_, types) => (target) => { target.types = types; };",
    "other/package/other.ts": 'globalThis.order = ["other"];',
    "other/package/other/item.ts": "export class Item {}",
    "other/package/deco/page.tsx": 'import { h } from "~/h"; export const Page = () => <b>é</b>;',
    "other/package/deco/service.ts":
      'import { mark } from "~/h";\n\n@mark\nexport class Service {\n  static part = Service.Part;\n  constructor(item?: Other.Item) {}\n  fail() {\n    throw new Error("no");\n  }\n}',
    "other/package/deco/service/part.ts": "export const Part = 1;",
  });
  const { outcomes, warnings } = expectSame(
    p,
    "app/main.ts",
    Object.keys(SCENARIOS).map((name) => [name, "--help", "--json"]),
  );
  const failed = Object.keys(SCENARIOS).filter((_, index) => outcomes[index].code !== 0);
  expect([failed, warnings]).toEqual([["cycle", "stack", "decoratedStack", "exit", "signal"], []]);
  expect(outcomes.map(({ stderr }) => stderr).join()).toMatch(/shop\/item\.ts:5\b[\s\S]*deco\/service\.ts:8\b/);
});

test("files that the code names, and npm packages that find their own, are embedded", () => {
  const p = app({}).write({
    "app/main.ts": `import { createReadStream, readdirSync, readFileSync } from "node:fs";
      import { dirname, join } from "node:path";
      import { fileURLToPath } from "node:url";
      import data from "./data/a.json"; import query from "./data/q.sql" with { type: "text" }; import picture from "./data/p.png" with { type: "file" };
      import dual from "dual"; import finder from "finder"; import { transformSync } from "oxc-transform";
      const here = dirname(fileURLToPath(import.meta.url));
      const name = process.argv[2] ?? "de";
      console.log(data, query, await Bun.file(picture).text(), dual, require("dual"), finder("driver"), transformSync("a.ts", "let a: 1").code);
      console.log(readFileSync(new URL("./notes.txt", import.meta.url), "utf8"), await Bun.file(here + "/../app/notes.txt").text());
      console.log(readdirSync(join(here, "templates")), await new Response(createReadStream(join(here, "templates", name + ".html"))).text());
      console.log((await import(\`./locales/\${name}\`)).default);`,
    "app/data/a.json": '{ "a": 1 }',
    "app/data/q.sql": "select 1",
    "app/data/p.png": "picture",
    "app/notes.txt": "notes",
    "app/templates/de.html": "<p>",
    "app/locales/de.ts": 'export default "Hallo";',
    "node_modules/dual/package.json": JSON.stringify({ exports: { import: "./a.mjs", require: "./b.cjs" } }),
    "node_modules/dual/a.mjs": 'export default "esm";',
    "node_modules/dual/b.cjs": 'module.exports = "cjs";',
    "node_modules/finder/package.json": JSON.stringify({
      main: "lib/index.js",
      peerDependencies: { driver: "*", absent: "*" },
    }),
    "node_modules/finder/lib/index.js":
      'let absent; try { require("absent") } catch (error) { absent = error.code }\nmodule.exports = (name) => [require(name), require(name + "/sub"), absent, require("fs").readFileSync(__dirname + "/../table.bin", "utf8")];',
    "node_modules/finder/table.bin": "table",
    "node_modules/driver/index.js": "module.exports = 1;",
    "node_modules/driver/sub.js": "module.exports = 2;",
    "node_modules/oxc-transform": { link: `${REPO}/node_modules/oxc-transform` },
  });
  const { outcomes, warnings } = expectSame(p, "app/main.ts");
  expect([outcomes[0].code, warnings]).toEqual([0, []]);
});

test("what cannot be embedded is named with its line, and --embed adds it", () => {
  const p = app({}).write({
    ".gitignore": "secret.txt",
    "app/secret.txt": "a-secret-text",
    "app/plugin.ts": "export default 1;",
    "app/main.ts":
      'const name = process.argv[2];\nconsole.log((await import(name)).default);\nconsole.log(await Bun.file(import.meta.dir + "/secret.txt").text());\nconst root = () => import.meta.dir;\nconst later = () => import("absent");',
  });
  using bare = compile(p.commit(), "app/main.ts");
  expect(bare.built.json.warnings.map(({ file, line }) => `${file}:${line}`).sort()).toEqual(
    [2, 3, 4, 5].map((line) => `app/main.ts:${line}`),
  );
  expect([bare.holds("a-secret-text"), bare.run(["./plugin"]).stderr]).toEqual([
    false,
    expect.stringContaining("compiled without it"),
  ]);
  using full = compile(p, "app/main.ts", "--embed app/*.txt --embed app/plugin.ts");
  expect(full.run(["./plugin"]).lines).toEqual(["1", "a-secret-text"]);
});

test("npm packages that are loaded by a name in a string are embedded", () => {
  const p = app({}).write({
    "package.json": JSON.stringify({ dependencies: { views: "*", engine: "*", pug: "*", dates: "*", unused: "*" } }),
    "app/main.ts": `import render from "views"; import type {} from "unused";
      const language = process.argv[2];
      console.log(render("engine"), render("page.pug"), (await import(\`dates/locale/\${language}\`)).default, require("dates/locale/" + language));`,
    // As pnpm lays it out, with the engine where only a search upwards finds it.
    "node_modules/views": { link: ".store/views/node_modules/views" },
    "node_modules/.store/views/node_modules/views/index.js":
      "module.exports = (name) => require(name.split('.').pop());",
    "node_modules/pug/index.js": 'module.exports = "page";',
    "node_modules/engine/index.js": 'module.exports = "rendered";',
    "node_modules/unused/index.js": '"only-in-an-unused-package"',
    "node_modules/dates/package.json": JSON.stringify({ exports: { "./locale/*": "./dist/lang/*.js" } }),
    "node_modules/dates/dist/lang/fr.js": 'module.exports = "janvier";',
  });
  using program = compile(p, "app/main.ts");
  expect(program.holds("only-in-an-unused-package")).toBe(false);
  const { outcomes, warnings } = expectSame(p, "app/main.ts", [["fr"]]);
  expect([outcomes[0].stdout, warnings]).toEqual(["rendered page janvier janvier\n", []]);
});

test("the other usual ways to name a file work, and embedded files can be copied and started", () => {
  const p = app({}).write({
    "app/bin/main.ts": `import { execFileSync } from "node:child_process"; import * as fs from "node:fs";
      import { createRequire } from "node:module"; import { dirname, join } from "node:path"; import { tmpdir } from "node:os";
      const load = createRequire(import.meta.url); const { dirname: here } = import.meta; const read = (path) => fs.readFileSync(path, "utf8");
      console.log(load("../a.json"), createRequire(import.meta.url)("../b.json"), read(require.resolve("../c.sql")));
      console.log(read(new URL(import.meta.resolve("../d.txt"))), read(here + "/../e.txt"), read(join(dirname(process.argv[1]), "../f.txt")));
      const out = fs.mkdtempSync(tmpdir() + "/copy-");
      fs.copyFileSync(join(here, "../e.txt"), out + "/e"); await fs.promises.cp(join(here, "../tree"), out + "/tree", { recursive: true });
      console.log(read(out + "/e"), read(out + "/tree/deep/g"), fs.statSync(join(here, "../e.txt")).mtime.getFullYear() > 1970);
      console.log(execFileSync(join(here, "../tool.sh")).toString()); fs.rmSync(out, { recursive: true });`,
    ...Object.fromEntries(
      ["a.json", "b.json", "c.sql", "d.txt", "e.txt", "f.txt", "tree/deep/g"].map((name, index) => [
        `app/${name}`,
        `${index}`,
      ]),
    ),
    "app/tool.sh": "#!/bin/sh\nprintf started",
  });
  chmodSync(p.path("app/tool.sh"), 0o755);
  const { outcomes, warnings } = expectSame(p, "app/bin/main.ts");
  expect([outcomes[0].stdout, warnings]).toEqual(["0 1 2\n3 4 5\n4 6 true\nstarted\n", []]);
});

test("each use of a path or a name that will not work is named with its line", () => {
  const uses = [
    "helper(import.meta)",
    "const near = (name) => join(import.meta.dir, name)",
    "class Reader { dir = import.meta.dir }",
    'writeFileSync(import.meta.dir + "/../data.txt", "")',
    'new Database(import.meta.dir + "/../data.txt")',
    'execFileSync("sh", [import.meta.dir + "/../data.txt"])',
    'readFileSync(import.meta.dir + "/../.env")',
    "createRequire(import.meta.url)(name)",
    'render("engine")',
  ];
  const p = app({}).write({
    "package.json": JSON.stringify({ devDependencies: { engine: "*" } }),
    "app/bin/main.ts": [...uses, 'import render from "views"; console.log(import.meta.main)'].join(";\n"),
    "app/data.txt": "",
    "app/.env": "KEY=only-in-the-env-file",
    "node_modules/views/index.js": "module.exports = (name) => require(name);",
    "node_modules/engine/index.js": "",
  });
  using program = compile(p, "app/bin/main.ts");
  expect(program.built.json.warnings.map(({ line }) => line).sort()).toEqual(uses.map((_, index) => index + 1));
  expect(program.holds("only-in-the-env-file")).toBe(false);
});

test("a name in `configs` that is no config stops the build and `configs check`", () => {
  const p = app({}).write({ "app/Package.ts": manifest({ name: "app", configs: ["absent"] }), "app/main.ts": "" });
  p.fails("compile app/main.ts --out out", 2, ["MRD_UNKNOWN_CONFIG app/Package.ts"]);
  p.fails("configs check", 1, ["MRD_UNKNOWN_CONFIG app/Package.ts"]);
});

test("it holds only its own code and env, and takes nothing from the build or from where it starts", () => {
  const p = project({
    "MonoRepoConfig.ts": config(
      '{ envFiles: [".env"], tasks: { t: { command: "only-in-a-task " + process.env.SECRET } } }',
    ),
    ".env": "FROM_FILE=only-in-the-env-file",
    "configs/db/default.yml": "url: ${SECRET}",
    "configs/db/production.yml": "env: production",
    "configs/db/test.yml": "env: only-in-another-env",
    "app/Package.ts": manifest(
      '{ name: "app", configs: ["db"], envDependencies: { test: ["other"] }, tasks: { u: { command: process.env.SECRET ?? "x" } } }',
    ),
    "app/package/a.ts":
      'import type { Secret } from "../../other/package/secret"; export const A = process.env.SECRET;',
    "app/package/a.test.ts": '"only-in-a-test"',
    "app/main.ts":
      'import { configs, project } from "mrd"; console.log(JSON.stringify([configs.db, project.env, A, process.env.FROM_FILE, await import("ne" + "ar").catch(() => "none")]));',
    ...packages({ other: [] }),
    "other/package/secret.ts": 'export const Secret = "only-in-another-package";',
  });
  using program = compile(p, "app/main.ts", "--env production");
  const texts = [
    "only-in-a-task",
    "only-in-the-env-file",
    "only-in-another-env",
    "only-in-a-test",
    "only-in-another-package",
    "only-at-build-time",
  ];
  expect(texts.filter(program.holds)).toEqual([]);
  program.home.write({
    ".env": "FROM_FILE=1",
    "bunfig.toml": 'preload = ["./evil.ts"]',
    "evil.ts": 'console.log("evil")',
    "MonoRepoConfig.ts": "throw 1",
    "configs/db/default.yml": "url: other",
    "node_modules/near/index.js": "",
  });
  expect(program.run([], { env: { SECRET: "live", MRD_ENV: "test" } }).json).toEqual([
    { url: "live", env: "production" },
    "production",
    "live",
    null,
    "none",
  ]);
  expect(program.run()).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("configs/db/default.yml:1:6: The variable SECRET is not set"),
  });
  expect(program.home.has(".mrd")).toBe(false);
});

test("a project's plugins and inflector come along, and so do workspaces", () => {
  const plugin =
    '{ name: "p", version: "1.0.0", library: { answer: () => 42 }, hooks: { "init:after": () => console.log("hook") } }';
  const p = project({
    "MonoRepoConfig.ts": config(
      `{ workspaces: true, plugins: [${plugin}], loader: { inflector: (name) => name.toUpperCase() } }`,
    ),
    "package.json": JSON.stringify({ workspaces: ["app", "lib"] }),
    "app/package.json": JSON.stringify({ name: "@shop/app", dependencies: { "@shop/lib": "*" } }),
    "app/main.ts": 'import { answer } from "mrd"; import lib from "@shop/lib"; console.log(answer, lib, THING);',
    "lib/package.json": JSON.stringify({ name: "@shop/lib", main: "package/index.ts" }),
    "lib/Package.ts": manifest("{ tags: [String(1)] }"),
    "lib/package/index.ts": 'export default "entry";',
    "lib/package/thing.ts": "export const THING = 1;",
    "node_modules/@shop/lib": { link: "../../lib" },
  });
  expect(expectSame(p, "app/main.ts").outcomes[0].stdout).toBe("hook\n42 entry 1\n");
});

test("mistakes stop the build, with their places, and nothing is overwritten", () => {
  const p = app({ "a.ts": "\nexport const A = {{", "b.ts": '\n\nimport "absent"; export const B = 1;' }).write({
    "app/main.ts": "",
  });
  p.fails("compile app/main.ts --out out", 1, [
    "MRD_SYNTAX_ERROR app/package/a.ts:2",
    "MRD_UNRESOLVED_IMPORT app/package/b.ts:3",
  ]);
  p.fails("compile app/main.ts --out app/package/a.ts", 2, ["MRD_ALREADY_EXISTS"]);
  p.fails("compile app/main.ts --out app", 2, ["MRD_ALREADY_EXISTS"]);
  p.fails("compile app/main.ts", 2, ["needs --out"]);
  p.fails("compile nowhere.ts --out out", 2, ["MRD_NO_SUCH_FILE"]);
  expect(p.has("out")).toBe(false);
});

test("compiling can be a cached task", () => {
  const ship = { command: "mrd compile main.ts --out dist/app", cache: { outputs: ["dist/**"] } };
  const p = app({ "a.ts": "export const A = 1;" }, { tasks: { ship } })
    .write({ "app/main.ts": "console.log(A)", ".gitignore": "dist" })
    .commit();
  const round = (files) => [
    p.write(files).ok("tasks run ship --json").statuses["app:ship"],
    p.exec([p.path("app/dist/app")]).stdout,
  ];
  expect([round({}), round({ "app/dist": null }), round({ "app/package/a.ts": "export const A = 2;" })]).toEqual([
    ["passed", "1\n"],
    ["cached", "1\n"],
    ["passed", "2\n"],
  ]);
  rmSync(p.root, { recursive: true });
});

test.skipIf(!canMount)(
  "the HTTP example serves requests in a root that holds only its executable and the C library",
  async () => {
    using program = compile(serviceExample(), "packages/web/bin/server.ts", "--env production");
    expect(program.built.json.warnings).toEqual([]);
    const jail = jailFor(MRD);
    cpSync(program.home.path("app"), jail.path("app"));
    const server = jail.spawn(inJail(jail, ["/app"]), { env: { PORT: "0" } });
    await until(() => server.stdout.includes("\n") || server.child.exitCode !== null);
    const url = /http:\S+/.exec(server.stdout)?.[0] ?? server.stderr;
    expect(
      (await fetch(`${url}/products`, { method: "POST", body: JSON.stringify({ name: "Tea <1>", cents: 250 }) }))
        .status,
    ).toBe(201);
    expect(await (await fetch(url)).text()).toContain("<li>Tea &lt;1&gt;: 2.50 EUR</li>");
    server.child.kill();
    await server.ended;
    rmSync(jail.root, { recursive: true });
  },
);

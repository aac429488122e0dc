// Under mrd/register, constants are as lazy as under `mrd run`, so even the order of loading is the same.
import { expect, test } from "bun:test";
import { config, packages, tsconfig } from "../rig/project.ts";
import { node, TOOL_ENV, withTools } from "../rig/tools.ts";

const appWith = (files) =>
  withTools({ "MonoRepoConfig.ts": config({ loader: { modules: true } }), ...packages({ app: [] }), ...files });
const register = (folder, script = "app/main.ts", options = {}) =>
  node(folder, ["--import", "mrd/register", script], options);

function expectSame(folder, expected) {
  expect(folder.ok("run app/main.ts").stdout).toBe(expected);
  expect(register(folder)).toMatchObject({ stdout: expected, stderr: "", code: 0 });
}

test("a file is loaded at its first use, once, and never if it is not used", () => {
  const folder = appWith({
    "app/package/shop/a.ts": 'console.log("a"); export const A = () => Shop.B;',
    "app/package/shop/b.ts": 'console.log("b"); export const B = 1;',
    "app/package/shop/never.ts": "this does not parse",
    "app/package/shop/broken.ts": 'console.log("broken"); export const Broken = 1; throw new Error("no");',
    "app/package/shop/types.ts": "export type Id = 1;",
    "app/package/shop/one.ts": "export const One = Shop.Two;",
    "app/package/shop/two.ts": "export const Two = Shop.One;",
    "app/package/shop/slow.ts": "export const Slow = await 1;",
    "app/main.ts": `const faultOf = (use) => { try { use(); } catch (error) { return error.code ?? error.message; } };
      console.log("start"); Shop.A; console.log("between"); Shop.A(); Shop.A();
      console.log(faultOf(() => Shop.Broken), faultOf(() => Shop.Broken), faultOf(() => Shop.One), faultOf(() => Shop.Slow));
      console.log(Shop.Types, Shop.Missing, globalThis["Sh" + "op"].B, import.meta.main, Object.keys(globalThis).includes("Shop"));`,
  });
  expectSame(
    folder,
    "start\na\nbetween\nb\nbroken\nno no MRD_CONSTANT_CYCLE MRD_TOP_LEVEL_AWAIT\nundefined undefined 1 true false\n",
  );
});

test("mrd compiles what Node cannot, and resolves imports as it does itself", () => {
  const folder = appWith({
    "tsconfig.json": tsconfig({ paths: { "@/*": ["./app/lib/*"] } }),
    "app/lib/shapes.ts":
      "export interface Shape {}\nexport enum Kind { Round }\nexport namespace Sizes { export let big = 9; }",
    "app/lib/folder/index.ts": "export class Point { constructor(private x: number) {} }",
    "app/lib/legacy.cjs": 'exports.size = require("./data.json").size; exports.dir = typeof __dirname;',
    "app/lib/data.json": '{ "size": 2 }',
    "app/lib/data.yml": "name: yaml",
    "app/lib/note.txt": "note",
    "app/lib/logo.png": "x",
    "app/package/counted.ts": `const twice = (method, _: ClassMethodDecoratorContext) => () => method() * 2;
      export class Counted { @twice static one() { return 1; } static accessor level = 3; }`,
    "app/main.ts": `import { Shape, Kind, Sizes } from "@/shapes";
      import { Point } from "./lib/folder";
      import { Kind as Again } from "./lib/shapes.js";
      import legacy from "./lib/legacy.cjs";
      import data, { size } from "./lib/data.json";
      import typed from "./lib/data.json" with { type: "json" };
      import yaml from "./lib/data.yml";
      import note from "./lib/note.txt";
      import logo from "./lib/logo.png";
      console.log(logo === import.meta.dirname + "/lib/logo.png");
      const shape: Shape = new Point(1);
      { using _ = { [Symbol.dispose]: () => console.log("disposed") }; }
      console.log(Kind === Again, Sizes.big, JSON.stringify(shape), legacy.size, legacy.dir, data.size, size, typed.size, yaml.name, note);
      console.log(Counted.one(), Counted.level, Counted.name);
      await import("./second.ts");`,
    "app/second.ts": 'console.log(require("node:path").basename(__dirname), import.meta.dirname === __dirname);',
  });
  expectSame(folder, 'true\ndisposed\ntrue 9 {"x":1} 2 string 2 2 2 yaml note\n2 3 Counted\napp true\n');
});

test("a worker gets the constants, and the script may be started from anywhere, without its extension or through a link", () => {
  const folder = appWith({
    "app/package/greeting.ts": 'export default "hello";',
    "app/worker.ts": "console.log(Greeting);",
    "app/main.ts": 'import { Worker } from "node:worker_threads"; new Worker(new URL("./worker.ts", import.meta.url));',
    "app/bin/run": "#!/usr/bin/env node\nconsole.log(Greeting as string);",
    link: { link: "app/bin/run" },
  });
  for (const script of ["app/main.ts", "app/bin/run", "link"])
    expect(register(folder, script)).toMatchObject({ stdout: "hello\n", stderr: "" });
  expect(node(folder, ["--import", "mrd/register", "-e", "console.log(Greeting)"], { cwd: "app" }).stdout).toBe(
    "hello\n",
  );
});

test("a linked npm package, as pnpm installs it, is loaded once, and configs draw no warning", () => {
  const folder = appWith({
    "configs/db/default.yml": "host: local",
    "store/node_modules/counter/index.js": "exports.file = __filename;",
    "app/node_modules/counter": { link: "../../store/node_modules/counter" },
    "app/main.ts": `import { file } from "counter"; import { configs } from "mrd";
      console.log(file.includes("/store/"), configs.db.host);`,
  });
  expectSame(folder, "true local\n");
});

test("env files are read, and what needs mrd itself says so", () => {
  const folder = appWith({
    "MonoRepoConfig.ts": config({ envFiles: [".env"] }, 'console.log("noise");'),
    ".env": "A=file\nB=file",
    "app/main.ts": 'import { loader } from "mrd"; console.log(process.env.A, process.env.B); await loader.reload();',
  });
  const { stdout, stderr, code } = register(folder, "app/main.ts", { env: { B: "real" } });
  expect([stdout, code]).toEqual(["file real\n", 1]);
  expect(stderr).toContain("loader.reload works only under mrd itself");
});

test("a mistake in the project or in a file is shown at its place", () => {
  const folder = appWith({ "app/main.ts": "\nconst = 1;" });
  expect(register(folder).stderr).toContain("app/main.ts:2:");
  folder.write({ "MonoRepoConfig.ts": config({ lodaer: {} }) });
  expect(register(folder)).toMatchObject({ code: 1, stderr: expect.stringContaining("MonoRepoConfig.ts:3:") });
});

test("under Bun it is mrd's own loader, and the bundlers' plugins run there too", () => {
  const folder = appWith({
    "app/package/greeting.ts": 'export default "hello";',
    "app/main.ts": "console.log(Greeting);",
    "build.mjs": `import { build } from "esbuild"; import mrd from "mrd/esbuild";
      await build({ entryPoints: ["app/main.ts"], bundle: true, outfile: "out.js", plugins: [mrd()] });`,
  });
  const bun = (...words) => folder.exec([process.execPath, ...words], { env: TOOL_ENV });
  expect(bun("--preload", "mrd/register", "app/main.ts")).toMatchObject({ stdout: "hello\n", stderr: "" });
  expect([bun("build.mjs").stderr, node(folder, ["out.js"]).stdout]).toEqual(["", "hello\n"]);
});

test("the conditions of exports and imports are Node's own", () => {
  const folder = appWith({
    "package.json": JSON.stringify({
      type: "module",
      imports: { "#db": { bun: "./bun.js", source: "./source.ts", node: "./node.js" }, "#lib/*": "./lib/*" },
    }),
    ...Object.fromEntries(
      ["bun.js", "source.ts", "node.js", "lib/plain.ts"].map((file) => [file, `export default "${file}";`]),
    ),
    "app/main.ts": 'import db from "#db"; import plain from "#lib/plain"; console.log(db, plain);',
  });
  expect(register(folder).stdout).toBe("node.js lib/plain.ts\n");
  expect(node(folder, ["-C", "source", "--import", "mrd/register", "app/main.ts"]).stdout).toBe(
    "source.ts lib/plain.ts\n",
  );
});

test.each([
  'import { loader } from "mrd"; await loader.eagerLoad();',
  'import { initPackage } from "mrd"; await initPackage({ eager: true });',
])("eager loading works: %s", (main) => {
  const files = ["shop/b.ts", "shop/a/c.ts"].map((path) => [
    `app/package/${path}`,
    `console.log("${path}"); export default 1;`,
  ]);
  expectSame(appWith({ ...Object.fromEntries(files), "app/main.ts": main }), "shop/a/c.ts\nshop/b.ts\n");
});

test("it does without the temporary folder that TMPDIR names", () => {
  const folder = appWith({ "app/main.ts": 'console.log("result");' });
  expect(register(folder, "app/main.ts", { env: { TMPDIR: folder.path("none") } }).stdout).toBe("result\n");
});

test.each(['require("mrd")', 'import("mrd")'])("without it, %s says what to do", (code) => {
  expect(node(appWith({}), ["-e", code]).stderr).toContain("Start Node with `--import mrd/register`");
});

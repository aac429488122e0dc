import { expect, test } from "bun:test";
import { project } from "./rig/project.ts";

const HEAD = `import { Loader } from "mrd";
  const heard = (globalThis.heard = []);
  const loader = new Loader();
  const codeOf = (call) => { try { call(); } catch (error) { return error.code; } };
  const start = () => { loader.pushDir("app"); loader.enableReloading(); loader.setup(); };`;

/** Runs `code` as a script beside the files, and gives what it returns. */
function run(files, code) {
  const main = `${HEAD}\nconsole.log(JSON.stringify(await (async () => { ${code} })()));`;
  return project({ "app/.keep": "", ...files, "main.ts": main }).ok("run main.ts");
}

const cls = (name) => `export class ${name} {}`;
const SUITE = "export class Suite extends Hotel {}";
const IS_SUITE = "return [room.constructor.name, room instanceof Hotel];";

test.each([
  ["a class", { "app/hotel.ts": "export class Hotel {}\nHotel.best = Hotel.Suite;" }],
  ["a static field", { "app/hotel.ts": "export class Hotel { static best = Hotel.Suite; }" }],
  ["a default export", { "app/hotel.ts": "export default class Hotel { static best = this.Suite; }" }],
  ["an nsfile", { "app/hotel/index.ts": "export class Hotel<T extends {} = { a: 1 }> { static best = Hotel.Suite; }" }],
  ["a function", { "app/hotel.ts": "export function Hotel() {}\nHotel.best = Hotel.Suite;" }],
])("a child extends its namespace while that is loading as %s", (_, files) => {
  const code = `start(); const room = new Hotel.best(); ${IS_SUITE}`;
  expect(run({ ...files, "app/hotel/suite.ts": SUITE }, code).json).toEqual(["Suite", true]);
});

test.each([
  ["in its class", "export class Hotel { static kinds = Hotel.Kinds; }"],
  ["before its class", "const kinds = globalThis.Hotel.Kinds; export class Hotel { static kinds = kinds; }"],
])("a namespace that a child kept %s can be extended later", (_, hotel) => {
  const files = { "app/hotel.ts": hotel, "app/hotel/kinds.ts": "export const Kinds = { parent: Hotel };" };
  const code = `start(); class Suite extends Hotel.kinds.parent {} const room = new Suite(); ${IS_SUITE}`;
  expect(run(files, code).json).toEqual(["Suite", true]);
});

test("a subclass has its own child, also while it is loading", () => {
  const files = {
    "app/base.ts": cls("Base"),
    "app/base/config.ts": 'export const Config = "base";',
    "app/sub.ts": "export class Sub extends Base { static early = Sub.Config; }",
    "app/sub/config.ts": 'export const Config = "sub";',
  };
  expect(run(files, "start(); return [Sub.early, Sub.Config, Base.Config];").json).toEqual(["sub", "sub", "base"]);
});

test.each([
  ["import", "invoice.ts", cls("Invoice"), 'await import("./app/shop/invoice.ts")'],
  ["require", "invoice.ts", `${cls("Invoice")} // é`, 'require("./app/shop/invoice.ts")'],
  ["require as CommonJS", "invoice.cjs", "exports.Invoice = class {};", 'require("./app/shop/invoice.cjs")'],
  ["another managed file", "invoice.ts", cls("Invoice"), "Importer"],
])("a file that %s reaches gets its callbacks once", (_, file, text, reach) => {
  const files = { [`app/shop/${file}`]: text, "app/importer.ts": 'import "./shop/invoice.ts"; export default 1;' };
  const code = `loader.onLoad("Shop.Invoice", () => heard.push("load")); loader.onUnload("Shop.Invoice", () => heard.push("unload"));
    start(); ${reach}; heard.push("reached"); Shop.Invoice; await loader.reload(); return heard;`;
  expect(run(files, code).json).toEqual(["load", "reached", "unload"]);
});

test("an imported namespace has its children", () => {
  const files = { "app/hotel.ts": cls("Hotel"), "app/hotel/suite.ts": SUITE };
  expect(run(files, 'start(); return (await import("./app/hotel.ts")).Hotel.Suite.name;').json).toBe("Suite");
});

test("a root stands on its own below a folder that is ignored or not eager loaded", () => {
  const files = {
    "app/vendor/junk.ts": cls("Junk"),
    "app/vendor/kept/parser.ts": cls("Parser"),
    "app/lazy/root/eager.ts": cls("Eager"),
  };
  const code = `loader.pushDir("app/vendor/kept"); loader.pushDir("app/lazy/root"); loader.ignore("app/vendor"); loader.doNotEagerLoad("app/lazy");
    loader.onLoad((cpath) => heard.push(cpath)); start(); await loader.eagerLoad();
    return [heard, typeof Vendor, loader.dirs().length, loader.cpathExpectedAt("app/vendor/kept/parser.ts")];`;
  expect(run(files, code).json).toEqual([["Parser", "Eager"], "undefined", 3, "Parser"]);
});

const ENTRY =
  'import { Loader } from "mrd"; export const loader = Loader.forPackage(import.meta.path); loader.enableReloading(); loader.setup();';

test.each(["", "await 0;"])("the entry file of forPackage is reloaded %s", (tail) => {
  const files = {
    "lib/kit.ts": `${ENTRY} export class Kit { static edition = "first"; } ${tail}`,
    "lib/kit/tool.ts": cls("Tool"),
  };
  const code = `const kit = await import("./lib/kit.ts"); heard.push(Kit.edition);
    await Bun.write("lib/kit.ts", (await Bun.file("lib/kit.ts").text()).replace("first", "second"));
    await kit.loader.reload(); return [...heard, Kit.edition, Kit.Tool.name];`;
  expect(run(files, code).json).toEqual(["first", "second", "Tool"]);
});

test("the entry file of forPackage may eager load its library", () => {
  const files = {
    "lib/kit.ts": `${ENTRY} export class Kit {} await loader.eagerLoad();`,
    "lib/kit/tool.ts": `heard.push("tool"); ${cls("Tool")}`,
  };
  expect(run(files, 'const { Kit } = await import("./lib/kit.ts"); return [...heard, Kit.Tool.name];').json).toEqual([
    "tool",
    "Tool",
  ]);
});

test("a library that extends a namespace has both names in its tag, and draws no warning", () => {
  const files = {
    "lib/shop/coupons.ts": `${ENTRY.replace("meta.path", "meta.path, { namespace: Shop }")} ${cls("Coupons")}`,
    "lib/shop/vouchers.ts": cls("Vouchers"),
  };
  const { json, stderr } = run(
    files,
    'globalThis.Shop = class Shop {}; return (await import("./lib/shop/coupons.ts")).loader.tag;',
  );
  expect([json, stderr]).toEqual([expect.stringMatching(/Shop.*coupons/), ""]);
});

test("a class in place of a cpath, and an nsfile that is no base name, are refused", () => {
  const code = `const calls = [() => loader.onLoad(class {}, () => {}), () => loader.onUnload(class {}, () => {}), () => loader.onLoad("A"),
      ...[42, true, "", "inner/index", ".index"].map((value) => () => { const other = new Loader(); other.nsfile = value; other.setup(); })];
    return calls.map(codeOf);`;
  expect(run({}, code).json).toEqual(Array(8).fill("MRD_LOADER_MISUSE"));
});

test("a constant that was deleted gets no onUnload, and a reload brings it back", () => {
  const code = `loader.onUnload((cpath) => heard.push(cpath)); start(); await loader.eagerLoad();
    delete globalThis.Invoice; await loader.reload(); return [heard, typeof Invoice];`;
  expect(run({ "app/invoice.ts": cls("Invoice"), "app/receipt.ts": cls("Receipt") }, code).json).toEqual([
    ["Receipt"],
    "function",
  ]);
});

test("the constants of an unnamed root namespace do not pass for globals", () => {
  const code =
    'loader.pushDir("app", { namespace: {} }); loader.setup(); return loader.cpathExpectedAt("app/invoice.ts");';
  expect(run({ "app/invoice.ts": cls("Invoice") }, code).json).toMatch(/^.+\.Invoice$/);
});

test("the trace tells of eager loading, a missing export and a removed autoload, and of no folder without code", () => {
  const files = {
    "app/faulty.ts": "export const other = 1;",
    "app/unused.ts": cls("Unused"),
    "app/assets/logo.svg": "",
  };
  const code = `loader.logger = (line) => heard.push(line); loader.doNotEagerLoad("app/*.ts"); start();
    const hasAssets = "Assets" in globalThis; await loader.eagerLoad(); codeOf(() => Faulty); loader.unload(); return [hasAssets, heard.join()];`;
  const [hasAssets, trace] = run(files, code).json;
  expect(trace).toMatch(/eager load.*faulty\.ts does not define Faulty.*autoload removed for Unused/);
  expect([hasAssets, trace.includes("Assets")]).toEqual([false, false]);
});

test("a file URL is a path, and reloadingEnabled can be read", () => {
  const code = `const at = (path) => new URL(path, import.meta.url); heard.push(loader.reloadingEnabled);
    loader.pushDir(at("app")); loader.ignore(at("app/draft.ts")); loader.enableReloading(); loader.setup();
    return [...heard, loader.reloadingEnabled, loader.cpathExpectedAt(at("app/invoice.ts")), typeof Draft];`;
  expect(run({ "app/invoice.ts": cls("Invoice"), "app/draft.ts": cls("Draft") }, code).json).toEqual([
    false,
    true,
    "Invoice",
    "undefined",
  ]);
});

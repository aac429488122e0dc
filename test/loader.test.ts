import { describe, expect, test } from "bun:test";
import { app, config, packages, project } from "./rig/project.ts";

const cls = (name, body = "") => `export class ${name} { ${body} }`;
const failing = (p, code, status, parts) => p.fails(["eval", "--package", "app", code], status, parts);

describe("files", () => {
  test("define their constant by name, else by default, in every extension", () => {
    const p = app({
      "a.ts": "export const A = 1; export default 0;",
      "b.tsx": "export default 2;",
      "c.mts": "export const C = 3;",
      "d.cts": "module.exports = 4;",
      "e.js": "exports.E = 5;",
      "f.jsx": "export const F = 6;",
      "g.mjs": "export default 7;",
      "h.cjs": "module.exports = { H: 8 };",
    });
    expect(p.eval("app", "[A, B, C, D, E, F, G, H]")).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  });

  test("load once, share their object with import, and become plain properties", () => {
    const p = app({ "a.ts": `globalThis.count = (globalThis.count ?? 0) + 1; ${cls("A")}` });
    const code = `const kind = () => Object.keys(Object.getOwnPropertyDescriptor(globalThis, "A"))[0];
      [kind(), A === (await import("./app/package/a.ts")).A, count, kind()]`;
    expect(p.eval("app", code)).toEqual(["get", true, 1, "value"]);
  });

  test("that are never managed stay so", () => {
    const names = [
      ".hidden.ts",
      ".dir/a.ts",
      "node_modules/a.ts",
      "a.d.ts",
      "a.test.ts",
      "a.spec.js",
      "a.md",
      "font-awesome/a.css",
      "1-assets/a.png",
    ];
    const p = app(Object.fromEntries([...names, "ok.ts"].map((name) => [name, "export default 1"])));
    expect(p.ok("constants list app --json").json).toEqual({ "app/package/ok.ts": "Ok" });
    expect(p.eval("app", "loader.eagerLoad(); typeof FontAwesome")).toBe("undefined");
  });

  test("are named by inflect, the inflector and each overwrite", () => {
    const names = ["export_orders", "send-mail", "payNow", "user.service", "uuid", "api_client"];
    const files = Object.fromEntries(names.map((name) => [`${name}.ts`, "export default 1"]));
    const settings =
      '{ loader: { inflect: { uuid: "UUID" }, overwrite: [(c) => c.replace("Api", "API"), (c) => c.replace("APIC", "API_C")] } }';
    expect(Object.values(app(files, settings).ok("constants list app --json").json).sort()).toEqual([
      "API_Client",
      "ExportOrders",
      "PayNow",
      "SendMail",
      "UUID",
      "UserService",
    ]);
    expect(
      app({ "a.ts": "export default 1" }, '{ loader: { inflector: (name) => "X" + name } }').eval("app", "Xa"),
    ).toBe(1);
  });

  test("may export undefined, unless an import has not finished them", () => {
    const p = app({ "a.ts": "export const A = process.env.NOPE;", "b.ts": `import "../helper.ts"; ${cls("B")}` }).write(
      { "app/helper.ts": "globalThis.seen = B; export {};", "app/x.ts": 'require("./package/b.ts");' },
    );
    expect(p.eval("app", "typeof A")).toBe("undefined");
    p.fails("run app/x.ts", 1, ["MRD_CONSTANT_CYCLE"]);
  });

  test("may have accents, composed or decomposed", () => {
    const p = app({ ["café.ts".normalize("NFD")]: cls("Café"), "école/élève.ts": cls("Élève".normalize("NFD")) });
    expect(p.eval("app", "[typeof Café, typeof École.Élève]")).toEqual(["function", "function"]);
  });

  test("constants at needs no file, and exits 1 where nothing is expected", () => {
    const p = app({ "shop/a.ts": cls("A") });
    expect(p.ok("constants at app/package/shop/new_thing.ts").stdout).toBe("Shop.NewThing\n");
    p.fails("constants at app/Package.ts", 1, ["MRD_NO_CONSTANT"]);
  });
});

describe("namespaces", () => {
  test("are implicit, or explicit by a sibling file or an nsfile", () => {
    const p = app({
      "a/x.ts": cls("X"),
      "b.ts": cls("B"),
      "b/x.ts": cls("X"),
      "c/index.ts": cls("C"),
      "c/x.ts": cls("X"),
      "d/index.ts": "globalThis.ran = 1; export {};",
      "d/x.ts": cls("X"),
    });
    expect(p.eval("app", "[A, B, C, D].map((each) => typeof each + each.X.name).concat(ran)")).toEqual([
      "objectX",
      "functionX",
      "functionX",
      "objectX",
      1,
    ]);
  });

  test("can take another nsfile, or none", () => {
    const files = { "a/index.ts": cls("Index"), "a/ns.ts": "export default class Ns {}" };
    expect(app(files, { loader: { nsfile: false } }).eval("app", "[A.Index.name, A.Ns.name]")).toEqual(["Index", "Ns"]);
    expect(app(files, { loader: { nsfile: "ns" } }).eval("app", "[A.Index.name, A.name]")).toEqual(["Index", "Ns"]);
  });

  test("cannot be explicit twice", () => {
    failing(app({ "a.ts": cls("A"), "a/index.ts": cls("A") }), "A", 2, [
      "MRD_NAMESPACE_CONFLICT",
      "a.ts",
      "a/index.ts",
    ]);
  });

  test("span packages, where the first root wins", () => {
    const p = project({
      ...packages({ app: ["lib"], lib: [] }),
      "lib/package/shop/a.ts": 'export const A = "lib";',
      "app/package/shop.ts": cls("Shop"),
      "app/package/shop/a.ts": 'export const A = "app";',
      "app/package/shop/b.ts": 'export const B = "app";',
    });
    expect(p.eval("app", "[Shop.name, Shop.A, Shop.B]")).toEqual(["Shop", "lib", "app"]);
    expect(p.ok("init app --eager --verbose").stderr).toContain("app/package/shop/a.ts is shadowed");
  });

  test("reach their children while their own file is evaluated", () => {
    const p = app({
      "hotel.ts": cls("Hotel", "static rate = Hotel.Pricing.rate;"),
      "hotel/pricing.ts": cls("Pricing", "static rate = 5;"),
      "inn.ts": "export default { rate: Inn.Rate };",
      "inn/rate.ts": "export const Rate = 6;",
    });
    expect(p.eval("app", '[Hotel.rate, Inn.rate, "Pricing" in function () {}]')).toEqual([5, 6, false]);
  });

  test("have their children when their file is imported directly", () => {
    const p = app({ "hotel.ts": cls("Hotel"), "hotel/pricing.ts": cls("Pricing") }).write({
      "app/x.ts":
        'import { Hotel } from "./package/hotel.ts"; console.log(Hotel.Pricing.name, Hotel === globalThis.Hotel);',
    });
    expect(p.ok("run app/x.ts").stdout).toBe("Pricing true\n");
  });

  test("keep their children from a subclass", () => {
    const p = app({
      "hotel.ts": cls("Hotel"),
      "hotel/room.ts": cls("Room"),
      "hotel/bar.ts": cls("Bar"),
      "motel.ts": "export class Motel extends Hotel {}",
      "motel/bar.ts": cls("Bar"),
    });
    expect(p.eval("app", '[Motel.Room === Hotel.Room, Object.hasOwn(Motel, "Room"), Motel.Bar === Hotel.Bar]')).toEqual(
      [true, false, false],
    );
  });

  test.each(["Object.freeze({})", "5"])("cannot be %s", (value) => {
    failing(app({ "a.ts": `export const A = ${value};`, "a/b.ts": cls("B") }), "A.B", 1, [
      "MRD_INVALID_NAMESPACE",
      "app/package/a.ts",
    ]);
  });

  test("that the application defined are reopened", () => {
    const p = project({
      "MonoRepoConfig.ts": config({}, "globalThis.Shop = { own: 1 };"),
      ...packages({ app: [] }),
      "app/package/shop/a.ts": "export const A = 2;",
    });
    expect(p.eval("app", "[Shop.own, Shop.A]")).toEqual([1, 2]);
  });

  test("are not walked until they are used", () => {
    const p = app({ "a.ts": cls("A"), "unused/8.ts": "", "unused/loop": { link: "loop" } });
    expect(p.eval("app", "A.name")).toBe("A");
    failing(p, "Unused", 2, ["unused/"]);
  });

  test("follow collapse and ignore", () => {
    const p = app(
      { "shop/actions/pay.ts": cls("Pay"), "shop/legacy/8.ts": "", "shop/old.ts": "" },
      { loader: { collapse: ["**/actions"], ignore: ["**/legacy", "app/package/shop/old.ts"] } },
    );
    expect(p.eval("app", "Object.keys(Shop)")).toEqual(["Pay"]);
  });
});

describe("faults", () => {
  test("a file that exports another name names both", () => {
    failing(app({ "a.ts": cls("B") }), "A", 1, [
      "MRD_CONSTANT_NOT_DEFINED",
      "app/package/a.ts",
      "define A",
      "exports B",
    ]);
  });

  test("8.ts is an error with the ways out", () => {
    app({ "8.ts": "" }).fails("init app", 2, ["MRD_INVALID_CONSTANT_NAME", "8.ts", "ignore", "rename", "inflect"]);
  });

  test.each(["worker.ts", "file/a.ts", "event.ts"])("%s may not hide a built-in", (path) => {
    app({ [path]: "export default 1" }).fails("init app", 2, ["MRD_BUILTIN_CONSTANT", "inflect"]);
  });

  test.each(["Sheep", "Animal", "Farm"])("a cycle at load time that starts at %s prints the loop", (first) => {
    const p = app({
      "sheep.ts": "export class Sheep extends Animal {}",
      "animal.ts": cls("Animal", "static home = Farm;"),
      "farm.ts": cls("Farm", "static pet = Sheep;"),
    });
    const { stderr } = failing(p, first, 1, ["MRD_CONSTANT_CYCLE", "sheep.ts", "animal.ts", "farm.ts"]);
    expect(stderr).toMatch(new RegExp(`${first} -> \\w+ -> \\w+ -> ${first}`));
  });

  test("a cycle inside method bodies works", () => {
    expect(
      app({ "a.ts": cls("A", "static b() { return B; }"), "b.ts": cls("B", "static a() { return A; }") }).eval(
        "app",
        "A.b().a().name",
      ),
    ).toBe("A");
  });

  test("top-level await points to the entrypoint", () => {
    failing(app({ "a.ts": "export const A = await 1;" }), "A", 1, ["MRD_TOP_LEVEL_AWAIT", "a.ts", "entrypoint"]);
  });

  test("a file that threw gives the same error again, and to import()", () => {
    const code = `const thrown = async (use) => { try { await use(); } catch (error) { return error; } };
      const errors = [await thrown(() => A), await thrown(() => A), await thrown(() => import("./app/package/a.ts"))];
      [errors[0].message, new Set(errors).size]`;
    expect(app({ "a.ts": `${cls("A")}; throw new Error("boom");` }).eval("app", code)).toEqual(["boom", 1]);
  });

  test("init --eager loads everything but doNotEagerLoad", () => {
    const p = app(
      {
        "a.ts": `console.log("a"); ${cls("A")}`,
        "adapters/b.ts": `console.log("b"); ${cls("B")}`,
        "c/d.ts": `console.log("d"); ${cls("D")}`,
      },
      { loader: { doNotEagerLoad: ["**/adapters"] } },
    );
    expect(p.ok("init app --eager").lines.slice(0, -1)).toEqual(["a", "d"]);
  });
});

test("a glob in backticks does not cost a class its children", () => {
  const p = app({
    "hotel.ts":
      "const PHOTOS = `photos/*.jpg`;\nexport default class { static rate = this.Pricing.rate; /** Pictures. */ }",
    "hotel/pricing.ts": "export const Pricing = { rate: 5 };",
  });
  expect(p.eval("app", "Hotel.rate")).toBe(5);
});

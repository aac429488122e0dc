// After `mrd eject`, plain Bun is the judge that the code runs, and tsc that it type checks, both with no mrd.
import { describe, expect, test } from "bun:test";
import { chmodSync, readFileSync, statSync } from "node:fs";
import { manifests } from "./rig/managers.ts";
import { config, manifest, packages, project, tsconfig } from "./rig/project.ts";
import { COMPILERS } from "./rig/tsc.ts";

const OPTIONS = {
  strict: true,
  noEmit: true,
  target: "esnext",
  module: "preserve",
  allowImportingTsExtensions: true,
  verbatimModuleSyntax: true,
  noUnusedLocals: true,
  allowJs: true,
  checkJs: true,
  types: [],
  skipLibCheck: true,
};
const tsconfigWith = (options) =>
  tsconfig({ ...OPTIONS, ...options }, { exclude: ["**/Package.ts", "MonoRepoConfig.ts", "node_modules", "out"] });

/** A committed project with the package `app`. `sources` lie in its source folder, and `main` is its script. */
function appWith(sources, main, others = {}) {
  return project({
    "MonoRepoConfig.ts": config({ loader: { modules: true } }),
    "package.json": '{ "type": "module" }',
    "tsconfig.json": tsconfigWith(),
    ...packages({ app: [] }),
    ...Object.fromEntries(Object.entries(sources).map(([path, text]) => [`app/package/${path}`, text])),
    "app/main.ts": main,
    ...others,
  }).commit();
}

function typeErrors(p) {
  const { lines, code } = p.sh(`${COMPILERS["TypeScript 7"]} --pretty false`);
  expect(code === 0).toBe(lines.length === 0);
  return lines;
}

const bun = (p, script) => p.exec([process.execPath, "--no-install", script]);

/** The script prints `expected` before and after, under mrd and without it, and a second eject finds nothing to do. */
function expectToEject(p, expected, script = "app/main.ts") {
  expect(p.ok(["run", script]).stdout).toBe(expected);
  p.ok("eject");
  expect(p.ok(["run", script]).stdout).toBe(expected);
  expect(p.ok("eject --json").json.files).toEqual([]);
  p.write({ ".mrd": null });
  expect(bun(p, script)).toMatchObject({ stdout: expected, stderr: "" });
  expect(typeErrors(p)).toEqual([]);
}

/** The places that eject lists as it refuses, having changed nothing. */
function refusals(p, words = []) {
  const before = p.git("diff");
  const { json, code } = p.mrd(["eject", "--json", ...words]);
  expect([code, json.error?.code, p.git("diff")]).toEqual([1, "MRD_CANNOT_EJECT", before]);
  return json.error.related.map(
    ({ file, line, column, message, hint }) =>
      `${[file, line ?? [], column ?? []].flat().join(":")}: ${message}. ${hint}`,
  );
}

const SHOP = {
  "shop/cart.ts": "export class Cart { static size = 2; }\n",
  "shop/total.ts": "export const total = () => Shop.Cart.size * 10;\n",
  "shop/id.ts": "export type Id = string;\n",
  "shop/status.ts": "export enum Status { Open, Shut }\n",
  "shop/errors.ts":
    "export class Gone extends Error {}\nexport interface Detail { at: number }\nexport let count = 0;\nexport const add = () => ++count;\n",
  "greeter.ts": 'export default "hello";\n',
};

describe("a use becomes an import", () => {
  test("of a value, a type, a default export and a member of a module", () => {
    const main = `const id: Shop.Id = "a";
const detail: Shop.Errors.Detail = { at: Shop.Total() };
const open: Shop.Status.Open = Shop.Status.Open;
const kind: typeof Shop.Cart | undefined = undefined;
Shop.Errors.add();
console.log(id, detail.at, open, kind, Greeter, Shop.Errors.count, new Shop.Errors.Gone() instanceof Error);
`;
    const p = appWith(SHOP, main);
    expectToEject(p, "a 20 0 undefined hello 1 true\n");
    expect(p.read("app/main.ts")).toBe(`import { total } from "./package/shop/total.ts";
import { Status } from "./package/shop/status.ts";
import { type Detail, add, count, Gone } from "./package/shop/errors.ts";
import Greeter from "./package/greeter.ts";
import type { Id } from "./package/shop/id.ts";
import type { Cart } from "./package/shop/cart.ts";

const id: Id = "a";
const detail: Detail = { at: total() };
const open: Status.Open = Status.Open;
const kind: typeof Cart | undefined = undefined;
add();
console.log(id, detail.at, open, kind, Greeter, count, new Gone() instanceof Error);
`);
  });

  test("in every way to write a name", () => {
    const main = `import Alias = Shop.Cart;
      const { Cart, Status: { Open, ...rest } } = Shop, { Greeter: viaGlobal, Math: math } = globalThis;
      const { Total } = Shop;
      function inner() { const { Cart: Picked, Total: sum } = Shop; return Picked.size + sum(); }
      function shadow(Shop: { Cart: number }) { return Shop.Cart; }
      const holder = { Greeter, [Greeter]: "Shop.Cart" };
      console.log(Alias.size, Cart.size, Open, rest.Shut, viaGlobal, math.abs(-1), Total(), inner(), shadow({ Cart: 3 }));
      console.log(JSON.stringify(holder), typeof Shop, Shop["Cart"].size, globalThis.Shop?.Cart!.size, Shop // why
        .Cart.size, Object.keys(Shop.Errors).sort().join());`;
    const p = appWith(SHOP, main);
    expectToEject(p, '2 2 0 1 hello 1 20 22 3\n{"Greeter":"hello","hello":"Shop.Cart"} object 2 2 2 Gone,add,count\n');
    expect(p.read("app/main.ts")).toContain("// why");
  });

  test("under another name on a clash, and under the file's own import if it has one", () => {
    const sources = {
      ...SHOP,
      "admin/cart.ts": "export class Cart extends Shop.Cart { static own = () => Admin.Cart.size + 1; }",
      "web/error.ts": "export class Error { label = 'web'; }",
      "web/delete.ts": "export default 4;",
    };
    const main = `import { total as sum } from "./package/shop/total.ts";
      const inner = (Status: number) => Status + Shop.Status.Shut;
      console.log(Shop.Cart.size, Admin.Cart.own(), inner(1), Shop.Total === sum, new Web.Error().label, new Error("x").message, Web.Delete);`;
    const p = appWith(sources, main);
    expectToEject(p, "2 3 2 true web x 4\n");
    expect(p.read("app/package/admin/cart.ts")).toBe(
      'import { Cart as ShopCart } from "../shop/cart.ts";\n\nexport class Cart extends ShopCart { static own = () => Cart.size + 1; }',
    );
    expect(p.read("app/main.ts")).toContain("Status + ShopStatus.Shut");
    expect(p.read("app/main.ts")).toContain("sum === sum");
  });

  test("for the children of a class, and in a loop through function bodies", () => {
    const sources = {
      "hotel.ts": "export class Hotel { rate(): number { return Hotel.Pricing.base; } }",
      "hotel/pricing.ts": "export class Pricing { static base = 80; static of(): Hotel { return new Hotel(); } }",
      "effects/index.ts": 'Object.assign(globalThis, { effect: "ran" });',
      "effects/reader.ts": "export default (): string => (globalThis as any).effect;",
    };
    expectToEject(appWith(sources, "console.log(Hotel.Pricing.of().rate(), Effects.Reader());"), "80 ran\n");
  });

  test("for a function in which only others use `this`, and beside components whose prose names a constant", () => {
    const make = `export function make() { // this is no use
      class Box { size = 1; double = this.size * 2; }
      return { box: new Box(), get double() { return this.box.double; } };
    }`;
    const p = appWith({ "shop/make.ts": make, "core.ts": "export class Core {}" }, "console.log(Shop.Make().double);", {
      "app/Page.vue": '<template><a title="Core">Core Docs</a></template>\n<script>export default {};</script>',
      "app/Page.svelte": "<a>Core Docs</a>",
    });
    expectToEject(p, "2\n");
  });

  test("for a type of a namespace's file, and for the child that has its name", () => {
    const sources = {
      "shop/index.ts":
        'export type Presets = "a";\nexport interface Cart<T> { item: T }\nexport type Tax = "vat";\nexport const open = 1;',
      "shop/presets/index.ts": "export const first = 1;",
      "shop/presets/red.ts": "export class Red { size = 2; }",
      "shop/cart.ts": "export class Cart { size = 3; }",
      "shop/tax.ts": "export const tax = 4;\nexport type Tax = number;",
    };
    const main = `const types: [Shop.Presets, Shop.Cart<number>, Shop.Tax, Shop.Presets.Red] = ["a", { item: 1 }, "vat", new Shop.Presets.Red()];
      const values: number[] = [Shop.Presets.first, types[3].size, new Shop.Cart().size, Shop.Tax];
      console.log(values.join());`;
    const p = appWith(sources, main, {
      "app/wrong.ts": 'export const wrong: Shop.Presets = "b";\nexport const text: string = Shop.Presets.first;',
    });
    const { problems } = p.mrd("typecheck --json").json;
    expect(problems.map(({ file, line }) => `${file}:${line}`)).toEqual(["app/wrong.ts:1", "app/wrong.ts:2"]);
    expectToEject(p.write({ "app/wrong.ts": null }), "1,2,3,4\n");
  });

  test("in JSX, JSDoc, CommonJS and global declarations", () => {
    const sources = {
      ...SHOP,
      "ui/card.tsx": 'import { h } from "../../h.ts";\nexport const card = (_: object) => <b>card</b>;',
      "ui/legacy.cjs": '"use strict";\nmodule.exports = () => Ui.Size.big;\n',
      "ui/size.cjs": "module.exports = { big: 9 };\n",
      "ui/plain.js":
        "/** @param {Shop.Id} id @returns {typeof Shop.Cart} */\nexport const plain = (id) => id.length ? Shop.Cart : Shop.Cart;",
    };
    const p = appWith(sources, "export {};", {
      "tsconfig.json": tsconfigWith({ jsx: "react", jsxFactory: "h" }),
      "app/h.ts":
        "export const h = (tag: any, _: unknown, text: string): string => typeof tag === 'string' ? text : tag();",
      "app/globals.d.ts":
        "interface Session { id: Shop.Id }\ndeclare namespace JSX { interface IntrinsicElements { b: object } }",
      "app/page.tsx":
        'import { h } from "./h.ts";\nconst session: Session = { id: "a" };\nconsole.log(<Ui.Card></Ui.Card>, Ui.Legacy(), Ui.Plain(session.id).size);',
    });
    expectToEject(p, "card 9 2\n", "app/page.tsx");
  });

  test("of a value where decorator metadata needs one", () => {
    const sources = {
      "di/mark.ts": "export const mark = (..._: unknown[]) => {};",
      "di/clock.ts": "export class Clock {}",
      "di/shape.ts": "export interface Shape {}",
      "di/post.ts": "@Di.Mark export class Post { constructor(public clock: Di.Clock, public shape: Di.Shape) {} }",
      "app.ts": `Object.assign(Reflect, { metadata: (_: string, types: Function[]) => () => console.log(types.map((each) => each.name).join()) });`,
    };
    const options = tsconfigWith({ experimentalDecorators: true, emitDecoratorMetadata: true });
    expectToEject(appWith(sources, "Di.Post;", { "tsconfig.json": options }), "Clock,Object\n");
  });
});

describe("entrypoints", () => {
  const withDb = (db, main) =>
    appWith({ "app.ts": 'console.log("app");' }, main, {
      ...packages({ db: [], app: ["db"] }),
      "db/package/db.ts": db,
      "db/package/db/table.ts": "export const Table = { isReady: (globalThis as any).isReady };",
    });

  test("are imported first by each script, in load order", () => {
    const p = withDb(
      'console.log("db"); Object.assign(globalThis, { isReady: true });',
      "console.log(Db.Table.isReady);",
    );
    expectToEject(p, "db\napp\ntrue\n");
  });

  test("are waited for, if they use top-level await", () => {
    const db =
      'await new Promise((done) => setTimeout(done, 5)); console.log("db"); Object.assign(globalThis, { isReady: true }); export {};';
    expectToEject(withDb(db, "console.log(Db.Table.isReady);"), "db\napp\ntrue\n");
  });
});

describe("the rest of a file is kept", () => {
  const IMPORT = 'import { Cart } from "./package/shop/cart.ts";';
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
  const latin1 = (text) => Buffer.from(text, "latin1");
  const CASES = {
    "CRLF and a byte-order mark": [
      "\ufeff// é😀\r\n\r\nShop.Cart;\r\n",
      `\ufeff// é😀\r\n\r\n${IMPORT}\r\n\r\nCart;\r\n`,
    ],
    "UTF-16": [utf16("/* é */ Shop.Cart;"), utf16(`${IMPORT}\n\n/* é */ Cart;`)],
    "a legacy code page": [latin1("Shop.Cart; // é"), latin1(`${IMPORT}\n\nCart; // é`)],
    "a shebang and a directive": [
      '#!/usr/bin/env mrd\n"use client";\nShop.Cart;',
      `#!/usr/bin/env mrd\n"use client";\n${IMPORT}\n\nCart;`,
    ],
    "a licence, and a statement's own comment": [
      "// Copyright\n/** Doc */\nexport const a   =   Shop.Cart ;",
      `// Copyright\n${IMPORT}\n\n/** Doc */\nexport const a   =   Cart ;`,
    ],
    "single quotes, no semicolons, and other imports": [
      "import 'node:fs' // first\n\nconsole.log('Shop.Cart', Shop.Cart) // Shop.Cart\n",
      "import 'node:fs' // first\nimport { Cart } from './package/shop/cart.ts'\n\nconsole.log('Shop.Cart', Cart) // Shop.Cart\n",
    ],
  };

  test.each(Object.keys(CASES))("%s", (title) => {
    const p = appWith(SHOP, CASES[title][0]);
    p.ok("eject");
    const file = p.path("app/main.ts");
    expect(readFileSync(file, "latin1")).toBe(Buffer.from(CASES[title][1]).toString("latin1"));
    expect(statSync(file).mode & 0o111).toBe(title.includes("shebang") ? 0o111 : 0);
  });
});

describe("a specifier", () => {
  const workspace = (money, options, isInstalled = true) =>
    project({
      "MonoRepoConfig.ts": null,
      ".gitignore": "node_modules\nout\n",
      "tsconfig.json": tsconfigWith(options),
      ...manifests({
        ".": { private: true, type: "module", workspaces: ["money", "zoo"] },
        money: { name: "@shop/money", type: "module", ...money },
        zoo: { name: "zoo", type: "module", dependencies: { "@shop/money": "*" } },
      }),
      "money/Package.ts": manifest({ packageDirname: "src" }),
      "money/src/money/format.ts": "export const format = (cents: number) => cents.toFixed(Money.Digits);",
      "money/src/money/digits.ts": "export default 2;",
      "zoo/Package.ts": manifest({ packageDirname: "src" }),
      "zoo/main.ts": "console.log(Money.Format(5));",
      ...(isInstalled && { "node_modules/@shop/money": { link: "../../money" } }),
    }).commit();
  const NODE_NEXT = { module: "nodenext", allowImportingTsExtensions: false };

  test.each([
    ["@shop/money/src/money/format.ts", {}, {}, true],
    ["@shop/money/src/money/format", {}, { allowImportingTsExtensions: false }, true],
    ["@shop/money/src/money/format.js", {}, NODE_NEXT, true],
    ["@shop/money/format", { exports: { "./*": "./src/money/*.ts" } }, NODE_NEXT, true],
    ["@shop/money", { exports: "./src/money/format.ts" }, {}, true],
    ["../money/src/money/format.ts", { exports: { ".": "./dist/index.js" } }, {}, true],
    ["../money/src/money/format.ts", {}, {}, false],
  ])("is %s for another workspace with %j and the options %j", (specifier, ...settings) => {
    const p = workspace(...settings);
    expectToEject(p, "5.00\n", "zoo/main.ts");
    expect(p.read("zoo/main.ts")).toStartWith(`import { format } from "${specifier}";`);
  });

  test("that Node would take for a URL comes with a warning", () => {
    const p = appWith({}, "console.log(One);", {
      ...packages({ app: ["lib"] }),
      "it's #1/Package.ts": manifest({ name: "lib" }),
      "it's #1/package/one.ts": "export default 1;",
    });
    expect(p.ok("eject --dry-run").stderr).toMatch(/Node cannot import.*it's #1\/package\/one.ts/);
    expectToEject(p, "1\n");
  });

  test("by path comes with a warning", () => {
    expect(workspace({}, {}, false).ok("eject").stderr).toMatch(/imported by relative paths.*@shop\/money/);
  });
});

test("a library's declaration files then need no mrd", () => {
  const options = { noEmit: false, declaration: true, outDir: "out", rootDir: "app", module: "nodenext" };
  const sources = { ...SHOP, "shop/order.ts": "export class Order { cart = new Shop.Cart(); id?: Shop.Id; }" };
  const p = appWith(sources, "export const { Order } = Shop;", {
    "tsconfig.json": tsconfigWith({ ...options, allowImportingTsExtensions: false }),
  });
  p.ok("eject");
  expect(typeErrors(p)).toEqual([]);
  p.write({
    app: null,
    ".mrd": null,
    "tsconfig.json": tsconfigWith({ skipLibCheck: false }),
    "user.ts": 'import { Order } from "./out/main.js";\nexport const wrong: number | undefined = new Order().id;',
  });
  expect(typeErrors(p)[0]).toMatch(/^user.ts\(2,.*'string \| undefined' is not assignable/);
});

test("--dry-run prints a patch that makes the same edits, and changes nothing", () => {
  const p = appWith(SHOP, 'import "node:fs";\n\nconst { Cart } = Shop;\nconsole.log(Cart,\n  Shop.Total());\n');
  const patch = p.ok("eject --dry-run").stdout;
  const files = [
    { file: "app/main.ts", uses: 2 },
    { file: "app/package/shop/total.ts", uses: 1 },
  ];
  expect([p.ok("eject --dry-run --json").json, p.git("status", "-s")]).toEqual([{ dryRun: true, files }, ""]);
  p.ok("eject");
  const edits = p.git("diff");
  p.git("checkout", ".");
  expect(p.exec(["git", "apply", "--unidiff-zero"], { stdin: patch })).toMatchObject({ stderr: "", code: 0 });
  expect(p.git("diff")).toBe(edits);
});

test("a selection edits only its packages, and says which still autoload", () => {
  const build = () =>
    appWith({}, "console.log(Lib.Twice);", {
      ...packages({ lib: [], app: ["lib"] }),
      "lib/package/lib/one.ts": "export default 1;",
      "lib/package/lib/twice.ts": "export default Lib.One * 2;",
    });
  const [top, bottom] = [build(), build()];
  expect(top.ok("eject --filter app")).toMatchObject({
    stdout: "app/main.ts\n",
    stderr: expect.stringMatching(/still autoloads.*: lib/),
  });
  expect(bottom.ok("eject --filter lib").stdout).toBe("lib/package/lib/twice.ts\n");
  for (const p of [top, bottom]) expectToEject(p, "2\n");
});

describe("eject changes nothing", () => {
  test("if a file that it would edit is changed, staged, untracked or ignored", () => {
    const p = appWith({ ...SHOP, "shop/ignored.ts": "export default Shop.Cart;" }, "Shop.Cart;", {
      ".gitignore": "ignored.ts",
    });
    p.write({ "app/package/shop/total.ts": "export default Shop.Cart;" }).git("add", "-A");
    p.write({
      "app/main.ts": "Shop.Total;",
      "app/new.ts": "Shop.Cart;",
      "app/package/greeter.ts": "export default 1;",
    });
    expect(refusals(p).map((message) => /^(\S+): .*uncommitted/.exec(message)[1])).toEqual([
      "app/main.ts",
      "app/new.ts",
      "app/package/shop/ignored.ts",
      "app/package/shop/total.ts",
    ]);
    expect(p.ok("eject --dry-run").stderr).toContain("uncommitted");
  });

  test("outside a git repository", () => {
    const p = appWith(SHOP, "Shop.Cart;").write({ ".git": null });
    p.fails("eject", 1, ["in no git repository"]);
    expect(p.read("app/main.ts")).toBe("Shop.Cart;");
  });

  test.skipIf(process.getuid() === 0)("if a file cannot be written", () => {
    const p = appWith(SHOP, "Shop.Cart;");
    chmodSync(p.path("app/package/shop/total.ts"), 0o444);
    p.fails("eject", 1, ["app/package/shop/total.ts", "cannot be written"]);
    expect(p.git("status", "-s")).toBe("");
  });

  test("if files import mrd, unless it is told to keep those imports", () => {
    const p = appWith(SHOP, 'import { project } from "mrd";\nconsole.log(project.env, Shop.Total());');
    expect(refusals(p)).toEqual([expect.stringMatching(/^app\/main.ts:1:25: This imports "mrd"/)]);
    expect(p.ok("eject --keep-mrd-imports").stderr).toContain("still import mrd: app/main.ts");
    expect(p.ok("run app/main.ts").stdout).toBe("development 20\n");
  });

  test("and lists every use that cannot be an import", () => {
    const CASES = {
      "Shop[String(1)];": "is indexed with a computed name",
      "Object.keys(Shop);": "is used as a whole",
      "const { Cart, ...others } = Shop;": "rest element|as a whole",
      "Shop.Cartt;": "There is no constant Shop.Cartt",
      "Shop.Cart = class {};": "is assigned to",
      "Shop.Extra = 1;": "is added to a namespace",
      "Shop.Own();": "uses `this`",
      "Shop.Broken;": "cannot be loaded",
      "globalThis[String(1)];": "computed name",
      "Hotel[String(1)];": "looks among the members of Hotel",
      "class Inn extends Hotel {} Inn.Pricing;": "may read Hotel.Pricing from a value",
      "typeof Other;": "only if its package happens to be loaded",
      'stubConstant("Shop.Cart", 1);': "a stub does not reach an import",
      "Shop.Cart +;": "Unexpected token",
    };
    const sources = {
      ...SHOP,
      "shop/own.ts": "export function own(this: any) { return (() => this.Cart)(); }",
      "shop/broken.ts": "export const broken = ;",
      "hotel.ts": "export class Hotel {}",
      "hotel/pricing.ts": "export class Pricing {}",
    };
    const scripts = Object.keys(CASES).map((code, index) => [`app/case${index}.ts`, `\n${code}`]);
    const p = appWith(sources, "", {
      ...Object.fromEntries(scripts),
      ...packages({ other: [] }),
      "other/package/other/thing.ts": "export default 1;",
      "app/Page.vue": "<script setup>\nShop.Cart\n</script>",
      "app/Page.svelte": "<p>Shop.Cart</p>\n<p>{Shop.Cart}</p>",
    });
    const listed = refusals(p);
    for (const [index, reason] of Object.values(CASES).entries())
      expect(listed).toContainEqual(expect.stringMatching(new RegExp(`^app/case${index}.ts:2:\\d+: .*(?:${reason})`)));
    expect(listed).toContainEqual(expect.stringMatching(/^app\/Page.vue:2:1: This may use Shop/));
    expect(listed).toContainEqual(expect.stringMatching(/^app\/Page.svelte:2:5: This may use Shop/));
    expect(listed).toHaveLength(scripts.length + 2);
    expect(refusals(p, ["--dry-run"])).toEqual(listed);
  });

  test("if a file needs another of its loop while it loads", () => {
    const sources = {
      "zoo/animal.ts": "export class Animal {\n  young() { return new Zoo.Sheep(); }\n}",
      "zoo/sheep.ts": "export class Sheep extends Zoo.Animal {}",
    };
    expect(refusals(appWith(sources, "Zoo.Animal;"))).toEqual([
      expect.stringMatching(/^app\/package\/zoo\/sheep.ts:1:28: .*loop.*zoo\/animal.ts:2 uses Zoo.Sheep/s),
    ]);
  });

  test("if a callback in a loop may run at once, unless it is told to allow loops", () => {
    const sources = {
      "zoo/feed.ts": "const later = (run: () => number) => run;\nexport const feed = later(() => Zoo.Keeper.food);",
      "zoo/keeper.ts": "export class Keeper {\n  static food = 1;\n  work(): number { return Zoo.Feed(); }\n}",
    };
    const p = appWith(sources, "console.log(new Zoo.Keeper().work());");
    expect(refusals(p)).toEqual([expect.stringMatching(/feed.ts:2:.*--allow-loops/)]);
    expect(p.ok("eject --allow-loops").stderr).toMatch(/warning.*feed.ts:2:.*in a loop/);
    expect(bun(p, "app/main.ts").stdout).toBe("1\n");
  });

  test("if an import would run a file before a change that it reads", () => {
    const p = appWith(
      { "mode.ts": "export default process.env.MODE;" },
      'process.env.MODE = "fast";\nconsole.log(Mode);',
    );
    expect(refusals(p)).toEqual([expect.stringMatching(/^app\/package\/mode.ts:1:16: .*before app\/main.ts:1/)]);
  });

  test("if an entrypoint runs in only one env", () => {
    const p = appWith(SHOP, "Shop.Cart;", {
      ...packages({ app: { envDependencies: { production: ["trace"] } }, trace: [] }),
      "trace/package/trace.ts": "console.log(1);",
    });
    expect(refusals(p)).toEqual([expect.stringMatching(/^app\/Package.ts:.*runs only in the production env/)]);
  });
});

test("an import goes through an alias of the tsconfig, where one leads to the file", () => {
  const paths = { "@money/*": ["./money/package/money/*"], "@tax": ["./money/package/money/tax.ts"], "*": ["./*"] };
  const folder = project({
    ...packages({ money: [], app: ["money"] }),
    "tsconfig.json": tsconfig({ module: "commonjs", paths }),
    "money/package/money/rate.ts": "export const Rate = 2;",
    "money/package/money/tax.ts": "export const Tax = 3;",
    "app/package/app/own.ts": "export const Own = 4;",
    "app/main.ts": "Money.Rate + Money.Tax + App.Own;",
  });
  folder.commit().ok("eject");
  expect(folder.read("app/main.ts").match(/".*"/g)).toEqual(['"@money/rate"', '"@tax"', '"./package/app/own"']);
});

test.each([
  ['console.log(process.platform === "win32" ? Shop.Win : "posix");', 1],
  ["export const later = () => Shop.Win;\nconsole.log(1);", 1],
  ["console.log(Shop.Win);", 0],
])("a file that may throw when it loads is refused unless it always loads: %s", (main, status) => {
  const folder = project({
    ...packages({ app: [] }),
    "app/package/shop/win.ts": 'if (process.platform !== "win32") throw new Error("no");\nexport const Win = 1;',
    "app/main.ts": main,
  });
  expect(folder.commit().mrd("eject").code).toBe(status);
});

test("code that is too deep to read is named", () => {
  const folder = project({
    ...packages({ app: [] }),
    "app/package/a/y.ts": 'export const Y = "y";',
    "app/package/a/x.ts": `export const X = A.Y${' + "a"'.repeat(50_000)}`,
  });
  folder.fails("eject --dry-run", 1, ["app/package/a/x.ts"]);
});

test("Ctrl-C while the files are written takes effect after the last", async () => {
  const names = Array.from({ length: 1500 }, (_, index) => `app/package/a/c${index}.ts`);
  const folder = project({
    ...packages({ app: [] }),
    "app/package/a/base.ts": "export class Base {}",
    ...Object.fromEntries(names.map((name) => [name, "export default class extends A.Base {}"])),
  }).commit();
  const { child, ended } = folder.start("eject");
  for (const deadline = Date.now() + 100_000; !folder.read(names[0]).includes("import") && Date.now() < deadline; );
  child.kill("SIGINT");
  await ended;
  expect(names.filter((name) => !folder.read(name).includes("import"))).toEqual([]);
});

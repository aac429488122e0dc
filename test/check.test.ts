import { describe, expect, test } from "bun:test";
import { config, manifest, packages, project } from "./rig/project.ts";

const brief = ({ code, file, line }) => `${code.slice(4)} ${file}:${line}`;
const problemsOf = (p, flags = "") => p.mrd(`check --json ${flags}`).json.problems.map(brief);

const CART = {
  "cart/package/cart/item.ts": "export class Item {}",
  "cart/package/cart/api.ts": "export class Api {}",
  "cart/package/cart/events/paid.ts": "export class Paid {}",
};
const shop = (files = {}, table = {}) =>
  project({ ...packages({ orders: [], cart: [], ...table }), ...CART, ...files });

test("every problem of every group comes in one run, and no package code runs", () => {
  const p = project({
    ...packages({ a: ["b", "gone"], b: ["a", "a"] }),
    "twin/Package.ts": manifest({ name: "a" }),
    "a/package/a.ts": 'await Bun.write("ran", ""); export {};',
    "a/package/wrong.ts": "export class Other {}",
    "a/package/8.ts": "",
    "a/package/worker.ts": "export default 1",
    "a/package/same.ts": "export default 1",
    "b/package/same.ts": "export default 1",
    "b/package/text.ts": Buffer.from('// é\nexport default "é"', "latin1"),
    "b/package/b.ts": "export const B = {{",
    "configs/db/default.yml": "a: ${UNSET}\nb: no",
    "configs/db/production.yml": "a: 1\na: 2",
  });
  const result = p.mrd("check --json");
  expect(result.json.problems.map(brief)).toEqual([
    "UNKNOWN_DEPENDENCY a/Package.ts:3",
    "INVALID_CONSTANT_NAME a/package/8.ts:1",
    "BUILTIN_CONSTANT a/package/worker.ts:1",
    "CONSTANT_NOT_DEFINED a/package/wrong.ts:1",
    "DEPENDENCY_CYCLE b/Package.ts:3",
    "DUPLICATE_DEPENDENCY b/Package.ts:3",
    "SYNTAX_ERROR b/package/b.ts:1",
    "SHADOWED_FILE b/package/same.ts:1",
    "INVALID_ENCODING b/package/text.ts:2",
    "AMBIGUOUS_SCALAR configs/db/default.yml:2",
    "INVALID_CONFIG configs/db/production.yml:2",
    "DUPLICATE_PACKAGE twin/Package.ts:3",
  ]);
  expect([result.code, result.json.ok, p.has("ran")]).toEqual([1, false, false]);
  p.fails("check --only grpah", 2, ['Did you mean "graph"']);
});

test("a problem shows its place, its source line and what to do, also for GitHub", () => {
  const p = shop({ "orders/a,b.ts": "\nnew Cart.Item();" });
  expect(p.mrd("check").stdout).toStartWith(
    'orders/a,b.ts:2:5: error MRD_UNDECLARED_DEPENDENCY "orders" uses Cart.Item, but "cart" is not among its dependencies\n  2 | new Cart.Item();\n    |     ^\n  Add "cart"',
  );
  expect(p.mrd("check --format github").lines).toEqual([
    expect.stringMatching(/^::error file=orders\/a%2Cb\.ts,line=2,col=5,title=MRD_UNDECLARED_DEPENDENCY::.*%0AAdd/),
  ]);
});

test("--load lists every failing file, with only that package's dependencies present", () => {
  const p = shop({
    "orders/package/a.ts": "export class A extends Cart.Item {}",
    "orders/package/b.ts": '\nthrow new Error("boom"); export class B {}',
    "orders/package/c.ts": "export class C {}",
  });
  expect(problemsOf(p, "--load --only graph")).toEqual([
    "LOAD_FAILED orders/package/a.ts:1",
    "LOAD_FAILED orders/package/b.ts:2",
  ]);
});

test("--load reports a file that a namespace's own member hides", () => {
  const p = shop({
    "orders/package/hotel.ts": "export class Hotel { static Own = 1 }",
    "orders/package/hotel/own.ts": "export default 2",
  });
  expect(problemsOf(p, "--load")).toEqual(["SHADOWED_FILE orders/package/hotel/own.ts:1"]);
});

describe("boundaries", () => {
  const CAUGHT = [
    "new Cart.Item();",
    "let a: Cart.Item;",
    "let a: typeof Cart;",
    'let a: (typeof globalThis)["Cart"];',
    "class A implements Cart.Item {}",
    "interface A extends Cart.Item {}",
    "globalThis.Cart.Item;",
    'globalThis?.["Cart"];',
    "(globalThis as any).Cart!;",
    "const { Cart: c } = globalThis;",
    "const { Item } = Cart;",
    "let c; ({ Cart: c } = globalThis);",
    "function f({ Cart } = globalThis) {}",
    "const a = { Cart };",
    "const a = { [Cart.Item]: 1 };",
    "`${Cart}`;",
    "\\u0043art;",
    "<Cart.Item a={1}></Cart.Item>;",
    "@Cart.Item class A {}",
    "export @Cart.Item class A {}",
    "class A { constructor(@inject(Cart) Cart) {} }",
    "import I = Cart.Item;",
    "export default Cart;",
    "{ const Cart = 1; } Cart;",
    "function f<Cart>() { return Cart; }",
    "type Cart = 1; new Cart.Item();",
    "declare const Cart: any; Cart.Item;",
    'import { Item } from "../cart/package/cart/item";',
    'import type { Item } from "../cart/package/cart/item.js";',
    'import "../cart/not-built-yet.js";',
    'export * from "../cart/package/cart/item.ts";',
    'export type { Item } from "@cart/item";',
    'require("../cart/package/cart/item");',
    'import a = require("@cart/item");',
    "import(`../cart/package/cart/item`);",
    'let a: import("@cart/item").Item;',
    'import "./door/item";',
    'import "@cart/not-built-yet";',
    'import "linked/dist/not-built-yet";',
    'module.require("@cart/item");',
  ];
  const PASSED_OVER = [
    "// Cart.Item\n/* import '../cart/x' */",
    '"Cart.Item"; `Cart`; /Cart/;',
    "a.Cart; a?.Cart; ({ Cart: 1, Cart() {} });",
    "class A { Cart = 1; static Cart() {} #Cart = 2; m() { this.#Cart; } }",
    "interface A { Cart: 1; m(Cart: 1): Cart is 1; [Cart: string]: 1 }",
    "const Cart = 1; Cart;",
    "function f() { Cart; { var Cart; } }",
    "((Cart) => Cart.Item)(); try {} catch ({ Cart }) { Cart; }",
    "for (const [Cart] of []) Cart;",
    "const { Cart } = other; Cart;",
    "class A { constructor(private Cart) { Cart; } }",
    "(class Cart { m() { Cart; } }); (function Cart() { Cart; });",
    "function f<Cart>(a: Cart) {} type A<Cart> = Cart; class B<Cart> { a: Cart }",
    "type A = { [Cart in 'a']: Cart }; type B<T> = T extends (infer Cart)[] ? Cart : 0; type C = [Cart: 1];",
    'import { Cart } from "npm-cart"; Cart.Item; let a: Cart.Item;',
    'import { Cart as C } from "npm-cart"; export { C as Cart };',
    "enum E { Cart, B = Cart } Cart: for (;;) break Cart;",
    "namespace Cart { export class Item {} } let a: Cart.Item;",
    '<a Cart="Cart">Cart</a>;',
    "const globalThis = {}; globalThis.Cart;",
    '(require) => require("../cart/x");',
    "let a: Record<string, number>;",
    'import("../cart/" + name); require(name);',
  ];

  test("catch each form of use, and pass over what only looks like one", () => {
    const files = (list, dir) => list.map((text, index) => [`orders/${dir}${index}.tsx`, text]);
    const all = Object.fromEntries([...files(CAUGHT, "bad"), ...files(PASSED_OVER, "good")]);
    const p = shop({
      ...all,
      "tsconfig.json": '{"compilerOptions":{"paths":{"@cart/*":["./cart/package/cart/*"]}}} // c',
      "orders/door": { link: "../cart/package/cart" },
      "node_modules/linked": { link: "../cart" },
      "cart/package/record.ts": "export class Record {}",
    });
    for (const _ of ["parsed", "cached"]) {
      const { problems } = p.mrd("check --only boundaries --json").json;
      expect(problems.map(({ code, file }) => `${code} ${all[file]}`).sort()).toEqual(
        CAUGHT.map((text) => `MRD_UNDECLARED_DEPENDENCY ${text}`).sort(),
      );
    }
  });

  test("cover scripts, need a direct dependency, and go on after a syntax error", () => {
    const p = shop(
      {
        "orders/bin/run": "#!/usr/bin/env -S mrd run\nCart;",
        "orders/bin/sh": "#!/bin/sh\nCart",
        "orders/a.ts": "let = = 1",
        "mid/package/mid.ts": "export default Cart",
      },
      { orders: ["mid"], mid: ["cart"] },
    );
    expect(problemsOf(p)).toEqual(["SYNTAX_ERROR orders/a.ts:1", "UNDECLARED_DEPENDENCY orders/bin/run:2"]);
  });

  test("see an edit, and a constant that another package gains", () => {
    const p = shop({ "orders/a.ts": "Bill;" });
    Bun.sleepSync(50);
    expect(problemsOf(p)).toEqual([]);
    expect(problemsOf(p.write({ "cart/package/bill.ts": "export default 1" }))).toHaveLength(1);
    expect(problemsOf(p.write({ "orders/a.ts": "Date;" }))).toEqual([]);
  });

  test("give foo, foo_bar and foo/sub exactly their files", () => {
    const p = project({
      ...packages({ foo: [], foo_bar: [] }),
      "foo/sub/Package.ts": manifest({ name: "sub" }),
      "foo/a.ts": 'import "./subway.ts";\nimport "./sub/b.ts";\nimport "../foo_bar/c.ts";',
      "foo/subway.ts": "",
      "foo/sub/b.ts": 'import "../a.ts";',
      "foo_bar/c.ts": "",
    });
    expect(problemsOf(p)).toEqual(
      ["foo/a.ts:2", "foo/a.ts:3", "foo/sub/b.ts:1"].map((place) => `UNDECLARED_DEPENDENCY ${place}`),
    );
  });

  test("follow a shared namespace to the package that owns the constant", () => {
    const p = shop({ "orders/package/cart/own.ts": "export const Own = () => [Cart.Own,\nCart.Item];" });
    expect(problemsOf(p)).toEqual(["UNDECLARED_DEPENDENCY orders/package/cart/own.ts:2"]);
  });

  test("let only tests use test dependencies", () => {
    const p = shop(
      { "orders/a.test.ts": "Cart", "orders/spec/b.ts": "Cart", "orders/lib/test/c.ts": "Cart" },
      { orders: { envDependencies: { test: ["cart"] } } },
    );
    expect(problemsOf(p)).toEqual(["UNDECLARED_DEPENDENCY orders/lib/test/c.ts:1"]);
  });

  test("hold others to the public list", () => {
    const uses = [
      "Cart.Api.call(); Cart.Events.Paid; const { Api } = Cart;",
      "Cart.Item;",
      "const { Item } = Cart;",
      'import "../cart/package/cart/item";',
      'import "../cart/package/cart/api";',
    ];
    const p = shop(
      { "orders/a.ts": uses.join("\n") },
      { orders: ["cart"], cart: { public: ["Cart.Api", "Cart.Events.*", "Cart.Apy"] } },
    );
    expect(problemsOf(p)).toEqual([
      "UNKNOWN_PUBLIC_CONSTANT cart/Package.ts:3",
      ...[2, 3, 4].map((line) => `PRIVATE_CONSTANT orders/a.ts:${line}`),
    ]);
  });

  test.each([
    [{ deny: ["web"] }, 1],
    [{ allow: ["domain"] }, 1],
    [{ allow: ["web"] }, 0],
  ])("apply the tag rule %j", (rule, count) => {
    const p = shop(
      { "MonoRepoConfig.ts": config({ boundaries: { rules: [{ from: "domain", ...rule }] } }), "orders/a.ts": "Cart" },
      { orders: { dependencies: ["cart"], tags: ["domain"] }, cart: { tags: ["web"] } },
    );
    expect(problemsOf(p)).toEqual(Array(count).fill("TAG_RULE orders/Package.ts:3"));
  });

  test("warn of an unused dependency, unless it may be there for its effects", () => {
    const p = shop(
      { "boot/package/boot.ts": "" },
      { orders: ["cart", "boot"], boot: [], bundle: ["boot"], web: ["bundle"] },
    );
    expect(p.ok("check --json").json.problems).toMatchObject([
      { code: "MRD_UNUSED_DEPENDENCY", severity: "warning", message: expect.stringContaining('"cart"') },
    ]);
  });
});

describe("--fix", () => {
  test.each([
    ['{ name: "orders" }', '{ name: "orders", dependencies: ["cart"] }'],
    ['{ name: "orders", dependencies: [] }', '{ name: "orders", dependencies: ["cart"] }'],
    ['{\n\tname: "orders" // why\n}', '{\n\tname: "orders", // why\n\tdependencies: ["cart"]\n}'],
    [
      '{\r\n  name: "orders",\r\n  dependencies: [\r\n    "x", // why\r\n  ],\r\n}',
      '{\r\n  name: "orders",\r\n  dependencies: [\r\n    "x", // why\r\n    "cart",\r\n  ],\r\n}',
    ],
    ['{ name: "orders", dependencies: ["x" /* é */] }', '{ name: "orders", dependencies: ["x", "cart" /* é */] }'],
    [
      '{ name: "orders", envDependencies: { test: ["x", "cart"] } }',
      '{ name: "orders", envDependencies: { test: ["x"] }, dependencies: ["cart"] }',
    ],
  ])("turns %j into %j", (before, after) => {
    const p = shop({ "orders/Package.ts": `\ufeff${manifest(before)}`, "orders/a.ts": "Cart" }, { x: [] });
    p.ok("check --fix");
    expect(p.read("orders/Package.ts")).toBe(`\ufeff${manifest(after)}`);
  });

  test("declares what only tests use for the test env", () => {
    const p = shop({ "orders/Package.ts": "export default { name: 'orders' };", "orders/a.test.ts": "Cart" });
    p.ok("check --fix");
    expect(p.read("orders/Package.ts")).toBe("export default { name: 'orders', envDependencies: { test: ['cart'] } };");
  });

  test("makes no cycle, breaks no rule, and leaves a computed list alone", () => {
    const cycle = shop({ "orders/package/orders.ts": "export default () => Cart", "cart/a.ts": "Orders" });
    cycle.fails("check --fix", 1, ["would make a cycle"]);
    expect(problemsOf(cycle)).toEqual(["UNDECLARED_DEPENDENCY orders/package/orders.ts:1"]);
    const rules = config({ boundaries: { rules: [{ from: "pure", allow: [] }] } });
    for (const files of [
      { ...packages({ orders: { tags: ["pure"] } }), "MonoRepoConfig.ts": rules },
      { "orders/Package.ts": 'const more = { dependencies: [] }; export default { name: "orders", ...more };' },
    ]) {
      const p = shop({ ...files, "orders/a.ts": "Cart" });
      p.fails("check --fix", 1, ["Did not add"]);
      expect(p.read("orders/Package.ts")).toBe(files["orders/Package.ts"]);
    }
  });
});

describe("the baseline", () => {
  const recorded = () => {
    const p = shop({ "orders/b.ts": "Cart.Item; Cart.Api; Cart.Item;", "web/a.ts": "Cart.Item" }, { web: [] });
    p.ok("check --update-baseline");
    return p;
  };

  test("is sorted, has no line numbers, and lets only old errors pass", () => {
    const p = recorded();
    expect(p.read("mrd-baseline.yml").replace(/^#.*\n/, "")).toBe(
      "orders:\n  orders/b.ts:\n    - undeclared Cart.Api\n    - undeclared Cart.Item\nweb:\n  web/a.ts:\n    - undeclared Cart.Item\n",
    );
    expect(
      problemsOf(p.write({ "web/a.ts": "\n\nCart.Item;\nCart.Api;" })).filter((each) => !each.startsWith("UNLOADED")),
    ).toEqual(["UNDECLARED_DEPENDENCY web/a.ts:4"]);
  });

  test("has stale entries for a deleted file, and leaves those outside a selection alone", () => {
    const p = recorded().write({ "web/a.ts": null, "orders/b.ts": "Cart.Api" });
    expect(problemsOf(p, "--filter web")).toEqual(["STALE_BASELINE mrd-baseline.yml:8"]);
    p.ok("check --filter orders --update-baseline");
    expect(p.read("mrd-baseline.yml")).toEndWith("Cart.Api\nweb:\n  web/a.ts:\n    - undeclared Cart.Item\n");
  });

  test("keeps the entries of a file that does not parse, and is never written over when it is broken", () => {
    const p = recorded();
    const before = p.read("mrd-baseline.yml");
    p.write({ "web/a.ts": "{{" }).mrd("check --update-baseline");
    expect(p.read("mrd-baseline.yml")).toBe(before);
    p.write({ "mrd-baseline.yml": `<<<<<<< HEAD\n${before}` });
    expect(problemsOf(p, "--update-baseline")).toEqual([expect.stringContaining("INVALID_BASELINE mrd-baseline.yml")]);
    expect(p.read("mrd-baseline.yml")).toStartWith("<<<<<<<");
  });
});

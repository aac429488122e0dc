// `mrd constants mv`, `uses` and `unused`.
import { describe, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { config, manifest, packages, project, tsconfig } from "./rig/project.ts";

const CART = "orders/package/orders/cart.ts";
const BASKET = "orders/package/orders/checkout/basket.ts";

function shop(files = {}) {
  return project({
    "MonoRepoConfig.ts": config({ loader: { modules: true } }),
    ...packages({ orders: [], money: [], web: ["orders"] }),
    [CART]: "export class Cart { static empty() { return new Cart(); } }",
    "orders/package/orders/order.ts": "export class Order {}",
    "money/package/money/zero.ts": "export const Zero = 0;",
    ...files,
  }).commit();
}

describe("after a move", () => {
  const FROM = '"../orders/package/orders/cart"';
  const TO = '"../orders/package/orders/checkout/basket"';
  test.each([
    [
      "a value and a type",
      "const a: Orders.Cart = Orders?.Cart.empty();",
      "const a: Orders.Checkout.Basket = Orders.Checkout.Basket.empty();",
    ],
    ["text", '// Orders.Cart\n"Orders.Cart";', '// Orders.Cart\n"Orders.Cart";'],
    ["a local of the same name", "(Orders) => Orders.Cart;", "(Orders) => Orders.Cart;"],
    [
      "a pattern",
      "const { Cart, Order } = Orders;",
      "const { Cart, Order } = { Cart: Orders.Checkout.Basket, Order: Orders.Order };",
    ],
    [
      "an import",
      `import { Cart } from ${FROM};\nexport { Cart };\n({ Cart });`,
      `import { Basket } from ${TO};\nexport { Basket as Cart };\n({ Cart: Basket });`,
    ],
    [
      "an import whose new name is taken",
      `import { Cart } from ${FROM};\nconst Basket = Cart;`,
      `import { Basket as Cart } from ${TO};\nconst Basket = Cart;`,
    ],
    ["an export", `export { Cart } from ${FROM};`, `export { Basket as Cart } from ${TO};`],
    ["a namespace import", `import * as all from ${FROM};\nall.Cart;`, `import * as all from ${TO};\nall.Basket;`],
    ["import()", `const { Cart } = await import(${FROM});`, `const { Basket: Cart } = await import(${TO});`],
    ["an import type", `type A = import(${FROM}).Cart;`, `type A = import(${TO}).Basket;`],
    ["a mock", `vi.mock(${FROM});`, `vi.mock(${TO});`],
    ["an alias", 'import "@orders/cart.js";', 'import "@orders/checkout/basket.js";'],
  ])("%s reads as it should", (_, before, after) => {
    const paths = { "@orders/*": ["./orders/package/orders/*"] };
    const p = shop({ "web/a.ts": before, "tsconfig.json": tsconfig({ paths }) });
    expect(p.ok(`constants mv ${CART} ${BASKET} --json`).json.unfollowed).toEqual([]);
    expect(p.read("web/a.ts")).toBe(after);
  });

  test("JSDoc, JSX and a Vue template follow", () => {
    const files = {
      "web/a.js": "/** @type {Orders.Cart} */\nlet a;",
      "web/b.tsx": "<Orders.Cart>a</Orders.Cart>;",
      "web/c.vue": "<script setup>\nconst a = Orders.Cart;\n</script>\n<template>{{ Orders.Cart.name }}</template>",
    };
    const p = shop(files);
    p.ok(`constants mv ${CART} ${BASKET}`);
    for (const [path, text] of Object.entries(files))
      expect(p.read(path)).toBe(text.replaceAll("Orders.Cart", "Orders.Checkout.Basket"));
  });

  test("an import through a barrel with a star has the new name", () => {
    const p = shop({
      "orders/all.ts": 'export * from "./package/orders/cart";',
      "web/main.ts": 'import { Cart } from "../orders/all";\nconsole.log(Cart.empty().constructor.name);',
    });
    p.ok(`constants mv ${CART} ${BASKET}`);
    expect(p.ok("run web/main.ts").lines).toEqual(["Basket"]);
  });

  test("a warning names a package's entry whose export has a new name", () => {
    const p = shop({
      "orders/package.json": '{ "name": "orders", "exports": "./dist/all.js" }',
      "orders/all.ts": 'export * from "./package/orders/cart";',
    });
    expect(p.ok(`constants mv ${CART} ${BASKET} --json`).json.unfollowed).toEqual([
      {
        file: "orders/all.ts",
        message: "Code outside the project may use this file's export Cart, which is now Basket",
      },
    ]);
  });

  test("the types that were written are up to date", () => {
    const p = shop();
    p.ok("types");
    p.ok(`constants mv ${CART} ${BASKET}`);
    expect(p.ok("types --json").json.changed).toEqual([]);
  });

  test("a namespace's file has its folder, its test and its snapshots with it", () => {
    const dir = "orders/package/orders";
    const p = shop({
      [`${dir}/cart/line.ts`]: "export const Line = 1;",
      [`${dir}/cart.test.ts`]: 'import "./cart.ts";',
      [`${dir}/__snapshots__/cart.test.ts.snap`]: "",
      "web/main.ts": "console.log(Orders.Cart.Line);",
    });
    p.ok(`constants mv ${CART} ${dir}/bag.ts`);
    expect(readdirSync(p.path(dir), { recursive: true }).sort().join(" ")).toBe(
      "__snapshots__ __snapshots__/bag.test.ts.snap bag bag.test.ts bag.ts bag/line.ts order.ts",
    );
    expect(p.read(`${dir}/bag.test.ts`)).toBe('import "./bag.ts";');
    expect(p.ok("run web/main.ts").lines).toEqual(["1"]);
  });

  test("a file that is renamed after its one export is that export", () => {
    const p = shop({
      "orders/package/orders/a.base.ts": "export class Item {}",
      "web/main.ts": "new Orders.ABase.Item();",
    });
    p.ok("constants mv orders/package/orders/a.base.ts orders/package/orders/item.ts");
    expect(p.read("web/main.ts")).toBe("new Orders.Item();");
  });

  test("a name that a local hides goes through globalThis", () => {
    const p = shop({ "web/main.ts": "const Money = 1;\nconsole.log(Orders.Cart.name, Money);" });
    p.ok(`constants mv ${CART} money/package/money/`);
    expect(p.ok("run web/main.ts").lines).toEqual(["Cart 1"]);
  });

  test("into another package, dependencies, public, eager and the baseline follow", () => {
    const p = shop({
      ...packages({
        orders: { public: ["Orders.Cart"], eager: ["package/orders/cart.ts"] },
        money: { public: [] },
        web: ["orders"],
        old: [],
      }),
      [CART]: 'console.log("loaded");\nexport class Cart {}',
      "web/main.ts": 'console.log("main");\nOrders.Cart;',
      "old/a.ts": "export type A = Orders.Order;",
    });
    p.ok("check --update-baseline");
    p.ok(`constants mv ${CART} money/package/money/bag.ts`);
    p.ok("constants mv orders/package/orders/order.ts orders/package/orders/deal.ts");
    expect(p.ok("run web/main.ts").lines).toEqual(["loaded", "main"]);
    expect(p.read("mrd-baseline.yml")).toContain("undeclared Orders.Deal");
    expect(p.ok("check --json").json.problems.filter(({ code }) => code !== "MRD_UNUSED_DEPENDENCY")).toEqual([]);
  });

  test("a dependency that only the moved file needed is gone", () => {
    const p = shop({ "web/main.ts": "Orders.Cart;" });
    p.ok(`constants mv ${CART} money/package/money/`);
    expect(p.ok("packages deps web").lines).toEqual(["money", "web"]);
  });

  test.each([
    ["a computed name", "Orders[name];", "uses Orders as a whole"],
    [
      "a string for mrd",
      'import { loader } from "mrd";\nloader.onLoad("Orders.Cart", () => {});',
      "may mean Orders.Checkout.Basket",
    ],
    ["a glob", 'import.meta.glob("../orders/package/orders/*.ts");', "by a pattern"],
    ["a module that is handed on", `import(${FROM}).then(use);`, "is now Basket"],
  ])("%s is listed", (_, code, message) => {
    expect(shop({ "web/a.ts": code }).ok(`constants mv ${CART} ${BASKET}`).stderr).toContain(message);
  });
});

test.each([
  ["a taken file", "orders/package/orders/order.ts", {}, 1, "exists already"],
  ["a taken constant", "money/package/orders/order.ts", {}, 1, "Orders.Order is taken"],
  ["an invalid name", "orders/package/orders/1.ts", {}, 2, "1.ts"],
  ["a place without constants", "orders/cart.ts", {}, 1, "would be no constant"],
  ["an entrypoint's place", "orders/package/orders.ts", {}, 1, "would be the entrypoint"],
  ["a place outside the packages", "cart.ts", {}, 2, "in no package"],
  ["a new cycle", "web/package/cart.ts", { "orders/a.ts": "Orders.Cart;", "web/a.ts": "Orders.Order;" }, 1, "cycle"],
  ["a file that does not parse", BASKET, { "web/a.ts": "\nOrders.Cart(" }, 2, "web/a.ts:2"],
  [
    "a place below a file",
    "orders/package/orders/blocked/cart.ts",
    { "orders/package/orders/blocked": "", "web/a.ts": "Orders.Cart;" },
    1,
    "Nothing was changed",
  ],
])("a move is refused for %s, and changes nothing", (_, to, files, status, message) => {
  const p = shop(files);
  p.fails(`constants mv ${CART} ${to}`, status, [message]);
  expect(p.git("status", "-s")).toBe("");
});

test("a dry run of a move prints the edits, and changes nothing", () => {
  const p = shop({ "web/a.ts": "Orders.Cart;" });
  expect(p.ok(`constants mv ${CART} ${BASKET} --dry-run`).lines).toContain("+Orders.Checkout.Basket;");
  expect(p.git("status", "-s")).toBe("");
});

describe("uses", () => {
  const p = () =>
    shop({
      "orders/all.ts": 'export * from "./package/orders/cart";\nexport * from "./package/orders/order";',
      "web/a.ts": "// Orders.Cart\nlet a: Orders.Cart;\nconst { Cart, Order } = Orders;",
      "web/b.ts": 'import { Order } from "../orders/all";\nimport { Cart } from "../orders/all";',
    });

  test.each(["Orders.Cart", CART])("of %s are constants and imports, also through a barrel", (subject) => {
    expect(p().ok(`constants uses ${subject} --json`).json).toEqual([
      { file: "orders/all.ts", line: 1, column: 15, package: "orders" },
      { file: "web/a.ts", line: 2, column: 8, package: "web" },
      { file: "web/a.ts", line: 3, column: 9, package: "web" },
      { file: "web/b.ts", line: 2, column: 22, package: "web" },
    ]);
  });

  test("of an unknown constant are an error", () => {
    p().fails("constants uses Orders.Cert", 1, ["Did you mean"]);
  });
});

describe("unused", () => {
  const unusedIn = (files) =>
    shop({ "web/main.ts": "Orders.Order;\nMoney.Zero;", ...files }).ok("constants unused --json").json;

  test("marks what only tests reach", () => {
    expect(unusedIn({ "web/a.test.ts": "Orders.Cart;" })).toEqual([{ cpath: "Orders.Cart", file: CART, tested: true }]);
  });

  test("lists what only a barrel that nobody imports names", () => {
    expect(unusedIn({ "orders/all.ts": 'export * from "./package/orders/cart";' })).toHaveLength(1);
  });

  test.each([
    ["a type", { "web/a.ts": "let a: Orders.Cart;" }],
    ["a computed name", { "web/a.ts": "Orders[name];" }],
    ["an import", { "web/a.ts": `await import("../${CART}");` }],
    ["a computed import", { "web/a.ts": 'await import("../orders/package/orders/" + name);' }],
    ["a glob for a library", { "web/a.ts": 'connect({ entities: ["dist/**/car*.js"] });' }],
    ["eager", { "orders/Package.ts": manifest({ name: "orders", eager: true }) }],
    ["an entrypoint", { "orders/package/orders.ts": "Orders.Cart;" }],
    ["a task", { "web/Package.ts": manifest('{ name: "web", tasks: { a: { run: () => Orders.Cart } } }') }],
    ["a script of package.json", { "orders/package.json": '{ "scripts": { "a": "node dist/orders/cart" } }' }],
    ["a page", { "web/index.html": `<script type="module" src="../${CART}"></script>` }],
  ])("leaves out what %s reaches", (_, files) => {
    expect(unusedIn(files)).toEqual([]);
  });
});

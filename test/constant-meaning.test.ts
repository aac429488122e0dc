// What a constant is, where a bundle or an import could give another answer.
import { describe, expect, test } from "bun:test";
import { app, Folder, manifest, packages, project } from "./rig/project.ts";

test.each([
  ["export let Count = 1; export const bump = () => Count++;", "count.ts"],
  ["let own = 1; export { own as Count }; export const bump = () => own++;", "count.ts"],
  ["export var other = 0, Count = 1; export const bump = () => Count++;", "count.ts"],
  ['export * from "../../state.ts";', "count.ts"],
])("a constant follows its variable: %s", (source, file) => {
  const folder = app({ [`shop/${file}`]: source }).write({
    "app/state.ts": "export let Count = 1; export const bump = () => Count++;",
    "app/main.ts":
      'const before = Shop.Count; (await import("./package/shop/count.ts")).bump(); console.log(`${before} ${Shop.Count}`);',
  });
  expect(folder.ok("run app/main.ts").stdout).toBe("1 2\n");
});

test("a constant that cannot change is a plain property, as spyOn needs", () => {
  const folder = app({ "shop/total.ts": "export function total() { let sum = 0; return sum; }" });
  expect(folder.eval("app", 'Shop.Total, "value" in Object.getOwnPropertyDescriptor(Shop, "Total")')).toBe(true);
});

test("a file of types is no key of its namespace, and one that does not parse is", () => {
  const folder = app({
    "shop/get.ts": "export interface Options {} export const Get = 1;",
    "shop/id.ts": "export type Id = string;",
    "shop/passed.ts": 'export { Id } from "./id.ts";',
    "shop/with_folder.ts": "export type WithFolder = 1;",
    "shop/with_folder/child.ts": "export default 1;",
    "shop/wrong.ts": "export type = ;",
  });
  expect(folder.eval("app", "Object.keys(Shop)")).toEqual(["Get", "WithFolder", "Wrong"]);
});

test("the error for a loop names the imports on its way", () => {
  const folder = app({
    "a/mapper.ts": 'import "./between.ts"; export class Mapper {}',
    "a/between.ts": 'import "./repo.ts"; export default 1;',
    "a/repo.ts": "export class Repo { static mapper = A.Mapper; }",
  });
  folder.fails("eval --package app A.Mapper", 1, [
    "A.Mapper -> app/package/a/between.ts -> app/package/a/repo.ts -> A.Mapper",
  ]);
});

test("a class that extends its own child is told how to name it", () => {
  const folder = app({
    "hotel.ts": "export class Hotel extends Hotel.Base {}",
    "hotel/base.ts": "export class Base { static v = 1; }",
  });
  folder.fails("eval --package app Hotel.v", 1, ["MRD_CONSTANT_CYCLE", "Write globalThis.Hotel there"]);
  folder.write({ "app/package/hotel.ts": "export class Hotel extends globalThis.Hotel.Base {}" });
  expect(folder.eval("app", "Hotel.v")).toBe(1);
});

test("a question mark in the path is refused with its reason", () => {
  const folder = new Folder({ "why?/MonoRepoConfig.ts": "export default {};", "why?/main.ts": "" });
  folder.fails("run main.ts", 2, ['a path with "?" in it'], { cwd: "why?" });
});

describe("a name that is no constant", () => {
  const using = (code) =>
    app({ "shop/cart.ts": "export class Cart { static Limit = 1; }" }).write({ "app/main.ts": `\n${code}` });

  test.each([
    ["() => new Shop.Kart();", "There is no constant Shop.Kart", "error"],
    ["Shpo.Cart;", "There is no constant Shpo", "error"],
    ["Zone.current;", "There is no constant Zone", "warning"],
  ])("is reported by check: %s", (code, message, severity) => {
    expect(using(code).mrd("check --only constants --json").json.problems).toMatchObject([
      { file: "app/main.ts", line: 2, message, severity },
    ]);
  });

  test("stops compile", () => {
    const folder = using("() => new Shop.Kart();");
    folder.fails("compile app/main.ts --out out", 1, ["app/main.ts:2:11", 'Did you mean "Cart"?']);
    expect(folder.has("out")).toBe(false);
  });

  test("is neither a static member, a guarded global nor a local name", () => {
    const folder = using('Shop.Cart.Limit; typeof Stripe === "object" && Stripe.x; (Shop) => Shop.Kart;');
    expect(folder.ok("check --json").json.problems).toEqual([]);
  });
});

test("check warns of a baselined constant only if its package is not loaded", () => {
  const folder = project({
    ...packages({ a: [], b: [], middle: ["b"] }),
    "a/main.ts": "let type: B.Rate;\nB.Rate;",
    "b/package/b/rate.ts": "export class Rate {}",
  });
  folder.ok("check --update-baseline");
  const warnings = () => folder.ok("check --json").json.problems.filter(({ code }) => code === "MRD_UNLOADED_CONSTANT");
  expect(warnings()).toMatchObject([{ file: "a/main.ts", line: 2 }]);
  folder.write({ "a/Package.ts": manifest({ name: "a", dependencies: ["middle"] }) });
  expect(warnings()).toEqual([]);
});

test.each([
  ["Page.vue", '<template>\n<p :title="B.Rate">{{ { A: 1 }.A }}</p></template>'],
  ["Page.vue", "<template>\n<B.Rate /></template>"],
  ["Page.svelte", "<p>\n{B.Rate}</p>"],
])("check sees a constant in the template of %s", (name, text) => {
  const folder = project({
    ...packages({ a: [], b: [] }),
    [`a/${name}`]: text,
    "b/package/b/rate.ts": "export default 1;",
  });
  expect(folder.mrd("check --json").json.problems).toMatchObject([{ code: "MRD_UNDECLARED_DEPENDENCY", line: 2 }]);
});

test("a generic type beside a class keeps its constraints", () => {
  const port = `type Id = { id: string }; export class Page {}
    export interface Port<T extends Id, K extends keyof T = keyof T> { get(key: K): T }`;
  const folder = app({ "a/port.ts": port }, { loader: { modules: true } }).write({
    "app/main.ts":
      'export let right: A.Port<{ id: "x" }, "id">;\nexport let wrong: A.Port<number>;\nexport let key: A.Port<{ id: "x" }, "y">;',
  });
  expect(folder.mrd("typecheck --json").json.problems).toMatchObject([
    { code: "TS2344", line: 2 },
    { code: "TS2344", line: 3 },
  ]);
});

test("a constant may be undefined, also when its file is imported first", () => {
  const p = app({ "port.ts": "export const Port = undefined;" });
  p.write({ "app/main.ts": 'import "./package/port.ts";\nconsole.log(Port);' });
  expect(p.ok("run app/main.ts").lines).toEqual(["undefined"]);
});

import { expect, test } from "bun:test";
import { app, config, Folder, packages, project } from "./rig/project.ts";

const MODULES = { loader: { modules: true, reloading: true } };
const ERRORS = "export class NotFound extends Error {}\nexport class Conflict extends Error {}";

const problemsOf = (p, command) => p.mrd(`${command} --json`).json.problems.map(({ code, file }) => `${code} ${file}`);
/** The lines of `uses` that are type errors. */
const refusedLines = (p, uses) =>
  p
    .write({ "app/uses.ts": `${uses.join("\n")}\nexport {};` })
    .mrd("typecheck --json")
    .json.problems.map(({ file, line, message }) => (file === "app/uses.ts" ? uses[line - 1] : `${file}: ${message}`));

test("a file's constant is its name, else the default, else the name with another first letter, else its exports", () => {
  const files = {
    "one.ts": "export const One = 1, one = 0; export default 0;",
    "two.ts": "export const two = 0; export default 2;",
    "format_money.ts": "export const formatMoney = 3, other = 0;",
    "four.ts": "export const a = 4, b = 5;",
  };
  expect(app(files, MODULES).eval("app", "[One, Two, FormatMoney, { ...Four }]")).toEqual([1, 2, 3, { a: 4, b: 5 }]);
});

test("without modules a file that lacks its constant is an error that offers the option, and a type error", () => {
  const p = app({ "errors.ts": ERRORS, "price.ts": "export class Prise {}" });
  p.fails("eval --package app Errors", 1, ["MRD_CONSTANT_NOT_DEFINED", "modules"]);
  const uses = ["new Price().anything();", "let price: Price;", "Errors.NotFound;"];
  expect(refusedLines(p, uses)).toEqual(uses);
});

test.each([[{}], [MODULES]])("a file of types defines a type and no value, with %j", (settings) => {
  const p = app(
    {
      "shop/repository.ts": "export interface Repository<T> { item: T }",
      "shop/kinds.ts": "export type A = 1; export type B = 2;",
      "shop/user.ts": "export class User {}",
    },
    settings,
  );
  p.ok("init app --eager");
  expect(problemsOf(p, "check --load")).toEqual([]);
  expect(p.eval("app", "await loader.eagerLoad(); Object.keys(Shop)")).toEqual(["User"]);
  const wrong = ["Shop.Repository;", 'const b: Shop.Repository<1> = { item: "" };', "Shop.Kinds;"];
  const kinds = "const c: Shop.Kinds.A = 1;";
  expect(refusedLines(p, ["const a: Shop.Repository<1> = { item: 1 };", ...wrong, kinds])).toEqual(
    settings.loader ? wrong : [...wrong, kinds],
  );
});

test("modules give values and types, in files, entrypoints and nsfiles", () => {
  const p = app(
    {
      "app.ts":
        'await Bun.sleep(1); export const app = "value"; export let count = 0; export function bump() { return ++count; }',
      "app/errors.ts": ERRORS,
      "app/user.ts": "export const user = { name: '' }; export type User = typeof user;",
      "app/tools/index.ts":
        'export * from "./saw.ts"; export const size = 2; export interface Box { saw: App.Tools.Saw }',
      "app/tools/saw.ts": "export class Saw { teeth = 1 }",
      "app/text.ts": "export const upper = 1, lower = 2;",
      "app/text/pad.ts": "export const Pad = 3;",
    },
    MODULES,
  );
  const code =
    "[App.app, App.bump(), App.count, new App.Errors.Conflict() instanceof Error, App.Tools.size, App.Tools.Saw.name, App.Text.upper + App.Text.Pad]";
  expect(p.eval("app", code)).toEqual(["value", 1, 1, true, 2, "Saw", 4]);
  expect(problemsOf(p, "check --load")).toEqual([]);
  const right = [
    "const a: App.Errors.NotFound = new App.Errors.NotFound();",
    "const b: App.User = App.User;",
    "const c: App.Tools.Box = { saw: new App.Tools.Saw() };",
    "const d: number = App.bump() + App.Tools.size + App.Text.lower + App.Text.Pad;",
  ];
  const wrong = ["App.Errors.Gone;", "const e: App.User = 1;", "const f: number = App.app;", "App.Text.title;"];
  expect(refusedLines(p, [...right, ...wrong])).toEqual(wrong);
});

test("an entrypoint's export in camel case is not its namespace", () => {
  const p = app({ "app.ts": "export const app = 1;", "app/user.ts": "export class User {}" });
  expect(p.eval("app", "[typeof App, App.User.name]")).toEqual(["object", "User"]);
});

test("a namespace whose default export is a whole module has that module's exports and its children", () => {
  const p = app(
    {
      "kit/index.ts": 'import * as all from "./all.ts"; export default all;',
      "kit/all.ts": "export const a = 1, b = 2;",
    },
    MODULES,
  );
  expect(p.eval("app", "[Kit.a, Kit.All.b]")).toEqual([1, 2]);
});

test("a reload renews modules and joined exports", () => {
  const p = app({ "app.ts": "export const a = 1;", "app/errors.ts": "export const b = 1, c = 1;" }, MODULES);
  const code = `App.Errors; await Bun.write("app/package/app.ts", "export const z = 2;");
    await Bun.write("app/package/app/errors.ts", "export const b = 2, d = 2;");
    await loader.reload(); ["a" in App, App.z, { ...App.Errors }]`;
  expect(p.eval("app", code)).toEqual([false, 2, { b: 2, d: 2 }]);
});

test("under modules, check warns of a lone export that looks misspelt", () => {
  const p = app({ "price.ts": "export class Prise {}", "errors.ts": "export class NotFound {}" }, MODULES);
  expect(problemsOf(p, "check")).toEqual(["MRD_MISSPELT_CONSTANT app/package/price.ts"]);
  p.ok("check");
});

test("boundaries and the public API follow members, types and joined exports", () => {
  const p = project({
    "MonoRepoConfig.ts": config(MODULES),
    ...packages({ db: { public: ["Db.connect", "Db.Errors.NotFound"] }, shop: ["db"], stray: [] }),
    "db/package/db.ts": "export const connect = 1, secret = 2;",
    "db/package/db/errors.ts": ERRORS,
    "db/package/db/row.ts": "export interface Row {}",
    "shop/fine.ts": "Db.connect; Db.Errors.NotFound;",
    "shop/member.ts": "Db.Errors.Conflict;",
    "shop/joined.ts": "Db.secret;",
    "shop/type.ts": "let row: Db.Row;",
    "stray/use.ts": "Db.connect;",
  });
  expect(problemsOf(p, "check --only boundaries").sort()).toEqual([
    "MRD_PRIVATE_CONSTANT shop/joined.ts",
    "MRD_PRIVATE_CONSTANT shop/member.ts",
    "MRD_PRIVATE_CONSTANT shop/type.ts",
    "MRD_UNDECLARED_DEPENDENCY stray/use.ts",
  ]);
});

test("a new project has modules, and refuses a mistyped env", () => {
  const p = new Folder();
  p.ok("init orders --create");
  expect(p.eval("orders", "project.config.loader.modules")).toBe(true);
  p.fails("init orders --env producton", 2, ["production"]);
});

// Each project uses constants in ways that a plain import gets wrong. `mrd run` gives the right answer.
import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { config, manifest, packages, tsconfig } from "../rig/project.ts";
import { BUNDLERS, bundle, everywhere, node, outputsElsewhere, withTools } from "../rig/tools.ts";

/** A project with the package `app`. `sources` lie in its source folder, and `main` is its script. */
function appWith(sources, main, others = {}) {
  return withTools({
    "MonoRepoConfig.ts": config({ loader: { modules: true } }),
    ...packages({ app: [] }),
    ...Object.fromEntries(Object.entries(sources).map(([path, text]) => [`app/package/${path}`, text])),
    "app/main.ts": main,
    ...others,
  });
}

function expectEverywhere(folder, expected, { entry = "app/main.ts", except = [], ...settings } = {}) {
  expect(folder.ok(["run", entry], { env: settings.env }).stdout).toBe(expected);
  const outputs = outputsElsewhere(folder, entry, settings);
  for (const name of except) delete outputs[name];
  expect(outputs).toEqual(everywhere(outputs, expected));
}

const ZOO = {
  "zoo/animal.ts": "export class Animal { young() { return new Zoo.Sheep(); } }",
  "zoo/sheep.ts": "export class Sheep extends Zoo.Animal {}",
};

describe("a legal loop", () => {
  test.each([
    ["the base class's constant", "console.log(new Zoo.Animal().young() instanceof Zoo.Animal);"],
    ["the subclass's constant", "console.log(new Zoo.Sheep().young() instanceof Zoo.Sheep);"],
    [
      "an import",
      'import { Animal } from "./package/zoo/animal.ts"; console.log(new Animal().young() instanceof Animal);',
    ],
    [
      "import()",
      'const { Animal } = await import("./package/zoo/animal.ts"); console.log(new Animal().young() instanceof Animal);',
    ],
  ])("is entered by %s", (_, main) => expectEverywhere(appWith(ZOO, main), "true\n"));

  test("may be the bundle's entry, whose exports stay its own", () => {
    const folder = appWith(ZOO, "");
    for (const { out, error } of Object.values(
      bundle(folder, "app/package/zoo/animal.ts", { bundlers: BUNDLERS.slice(0, 4) }),
    )) {
      const use = `const all = await import(${JSON.stringify(out)}); console.log(Object.keys(all), new all.Animal().young() instanceof all.Animal)`;
      expect(error ?? node(folder, ["-e", use]).stdout).toBe("[ 'Animal' ] true\n");
    }
  });

  test("may need its other half in the middle of a file, or through a callback", () => {
    const sources = {
      "zoo/animal.ts": `const call = (make) => make();
        export class Animal { static first; }
        Animal.first = call(() => new Zoo.Sheep());`,
      "zoo/sheep.ts": 'import { Animal } from "./animal.ts"; export class Sheep extends Animal { says = "baa"; }',
      "hotel.ts":
        "export class Hotel { static rate = Hotel.Pricing.base; static again = this.Pricing === globalThis.Hotel.Pricing; }",
      "hotel/pricing.ts": "export class Pricing extends Hotel { static base = 80; }",
    };
    expectEverywhere(appWith(sources, "console.log(Zoo.Animal.first.says, Hotel.rate, Hotel.again);"), "baa 80 true\n");
  });

  test("may be one of ordinary imports whose functions use constants, or have a class inside a function", () => {
    const sources = {
      "a.ts": 'import { fromB } from "./b.ts"; export function early() { return Leaf; } export const A = fromB;',
      "b.ts": 'import { early } from "./a.ts"; export const fromB = early();',
      "leaf.ts": 'export default ["leaf"].join();',
      "maker.ts": "export class Maker { other = Other; }",
      "other.ts": "export class Other { make() { class Inner extends Maker {} return new Inner(); } }",
    };
    const main = "console.log(A, new (new Maker().other)().make() instanceof Maker);";
    expectEverywhere(appWith(sources, main), "leaf true\n");
  });

  test("keeps every form of export", () => {
    const sources = {
      "loop/forms.ts": `// A comment
        import { join } from "node:path";
        export { basename as base } from "node:path";
        declare const unused: number;
        export let count: number = Loop.Other.start, unset!: string;
        export var { a, b: [c] } = { a: 1, b: [2] }
        export function bump(by: string): void;
        export function bump(by: number): void;
        export function bump(by: any) { count += by }
        import {
          sep, // The separator
        } from "node:path"
        export enum Colour { Red, Green }
        export const enum Size { Big = 7 }
        export abstract class Shape { static sep = sep }
        export namespace Shape { export type Name = string }
        export interface Options {}
        type Hidden = 1; const hidden = "shown"
        export { hidden as "odd name", join, type Hidden }
        export type { Options as Settings }
        export const last = 1 // no newline`,
      "loop/other.ts":
        "export default { start: 10, read: () => Loop.Forms.count, named: () => Loop.Unnamed.name + Loop.Arrow() }",
      "loop/unnamed.ts": "export default function () { return Loop.Other; }\n[1].map(String)",
      "loop/arrow.ts": "export default () => typeof Loop.Other;",
    };
    const main = `const forms = Loop.Forms;
      forms.bump(5);
      console.log(Loop.Other.read(), forms.count, forms.a, forms.c, forms.Colour[1], forms.Shape.sep, forms["odd name"], forms.join("a", forms.base("x/b")), Loop.Other.named());`;
    const folder = appWith(sources, main);
    const outputs = outputsElsewhere(folder, "app/main.ts");
    expect(outputs).toEqual(everywhere(outputs, "15 15 1 2 Green / shown a/b defaultobject\n"));
  });
});

test("names are replaced only where they mean a constant", () => {
  const sources = {
    "shop/cart.ts": "export class Cart { static size = 2; }",
    "shop/total.ts": "export function total(this: any) { return this.Cart.size; }",
    "shop/tag.ts": "export const tag = (parts) => parts[0];",
    "shop/types.ts": "export type Id = string;",
    "shop/status.ts": "export enum Status { Open, Shut }",
    "shop/größe.ts": 'export const Größe = "é😀";',
    "shop/legacy.cjs": "module.exports = { size: () => Shop.Cart.size };",
    "greeter.ts": 'export default "hello";',
  };
  const main = `#!/usr/bin/env mrd
    "use strict";
    import Alias = Shop.Cart;
    const $mrd = "é😀 Shop.Cart", id: Shop.Types.Id = "x";
    function shadow(Shop) { return Shop.Cart; }
    { class Greeter {} console.log(typeof Greeter); }
    try { throw { Cart: 1 }; } catch (Shop) { console.log(Shop.Cart); }
    const { Cart: { size }, Status: { Open, ...rest } } = Shop, { Greeter: viaGlobal, Math: math } = globalThis;
    const holder = { Greeter, Shop: 1, [Greeter]: 2 };
    Shop: for (const each of [1]) continue Shop;
    console.log($mrd, id, shadow({ Cart: 3 }), size, Open, rest.Shut, viaGlobal, math.abs(-1), JSON.stringify(holder));
    console.log(typeof Shop, typeof Shop.Cart, typeof Shop.Missing, typeof Missing, Alias.size, Shop.Total(), Shop.Tag\`t\`, Shop.Größe);
    console.log("Cart" in Shop, Object.keys(Shop).includes("Status"), String(Shop), Shop.Legacy.size(), Shop
      .Cart
      .size);`;
  const expected = `function
1
é😀 Shop.Cart x 3 2 0 1 hello 1 {"Greeter":"hello","Shop":1,"hello":2}
object function undefined undefined 2 2 t é😀
true true [object Shop] 2 2
`;
  // Neither of these reads CommonJS without a plugin.
  expectEverywhere(appWith(sources, main), expected, { except: ["rollup", "vite's dev server"] });
});

test("namespace files, inherited children and members that hide a file", () => {
  const sources = {
    "api/index.ts": "export default { routes: [Api.Users.path] };",
    "api/users.ts": 'export const Users = { path: "/users" };',
    "ticket.ts": 'export class Ticket { static Hidden = "own"; static kind(name) { return this[name].label; } }',
    "ticket/child.ts": 'export class Child { static label = "child"; }',
    "ticket/hidden.ts": 'export const Hidden = "file";',
    "ticket/deep/er.ts": 'export const Er = "deeper";',
    "vip.ts": "export class Vip extends Ticket {}",
    "make.ts": "export function Make() { return Make.Part; }\nexport const early = Make();",
    "make/part.ts": 'export default "part";',
    "barrel/index.ts": 'export * from "./one.ts"; export { Two } from "./two.ts"; export const own = 0;',
    "barrel/one.ts": "export const One = Barrel.Two - 1;",
    "barrel/two.ts": "export const Two = 2;",
    "effects/index.ts": 'globalThis.effect = "ran";',
    "effects/reader.ts": "export default globalThis.effect;",
  };
  const main = `import { Ticket as Imported } from "./package/ticket.ts";
    console.log(Imported.Child.label, Api.routes[0], Vip.Child === Ticket.Child, Vip.kind("Child"), Ticket.Hidden, Vip.Deep.Er);
    console.log(Make(), Barrel.One, Barrel.own, Object.keys(Barrel).sort().join(), Effects.Reader);
    Ticket.Child = { label: "replaced" };
    console.log(Ticket.Child.label);`;
  expectEverywhere(appWith(sources, main), "child /users true child own deeper\npart 1 0 One,Two,own ran\nreplaced\n");
});

test("a barrel that passes types on without `type`", () => {
  const sources = {
    "shapes/index.ts": 'export { Circle, Options, unit, Unit } from "./circle.ts";',
    "shapes/circle.ts":
      "export interface Options {}\nexport class Circle { static sides = 0; }\nexport type Unit = 1;\nexport const unit = 1;",
    "all.ts": 'import { Circle, Options } from "./shapes/circle.ts";\nexport { Circle, Options };',
  };
  const main = `const options: Shapes.Options = {};
    console.log(Shapes.Circle.sides, Shapes.unit, Object.keys(Shapes).sort().join(), Object.keys(All).join());`;
  expectEverywhere(appWith(sources, main), "0 1 Circle,unit Circle\n");
});

test("entrypoints run in order, before the files that they name, even without side effects declared", () => {
  const wait = "await new Promise((done) => setTimeout(done, 5));";
  const folder = withTools({
    "MonoRepoConfig.ts": config({ loader: { modules: true } }),
    "package.json": '{ "type": "module", "sideEffects": false }',
    ...packages({ db: [], app: ["db"] }),
    "db/package/db.ts": `console.log("db starts", Db.Schema.name); ${wait}
      export const connection = { isOpen: true };
      globalThis.isReady = true;
      export const report = () => Db.Report.line;
      console.log("db ends");`,
    "db/package/db/schema.ts": 'export const Schema = { name: "s", later: () => Db.Report };',
    "db/package/db/report.ts":
      'import { connection } from "../db.ts"; export const Report = { line: [connection.isOpen, Db.connection.isOpen, globalThis.isAppReady].join() };',
    "app/package/app.ts": `console.log("app starts", globalThis.isReady); ${wait} (await import("../setup.ts")).setUp();`,
    "app/setup.ts": "export const setUp = () => { globalThis.isAppReady = true; };",
    "app/plain.ts": "export const seen = globalThis.isAppReady;",
    "app/main.ts": 'import { seen } from "./plain.ts"; console.log(seen, Db.report());',
  });
  expectEverywhere(folder, "db starts s\ndb ends\napp starts true\ntrue true,true,true\n");
});

test("JSX tags, and decorators with metadata", () => {
  const sources = {
    "ui/card.tsx":
      'import { h } from "../../h.ts"; export const Card = (_, ...children) => <div>{children}<Ui.Parts.Line /></div>;',
    "ui/parts/line.tsx": 'import { h } from "../../../h.ts"; export const Line = () => <hr />;',
    "banner.tsx": 'export default () => "banner";',
    "di/mark.ts": "export const mark = (..._: unknown[]) => {};",
    "di/clock.ts": "export class Clock { static label = 'clock'; }",
    "di/level.ts": "export enum Level { Low }",
    "di/shape.ts": "export interface Shape {}",
    "di/user.ts": "@Di.Mark export class User { static label = 'user'; @Di.Mark post!: Di.Post; }",
    "di/post.ts": `import { Shape } from "./shape.ts";
      @Di.Mark
      export class Post {
        static label = 'post';
        @Di.Mark user!: Di.User;
        constructor(clock: Di.Clock, level: Di.Level, shape: Di.Shape, imported: Shape, many: Di.Clock[]) {}
      }`,
  };
  const folder = appWith(sources, "", {
    "tsconfig.json": tsconfig({
      jsx: "react",
      jsxFactory: "h",
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      target: "es2020",
    }),
    "app/h.ts":
      'export const h = (tag, props, ...children) => typeof tag === "string" ? `<${tag}>${children.flat().join("")}` : tag(props, ...children);',
    "app/package/app.ts": `globalThis.seen = [];
      Reflect.metadata = (key, value) => () => { globalThis.seen.push([value].flat().map((each) => each.label ?? each.name).join()); };`,
    "app/main.tsx": `import { h } from "./h.ts";
      console.log(<Ui.Card><Banner /></Ui.Card>, Di.Post.label, globalThis.seen.sort().join(" "));`,
  });
  expectEverywhere(folder, "<div>banner<hr> post clock,Number,Object,Object,Array post user\n", {
    entry: "app/main.tsx",
  });
});

test("the project's inflector, and a namespace that a dependent adds to", () => {
  const folder = withTools({
    "MonoRepoConfig.ts": config(
      '{ loader: { overwrite: [(name) => name.replace("Api", "API")] } }',
      'console.error("read");',
    ),
    ...packages({ lib: [], app: ["lib"], other: ["lib"] }),
    "lib/package/api_router.ts":
      "export const APIRouter = () => Object.keys(Handlers).map((name) => Handlers[name]).join();",
    "lib/package/handlers/first.ts": "export default 1;",
    "app/package/handlers/first.ts": 'export default "shadowed";',
    "app/package/handlers/second.ts": "export default 2;",
    "other/package/handlers/third.ts": "export default 3;",
    "app/main.ts": "console.log(APIRouter());",
  });
  expectEverywhere(folder, "1,2\n");
});

test("a bundle holds only what it can reach, and defines no global", () => {
  const sources = {
    "app.ts": "export const used = 1;",
    "app/unused.ts": 'console.log("UNUSED_1"); export class Unused {}',
    "shop/cart.ts": "export class Cart { items: Shop.Item[] = []; }",
    "shop/item.ts": 'console.log("UNUSED_2"); export class Item {}',
    "shop/errors.ts": 'export const gone = () => "gone"; export const other = () => "UNUSED_3";',
    "shop/handlers/a.ts": 'export default "a";',
  };
  const main = `const before = Object.getOwnPropertyNames(globalThis).filter((name) => /^(App|Shop|.*mrd)/.test(name));
    const { Cart } = Shop;
    console.log(before, typeof Shop, new Cart().items, Shop.Errors.gone(), Shop.Handlers[process.argv[2]], App.used);`;
  const folder = appWith(sources, main, { "configs/db/default.yml": "host: UNUSED_4" });
  // webpack drops an unused export only when it minifies.
  for (const [name, { out, error }] of Object.entries(bundle(folder, "app/main.ts"))) {
    expect(error ?? node(folder, [out, "A"]).stdout).toBe("[] object [] gone a 1\n");
    expect([name, readFileSync(out, "utf8").match(name === "webpack" ? /UNUSED_[124]/ : /UNUSED_\d/)?.[0]]).toEqual([
      name,
      undefined,
    ]);
  }
});

describe("configs", () => {
  const CONFIGS = {
    "configs/db/default.yml": "host: ${HOST:-local}\nport: !!int ${PORT}\nlimit: .inf\n__proto__: [a]\n",
    "configs/db/staging.yml": "name: staged\n",
  };
  const main = `import { configs, initPackage, loader, project } from "mrd";
    loader.onUnload(() => {});
    console.log((await initPackage()).order.join(), project.env, Object.keys(configs).join(), Object.isFrozen(configs.db), Object.values(configs.db).join());`;

  test("give what they give under mrd", () => {
    const env = { MRD_ENV: "staging", PORT: "5" };
    expectEverywhere(appWith({}, main, CONFIGS), "app staging db true local,5,Infinity,a,staged\n", { env });
  });

  test("read variables when the program runs, and those that a package asks for stop its start", () => {
    const folder = appWith({}, main, CONFIGS);
    const built = bundle(folder, "app/main.ts", { options: { env: "staging" }, env: { HOST: "BUILD_SECRET" } });
    for (const { out } of Object.values(built)) {
      expect(readFileSync(out, "utf8")).not.toContain("BUILD_SECRET");
      expect(node(folder, [out], { env: { HOST: "h", PORT: "1" } }).stdout).toBe(
        "app staging db true h,1,Infinity,a,staged\n",
      );
    }
    folder.write({
      "app/Package.ts": manifest({ name: "app", configs: ["db"] }),
      "app/main.ts": 'console.log("started");',
    });
    for (const output of Object.values(outputsElsewhere(folder, "app/main.ts")))
      expect(output).toMatch(/^failed: .*configs\/db\/default.yml:2:\d+: The variable PORT is not set/s);
  });
});

describe("a build stops with the file and the line", () => {
  const SOURCES = {
    "shop/cart.ts": "export class Cart {}",
    "shop/cart/line.ts": "export class Line {}",
    "shop/types.ts": "export type Id = string;",
    "shop/errors.ts": "export class Gone {}",
    "shop/slow.ts": "export const Slow = await 1;",
    "ring/a.ts": "export class A { static b = Ring.B; }",
    "ring/b.ts": "export class B extends Ring.A {}",
    "odd/a.ts": "export class A { b() { return Odd.B; } }\nexport namespace A { export const x = 1; }",
    "odd/b.ts": "export class B extends Odd.A {}",
  };
  const OTHERS = {
    ...packages({ other: [] }),
    "other/package/other/thing.ts": "export class Thing {}",
    "other/package/shop/extra.ts": "export class Extra {}",
  };

  test("in every bundler", () => {
    for (const { error } of Object.values(bundle(appWith(SOURCES, "\nconst f = () => Shop.Kart;"), "app/main.ts")))
      expect(error).toMatch(/app\/main.ts:2:17: There is no constant Shop.Kart\s+Did you mean "Cart"/);
  });

  test.each([
    ["new Shopp.Cart();", "main.ts:1:5: There is no constant Shopp"],
    ["Shop.Cart.Lime;", "main.ts:1:1: There is no constant Shop.Cart.Lime"],
    ["Shop.Errors.Lost;", "main.ts:1:1: There is no constant Shop.Errors.Lost"],
    ["const { Kart } = Shop;", "main.ts:1:18: There is no constant Shop.Kart"],
    ["Shop.Types.Id;", "main.ts:1:1: Shop.Types has only types"],
    ["Other.Thing;", 'main.ts:1:1: Other.Thing belongs to "other", which is not loaded'],
    ["Shop.Extra;", 'main.ts:1:1: Shop.Extra belongs to "other", which is not loaded'],
    ["Shop.Slow;", "main.ts:1:1: Shop.Slow cannot be autoloaded"],
    ["Ring.A;", "ring/a.ts:1:29: Constants need each other while they load"],
    ["Odd.A;", "odd/a.ts:2: A file with a TypeScript namespace with values cannot be bundled in a loop"],
    ["Shop.Cart = 1;", "main.ts:1:1: Shop.Cart is assigned to"],
    ["Shop.extra = 1;", "main.ts:1:1: Shop.extra is added to a namespace"],
    ['import { loader } from "mrd";\nloader.reload();', "main.ts:2:1: loader.reload works only under mrd itself"],
    ['import "mrd/test";', 'main.ts:1:8: "mrd/test" works only under mrd itself'],
    ["Shop.Cart(;", "main.ts:1:11"],
  ])("for %s", (main, message) => {
    expect(bundle(appWith(SOURCES, main, OTHERS), "app/main.ts", { bundlers: ["esbuild"] }).esbuild.error).toContain(
      message,
    );
  });

  test("but not for a global that is declared, guarded, assigned or named in the options", () => {
    const main =
      "export const f = () => [HTMLElement, Declared, typeof Guarded === 'object' && Guarded.x, Assigned, Named, VERSION, globalThis.Maybe];";
    const folder = appWith(SOURCES, main, {
      "types.d.ts": "declare const Declared: 1;",
      "setup.ts": "globalThis.Assigned ??= 1;",
    });
    expect(
      bundle(folder, "app/main.ts", { bundlers: ["esbuild"], options: { globals: ["Named"] } }).esbuild.error,
    ).toBeUndefined();
  });
});

test("a stack trace names the user's file and line, under Node and in each bundle", () => {
  const sources = {
    ...ZOO,
    "zoo/sheep.ts":
      'enum Mood {\n  Bad,\n}\nexport class Sheep extends Zoo.Animal {\n  bite() {\n    Zoo.Animal; throw new Error("bitten");\n  }\n}',
  };
  const folder = appWith(sources, "\n\nnew Zoo.Sheep().bite();");
  const runs = Object.values(bundle(folder, "app/main.ts")).map(({ out }) => ["--enable-source-maps", out]);
  for (const words of [["--import", "mrd/register", "app/main.ts"], ...runs])
    expect(node(folder, words).stderr).toMatch(/app\/package\/zoo\/sheep.ts:6:\d+\)\n.*app\/main.ts:3:/);
});

test("a base class may use a child of its subclass while it loads", () => {
  const sources = {
    "hotel.ts": "export class Hotel extends Base {}",
    "base.ts": "export class Base { static price = Hotel.Pricing.of(1); }",
    "hotel/pricing.ts": "export class Pricing { static of(count: number) { return count; } }",
  };
  expectEverywhere(
    appWith(sources, "const later = () => Base; console.log(`${Hotel.Pricing.of(2)} ${later().price}`);"),
    "2 1\n",
  );
});

test("a default parameter does not see the variables of the body", () => {
  const main = 'function label(text = Shop.Price) { var Shop = "!"; return text + Shop; }\nconsole.log(label());';
  expectEverywhere(appWith({ "shop/price.ts": 'export default "2";' }, main), "2!\n");
});

test.each([true, false])("decorated classes of one name both keep it, with metadata %p", (emitDecoratorMetadata) => {
  const dto = "const named = (type: any) => console.log(type.name);\n@named export class Dto {}";
  const options = {
    "tsconfig.json": tsconfig({ experimentalDecorators: true, emitDecoratorMetadata, target: "es2021" }),
  };
  expectEverywhere(appWith({ "a/dto.ts": dto, "b/dto.ts": dto }, "A.Dto; B.Dto;", options), "Dto\nDto\n");
  const eager = {
    "app/Package.ts": manifest({ name: "app", eager: true }),
    "package.json": '{ "type": "module", "sideEffects": false }',
  };
  expectEverywhere(appWith({ "a/dto.ts": dto, "b/dto.ts": dto }, "", { ...options, ...eager }), "Dto\nDto\n");
});

test("a class that extends its own child stops the build", () => {
  const folder = appWith(
    { "hotel.ts": "export class Hotel extends Hotel.Base {}", "hotel/base.ts": "export class Base {}" },
    "Hotel;",
  );
  expect(bundle(folder, "app/main.ts", { bundlers: ["esbuild"] }).esbuild.error).toContain(
    "hotel.ts:1:28: Hotel is used in its own file before it is defined",
  );
});

test("packages in place have their namespaces, their entrypoint and their eager files", () => {
  const inPlace = (name, keys) => manifest({ name, packageDirname: ".", ...keys });
  const folder = withTools({
    "MonoRepoConfig.ts": config(),
    "app/Package.ts": inPlace("app", { namespace: false, dependencies: ["user"] }),
    "app/main.ts": "console.log(new Shop.User.Domain.Member().name, Object.keys(Shop.User).join());",
    "app/libs/Package.ts": inPlace("libs", { namespace: "Shop.Libs", entrypoint: "boot.ts" }),
    "app/libs/boot.ts": 'console.log("boot");',
    "app/libs/base.ts": 'export class Base { name = "base"; }',
    "app/user/Package.ts": inPlace("user", { namespace: "Shop.User", dependencies: ["libs"], eager: ["domain"] }),
    "app/user/test/helper.ts": 'throw new Error("no constant");',
    "app/user/domain/member.ts": 'console.log("member");\nexport class Member extends Shop.Libs.Base {}',
  });
  expectEverywhere(folder, "boot\nmember\nbase Domain\n");
});

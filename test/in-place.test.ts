// `namespace`, packages in place, and `mrd packages add`, which writes both.
import { describe, expect, test } from "bun:test";
import { config, Folder, manifest, project, tsconfig } from "./rig/project.ts";

const inPlace = (name, keys = {}) => manifest({ name, packageDirname: ".", ...keys });
const filesListed = (p) => Object.entries(p.ok("constants list --json").json).filter(([path]) => path.includes("."));

function shop(files = {}) {
  return project({
    "src/Package.ts": inPlace("src", { namespace: false, dependencies: ["user", "libs"] }),
    "src/main.ts": "console.log(new Shop.User.Domain.UserEntity().name, Shop.User.User, Shop.Libs.Base.name);",
    "src/libs/Package.ts": inPlace("libs", { namespace: "Shop.Libs" }),
    "src/libs/base.ts": 'export class Base { name = "base"; }',
    "src/user/Package.ts": inPlace("user", { namespace: "Shop.User", dependencies: ["libs"] }),
    "src/user/user.ts": 'console.log("user.ts runs");\nexport const User = 1;',
    "src/user/domain/user.entity.ts": "export class UserEntity extends Shop.Libs.Base {}",
    ...files,
  });
}

describe("a package in place", () => {
  test("runs, checks and compiles under its namespace", () => {
    const p = shop();
    const expected = ["user.ts runs", "base 1 Base"];
    expect(p.ok("run src/main.ts").lines).toEqual(expected);
    p.ok("check --load");
    p.ok("typecheck");
    p.ok("typecheck --filter user");
    p.ok("compile src/main.ts --out program");
    expect(p.write({ src: null }).exec([p.path("program")]).lines).toEqual(expected);
  });

  test("has no constant for its definition, tests, tools' configs, ignored files or other packages", () => {
    const others = ["vite.config.ts", "test/a.ts", "domain/__tests__/a.ts", "a.stories.ts", "dist/a.js", "inner/a.ts"];
    const p = shop({
      ".gitignore": "dist/\n",
      ...Object.fromEntries(others.map((path) => [`src/user/${path}`, "export default 1"])),
      "src/user/inner/Package.ts": manifest({ name: "inner" }),
      "src/user/database.config.ts": "export default 1",
    });
    expect(Object.fromEntries(filesListed(p))).toEqual({
      "src/libs/base.ts": "Shop.Libs.Base",
      "src/user/database.config.ts": "Shop.User.DatabaseConfig",
      "src/user/domain/user.entity.ts": "Shop.User.Domain.UserEntity",
      "src/user/user.ts": "Shop.User.User",
    });
    p.fails("constants at src/user/dist/new.ts", 1, ["No constant"]);
    p.fails("constants at src/main.ts", 1, ["No constant"]);
  });

  test("has an entrypoint only if it names one", () => {
    expect(shop().ok("eval --package user 1").lines).toEqual(["1"]);
    const named = (entrypoint) => shop({ "src/user/Package.ts": inPlace("user", { namespace: "User", entrypoint }) });
    expect(named("user.ts").ok("eval --package user 1").lines).toEqual(["user.ts runs", "1"]);
    named("boot.ts").fails("eval --package user 1", 2, ["src/user/Package.ts:3", "src/user/boot.ts, which is no file"]);
  });

  test("has its index file as its namespace's own", () => {
    const p = shop({ "src/libs/index.ts": "export class Libs { static size = 2; }" });
    expect(p.eval("libs", "[Shop.Libs.size, Shop.Libs.Base.name]")).toEqual([2, "Base"]);
  });

  test("reloads", () => {
    const code = `const before = Shop.Libs.Base.name;
      require("node:fs").writeFileSync("src/libs/base.ts", "export default class Other {}");
      await loader.reload(); [before, Shop.Libs.Base.name]`;
    const p = shop({ "MonoRepoConfig.ts": config({ loader: { reloading: true } }) });
    expect(p.eval("libs", code)).toEqual(["Base", "Other"]);
  });

  test("has its related tests found", () => {
    const spec = (body) => `import { test } from "bun:test";\ntest("it", () => void ${body});`;
    const p = shop({ "src/user/a.test.ts": spec("Shop.User.Domain.UserEntity"), "src/user/b.test.ts": spec("1") });
    p.commit().write({ "src/libs/base.ts": "export class Base {}" });
    const { related } = p.ok("test --related --since HEAD --dry-run --json").json;
    expect(related.map(({ file }) => file)).toEqual(["src/user/a.test.ts"]);
  });
});

test("a namespace also applies to a source folder", () => {
  const p = project({
    "a/Package.ts": manifest({ name: "a", namespace: "Deep.Er" }),
    "a/package/x.ts": "export const X = 1;",
  });
  expect(p.eval("a", "[Deep.Er.X, Object.keys(Deep)]")).toEqual([1, ["Er"]]);
});

test.each([
  ["Math", "would hide the built-in Math"],
  ["a-b", "a constant, such as"],
])("the namespace %p is refused", (namespace, message) => {
  project({ "a/Package.ts": inPlace("a", { namespace }) }).fails("packages list", 2, [message]);
});

describe("packages add", () => {
  const APP = {
    "package.json": "{}",
    "tsconfig.json":
      '{\n  // Keep me.\n  "compilerOptions": { "strict": true, "noEmit": true, "module": "preserve" }\n}\n',
    "src/main.ts": 'import { Cart } from "./orders";\nconsole.log(Cart.name);',
    "src/orders/cart.ts": "export class Cart {}",
    "src/orders/index.ts": 'export * from "./cart";',
  };

  test("writes a project, packages and types, and the program still runs", () => {
    const p = new Folder(APP);
    expect(p.ok("packages add src src/orders --json").json.packages).toEqual([
      { name: "src", path: "src", namespace: false },
      { name: "orders", path: "src/orders", namespace: "Orders" },
    ]);
    expect(p.read("tsconfig.json")).toContain("// Keep me.");
    expect(p.ok("types").stderr).not.toContain("tsconfig");
    p.ok("check --fix");
    expect(p.ok("run src/main.ts").lines).toEqual(["Cart"]);
    expect(p.ok("packages add src src/orders --json").json.files).toEqual([]);
  });

  test("changes nothing in a dry run", () => {
    const p = new Folder(APP).commit();
    expect(p.ok("packages add src/orders --dry-run").stdout).toContain('+  namespace: "Orders",');
    expect(p.git("status", "-s")).toBe("");
  });

  test("ignores and lists each file that cannot be a constant", () => {
    const unfit = {
      "src/orders/404.ts": "export default 1",
      "src/orders/[id]/page.ts": "export default 1",
      "src/orders/cart.tsx": "export class Cart {}",
      "src/orders/late.ts": "export const Late = await 1;",
      "src/orders/routes.ts": "export const routes = {};",
      "src/orders/seed.ts": 'throw new Error("seeding");',
    };
    const p = new Folder({ ...APP, ...unfit, "src/orders/routes/a.ts": "export default 1" });
    const { ignored } = p.ok("packages add src/orders --json").json;
    const names = ["404.ts", "[id]", "cart.tsx", "index.ts", "late.ts", "routes.ts", "seed.ts"];
    expect(ignored.map(({ file }) => file)).toEqual(names.map((name) => `src/orders/${name}`));
    p.ok("check --load");
  });

  test("adds to the ignore list of a project that exists", () => {
    const p = project({ "lib/a.ts": "export const other = 1;", "lib/b.ts": "export const B = 1;" });
    expect(p.ok("packages add lib").stdout).toContain("Ignored lib/a.ts: it does not export A");
    p.ok("check");
  });

  test("finds free names, and none that a platform has", () => {
    const dirs = ["a/user", "b/user", "math", "comment", "3d"];
    const p = new Folder(Object.fromEntries(dirs.map((dir) => [`${dir}/x.ts`, "export default 1"])));
    const { packages } = p.ok(["packages", "add", ...dirs, "--json"]).json;
    expect(packages.map(({ namespace }) => namespace)).toEqual(["User", "BUser", "AppMath", "AppComment", "App3d"]);
    p.ok("check");
  });

  test("adds to a workspace, keeps its runner's tasks, and starts no file", () => {
    const p = new Folder({
      "package.json": JSON.stringify({ workspaces: ["ui"] }),
      "turbo.json": JSON.stringify({ tasks: { build: { outputs: ["dist/**"] } } }),
      "ui/package.json": JSON.stringify({ name: "@shop/ui" }),
      "ui/tsconfig.json": tsconfig({ types: [] }, { include: ["src"] }),
      "ui/src/ui.ts": 'console.log("ran");\nexport const Ui = 1;',
      "ui/src/button.ts": "export const Button = 2;",
    });
    p.ok("packages add ui");
    expect(p.read("MonoRepoConfig.ts")).toContain("dist/**");
    expect(p.read("ui/tsconfig.json")).toContain(".mrd/types/packages/@shop/ui");
    expect(p.ok("eval --package @shop/ui Ui.Button").lines).toEqual(["2"]);
  });

  test("says what a root tsconfig needs that includes a package with a tsconfig of its own", () => {
    const p = new Folder({
      ...APP,
      "tsconfig.json": tsconfig({}, { include: ["src"] }),
      "src/orders/tsconfig.json": '{ "extends": "../../tsconfig.json" }',
    });
    expect(p.ok("packages add src/orders").stderr).toMatch(/"files".*\.mrd\/types\/project\.d\.ts.* in tsconfig\.json/);
    p.write({ "tsconfig.json": tsconfig({}, { files: ["./.mrd/types/project.d.ts"], include: ["src"] }) });
    expect(p.ok("types").stderr).not.toContain("tsconfig");
  });

  test.each([
    ["a missing folder", "src/none", {}, "no such folder"],
    ["a folder outside", "..", {}, "outside the project"],
    ["a file that does not parse", "src/orders", { "src/orders/bad.ts": "\nexport class {" }, "src/orders/bad.ts:2"],
  ])("refuses %s, and changes nothing", (_, dir, files, message) => {
    const p = new Folder({ ...APP, ...files }).commit();
    p.fails(`packages add ${dir}`, 2, [message]);
    expect(p.git("status", "-s")).toBe("");
  });
});

describe("a rule between paths", () => {
  const withRule = (rule, files) =>
    shop({
      "MonoRepoConfig.ts": config({ boundaries: { paths: [rule] } }),
      "src/user/api/a.controller.ts": "export class AController { entity = Shop.User.Domain.UserEntity; }",
      "src/user/api/b.port.ts": "export class BPort {}",
      ...files,
    });
  const RULE = { from: "**/domain/**", deny: ["**/api/**"], except: "**/*.port.ts" };
  const placesIn = (p) => p.mrd("check --json").json.problems.map(({ code, file }) => `${code} ${file}`);

  test.each([
    ["a constant", "export const X = () => Shop.User.Api.AController;"],
    ["a type", "export type X = Shop.User.Api.AController;"],
    ["an import", 'export { AController as X } from "../api/a.controller";'],
    ["a computed name", "export const X = (name) => Shop.User.Api[name];"],
  ])("catches %s, until it is in the baseline", (_, code) => {
    const p = withRule(RULE, { "src/user/domain/x.ts": code });
    expect(placesIn(p)).toEqual(["MRD_PATH_RULE src/user/domain/x.ts"]);
    p.ok("check --update-baseline");
    expect(placesIn(p)).toEqual([]);
  });

  test("lets an exception pass", () => {
    expect(placesIn(withRule(RULE, { "src/user/domain/x.ts": "export const X = Shop.User.Api.BPort;" }))).toEqual([]);
  });

  test("that matches no file is reported", () => {
    expect(placesIn(withRule({ ...RULE, from: "domain/**" }))).toEqual(["MRD_PATH_RULE MonoRepoConfig.ts"]);
  });
});

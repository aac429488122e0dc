import { expect, test } from "bun:test";
import { tree } from "./rig/cached.ts";
import { config, example, Folder } from "./rig/project.ts";

function expectHealthy(p) {
  expect(p.ok("check --load --json").json.problems.filter(({ severity }) => severity === "error")).toEqual([]);
  p.ok("typecheck");
  p.ok("test");
}

test.each(["orders", "order-items", "café"])(
  "init %s --create makes a project that passes everything at once",
  (name) => {
    const p = new Folder();
    expect(p.ok(`init ${name} --create --json`).json).toEqual({ package: name, env: "development", order: [name] });
    expectHealthy(p);
    expect(p.sh(`packages/${name}/bin/run Ada`).stdout).toBe(`Hello, Ada, from ${name}\n`);
    expect(p.ok("tasks run puts_package_name -- 1").json).toEqual([name, ["1"]]);
    expect(p.ok("configs show app.name").stdout).toBe("my app\n");
    expect(p.ok(`init ${name} --create`).stderr).toBe("");
  },
);

test("new project keeps what the folder has, and refuses a second time", () => {
  const p = new Folder({ ".gitignore": "mine", "tsconfig.json": "{}" });
  expect(p.ok("new project")).toMatchObject({
    lines: ["MonoRepoConfig.ts", "configs/app/default.yml"],
    stderr: expect.stringContaining("./.mrd/types"),
  });
  expect(p.read(".gitignore")).toBe("mine");
  p.fails("new project", 2, ["MRD_ALREADY_EXISTS"]);
});

test("new package, config and file follow the project's layout and names", () => {
  const shop = example().write({ "bounded_contexts/cart/package/cart/empty.ts": "" });
  shop.ok(["new", "package", "billing", "--depends-on", "orders,cart", "--tag", 'a"b', "--tag", "app"]);
  shop.ok("new package deep --path bounded_contexts/shared/very_deep");
  shop.ok("new config mail");
  shop.ok("new file package/cart/io/csv.ts", { cwd: "bounded_contexts/cart" });
  shop.ok("new file bounded_contexts/cart/package/cart/empty.ts");
  expect(shop.ok("packages list --filter billing,deep --json").json).toEqual([
    { name: "billing", path: "bounded_contexts/billing", tags: ['a"b', "app"], dependencies: ["orders", "cart"] },
    { name: "deep", path: "bounded_contexts/shared/very_deep", tags: [], dependencies: [] },
  ]);
  expect(shop.eval("billing", "[Cart.Io.CSV.name, Cart.Empty.name, configs.mail]")).toEqual(["CSV", "Empty", {}]);
  expectHealthy(shop);
});

test("a project can override the templates", () => {
  const p = new Folder({
    "MonoRepoConfig.ts": config({ templatesDir: "tpl" }),
    "tpl/package/{{name}}.md.tpl": "# {{cname}} {{other}}",
    "tpl/file.ts": "export const {{cname}} = '{{cpath}}';",
    "tpl/config/default.yml": "{{name}}:\n  a: 1",
  });
  expect(p.ok("new package my_app").lines).toEqual(["packages/my_app/Package.ts", "packages/my_app/my_app.md"]);
  p.ok("new file packages/my_app/package/a/b.ts");
  p.ok("new config db");
  expect([p.read("packages/my_app/my_app.md"), p.eval("my_app", "[A.B, configs.db.a]")]).toEqual([
    "# MyApp {{other}}",
    ["A.B", 1],
  ]);
});

test.each([
  ["new package 3d", ['Try "app_3d"']],
  ["new package worker", ['Try "app_worker"']],
  ["new package ../x", ['Try "x"']],
  ["new package orders", ["MRD_ALREADY_EXISTS"]],
  ["new package orders-db", ["OrdersDb"]],
  ["new package x --depends-on ordres", ['Did you mean "orders"']],
  ["new package x --path elsewhere/x", ["would not find"]],
  ["new package taken", ["bounded_contexts/taken/bin/run"]],
  ["new package blocked", ["MRD_UNWRITABLE"]],
  ["new config api_client", ["MRD_ALREADY_EXISTS"]],
  ["new config ../x", ["MRD_INVALID_NAME"]],
  ["new file bounded_contexts/cart/package/cart/basket.ts", ["MRD_ALREADY_EXISTS"]],
  ["new file bounded_contexts/cart/package/cart/8.ts", ["MRD_INVALID_CONSTANT_NAME"]],
  ["new file README.ts", ["MRD_NO_CONSTANT"]],
])("%s is refused, and leaves nothing behind", (command, parts) => {
  const shop = example().write({ "bounded_contexts/taken/bin/run": "mine", "bounded_contexts/blocked/bin": "mine" });
  const state = () => [tree(shop, "."), shop.sh("ls -R").stdout];
  const before = state();
  shop.fails(command, 2, parts);
  expect(state()).toEqual(before);
});

test("init --create with a bad name writes no project", () => {
  const p = new Folder();
  p.fails("init 8 --create", 2, ["MRD_INVALID_NAME"]);
  expect(p.sh("ls -A").stdout).toBe("");
});

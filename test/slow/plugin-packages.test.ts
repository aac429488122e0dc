import { expect, test } from "bun:test";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { example } from "../rig/project.ts";
import { REPO } from "../rig/sandbox.ts";
import { cannotTrace } from "../rig/traced.ts";

const NAMES = readdirSync(`${REPO}/dist/plugins`).sort();
const EXPORTED = "Exported 2 orders (42 EUR) to https://api.example.com\n";

/** The example, with copies of some bundled plugins installed and listed. `change` is code that alters each. */
function withCopies(names, change = "plugin") {
  const shop = example();
  for (const name of names)
    cpSync(`${REPO}/dist/plugins/${name}`, shop.path(`node_modules/@mrd/${name}`), { recursive: true });
  const imports = names.map((name, index) => `import copy${index} from "@mrd/${name}";\n`).join("");
  const list = `[${names.map((_, index) => `copy${index}`)}].map((plugin) => (${change}))`;
  const config = shop.read("MonoRepoConfig.ts").replace("defineProject({", `defineProject({\n  plugins: ${list},`);
  return shop.write({ "MonoRepoConfig.ts": imports + config });
}

function runMainJob(shop) {
  expect(shop.ok("init orders --json").json.order).toEqual(["orders_db", "orders"]);
  expect(shop.ok("run bounded_contexts/orders/bin/run")).toMatchObject({ stdout: EXPORTED, stderr: "" });
  expect(shop.ok("tasks run puts_package_name --filter name=orders -- 1 2 3").stdout).toBe(
    '["orders",["1","2","3"]]\n',
  );
}

/** For each plugin, a use of what it is for. */
const OWN_JOBS = {
  affected(shop) {
    shop.commit().write({ "bounded_contexts/cart/new.txt": "" });
    expect(shop.ok("packages list --since HEAD").lines).toContain("cart");
  },
  boundaries(shop) {
    shop.write({ "bounded_contexts/orders_db/stray.ts": "Cart.Basket;" });
    expect(shop.mrd("check --only boundaries --json").json.problems).toMatchObject([
      { code: "MRD_UNDECLARED_DEPENDENCY" },
    ]);
    shop.write({ "bounded_contexts/orders_db/stray.ts": null });
  },
  bundlers(shop) {
    shop.write({ "bounded_contexts/orders/package.json": '{ "scripts": { "build": "vite build" } }' });
    expect(shop.ok("check --only tools --json").json.problems).toMatchObject([{ code: "MRD_MISSING_PLUGIN" }]);
    shop.write({ "bounded_contexts/orders/package.json": null });
  },
  check: (shop) => expect(shop.ok("check --load --json").json).toEqual({ ok: true, problems: [] }),
  cli: (shop) => expect(shop.ok("complete fish -- packages li").lines).toEqual(["list"]),
  compile(shop) {
    shop.ok("compile bounded_contexts/orders/bin/run --out .mrd/app");
    expect(shop.exec([shop.path(".mrd/app")]).stdout).toStartWith("Exported 2 orders");
    shop.write({ ".mrd/app": null });
  },
  configs: (shop) => expect(shop.ok("configs show api_client").stdout).toContain("api.example.com"),
  "env-files"(shop) {
    shop.write({ "extra.env": "GREETING=hi" });
    expect(shop.ok("eval --env-file extra.env --package orders --json process.env.GREETING").json).toBe("hi");
  },
  graph: (shop) => expect(shop.ok("packages graph --format html").stdout).toContain("orders_db"),
  inputs: (shop) => expect(shop.ok("packages inputs orders").stdout).toContain("orders_db/Package.ts"),
  profile(shop) {
    shop.ok("tasks run puts_package_name --filter orders --profile .mrd/run.html");
    expect(shop.read(".mrd/run.html")).toContain("orders:puts_package_name");
  },
  prune: (shop) =>
    expect(shop.ok("packages prune orders --out .mrd/out --json").json.packages).toEqual(["orders_db", "orders"]),
  repl: (shop) => expect(shop.eval("orders", "OrdersDb.Repository.all().length")).toBe(2),
  rewrite: (shop) => expect(shop.mrd("eject --dry-run --keep-mrd-imports --filter orders").stdout).toContain("+import"),
  scaffold: (shop) => expect(shop.ok("new config mail").lines).toEqual(["configs/mail/default.yml"]),
  "task-cache"(shop) {
    shop.ok("tasks run build --filter orders_db");
    expect(shop.ok("tasks run build --filter orders_db --json").statuses).toEqual({ "orders_db:build": "cached" });
  },
  tasks: (shop) => expect(shop.ok("test --json").statuses["orders:test"]).toBe("passed"),
  toolchain: (shop) => expect(shop.ok("typecheck --json").json).toEqual({ ok: true, problems: [] }),
  trace(shop) {
    const { stderr } = shop.ok("tasks run build --filter orders_db --trace");
    expect(stderr).toContain(cannotTrace ? "Tracing is not possible" : "no earlier traced run");
  },
  "tsc-state"(shop) {
    const dir = "bounded_contexts/orders_db";
    const own = '{ "compilerOptions": { "outDir": "dist", "tsBuildInfoFile": "old.tsbuildinfo" } }';
    shop.write({ [`${dir}/tsconfig.build.json`]: own, [`${dir}/old.tsbuildinfo`]: '{"version":"5.9.0"}' });
    shop.ok("tasks run build --filter orders_db --force");
    expect(shop.has(`${dir}/old.tsbuildinfo`)).toBe(false);
    shop.write({ [`${dir}/tsconfig.build.json`]: null });
  },
  workspaces(shop) {
    shop.write({
      "package.json": '{ "workspaces": ["web"] }',
      "web/package.json": '{ "name": "@shop/web", "scripts": { "hi": "echo hi" } }',
    });
    shop.write({ "MonoRepoConfig.ts": shop.read("MonoRepoConfig.ts").replace("envs:", "workspaces: true, envs:") });
    expect(shop.ok("tasks run hi").stdout).toBe("hi\n");
  },
  "zeitwerk-loader": (shop) =>
    expect(shop.eval("orders", "[loader instanceof Loader, Orders.CSV !== undefined]")).toEqual([true, true]),
};

const sourcesOf = (shop) =>
  Object.fromEntries(shop.ok("plugins --json").json.map(({ name, source }) => [name, source]));

test("every bundled plugin has a package", () => {
  expect(Object.keys(sourcesOf(example())).sort()).toEqual([...NAMES, "core"].sort());
});

test.each(NAMES)("the package of %s imports only mrd, the kit and built-in modules", (name) => {
  const dir = `${REPO}/dist/plugins/${name}`;
  const scanner = new Bun.Transpiler({ loader: "js" });
  const files = readdirSync(dir).filter((file) => file.endsWith(".js"));
  const specifiers = files.flatMap((file) =>
    scanner.scanImports(readFileSync(`${dir}/${file}`)).map(({ path }) => path),
  );
  expect([...new Set(specifiers)].filter((path) => !path.startsWith("./") && !isBuiltin(path))).toEqual(["mrd/plugin"]);
});

test.each(NAMES)("the package of %s works in place of the bundled plugin", (name) => {
  const shop = withCopies([name]);
  expect(Object.entries(sourcesOf(shop)).filter(([, source]) => source === "project")).toEqual([[name, "project"]]);
  runMainJob(shop);
  OWN_JOBS[name](shop);
});

test("all packages work at once, and their types check", () => {
  const shop = withCopies(NAMES);
  expect(Object.entries(sourcesOf(shop)).filter(([, source]) => source === "bundled")).toEqual([["core", "bundled"]]);
  runMainJob(shop);
  for (const name of NAMES) OWN_JOBS[name](shop);
  shop.write({ "wrong.ts": 'import tasks from "@mrd/tasks";\nexport const name: number = tasks.name;' });
  expect(shop.mrd("typecheck --json").json.problems).toMatchObject([{ file: "wrong.ts", line: 2, code: "TS2322" }]);
});

test.each([
  ["another core", '{ ...plugin, core: "^9.0.0" }', ['"tasks"', "^9.0.0"]],
  [
    "no service",
    "{ ...plugin, provides: {} }",
    ['"task-cache" requires the service "tasks"', 'plugin "tasks" does not provide'],
  ],
  [
    "a later service",
    '{ ...plugin, provides: { tasks: { ...plugin.provides.tasks, version: "2.0.0" } } }',
    ['"task-cache"', '"tasks" provides version 2.0.0'],
  ],
])("a copy for %s is refused", (_, change, parts) => {
  withCopies(["tasks"], change).fails("packages list", 2, ["MRD_INCOMPATIBLE_PLUGIN", "MonoRepoConfig.ts:", ...parts]);
});

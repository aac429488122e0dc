import { describe, expect, test } from "bun:test";
import { app, config, example, Folder, manifest, packages, project } from "../rig/project.ts";
import { MRD } from "../rig/sandbox.ts";

const traced = (shop) => {
  for (const path of new Bun.Glob("bounded_contexts/*/package/**/*.ts").scanSync(shop.root)) {
    shop.write({ [path]: `console.error("ran ${path.split("/").at(-1)}");\n${shop.read(path)}` });
  }
  return shop;
};
const ran = ({ stderr }) => [...stderr.matchAll(/^ran (\S+)\.ts$/gm)].map((match) => match[1]);

describe("the example", () => {
  test("init runs the entrypoints in load order, and the test env adds cart's", () => {
    const shop = traced(example());
    const entrypoints = (result) => ran(result).filter((name) => ["orders_db", "cart", "orders"].includes(name));
    expect(entrypoints(shop.ok("init orders"))).toEqual(["orders_db", "orders"]);
    const result = shop.ok("init orders --env test --json");
    expect(entrypoints(result)).toEqual(["orders_db", "cart", "orders"]);
    expect(result.json).toEqual({ package: "orders", env: "test", order: ["orders_db", "cart", "orders"] });
  });

  test("a task prints exactly its own output, and gets the words after --", () => {
    const shop = example();
    expect(shop.ok("tasks run puts_package_name --filter name=orders -- 1 2 3").stdout).toBe(
      '["orders",["1","2","3"]]\n',
    );
    expect(shop.ok("tasks run puts_package_name --filter name=orders -- --help --json").stdout).toBe(
      '["orders",["--help","--json"]]\n',
    );
  });

  test("bin/run works as a script from anywhere, and evaluates only what it touches", () => {
    const shop = traced(example());
    const result = shop.exec([shop.path("bounded_contexts/orders/bin/run")], { cwd: "/" });
    expect(result.stdout).toBe("Exported 2 orders (42 EUR) to https://api.example.com\n");
    expect(ran(result).sort()).toEqual(["export_orders", "order", "orders", "orders_db", "repository"]);
  });

  test("Cart exists in the test env only", () => {
    expect(example().eval("orders", "typeof Cart")).toBe("undefined");
    expect(example().eval("orders", "typeof Cart.Basket", { env: { MRD_ENV: "test" } })).toBe("function");
  });

  test("passes check, typecheck and test", () => {
    const shop = example();
    expect(shop.ok("check --load --json").json).toEqual({ ok: true, problems: [] });
    expect(shop.ok("typecheck --json").json.problems).toEqual([]);
    expect(shop.ok("test --json").statuses).toEqual({
      "orders:test": "passed",
      "cart:test": "skipped",
      "orders_db:test": "skipped",
    });
  });

  test("answers the listing commands", () => {
    const shop = example();
    expect(shop.ok("packages list").stdout).toBe("cart\norders\norders_db\n");
    expect(shop.ok("--json packages list").json[1]).toEqual({
      name: "orders",
      path: "bounded_contexts/orders",
      tags: ["app"],
      dependencies: ["orders_db"],
    });
    expect(shop.ok("packages path cart").stdout).toBe(`${shop.path("bounded_contexts/cart")}\n`);
    expect(shop.ok("packages deps orders --env test").lines).toEqual(["orders_db", "cart", "orders"]);
    expect(shop.ok("configs list").lines).toEqual(["api_client"]);
    expect(shop.ok("tasks list --json").json.map((task) => task.name)).toEqual(["build", "puts_package_name"]);
    expect(shop.ok("plugins --json").json).toContainEqual({
      name: "zeitwerk-loader",
      version: expect.stringMatching(/^\d+\.\d+\.\d+$/),
      source: "bundled",
    });
    expect(shop.ok("init --json", { cwd: "bounded_contexts/cart/package" }).json.package).toBe("cart");
  });
});

describe("user code", () => {
  test("imports an npm package and a tsconfig alias, and no .env leaks in", () => {
    const p = app({
      "sum.ts": 'import pad from "pad"; import { two } from "@lib/two"; export const Sum = pad(two);',
    }).write({
      "node_modules/pad/package.json": '{"name":"pad","exports":"./main.js"}',
      "node_modules/pad/main.js": "module.exports = (n) => `0${n}`;",
      "tsconfig.json": '{"compilerOptions":{"paths":{"@lib/*":["./lib/*"]}}}',
      "lib/two.ts": "export const two = 2;",
      ".env": "LEAK=1",
    });
    expect(p.eval("app", "[Sum, process.env.LEAK ?? null]")).toEqual(["02", null]);
  });

  test("is the main module, gets its arguments unread, and passes on its status", () => {
    const p = app({}).write({
      "app/x.ts": "console.log(import.meta.main, process.argv.slice(2).join()); setTimeout(() => process.exit(7), 1);",
    });
    const result = p.mrd("run app/x.ts --help -- --json");
    expect([result.stdout, result.code]).toEqual(["true --help,--,--json\n", 7]);
  });

  test("that throws ends with 1 and its own stack", () => {
    app({}).write({ "app/x.ts": '\nthrow new Error("boom");' }).fails("run app/x.ts", 1, ["boom", "app/x.ts:2"]);
  });

  test("prints to standard error under --json", () => {
    const p = app({
      "app.ts":
        'console.log("a"); process.stdout.write("b"); Bun.spawnSync(["sh", "-c", "echo c"], { stdout: "inherit" });',
    });
    const result = p.ok("init app --json");
    expect([result.json.package, result.stderr]).toEqual(["app", "a\nbc\n"]);
  });

  test("loses nothing to a slow pipe, and ends quietly on a closed one", () => {
    const p = app({}).write({ "app/x.ts": 'process.stdout.write("x".repeat(1e6)); process.exit(0);' });
    expect(p.sh("mrd run app/x.ts | (sleep 0.3; wc -c)").stdout.trim()).toBe("1000000");
    expect(p.sh(`mrd eval --package app '"x".repeat(1e6)' | (sleep 0.3; wc -c)`).stdout.trim()).toBe("1000001");
    expect(p.sh(`mrd run app/x.ts | head -c 1; mrd eval --package app '"x".repeat(1e6)' | head -c 1`)).toMatchObject({
      stdout: "xx",
      stderr: "",
    });
  });

  test("that waits for ever is an error, not a success", () => {
    app({ "app.ts": "await new Promise(() => {});" }).fails("init app", 1, ["MRD_STALLED"]);
  });
});

describe("the library", () => {
  test("adds only what is new on a second initPackage, and refuses another env", () => {
    const log = (name) => `(globalThis.ran ??= []).push("${name}"); await 0;`;
    const p = project({
      ...packages({ a: ["c"], b: ["c"], c: [] }),
      "a/package/a.ts": log("a"),
      "b/package/b.ts": log("b"),
      "c/package/c.ts": log("c"),
    });
    expect(p.eval("a", 'await initPackage("b"); await initPackage("b"); ran')).toEqual(["c", "a", "b"]);
    p.fails(["eval", "--package", "a", 'await initPackage("b", { env: "test" })'], 2, ["MRD_ENV_CONFLICT"]);
  });

  test("works outside every package, where constants need initPackage", () => {
    const shop = example().write({
      "own.ts":
        'import { initPackage } from "mrd"; await initPackage("orders", { env: "test" }); console.log(typeof Cart);',
      "bare.ts": "Orders;",
    });
    expect([shop.ok("run own.ts").stdout, shop.ok("eval configs.api_client.batch_size").stdout]).toEqual([
      "object\n",
      "100\n",
    ]);
    for (const command of ["run bare.ts", "eval Orders"])
      shop.fails(command, 2, ["Orders is not defined", "MRD_NO_PACKAGE"]);
  });

  test("has a Loader that needs no project", () => {
    const folder = new Folder({
      "lib/a.ts": "export default 5",
      "x.ts": 'import { Loader } from "mrd"; const l = new Loader(); l.pushDir("lib"); l.setup(); console.log(A);',
    });
    expect(folder.ok("run x.ts").stdout).toBe("5\n");
  });

  test("finds the calling file's package", () => {
    const p = project({
      ...packages({ a: [], b: [] }),
      "b/boot.ts":
        'import { initPackage } from "mrd"; export default [await initPackage(), await initPackage({ from: import.meta.path })];',
    });
    expect(p.eval("a", '(await import("./b/boot.ts")).default.map((result) => result.package)')).toEqual(["b", "b"]);
  });

  test("describes packages and runs tasks", () => {
    const shop = example();
    const code = `const pkg = packages.get("orders");
      const { ok, results } = await tasks.puts_package_name({ packages: packages.filter({ name: "orders" }), args: [1, 2, 3] });
      [pkg.entrypointFile.slice(project.rootPath.length), pkg.dependenciesFor("test"), packages.find("x") ?? null, ok, results[0].status]`;
    const result = shop.ok(["eval", "--json", "--package", "orders", code]);
    expect(result.json).toEqual([
      "/bounded_contexts/orders/package/orders.ts",
      ["orders_db", "cart"],
      null,
      true,
      "passed",
    ]);
    expect(result.stderr).toContain('["orders",[1,2,3]]');
  });
});

describe("the env", () => {
  test.each([
    [["--env", "flag"], { MRD_ENV: "mrd", APP_ENV: "own", NODE_ENV: "node" }, "flag"],
    [[], { MRD_ENV: "mrd", APP_ENV: "own", NODE_ENV: "node" }, "mrd"],
    [[], { APP_ENV: "own", NODE_ENV: "node" }, "own"],
    [[], { NODE_ENV: "node" }, "node"],
    [[], {}, "development"],
  ])("with %j and %j is %s", (flags, env, expected) => {
    expect(
      app({}, "{ env: () => process.env.APP_ENV }").ok(["init", "app", "--json", ...flags], { env }).json.env,
    ).toBe(expected);
  });

  test("reaches a mrd that the code starts", () => {
    const code = 'Bun.spawnSync(["mrd", "eval", "--package", "app", "project.env"]).stdout.toString()';
    expect(app({}).ok(["eval", "--env", "staging", "--package", "app", code]).lines).toEqual(["staging"]);
  });

  test("is not asked for unless it is needed", () => {
    const p = app({}, '{ env: () => { throw new Error("no env") } }');
    expect(p.ok("packages list").lines).toEqual(["app"]);
    p.fails("init app", 2, ["no env", "MonoRepoConfig.ts"]);
  });
});

describe("the graph", () => {
  test("counts env dependencies for the initialised package only, and lets them lead back", () => {
    const p = project(
      packages({
        a: { dependencies: ["b"], envDependencies: { test: ["helper"] } },
        b: { envDependencies: { test: ["c"] } },
        c: [],
        helper: ["a"],
      }),
    );
    expect(p.ok("packages deps a --env test").lines).toEqual(["b", "helper", "a"]);
  });

  test("is not stopped by mistakes outside the load order", () => {
    expect(project(packages({ a: [], b: ["gone"], c: ["d"], d: ["c"] })).ok("init a --json").json.order).toEqual(["a"]);
  });

  test("takes a chain of 10,000 packages", () => {
    const chain = Object.fromEntries(
      Array.from({ length: 10_000 }, (_, index) => [`p${index}`, index === 0 ? [] : [`p${index - 1}`]]),
    );
    const p = project({
      ...packages(chain),
      "MonoRepoConfig.ts": config('{ tasks: { x: { run() {}, dependsOn: ["^x"], cache: true } } }'),
    });
    expect(p.ok("init p9999 --json").json.order).toEqual(Object.keys(chain));
    expect(p.ok("tasks run x --filter p9999 --dry-run").lines).toHaveLength(10_000);
    expect(p.ok("packages why p9999 p0 --json").json).toHaveLength(10_000);
    expect(p.ok("check --only graph --json").json.ok).toBe(true);
  });
});

describe("discovery", () => {
  test("finds packages at any depth, once, and skips what is not the project's", () => {
    const hidden = manifest({ name: "hidden" });
    const p = project({
      ...packages({ a: [] }),
      "a/deep/er/Package.ts": manifest({ name: "nested" }),
      "a/package/Package.ts": hidden,
      ".git/x/Package.ts": hidden,
      "node_modules/x/Package.ts": hidden,
      "other/MonoRepoConfig.ts": config(),
      "other/x/Package.ts": hidden,
      again: { link: "a" },
      "a/up": { link: ".." },
    });
    expect(p.ok("packages list --json").json.map(({ name, path }) => [name, path])).toEqual([
      ["a", "a"],
      ["nested", "a/deep/er"],
    ]);
  });

  test("sees every change at once, however Package.ts is written", () => {
    const p = project({
      "name.ts": 'export default "one";',
      "a/Package.ts": 'import name from "../name.ts"; export default { name };',
      "b/Package.ts": manifest('{ name: process.env.B ?? "b" }'),
      ...packages({ c: [] }),
    });
    expect(p.ok("packages list").lines).toEqual(["b", "c", "one"]);
    p.write({ "name.ts": 'export default "two";', "c/Package.ts": manifest({ name: "d" }), ...packages({ e: [] }) });
    expect(p.ok("packages list", { env: { B: "z" } }).lines).toEqual(["d", "e", "two", "z"]);
  });

  test("works where .mrd cannot be written", () => {
    const shop = example().write({ ".mrd": "not a folder" });
    expect(shop.ok("tasks run build --json").json.ok).toBe(true);
    expect(shop.ok("typecheck --json").json.problems).toEqual([]);
  });

  test(".mrd ignores itself in git", () => {
    const shop = example().commit();
    shop.ok("types");
    expect(shop.git("status", "--porcelain")).toBe("");
  });
});

test("colour appears on a terminal only, and NO_COLOR turns it off", async () => {
  const p = project();
  expect(p.mrd("init nope").stderr).not.toContain("\x1b[");
  for (const [env, isColoured] of [
    [{}, true],
    [{ NO_COLOR: "1" }, false],
  ]) {
    const session = p.terminal([MRD, "init", "nope"], { env });
    await session.shows("shows them all");
    expect(session.screen.includes("\x1b[")).toBe(isColoured);
  }
});

test("a large project is listed from a memo, which never changes an answer", () => {
  const p = project({
    ...packages(Object.fromEntries(Array.from({ length: 110 }, (_, n) => [`p${n}`, []]))),
    "env/Package.ts": manifest("{ name: process.env.NAME }"),
    "empty/deep/x": "",
  });
  const after = (files, NAME = "one") => {
    for (const _ of ["makes .mrd", "writes the memo"]) {
      Bun.sleepSync(40);
      p.ok("packages list", { env: { NAME } });
    }
    return p.write(files).ok("packages list --filter name!=p?* --filter name=*", { env: { NAME } }).lines;
  };
  expect([after({}), p.has(".mrd/survey"), after({}, "two")]).toEqual([["one"], true, ["two"]]);
  expect(after({ "p1/Package.ts": manifest({ name: "q1", dependencies: [] }) })).toEqual(["one", "q1"]);
  expect(after({ "empty/deep/Package.ts": manifest({ name: "deep" }) })).toEqual(["deep", "one", "q1"]);
  expect(after({ "p1/Package.ts": null })).toEqual(["deep", "one"]);
  expect(after({ "empty/MonoRepoConfig.ts": "" })).toEqual(["one"]);
  expect(after({ ".mrd/survey": "survey-1 0\n{}" })).toEqual(["one"]);
});

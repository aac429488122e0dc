import { describe, expect, test } from "bun:test";
import { app, project } from "./rig/project.ts";

const db = (base, overlay) => app({}).write({ "configs/db/default.yml": base, "configs/db/test.yml": overlay ?? null });
const show = (p, env) => p.ok("configs show db --env test --json", { env }).json;
const refuses = (p, parts, env) => p.fails("configs show db --env test", 2, parts, { env });

describe("merging", () => {
  test.each([
    ["a: [de, en]", "a: [de]", { a: ["de"] }],
    ["a: [de, en]", "a: []", { a: [] }],
    ["{a: 1, b: 1, c: 1, d: 1}", '{a: null, b: false, c: 0, d: ""}', { a: null, b: false, c: 0, d: "" }],
    ["a: {b: 1, c: {d: 2}}", "a: {c: {e: 3}}", { a: { b: 1, c: { d: 2, e: 3 } } }],
    ["a: {b: 1}", "a: {}", { a: { b: 1 } }],
    ["a: 1", "", { a: 1 }],
    ["db:\n  a: 1", "db:", { a: 1 }],
    ["db:\n  a: 1", "db:\n  b: 2", { a: 1, b: 2 }],
    ["x: &x {a: 1, b: 1}\ndb:\n  <<: *x\n  b: 2", "# nothing", { a: 1, b: 2 }],
    [
      "a: yes\nb: 01234\nc: 9007199254740993\nd: 1.5\ne: 2001-01-01",
      "",
      { a: "yes", b: "01234", c: "9007199254740993", d: 1.5, e: "2001-01-01" },
    ],
  ])("%j with %j", (base, overlay, expected) => {
    expect(show(db(base, overlay))).toEqual(expected);
  });

  test("a misspelt wrapper key is an error", () => {
    refuses(db("db:\n  a: 1", "bd:\n  a: 2"), ["configs/db/test.yml:1", '"db"']);
  });

  test(".yaml works, but not beside .yml", () => {
    const p = db("a: 1").write({ "configs/db/test.yaml": "a: 2" });
    expect(show(p)).toEqual({ a: 2 });
    refuses(p.write({ "configs/db/test.yml": "a: 3" }), ["test.yaml", "test.yml"]);
  });
});

describe("variables", () => {
  test.each([
    ["${A}/x $${B}", { A: "a" }, "a/x ${B}"],
    ["${H:-db}", {}, "db"],
    ["${H:-db}", { H: "" }, "db"],
    ["${H:-db}", { H: "0" }, "0"],
    ["!!int ${A}", { A: "5" }, 5],
    ["!!float ${A}", { A: "0.5" }, 0.5],
    ["!!bool ${A}", { A: "false" }, false],
    ["[${A}, ${B:-x,y}]", { A: "a" }, ["a", "x,y"]],
    ["ENV['A']", { A: "5" }, "5"],
    ["ENV['A']", {}, null],
    ["ENV['A'] + '_x' + ENV['B']", { A: "a", B: "b" }, "a_xb"],
    ["<%= ENV['A'] %>", { A: "5" }, 5],
    ["<%= ENV['A'] %>", {}, null],
    ["\"<%= ENV['A'] %>\"", { A: "5" }, "5"],
    ["<%= ENV['A'] || 'x' %>", {}, "x"],
    ["<%= ENV.fetch('A') %>", { A: "true" }, true],
    ["<%= ENV.fetch('A') %>", { A: "off" }, false],
    ["<%= ENV.fetch('A', 5) %>", {}, 5],
    ["<%= ENV.fetch('A') { 5 } %>", {}, 5],
    ['"<%= ENV["HOST"] %>/db"', { HOST: "h" }, "h/db"],
  ])("%s with %j", (written, env, expected) => {
    expect(show(db(`a: ${written}`), env)).toEqual({ a: expected });
  });

  test("a value arrives exactly as it is, and adds no key", () => {
    const A = "x\nevil: 1 #c \"q\" 'r' ${OTHER} <%= 1 %> $&";
    expect(show(db("a: ${A}\nb: <%= ENV['A'] %>\nc: ENV['A']"), { A })).toEqual({ a: A, b: A, c: A });
  });

  test("one in a comment or an overridden value is never looked up", () => {
    expect(show(db("# ${A} <% code %>\na: ${B}", "a: 1"))).toEqual({ a: 1 });
  });

  test("unset ones are reported together, on their true lines", () => {
    refuses(db('z: "<%= ENV["Z"] %>"\na: ${A}\nb: ${B:?ask ops}\nc: <%= ENV.fetch("C") %>'), [
      "default.yml:2",
      "A is not set",
      "default.yml:3",
      "ask ops",
      "default.yml:4",
    ]);
  });

  test("a value of the wrong type is not printed", () => {
    expect(refuses(db("a: !!bool ${F}"), ["default.yml:1", "F"], { F: "maybe" }).stderr).not.toContain("maybe");
  });

  test("no code runs", () => {
    refuses(db("a: 1\nb: <%= `touch x` %>"), ["default.yml:2", "ENV.fetch"]);
  });
});

describe("files as people save them", () => {
  const clean = "db:\n  name: Привет 世界\n  text: |\n    a\n    b\n  n: 1\n";
  test.each([
    ["a BOM", `\ufeff${clean}`],
    ["UTF-16LE", Buffer.from(`\ufeff${clean}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\ufeff${clean}`, "utf16le").swap16()],
    ["CRLF", clean.replaceAll("\n", "\r\n")],
    ["CR", clean.replaceAll("\n", "\r")],
    ["no final newline", clean.trimEnd()],
    ["a leading ---", `---\n${clean}`],
  ])("%s reads as a clean file", (_, content) => {
    expect(show(db(content, "# comments only\n"))).toEqual({ name: "Привет 世界", text: "a\nb\n", n: 1 });
  });

  test.each([
    ["a legacy code page", Buffer.from("a: 1\nb: café", "latin1"), ["default.yml:2", "code page"]],
    ["tabs", "a:\n\tb: 1", ["default.yml:2", "tab"]],
    ["a duplicate key", "a: 1\na: 2", ["default.yml:2", 'Duplicate key "a"']],
    ["several documents", "a: 1\n---\na: 2", ["default.yml:2", "second YAML document"]],
    ["a top-level list", "- a", ["default.yml:1", "must be a map"]],
    ["a no-break space after a key", "a: 1\nb:\u00a02\nc: 3", ["default.yml:2", "no-break"]],
    ["a no-break space", "a:\n\u00a0\u00a0b: 1", ["default.yml:2", "no-break"]],
  ])("%s is refused with its line", (_, content, parts) => {
    refuses(db(content), parts);
  });

  test("Test.yml is not taken for test.yml, nor passed over", () => {
    refuses(db("a: 1").write({ "configs/db/Test.yml": "a: 2" }), ["Test.yml", "test.yml"]);
  });
});

describe("limits", () => {
  const bomb = [
    "a0: &a0 [x, x]",
    ...Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`),
  ].join("\n");
  test.each([
    ["size", `a: ${"x".repeat(1024 * 1024)}`],
    ["depth", `a: ${"[".repeat(100_000)}`],
    ["aliases", bomb],
  ])("%s", (_, content) => {
    refuses(db(content), ["MRD_CONFIG_LIMIT", "default.yml"]);
  });

  test("one anchor merged 500 times loads", () => {
    const text = ["base: &b {x: 1}", ...Array.from({ length: 500 }, (_, n) => `k${n}:\n  <<: *b`)].join("\n");
    expect(show(db(text)).k499).toEqual({ x: 1 });
  });
});

describe("configs show", () => {
  const p = db("host: ${HOST:-h}\nsecret: ${UNSET}\nmap:\n  a.b: 1\n  list: [x]", "port: 5");

  test("gives a scalar bare and a map as YAML, and reaches keys with dots", () => {
    expect(p.ok("configs show db.host").stdout).toBe("h\n");
    expect(p.ok("configs show db.map").stdout).toBe("a.b: 1\nlist:\n  - x\n");
    for (const path of ["db.map.a.b", 'db.map["a.b"]', "db.map.a\\.b"])
      expect(p.ok(`configs show ${path}`).stdout).toBe("1\n");
    expect(p.ok("configs show db.map.list.0").stdout).toBe("x\n");
  });

  test("lists the keys when one is missing", () => {
    p.fails("configs show db.hots", 2, ['Did you mean "host"', "host, secret, map"]);
  });

  test("explains where values come from", () => {
    expect(p.ok("configs show db.host --explain").stdout).toBe(
      'db.host = "h"  # configs/db/default.yml:1, HOST (unset)\n',
    );
    expect(p.ok("configs show db.port --explain --env test --json").json).toMatchObject([
      { file: "configs/db/test.yml", line: 1 },
    ]);
  });
});

describe("the library", () => {
  test("gives frozen data in which any key is data", () => {
    const code = `let pushed = true; try { configs.db.list.push(1) } catch { pushed = false }
      [pushed, Object.keys(configs.db), configs.db.constructor, {}.polluted ?? null, configs.db === configs.db]`;
    expect(db("list: [1]\n__proto__: {polluted: 1}\nconstructor: c\nthen: t", "").eval("app", code)).toEqual([
      false,
      ["list", "__proto__", "constructor", "then"],
      "c",
      null,
      true,
    ]);
  });

  test("can be awaited and printed, and reads only what is used", () => {
    const p = db("a: s3cret").write({ "configs/broken/default.yml": "{{" });
    expect(p.ok(["eval", "--package", "app", "console.log(await configs); configs.db.a.length"]).stdout).toBe(
      "[configs: broken, db]\n6\n",
    );
    p.fails(["eval", "--package", "app", 'configs["../app"]'], 2, ["MRD_UNKNOWN_CONFIG", "not a path"]);
    p.fails(["eval", "--package", "app", "configs.mail"], 2, ["configs/mail/default.yml"]);
  });
});

test("configs check and a package's `configs` list every missing and mistyped variable at once", () => {
  const p = project({
    "configs/pay/default.yml": "key: ${PAY_KEY}\nport: !!int ${PAY_PORT}",
    "configs/mail/default.yml": "host: local",
    "configs/mail/production.yml": "host: ${MAIL_HOST}",
    "db/Package.ts": 'export default { name: "db", configs: ["mail"] };',
    "db/package/db.ts": 'console.log("entrypoint");',
    "app/Package.ts": 'export default { name: "app", dependencies: ["db"], configs: ["pay"] };',
  });
  const wrong = { env: { PAY_PORT: "a-secret" } };
  const checked = p.fails("configs check --env production --json", 1, ["PAY_KEY", "PAY_PORT", "MAIL_HOST"], wrong);
  expect(checked.json.problems.map(({ code, file, line }) => `${code} ${file}:${line}`)).toEqual([
    "MRD_UNSET_VARIABLE configs/mail/production.yml:1",
    "MRD_UNSET_VARIABLE configs/pay/default.yml:1",
    "MRD_INVALID_VARIABLE configs/pay/default.yml:2",
  ]);
  const started = p.fails("init app --env production", 2, ["PAY_KEY", "PAY_PORT", "MAIL_HOST"], wrong);
  expect([started.stdout, (checked.stderr + started.stderr).includes("a-secret")]).toEqual(["", false]);
  for (const command of ["configs check", "init app"]) p.ok(command, { env: { PAY_KEY: "k", PAY_PORT: "1" } });
  p.write({ "db/Package.ts": 'export default { name: "db", configs: ["mial"] };' });
  p.fails("init db", 2, ["db/Package.ts:1", '"mail"']);
  expect(p.mrd("check --only configs --json").json.problems).toMatchObject([
    { code: "MRD_UNKNOWN_CONFIG", file: "db/Package.ts" },
  ]);
});

test("a scalar with the config's name is a setting if it has siblings, and a wrapper if it is alone", () => {
  const folder = project({
    "configs/database/default.yml": "host: localhost\ndatabase: shop",
    "configs/database/test.yml": "database: shop_test",
    "configs/limit/default.yml": "limit: 5",
  });
  expect(folder.ok("--env test configs show database --json").json).toEqual({
    host: "localhost",
    database: "shop_test",
  });
  expect(folder.ok("configs show limit --json").json).toBe(5);
  expect(folder.ok("check --json").json.problems).toEqual([]);
});

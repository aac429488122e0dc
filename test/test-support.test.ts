import { expect, test } from "bun:test";
import { app, config, packages, project } from "./rig/project.ts";
import { lacks } from "./rig/sandbox.ts";

const HEAD =
  'import { beforeAll, beforeEach, describe, expect, mock, test } from "bun:test"; import { configs } from "mrd"; import { stubConfig, stubConstant } from "mrd/test";\n';
const passes = (p, count) => expect(p.ok("test").stderr).toContain(` ${count} pass\n`);

test("stubs end with their test, also a failed one, and need neither the real file nor its variables", () => {
  const p = app({ "billing/gateway.ts": 'globalThis.loaded = true; export const Gateway = { name: "real" };' }).write({
    "configs/pay/default.yml": "retries: 3\nnested: { a: 1, b: 2 }",
    "configs/mail/default.yml": "key: ${UNSET_KEY}",
    "app/a.test.ts": `${HEAD}
      test("twice", () => {
        stubConstant("Billing.Gateway", { name: "one" });
        stubConstant("Billing.Gateway", { name: "two" });
        stubConfig("pay", { nested: { a: 0 } });
        stubConfig("mail", { key: "k" });
        expect([Billing.Gateway.name, globalThis.loaded, configs.pay, configs.mail.key]).toEqual(["two", undefined, { retries: 3, nested: { a: 0, b: 2 } }, "k"]);
      });
      test.failing("fails", () => { stubConstant("Billing", {}); throw 1; });
      describe("each", () => {
        beforeAll(() => expect(() => stubConstant("Billing", 1)).toThrow("lasts for one test"));
        beforeEach(() => void stubConstant("Billing.Gateway", { name: "each" }));
        test("has it", () => expect(Billing.Gateway.name).toBe("each"));
      });
      test("real again", () => expect([Billing.Gateway.name, configs.pay.nested.a]).toEqual(["real", 1]));
      test("mistakes", () => {
        expect(() => stubConstant("Billing.Gatway", 1)).toThrow("no constant Billing.Gatway");
        expect(() => stubConfig("pya", {})).toThrow("no config named");
      });
      expect(() => stubConstant("Billing", 1)).toThrow("lasts for one test");`,
  });
  passes(p, 5);
});

test("the stubs have types", () => {
  const p = app({}).write({
    "configs/pay/default.yml": "retries: 3",
    "app/a.ts":
      'import { stubConfig } from "mrd/test";\nstubConfig("pay", { retries: 0 });\nstubConfig("pay", { retires: 0 });',
  });
  expect(p.mrd("typecheck --json").json.problems).toMatchObject([{ file: "app/a.ts", line: 3 }]);
});

test("mock.module reaches a constant, loaded or not, and other modules as before", () => {
  const p = app({
    "clock.ts": 'export const Clock = "real";',
    "shop.ts": "export class Shop {}",
    "shop/cart.ts": "export default 1",
    "late.ts": 'export const Late = "real";',
  }).write({
    "app/test/a.test.ts": `${HEAD}
      test("t", async () => {
        expect([Clock, Shop.Cart]).toEqual(["real", 1]);
        mock.module("../package/clock", () => ({ Clock: "fake" }));
        mock.module("../package/late.ts", () => ({ Late: "fake" }));
        await mock.module("../package/shop.ts", async () => ({ Shop: { fake: true } }));
        mock.module("not-installed", () => ({ x: 1 }));
        mock.module("node:os", () => ({ EOL: "x" }));
        expect([Clock, Late, Shop.fake, Shop.Cart, (await import("not-installed")).x, (await import("node:os")).EOL]).toEqual(["fake", "fake", true, 1, 1, "x"]);
      });`,
  });
  passes(p, 1);
});

const reported = () =>
  project({
    "MonoRepoConfig.ts": config({ test: { cache: true } }),
    ".gitignore": "coverage\nout",
    ...packages({ a: [], "b&c": ["a"], broken: [] }),
    "a/package/x.ts":
      "export function one() {\n  return 1;\n}\nexport function two() {\n  // A comment.\n  return 2;\n}\nexport function three() {\n  return 3;\n}\nexport const X = { one, two, three };\n",
    "a/one.test.ts": `${HEAD}test("first <\\x1b>", () => { expect(X.one()).toBe(1); process.chdir("package"); });`,
    "b&c/two.test.ts": `${HEAD}describe("group", () => { test("second", () => expect(X.two()).toBe(2)); test("wrong", () => expect(1).toBe(2)); });`,
    "broken/exit.test.ts": "process.exit(0);",
  });

test.skipIf(lacks("python3"))("one JUnit report holds every package, after cached runs and failures too", () => {
  const p = reported();
  p.mrd("test --continue");
  expect(p.mrd("test --continue --junit out/report.xml").code).toBe(1);
  const reader = `import json, xml.etree.ElementTree as x
root = x.parse("out/report.xml").getroot()
print(json.dumps([[root.get(key) for key in ("tests", "failures", "errors")], [[c.get("file"), [d.tag for d in c]] for c in root.iter("testcase")]]))`;
  expect(p.exec([Bun.which("python3"), "-c", reader], { env: { PATH: process.env.PATH } }).json).toEqual([
    ["4", "1", "1"],
    [
      ["a/one.test.ts", []],
      ["b&c/two.test.ts", []],
      ["b&c/two.test.ts", ["failure"]],
      ["broken", ["error"]],
    ],
  ]);
});

test.skipIf(lacks("lcov"))("one lcov report adds up what each package's tests cover", () => {
  const p = reported();
  const { stdout, stderr } = p.mrd("test --continue --coverage");
  expect(stdout + stderr).toMatch(/^a\/package\/x\.ts +\d+\.\d% {2}8-9$/m);
  expect(p.read("coverage/lcov.info").match(/^SF:.*/gm)).toEqual(["SF:a/package/x.ts"]);
  const env = { PATH: process.env.PATH };
  expect(p.exec([Bun.which("genhtml"), "coverage/lcov.info", "-o", "out"], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("5 of 7 lines"),
  });
});

test.each([
  ['test("wrong", () => expect(1).toBe(2)); test("leaves", () => process.exit(0));', ""],
  ["process.exit();", ""],
  ['test("leaves", () => process.reallyExit(0));', "-- --dots"],
  ['test("leaves", () => process.exit(0));', "-- --reporter=junit --reporter-outfile own.xml"],
])("%s is no pass, and is not cached", (body, words) => {
  const p = project({
    "MonoRepoConfig.ts": config({ test: { cache: true } }),
    ".gitignore": "*.xml",
    ...packages({ a: [] }),
    "a/a.test.ts": HEAD + body,
  });
  for (const _ of [1, 2]) p.fails(`test ${words}`, 1, ["MRD_TESTS_UNFINISHED"]);
});

test("tests that are not run are named, and bunfig.toml keeps its say", () => {
  const bad = `${HEAD}test("t", () => { throw 1; });`;
  const p = project({
    ".gitignore": "dist",
    ...packages({ a: [], b: [] }),
    "a/a.test.ts": `${HEAD}test("t", () => {});`,
    "a/bunfig.toml": '[test]\npathIgnorePatterns = ["vendor/**"]\n[test.reporter]\njunit = "own.xml"',
    ...Object.fromEntries(
      ["a/vendor/v", "a/dist/copy", "b/dist/only", "a/.hidden/h", "tests/far"].map((path) => [`${path}.test.js`, bad]),
    ),
  }).commit();
  const { stderr } = p.ok("test");
  expect(
    ["a/dist/copy", "b/dist/only", "a/.hidden/h", "tests/far"].filter((path) => !stderr.includes(`${path}.test.js`)),
  ).toEqual([]);
  expect(p.read("a/own.xml")).toContain("a.test.ts");
  expect(p.mrd("test -- a/dist/copy.test.js").code).toBe(1);
  p.fails("test -- a/typo.test.ts", 2, ["There is no test file a/typo.test.ts"]);
});

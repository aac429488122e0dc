import { describe, expect, test } from "bun:test";
import { config, packages, tsconfig } from "../rig/project.ts";
import { NODE, node, TOOL_ENV, tool, withTools } from "../rig/tools.ts";

const SHOP = {
  "MonoRepoConfig.ts": config({ envFiles: [".env.${env}"], loader: { modules: true } }),
  ".env.test": "CITY=Lima",
  "configs/zoo/default.yml": "city: ${CITY}\nenv: default",
  "configs/zoo/test.yml": "env: test",
  ...packages({ money: [], zoo: ["money"] }),
  "money/package/money/format.ts": "export const format = (cents: number): string => (cents / 100).toFixed(2);",
  "zoo/package/zoo.ts": "Object.assign(globalThis, { zooStarted: true });",
  "zoo/package/zoo/animal.ts": "export class Animal { young() { return new Zoo.Sheep(); } }",
  "zoo/package/zoo/sheep.ts":
    'export class Sheep extends Zoo.Animal {\n  bite() {\n    Zoo.Animal; throw new Error("bitten");\n  }\n}',
  "zoo/package/zoo/ticket.ts": "export class Ticket { price() { return Money.Format(150); } }",
  "zoo/package/zoo/ticket/child.ts": "export class Child extends Zoo.Ticket {}",
};

/** The same tests for a runner whose mocks are on the global `mocker`. */
const testsFor = (mocker) => ({
  "zoo/test/same.test.ts": `import { Animal } from "../package/zoo/animal.ts";
    test("same", () => expect([Zoo.Animal, new Animal().young() instanceof Animal, globalThis.zooStarted]).toEqual([Animal, true, true]));`,
  "zoo/test/mock.test.ts": `${mocker}.mock("../../money/package/money/format.ts", () => ({ format: () => "free" }));
    test("mock", () => expect(new Zoo.Ticket.Child().price()).toBe("free"));`,
  "zoo/test/mock-in-loop.test.ts": `${mocker}.mock("../package/zoo/sheep.ts", () => ({ Sheep: class { isFake = true; } }));
    test("mock in a loop", () => expect(new Zoo.Animal().young().isFake).toBe(true));`,
  "zoo/test/automock.test.ts": `${mocker}.mock("../package/zoo/sheep.ts");
    test("automock in a loop", () => expect(new Zoo.Sheep().bite()).toBeUndefined());`,
  "zoo/test/spy.test.ts": `test("spy", () => {
      const spy = ${mocker}.spyOn(Money, "Format").mockReturnValue("spied");
      expect(new Zoo.Ticket().price()).toBe("spied");
      spy.mockRestore();
      expect(new Zoo.Ticket().price()).toBe("1.50");
    });`,
  "zoo/test/configs.test.ts": `import { configs } from "mrd";
    test("configs", () => expect(configs.zoo).toEqual({ city: "Lima", env: "test" }));`,
  "zoo/test/stack.test.ts": 'test("stack", () => new Zoo.Sheep().bite());',
  "money/test/alone.test.ts":
    'test("alone", () => expect([Money.Format(1), globalThis.zooStarted]).toEqual(["0.01", undefined]));',
});

const viteConfig = (rest = "") =>
  `import mrd from "mrd/vite"; export default { plugins: [mrd()], test: { globals: true }, ${rest} };`;

describe("Vitest", () => {
  test("shares modules with constants, mocks them, and shows the user's lines", () => {
    const folder = withTools({ ...SHOP, ...testsFor("vi"), "vite.config.mjs": viteConfig() });
    const { stdout, stderr } = tool(folder, "vitest run");
    expect(stderr.match(/FAIL .*/g)).toEqual(["FAIL  zoo/test/stack.test.ts > stack"]);
    expect(stderr).toContain("zoo/package/zoo/sheep.ts:3:23");
    expect(stdout).toContain("1 failed | 7 passed");
  });

  test("gives a test only the constants that its package loads", () => {
    const folder = withTools({
      ...SHOP,
      "money/a.test.ts": 'test("a", () => Zoo.Animal);',
      "vite.config.mjs": viteConfig(),
    });
    expect(tool(folder, "vitest run").stderr).toContain(
      'money/a.test.ts:1:17: Zoo.Animal belongs to "zoo", which is not loaded',
    );
  });

  test("in watch mode, runs a test again when its constant appears or changes", async () => {
    const test = 'test("a", () => console.log("got", Money.Rate, new Zoo.Animal().young() instanceof Zoo.Animal));';
    const folder = withTools({ ...SHOP, "zoo/a.test.ts": test, "zoo/vite.config.mjs": viteConfig() });
    const vitest = folder.spawn([NODE, "../node_modules/vitest/vitest.mjs", "--watch"], { cwd: "zoo", env: TOOL_ENV });
    await vitest.says("Watching for file changes");
    folder.write({ "money/package/money/rate.ts": "export default 1;" });
    await vitest.says("got 1 true");
    await vitest.says("Waiting for file changes");
    folder.write({ "money/package/money/rate.ts": "export default 2;" });
    await vitest.says("got 2 true");
    vitest.child.kill();
  });
});

test("Jest shares modules with constants, mocks them, and shows the user's lines", () => {
  const babel = { presets: ["@babel/preset-typescript"], plugins: ["@babel/plugin-transform-modules-commonjs"] };
  const folder = withTools({
    ...SHOP,
    ...testsFor("jest"),
    "babel.config.json": JSON.stringify(babel),
    "jest.config.mjs": String.raw`export default { transform: { "\\.[jt]sx?$": "mrd/jest" } };`,
  });
  const { stderr } = tool(folder, "jest");
  expect(stderr.match(/FAIL .*/g)?.join()).toMatch(/^FAIL zoo\/test\/stack.test.ts[^,]*$/);
  expect(stderr).toContain("zoo/package/zoo/sheep.ts:3:");
  expect(stderr).toContain("1 failed, 7 passed");

  // Jest's cache must not keep a file whose constant has moved.
  folder.write({
    "money/package/money/format.ts": null,
    "money/package/money/format.js": 'export default () => "0.01";',
  });
  expect(tool(folder, "jest alone").stderr).toContain("1 passed, 1 total");
});

test("Node's own test runner works under mrd/register", () => {
  const folder = withTools({
    ...SHOP,
    "zoo/a.test.ts":
      'import test from "node:test"; test("a", ({ assert }) => assert.equal(new Zoo.Ticket.Child().price(), "1.50"));',
  });
  expect(node(folder, ["--import", "mrd/register", "--test", "zoo/a.test.ts"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("pass 1"),
  });
});

describe("Jest with decorators", () => {
  const SWC = ["@swc/jest", { jsc: { parser: { syntax: "typescript", decorators: true }, target: "es2021" } }];
  const PRICE = `const Injectable = (..._: unknown[]) => {};



    @Injectable
    export class Price {
      constructor(private rate: A.Rate) {}
      of(count: number): number {
        if (count < 0) throw new Error("negative");
        return count * this.rate.value * A.Factor;
      }
    }`;
  const withTest = (transformer, body) => {
    const options = {
      strict: true,
      module: "commonjs",
      target: "es2021",
      skipLibCheck: true,
      types: ["jest", "./.mrd/types/project"],
    };
    const folder = withTools({
      "package.json": "{}",
      "MonoRepoConfig.ts": config(),
      ...packages({ a: [] }),
      "tsconfig.json": tsconfig({ ...options, experimentalDecorators: true, emitDecoratorMetadata: true }),
      "jest.config.js": `module.exports = ${JSON.stringify({ cacheDirectory: ".cache", transform: { "\\.ts$": ["mrd/jest", { transformer }] } })};`,
      "a/package/a/rate.ts": "export class Rate { value = 2; }",
      "a/package/a/factor.ts": "export const Factor = 1;",
      "a/package/a/price.ts": PRICE,
      "a/price.test.ts": `test("price", () => { ${body} });`,
    });
    folder.ok("types");
    return folder;
  };

  test.each([
    ["ts-jest", ["ts-jest", {}]],
    ["@swc/jest", SWC],
  ])("%s gives the user's lines in stacks and in coverage", (_, transformer) => {
    const folder = withTest(transformer, "new A.Price(new A.Rate()).of(-1);");
    expect(tool(folder, "jest -i --coverage --coverageReporters=json").stderr).toContain("a/package/a/price.ts:9:");
    const coverage = JSON.parse(folder.read("coverage/coverage-final.json"));
    expect(Object.keys(coverage).filter((file) => file.includes(".mrd"))).toEqual([]);
    const { s, statementMap } = coverage[folder.path("a/package/a/price.ts")];
    expect(
      Object.keys(s)
        .filter((id) => s[id] === 0)
        .map((id) => statementMap[id].start.line),
    ).toEqual([10]);
  });

  test("ts-jest checks the types of the user's own text, and again when a constant has changed", () => {
    const folder = withTest(["ts-jest", {}], "expect(new A.Price(new A.Rate()).of(2)).toBe(4);");
    expect(tool(folder, "jest -i").stderr).toContain("1 passed, 1 total");
    folder.write({ "a/package/a/factor.ts": 'export const Factor = "1";' });
    expect(tool(folder, "jest -i").stderr).toContain("TS2363");
  });
});

test("Prettier passes over .mrd/", () => {
  const folder = withTools({ ...SHOP, "zoo/main.ts": 'import { configs } from "mrd";' });
  folder.ok("types");
  node(folder, ["--import", "mrd/register", "zoo/main.ts"]);
  expect(tool(folder, "prettier --check .mrd")).toMatchObject({ code: 0, stderr: "" });
});

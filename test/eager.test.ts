import { expect, test } from "bun:test";
import { config, manifest, packages, project } from "./rig/project.ts";

const saying = (name) => `console.log("${name}"); export default "${name}";`;

function shop(lib, app = {}, loader = {}) {
  return project({
    "MonoRepoConfig.ts": config({ loader }),
    ...packages({ lib, app: { dependencies: ["lib"], ...app } }),
    "lib/package/lib.ts": 'console.log("lib starts");',
    "lib/package/lib/b.ts": saying("b"),
    "lib/package/lib/a/index.ts": 'console.log("index");',
    "lib/package/lib/a/z.dto.ts": saying("z"),
    "app/package/app.ts": 'await Bun.sleep(1); console.log("app starts");',
    "app/package/app/c.ts": saying("c"),
    "app/main.ts": 'console.log("main");',
  });
}
const loadedBy = (folder, command = "run app/main.ts") => folder.ok(command).lines.join();

test.each([
  [{ eager: true }, { eager: true }, {}, "index,z,b,c"],
  [{ eager: ["**/*.dto.ts"] }, {}, {}, "index,z"],
  [{ eager: ["package/lib", "!**/a"] }, { eager: false }, {}, "b"],
  [{ eager: true }, {}, { doNotEagerLoad: ["**/a"] }, "b"],
])("%j, %j and %j load %s after the last entrypoint", (lib, app, loader, files) => {
  expect(loadedBy(shop(lib, app, loader))).toBe(`lib starts,app starts,${files},main`);
});

test("run --eager loads everything", () => {
  expect(loadedBy(shop({}), "run --eager app/main.ts")).toBe("lib starts,app starts,index,z,b,c,main");
});

test("an entrypoint that calls initPackage still ends before them", () => {
  const entrypoint = 'import { initPackage } from "mrd"; await initPackage("lib"); console.log("app starts");';
  const folder = shop({ eager: ["**/b.ts"] }).write({ "app/package/app.ts": entrypoint });
  expect(loadedBy(folder)).toBe("lib starts,app starts,b,main");
});

test("a reload loads them again", () => {
  const folder = shop({ eager: ["**/b.ts"] }, {}, { reloading: true });
  folder.write({ "app/main.ts": 'import { loader } from "mrd"; await loader.reload();' });
  expect(loadedBy(folder)).toBe("lib starts,app starts,b,lib starts,app starts,b");
});

test("a compiled program and an ejected one load them too", () => {
  const folder = shop({ eager: true }).write({ ".gitignore": "out" }).commit();
  const expected = loadedBy(folder);
  folder.ok("compile app/main.ts --out out");
  expect(folder.exec([folder.path("out")]).lines.join()).toBe(expected);
  folder.ok("eject");
  expect(loadedBy(folder, "bun app/main.ts")).toBe(expected);
});

test("an edit to an eager file makes every test related", () => {
  const folder = shop({ eager: ["**/b.ts"] })
    .write({ "app/a.test.ts": "" })
    .commit();
  folder.write({ "lib/package/lib/b.ts": saying("edited") });
  expect(folder.ok("test --related --since HEAD --dry-run").stdout).toContain("app/a.test.ts");
});

test("a glob that matches nothing draws a warning, and a dependency with eager files is not unused", () => {
  const folder = shop({ eager: ["lib/*.ts"] }).write({ "lib/package/lib.ts": null });
  expect(folder.ok("check --json").json.problems).toMatchObject([{ code: "MRD_NO_CONSTANT", file: "lib/Package.ts" }]);
});

test("a project's own key named eager is left to its plugin", () => {
  const plugin = '{ name: "own", version: "1.0.0", packageKeys: { eager: schema.boolean } }';
  const folder = shop({ eager: true }).write({
    "MonoRepoConfig.ts": config(`{ plugins: [${plugin}] }`, 'import { schema } from "mrd";'),
  });
  expect(loadedBy(folder)).toBe("lib starts,app starts,main");
});

const REGISTERING = {
  ...packages({ a: [] }),
  "a/package/a/dto.ts": "const mark = () => {};\n@mark export class Dto {}",
  "a/package/a/resolver.ts": "export const Resolver = { type: () => A.Dto };",
  "a/main.ts": "A.Resolver;",
};
const warningsOf = (files) => project({ ...REGISTERING, ...files }).ok("check --json").json.problems;

test("check warns of a decorated class that is named only inside a function", () => {
  expect(warningsOf({})).toMatchObject([
    {
      code: "MRD_LOAD_TIME_DIFFERS",
      severity: "warning",
      file: "a/package/a/dto.ts",
      line: 2,
      message: expect.stringContaining("a/package/a/resolver.ts:1 uses A.Dto"),
      hint: expect.stringContaining('eager: ["package/a/dto.ts"]'),
    },
  ]);
});

test.each([
  ["it is eager", { "a/Package.ts": manifest({ name: "a", eager: ["**/dto.ts"] }) }],
  ["the script loads it at once", { "a/main.ts": "A.Resolver; A.Dto;" }],
  ["its user imports it", { "a/package/a/resolver.ts": 'import "./dto.ts"; export const Resolver = () => A.Dto;' }],
  ["it only declares things", { "a/package/a/dto.ts": 'export const Dto = new Map(); Dto.label = "dto";' }],
  ["nothing names it", { "a/main.ts": "", "a/package/a/resolver.ts": null }],
])("check does not warn if %s", (_, files) => expect(warningsOf(files)).toEqual([]));

import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { app } from "./rig/project.ts";
import { holds } from "./rig/property.ts";

/** Each named file defines its constant and records that it ran. Gives the value of `code`. */
function withFiles(paths, code, more = {}) {
  const files = Object.fromEntries(
    paths.map((path) => [path, `globalThis.ran.push("${path}"); export default class {}`]),
  );
  const head = `globalThis.ran = [];
    const make = (...dirs) => { const made = new Loader(); for (const dir of dirs) made.pushDir(dir); return made; };
    const codeOf = (call) => { try { call(); } catch (error) { return error.code; } };
    const short = (path) => path.slice(process.cwd().length + 1);`;
  return app({})
    .write({ ...files, ...more })
    .eval("app", `${head}\n${code}`);
}

test("nested roots and custom namespaces", () => {
  const code = `globalThis.Services = {};
    const l = make("models", "models/concerns"); l.pushDir("services", { namespace: Services }); l.setup();
    [typeof Geo, typeof Concerns, typeof Services.Users.Signup, l.cpathExpectedAt("services/users/signup.ts"), l.dirs().map(short)]`;
  expect(withFiles(["models/concerns/geo.ts", "services/users/signup.ts"], code)).toEqual([
    "function",
    "undefined",
    "function",
    "Services.Users.Signup",
    ["models", "models/concerns", "services"],
  ]);
});

test.each([
  ["one", "two"],
  ["two", "one"],
])("a namespace that is excluded in one root is eager loaded in the other (%s, %s)", (first, second) => {
  const code = `const l = make("${first}", "${second}"); l.doNotEagerLoad("one/ns"); l.setup(); l.eagerLoad();
    const before = [...ran]; l.eagerLoad({ force: true }); [before, ran]`;
  expect(withFiles(["one/ns/a.ts", "two/ns/b.ts"], code)).toEqual([["two/ns/b.ts"], ["two/ns/b.ts", "one/ns/a.ts"]]);
});

test.each([
  ["l.eagerLoad()", ["r/a/b/y.ts", "r/a/x.ts", "r/c/z.ts", "r/top.ts"]],
  ['l.eagerLoadDir("r/a/b")', ["r/a/b/y.ts"]],
  ["l.eagerLoadNamespace(A)", ["r/a/b/y.ts", "r/a/x.ts"]],
  ['l.loadFile("r/c/z.ts")', ["r/c/z.ts"]],
  ['l.preload("r/c", "r/top.ts")', ["r/c/z.ts", "r/top.ts"]],
  ["Loader.eagerLoadNamespace(A)", ["r/a/b/y.ts", "r/a/x.ts", "s/a/w.ts"]],
  ["Loader.eagerLoadAll()", ["r/a/b/y.ts", "r/a/x.ts", "r/c/z.ts", "r/top.ts", "s/a/w.ts"]],
])("%s loads just that, in order", (call, expected) => {
  const files = ["r/top.ts", "r/a/x.ts", "r/a/b/y.ts", "r/c/z.ts", "s/a/w.ts"];
  expect(withFiles(files, `const l = make("r"); l.setup(); make("s").setup(); await ${call}; ran`)).toEqual(expected);
});

test("calls in the wrong state have their codes", () => {
  const code = `const l = make("r");
    const early = [() => l.eagerLoad(), () => l.eagerLoadDir("r"), () => l.loadFile("r/a.ts"), () => l.unload()].map(codeOf);
    l.setup();
    [...new Set(early), ...[() => l.reload(), () => l.enableReloading(), () => l.pushDir("nope"), () => l.loadFile("app/Package.ts"), () => make("r/b")].map(codeOf)]`;
  expect(withFiles(["r/a.ts", "r/b/c.ts"], code)).toEqual([
    "MRD_SETUP_REQUIRED",
    "MRD_RELOADING_DISABLED",
    "MRD_LOADER_MISUSE",
    "MRD_NO_SUCH_FILE",
    "MRD_LOADER_MISUSE",
    "MRD_LOADER_OVERLAP",
  ]);
});

test("arguments that mean nothing are refused", () => {
  const code =
    'const l = make(); [() => l.ignore(/x/), () => l.onLoad("A::B", () => {}), () => l.pushDir("r", { namespce: {} })].map(codeOf)';
  expect(withFiles(["r/a.ts"], code)).toEqual(Array(3).fill("MRD_LOADER_MISUSE"));
});

test("a folder that one loader ignores, or has let go, is free for another", () => {
  const code = `const outer = make("r"); outer.ignore("r/b"); outer.setup(); const inner = make("r/b"); inner.setup();
    const first = typeof C; inner.unload(); inner.unregister(); const second = typeof C; make("r/b").setup();
    [first, second, typeof C, Loader.allDirs().map(short)]`;
  expect(withFiles(["r/a.ts", "r/b/c.ts"], code)).toEqual([
    "function",
    "undefined",
    "function",
    ["app/package", "r", "r/b"],
  ]);
});

test("callbacks run in order, the specific ones first", () => {
  const code = `const l = make("r"); const log = []; l.enableReloading();
    l.onSetup(() => log.push("setup"));
    l.onLoad((cpath) => log.push("any " + cpath)); l.onLoad("N.A", (value, file) => log.push("own " + short(file)));
    l.onUnload((cpath) => log.push("drop " + cpath)); l.onUnload("N.A", () => log.push("drop own"));
    l.setup(); N.A; log.push(l.unloadableCpaths().join(), l.isUnloadable("N.A")); await l.reload(); log`;
  expect(withFiles(["r/n/a.ts"], code)).toEqual([
    "setup",
    "any N",
    "own r/n/a.ts",
    "any N.A",
    "N,N.A",
    true,
    "drop N",
    "drop own",
    "drop N.A",
    "setup",
  ]);
});

test("the logger hears of autoloads under the loader's tag", () => {
  const code =
    'const lines = []; Loader.defaultLogger = (line) => lines.push(line); const l = make("r"); l.tag = "t"; l.setup(); A; lines';
  expect(withFiles(["r/a.ts"], code)).toEqual([
    "mrd@t: autoload set for A, from r/a.ts",
    "mrd@t: constant A loaded from r/a.ts",
  ]);
});

test("nullInflector leaves names alone", () => {
  expect(
    withFiles(
      ["r/my_thing.ts"],
      'const l = make("r"); l.inflector = nullInflector; l.setup(); [typeof my_thing, defaultInflector("my_thing")]',
    ),
  ).toEqual(["function", "MyThing"]);
});

test("Loader.forPackage serves a library, and warns of stray files", () => {
  const p = app({}).write({
    "lib/my_gem.ts": 'import { Loader } from "mrd"; Loader.forPackage(import.meta.path).setup(); export class MyGem {}',
    "lib/my_gem/version.ts": 'export const VERSION = "1.2";',
    "lib/stray.ts": "export default 1;",
    "ext/retry.ts":
      'import { Loader } from "mrd"; Loader.forPackage(import.meta.path, { namespace: MyGem }).setup(); export {};',
    "ext/retry/policy.ts": "export class Policy {}",
    "app/x.ts":
      'import { MyGem as Own } from "../lib/my_gem.ts"; await import("../ext/retry.ts"); console.log(Own.VERSION, Own === MyGem, MyGem.Retry.Policy.name);',
  });
  expect(p.ok("run app/x.ts")).toMatchObject({
    stdout: "1.2 true Policy\n",
    stderr: expect.stringContaining("lib/stray.ts"),
  });
});

test("introspection, lazy loading and eager loading agree on any tree, before and after a reload", async () => {
  const name = fc.constantFrom("aa", "bb", "c_c", "index");
  const path = fc
    .tuple(fc.constantFrom("r1", "r2"), fc.array(fc.constantFrom("aa", "bb", "grp", "old"), { maxLength: 3 }), name)
    .map(([root, dirs, file]) => [root, ...dirs, `${file}.ts`].join("/"));
  const rules = fc.record({ collapse: fc.boolean(), ignore: fc.boolean(), nsfile: fc.boolean() });
  const property = fc.property(
    fc.uniqueArray(path, { minLength: 1, maxLength: 14 }),
    rules,
    (paths, { collapse, ignore, nsfile }) => {
      // The model: a file's cpath from its path alone.
      const cname = (word) => word.replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase());
      const model = paths.flatMap((each) => {
        const words = each
          .slice(3, -3)
          .split("/")
          .filter((word) => !(collapse && word === "grp"));
        if (nsfile && words.length > 1 && words.at(-1) === "index") words.pop();
        return ignore && each.includes("/old/") ? [] : [[each, words.map(cname).join(".")]];
      });
      // Two files for one constant in one root are a conflict or a tie, which have tests of their own.
      fc.pre(new Set(model.map(([each, cpath]) => each.slice(0, 2) + cpath)).size === model.length);
      const winners = Object.fromEntries(
        model
          .toSorted()
          .reverse()
          .map(([each, cpath]) => [cpath, each]),
      );
      const files = Object.fromEntries(
        paths.map((each) => [each, `globalThis.ran.push("${each}"); export default { file: "${each}" };`]),
      );
      const code = `const l = make("r1", "r2"); l.enableReloading(); l.nsfile = ${nsfile ? '"index"' : false};
      ${collapse ? 'l.collapse("**/grp");' : ""} ${ignore ? 'l.ignore("**/old");' : ""} l.setup();
      const rounds = [];
      for (const eagerFirst of [false, true, false]) {
        const all = Object.entries(l.allExpectedCpaths());
        if (eagerFirst) l.eagerLoad();
        const eager = ran.length;
        const found = all.filter(([file]) => file.endsWith(".ts"));
        const lazy = Object.fromEntries(found.map(([, cpath]) => [cpath, cpath.split(".").reduce((value, key) => value[key], globalThis).file]));
        l.eagerLoad();
        rounds.push({ cpaths: found.map(([file, cpath]) => [short(file), cpath]).sort(), lazy, ran: ran.splice(0).sort(), eager: eagerFirst ? eager : Object.keys(lazy).length, at: all.every(([file, cpath]) => l.cpathExpectedAt(file) === cpath) });
        await l.reload();
      }
      rounds`;
      const round = {
        cpaths: model.toSorted(),
        lazy: winners,
        ran: Object.values(winners).sort(),
        eager: Object.keys(winners).length,
        at: true,
      };
      expect(withFiles([], code, { "r1/.keep": "", "r2/.keep": "", ...files })).toEqual([round, round, round]);
    },
  );
  await holds(property, 30);
});

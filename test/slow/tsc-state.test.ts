import { describe, expect, test } from "bun:test";
import { statSync } from "node:fs";
import { build, cached, tree } from "../rig/cached.ts";
import { config, packages, project, tsconfig } from "../rig/project.ts";
import { COMPILERS, SMALL, withTsc } from "../rig/tsc.ts";

const source = (value) => `export const value = ${value};`;
const valuesIn = (p, dir = "a/dist") =>
  Object.fromEntries(
    Object.entries(tree(p, dir))
      .filter(([path]) => path.endsWith(".js"))
      .map(([path, text]) => [path, Number(/value = (\d)/.exec(text)[1])]),
  );

function compiled(command, options, files = {}, tasks = {}) {
  return project({
    "MonoRepoConfig.ts": config({ tasks: { build: { command, cache: { outputs: ["dist/**"] } }, ...tasks } }),
    ...packages({ a: [] }),
    ".gitignore": "dist\n.cache\nnode_modules",
    "a/tsconfig.json": tsconfig({ ...SMALL, outDir: "dist", rootDir: "src", ...options }, { include: ["src"] }),
    "a/src/x.ts": source(1),
    "a/src/y.ts": source(1),
    ...files,
  }).commit();
}

describe.each(Object.keys(COMPILERS))("%s", (compiler) => {
  const options = withTsc(compiler);
  const after = (p, files) => [build(p.write(files), "", options), valuesIn(p)];

  test("a JSON file's copy is there only while a source imports it", () => {
    const p = compiled(
      "tsc",
      { incremental: true, resolveJsonModule: true, esModuleInterop: true },
      { "a/src/data.json": "{}" },
    );
    const importing = (n) => `import data from "./data.json"; export const all = [data, ${n}];`;
    for (const text of [importing(1), importing(2), source(1), importing(3)]) {
      expect(build(p.write({ "a/src/x.ts": text }), "", options)).toBe("passed");
      expect("data.json" in tree(p, "a/dist")).toBe(text.includes("import"));
    }
  });

  test("an ordinary edit builds incrementally, also after a hit, and is stored whole", () => {
    const p = compiled("tsc -b", { composite: true });
    const stamp = () => statSync(p.path("a/dist/y.js"), { bigint: true }).ctimeNs;
    after(p, {});
    const before = stamp();
    expect(after(p, { "a/src/x.ts": source(2) })).toEqual(["passed", { "x.js": 2, "y.js": 1 }]);
    expect(after(p, { "a/src/x.ts": source(1) })).toEqual(["cached", { "x.js": 1, "y.js": 1 }]);
    expect([after(p, { "a/src/x.ts": source(3) }), stamp()]).toEqual([["passed", { "x.js": 3, "y.js": 1 }], before]);
    expect(after(p, { "a/dist": null })).toEqual(["cached", { "x.js": 3, "y.js": 1 }]);
  });
});

describe("tsc's state file is found", () => {
  const options = withTsc("TypeScript 7");
  const base = tsconfig({ incremental: true, tsBuildInfoFile: "${configDir}/.cache/state.json" });
  const other = tsconfig({ incremental: true }, { extends: "./tsconfig.json" });
  test.each([
    ["beside the tsconfig, though git does not ignore it", "tsc", { incremental: true }],
    ["in the output folder", "tsc", { incremental: true, rootDir: "./" }, {}, "a/dist/src"],
    ["in node_modules", "tsc -b", { composite: true, tsBuildInfoFile: "node_modules/.tmp/a.tsbuildinfo" }],
    ["outside the package", "tsc -b", { composite: true, tsBuildInfoFile: "../.cache/a.json" }],
    ["by a flag", "tsc --incremental --tsBuildInfoFile .cache/flag.json", {}],
    ["through another tsconfig", "tsc -p configs/../tsconfig.build.json", {}, { "a/tsconfig.build.json": other }],
    [
      "through a base, and behind another script",
      "sh compile.sh",
      {},
      {
        "base.json": base,
        "a/compile.sh": "tsc",
        "a/tsconfig.json": tsconfig(
          { ...SMALL, outDir: "dist", rootDir: "src" },
          { extends: "../base.json", include: ["src"] },
        ),
      },
    ],
  ])("%s", (...row) => {
    const [, command, compilerOptions, files = {}, dir = "a/dist"] = row;
    const p = compiled(command, compilerOptions, files);
    const after = (x, y, more = {}) => {
      const status = build(p.write({ "a/src/x.ts": source(x), "a/src/y.ts": y && source(y), ...more }), "", options);
      expect(valuesIn(p, dir)).toEqual({ "x.js": x, ...(y && { "y.js": y }) });
      return status;
    };
    const statuses = [after(1, 1), after(2, 1), after(1, 1), after(2, 2), after(2, 3, { "a/dist": null })];
    expect([...statuses, after(4, null), after(4, null, { "a/dist": null })]).toEqual(
      "passed passed cached passed passed passed cached".split(" "),
    );
  });
});

describe("around tsc", () => {
  const options = withTsc("TypeScript 7");

  test("the output of a deleted source goes without a state file too, unless it was edited", () => {
    const p = compiled("tsc", {}, { "a/src/z.ts": source(1) });
    build(p, "", options);
    build(p.write({ "a/src/y.ts": null, "a/src/z.ts": null, "a/dist/z.js": "value = 9" }), "", options);
    expect(valuesIn(p)).toEqual({ "x.js": 1, "z.js": 9 });
  });

  test("a file that a tsconfig names as the state file, and that tsc did not write, is left alone", () => {
    const p = compiled("mkdir -p dist", { tsBuildInfoFile: "notes.txt" }, { "a/notes.txt": "mine" });
    expect([build(p), p.read("a/notes.txt")]).toEqual(["passed", "mine"]);
  });

  test("a tracked state file is not trusted, and is put back if tsc does not run", () => {
    const p = compiled("[ -e ../.mrd/skip ] || tsc -b", { composite: true });
    build(p, "", options);
    const state = p.commit().read("a/tsconfig.tsbuildinfo");
    build(p.write({ "a/dist": null, ".mrd/skip": "", "a/src/x.ts": source(2) }), "", options);
    expect(p.read("a/tsconfig.tsbuildinfo")).toBe(state);
    build(p.write({ ".mrd/skip": null, "a/src/x.ts": source(3) }), "", options);
    expect(valuesIn(p)).toEqual({ "x.js": 3, "y.js": 1 });
  });

  test("a build and a type check that declare one state file are both hits, and the build stays right", () => {
    const state = ".cache/state.json";
    const tasks = {
      build: { command: "tsc", cache: { outputs: [state, "dist/**"] } },
      check: { command: "tsc --noEmit", cache: { outputs: [state] } },
    };
    const p = compiled("", { incremental: true, tsBuildInfoFile: state }, {}, tasks);
    const both = (x) =>
      Object.values(p.write({ "a/src/x.ts": source(x) }).ok("tasks run build check --json", options).statuses);
    expect([both(1), both(1), both(2), both(1)].join(" ")).toBe(
      "passed,passed cached,cached passed,passed cached,cached",
    );
    p.write({ "a/src/x.ts": source(2) }).ok("tasks run check", options);
    build(p.write({ "a/src/y.ts": source(2) }), "", options);
    expect(valuesIn(p)).toEqual({ "x.js": 2, "y.js": 2 });
  });

  test("hits of a build and a type check leave the state file that they share alone, and the build alone restores its own", () => {
    const cache = { outputs: ["dist/**", ".cache/state.json"] };
    const tasks = {
      build: { command: "tsc", cache },
      types: { command: "tsc --noEmit", dependsOn: ["build"], cache: { outputs: [".cache/state.json"] } },
    };
    const p = compiled("tsc", { incremental: true, tsBuildInfoFile: ".cache/state.json" }, {}, tasks);
    const state = () => p.read("a/.cache/state.json");
    const stamp = () => statSync(p.path("a/.cache/state.json"), { bigint: true }).ctimeNs;
    build(p, "", options);
    const ofBuild = state();
    p.ok("tasks run types", options);
    const [ofTypes, before] = [state(), stamp()];
    expect(ofTypes).not.toBe(ofBuild);
    for (const _ of [1, 2])
      expect(p.ok("tasks run types --json", options).statuses).toEqual({ "a:build": "cached", "a:types": "cached" });
    expect(stamp()).toBe(before);
    expect(build(p, "", options)).toBe("cached");
    expect(state()).toBe(ofBuild);
    p.ok("tasks run types", options);
    expect(state()).toBe(ofTypes);
  });

  test("tsc -b sees the new types of a dependency that is no project reference", () => {
    const compilerOptions = tsconfig(
      { ...SMALL, composite: true, outDir: "dist", rootDir: "src" },
      { include: ["src"] },
    );
    const p = cached(
      { command: "tsc -b" },
      {
        ".gitignore": "dist",
        "a/tsconfig.json": compilerOptions,
        "lib/tsconfig.json": compilerOptions,
        "a/src/x.ts": 'import { value } from "../../lib/dist/x";\nexport const copy = value;',
      },
    );
    for (const value of [1, 2]) {
      build(p.write({ "lib/src/x.ts": source(value) }), "", options);
      expect(p.read("a/dist/x.d.ts")).toContain(`copy = ${value}`);
    }
  });
});

describe.each(Object.keys(COMPILERS))("%s starts without its state file", (compiler) => {
  const options = withTsc(compiler);
  const after = (p, files) => {
    build(p.write(files), "", options);
    return valuesIn(p);
  };

  test("after a step that mrd does not understand", () => {
    const p = compiled("rm -rf dist && tsc", { incremental: true });
    after(p, {});
    expect(after(p, { "a/src/y.ts": source(2) })).toEqual({ "x.js": 1, "y.js": 2 });
  });

  test.each(["cd src && tsc", "sh compile.sh"])("where a hit has replaced the outputs of %j", (command) => {
    const own = tsconfig({
      ...SMALL,
      incremental: true,
      outDir: "../dist",
      rootDir: ".",
      tsBuildInfoFile: "x.tsbuildinfo",
    });
    const p = compiled(
      command,
      {},
      { "a/tsconfig.json": null, "a/src/tsconfig.json": own, "a/compile.sh": "cd src; tsc" },
    );
    for (const [x, y] of [
      [1, 1],
      [2, 1],
      [1, 1],
      [2, 2],
    ])
      expect(after(p, { "a/src/x.ts": source(x), "a/src/y.ts": source(y) })).toEqual({ "x.js": x, "y.js": y });
  });
});

test.each([
  ["a new source", { "a/src/y.ts": source(1) }, ["src"]],
  ["a new import", { "a/src/one/z.ts": `import "../y"; ${source(1)}`, "a/src/y.ts": source(1) }, ["src/one"]],
])("%s that moves the common root moves every output", (_, files, include) => {
  const options = withTsc("TypeScript 5.9");
  const own = tsconfig({ ...SMALL, incremental: true, outDir: "dist" }, { include });
  const sources = { "a/src/x.ts": null, "a/src/y.ts": null, "a/src/one/x.ts": source(1), "a/src/one/z.ts": source(1) };
  const p = compiled("tsc", {}, { "a/tsconfig.json": own, ...sources });
  build(p, "", options);
  build(p.write(files), "", options);
  expect(Object.keys(valuesIn(p))).toEqual(["one/x.js", "one/z.js", "y.js"]);
});

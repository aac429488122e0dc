import { describe, expect, test } from "bun:test";
import { manifests } from "../rig/managers.ts";
import { config, Folder } from "../rig/project.ts";

const json = (value) => JSON.stringify(value, null, 2);
const BUILD = { build: "mkdir -p dist; cat src/x > dist/x" };
const PRODUCTION = {
  namedInputs: {
    default: ["{projectRoot}/**/*", "{workspaceRoot}/.nvmrc", "!{projectRoot}/**/*.md"],
    production: ["default", "!{projectRoot}/tests/**/*"],
  },
  targetDefaults: {
    build: {
      cache: true,
      dependsOn: ["^build"],
      inputs: ["production", "^production"],
      outputs: ["{projectRoot}/dist"],
    },
  },
};
const withBuild = (keys) => ({ targetDefaults: { build: { cache: true, ...keys } } });

/** Each key of `table` is a workspace below p/, with a build script unless it says otherwise. */
function nxWorkspace(nxJson, table = { a: {}, b: { dependencies: { a: "*" } } }, files = {}, root = {}) {
  const members = Object.entries(table).map(([name, keys]) => [`p/${name}`, { name, scripts: BUILD, ...keys }]);
  return new Folder({
    ...manifests({ ".": { name: "root", workspaces: ["p/*"], ...root }, ...Object.fromEntries(members) }),
    ...Object.fromEntries(members.map(([dir]) => [`${dir}/src/x`, "1\n"])),
    "nx.json": json(nxJson),
    ".gitignore": "dist\n*.log\n.env\n",
    ...files,
  }).commit();
}

/** The runs that were no hit. */
function misses(p, task = "build", env = {}) {
  const { statuses } = p.ok(`tasks run ${task} --json`, { env });
  return Object.keys(statuses)
    .filter((label) => statuses[label] !== "cached")
    .map((label) => label.replace(":build", ""))
    .sort()
    .join(" ");
}

/** Each of `files` => what misses after an edit to it. */
function missesAfter(p, files) {
  misses(p);
  return Object.fromEntries(files.map((file) => [file, misses(p.write({ [file]: `"${file}"` }))]));
}

const expectMisses = (p, table) => expect(missesAfter(p, Object.keys(table))).toEqual(table);
const warnings = (p, task = "build") => p.ok(`tasks run ${task}`).stderr.match(/^warning.*/gm) ?? [];
const planOf = (p, words) =>
  Object.fromEntries(
    p
      .ok(`tasks run ${words} --dry-run --json`)
      .json.plan.map((run) => [`${run.package ?? ""}:${run.task}`, run.waitsFor]),
  );

describe("inputs", () => {
  test.each([["nx.json"], ["what mrd adopt writes"]])("count for a package and its dependents, by %s", (source) => {
    const p = nxWorkspace(PRODUCTION);
    if (source !== "nx.json") {
      expect(p.ok("adopt").stdout).toContain("no longer reads nx.json");
      p.write({ "nx.json": "broken" });
    }
    expectMisses(p, {
      "p/a/tests/t": "",
      "p/a/README.md": "",
      "p/a/src/debug.log": "",
      "p/b/src/x": "b",
      "p/a/src/x": "a b",
      ".nvmrc": "a b",
    });
    expect([misses(p.write({ "p/a/dist": null })), p.read("p/a/dist/x"), warnings(p)]).toEqual(["", '"p/a/src/x"', []]);
  });

  test("leave out what git ignores, unless a file set or .nxignore asks for it", () => {
    const inputs = ["{projectRoot}/src"];
    expectMisses(nxWorkspace(withBuild({ inputs }), { a: {} }), {
      "p/a/src/a.log": "",
      "p/a/other": "",
      "p/a/src/y": "a",
    });
    const asking = withBuild({ inputs: [{ fileset: inputs[0], includeIgnored: true }] });
    expectMisses(nxWorkspace(asking, { a: {} }), { "p/a/src/a.log": "a" });
    expectMisses(nxWorkspace(withBuild({ inputs }), { a: {} }, { ".nxignore": "!a.log\n" }), { "p/a/src/a.log": "a" });
  });

  test("are all of the package's files where a target names none, whatever default says", () => {
    const p = nxWorkspace({ ...PRODUCTION, ...withBuild({}) });
    expectMisses(p, { "p/a/README.md": "a", "p/a/src/x": "a b", ".nvmrc": "a b" });
  });

  test("of a dependency follow that dependency's own named inputs", () => {
    const nx = { namedInputs: { production: ["{projectRoot}/src/**", "{projectRoot}/tests/**", { env: "MODE" }] } };
    const p = nxWorkspace(
      { ...PRODUCTION, ...withBuild({ inputs: ["{projectRoot}/src/**", "^production"] }) },
      { a: { nx }, b: { dependencies: { a: "*" } }, c: { dependencies: { b: "*" } } },
    );
    expectMisses(p, { "p/a/tests/t": "b c", "p/a/src/x": "a b c" });
    expect(misses(p.write({ "p/a/README.md": "" }))).not.toContain("b");
    expect(misses(p, "build", { MODE: "1" })).toBe("b c");
  });

  test("keep a file that one set removes and another has", () => {
    const inputs = [
      "{projectRoot}/src/**",
      "!{projectRoot}/**/*.md",
      "{workspaceRoot}/**/*.md",
      "!{workspaceRoot}/**/x",
    ];
    expectMisses(nxWorkspace(withBuild({ inputs }), { a: {} }), { "p/a/src/a.md": "a", "p/a/src/x": "a" });
  });

  test("keep the files in a folder that a removing wildcard matches", () => {
    const inputs = ["default", "!{projectRoot}/**/*.js"];
    const p = nxWorkspace(withBuild({ inputs }), { a: {} }, { "p/a/chart.js/index.ts": "" });
    expectMisses(p, { "p/a/chart.js/index.ts": "a" });
  });

  test("stop at equal outputs with dependentTasksOutputFiles", () => {
    const inputs = ["default", { dependentTasksOutputFiles: "**/x" }];
    const p = nxWorkspace(withBuild({ dependsOn: ["^build"], inputs }));
    expectMisses(p, { "p/a/src/other": "a", "p/a/src/x": "a b" });
  });

  test("include tsconfig.base.json, and a project that is no workspace", () => {
    const table = { a: { nx: { implicitDependencies: ["schema"] } }, b: {} };
    const p = nxWorkspace(withBuild({}), table, { "tsconfig.base.json": "{}", "db/project.json": '{"name":"schema"}' });
    expectMisses(p, { "db/tables.sql": "a", "tsconfig.base.json": "a b" });
  });
});

describe("outputs", () => {
  test.each([
    [{}, "p/a/build/x"],
    [{}, "dist/p/a/x"],
    [{}, "p/a/public/x"],
    [{ outputs: ["{workspaceRoot}/dist/{projectName}"] }, "dist/a/x"],
    [{ outputs: ["{workspaceRoot}/dist/{projectRoot}/*"] }, "dist/p/a/x"],
    [{ outputs: ["{options.out}", "{options.unset}"], options: { out: "{projectRoot}/dist" } }, "p/a/dist/x"],
    [{ options: { outputPath: "dist/lib" } }, "dist/lib/x"],
  ])("of %j bring back %s", (keys, file) => {
    const scripts = { build: `mkdir -p ../../${file.slice(0, -2)}; echo 1 > ../../${file}` };
    const p = nxWorkspace(withBuild(keys), { a: { scripts } });
    misses(p);
    expect([misses(p.write({ [file]: null })), p.read(file)]).toEqual(["", "1\n"]);
  });

  test("that name one package's folder are not adopted for a later package", () => {
    const p = nxWorkspace(withBuild({ dependsOn: ["^build"] }));
    p.ok("adopt");
    p.write({ ...manifests({ "p/c": { name: "c", scripts: BUILD, dependencies: { a: "*" } } }), "p/c/src/x": "" });
    expect([misses(p), misses(p), planOf(p, "build")["c:build"]]).toEqual(["a b c", "c", ["a:build"]]);
  });

  test("by default lose none of the user's files in public/", () => {
    const p = nxWorkspace(withBuild({}), { a: {} }, { "p/a/public/logo.svg": "old" });
    misses(p);
    const mine = { "p/a/public/logo.svg": "new", "p/a/public/draft.svg": "draft", "p/a/public/notes.log": "notes" };
    for (const [file, text] of Object.entries(mine)) misses(p.write({ [file]: text }));
    misses(p);
    expect(Object.keys(mine).map((file) => p.read(file))).toEqual(Object.values(mine));
  });
});

describe("targets", () => {
  test("come from project.json over package.json over the defaults, with older Nx's cacheableOperations", () => {
    const off = { targets: { build: { cache: false } } };
    const p = nxWorkspace(
      { tasksRunnerOptions: { default: { options: { cacheableOperations: ["build"] } } } },
      { a: {}, b: { nx: off }, c: { nx: off } },
      { "p/c/project.json": json({ targets: { build: { cache: true } } }) },
    );
    expect([misses(p), misses(p)]).toEqual(["a b c", "b"]);
  });

  test("take the defaults that a filter picks, also from a file that nx.json extends", () => {
    const base = { targetDefaults: { "b*": [{ cache: true }, { filter: { projects: ["tag:live"] }, cache: false }] } };
    const p = nxWorkspace(
      { extends: "./base.json" },
      { a: {}, b: { nx: { tags: ["live"] } } },
      { "base.json": json(base) },
    );
    expect([misses(p), misses(p)]).toEqual(["a b", "b"]);
  });

  test("wait for nothing unless they say so, and a package without the script brings nothing in", () => {
    const scripts = { build: ":", lint: ":" };
    const p = nxWorkspace(
      { targetDefaults: { test: { dependsOn: ["build"] } } },
      { a: { scripts }, b: { scripts: { ...scripts, test: ":" }, dependencies: { a: "*" } } },
    );
    expect(planOf(p, "test lint")).toEqual({ "a:lint": [], "b:lint": [], "b:build": [], "b:test": ["b:build"] });
  });

  test("with two ^ entries look for both below a dependency that lacks one, as in Nx", () => {
    const p = nxWorkspace(
      { targetDefaults: { test: { dependsOn: ["^build", "^lint"] } } },
      { a: {}, b: { dependencies: { a: "*" } }, c: { scripts: { test: ":" }, dependencies: { b: "*" } } },
    );
    expect(planOf(p, "test")["c:test"].sort()).toEqual(["a:build", "b:build"]);
  });

  test("of the root run by their plain name", () => {
    const root = { scripts: { docs: ":", build: "exit 1" }, nx: { includedScripts: ["docs"] } };
    const targetDefaults = { docs: { cache: true, inputs: ["{workspaceRoot}/docs/**/*"] } };
    const p = nxWorkspace({ targetDefaults }, { a: {} }, {}, root);
    const after = (file) => misses(p.write({ [file]: "2" }), "docs");
    expect([misses(p), after("docs/a.md"), after("p/a/src/x"), after("docs/b.md")]).toEqual([
      "a",
      "//#docs",
      "",
      "//#docs",
    ]);
  });

  test("that are continuous are services", () => {
    const p = nxWorkspace(
      {
        targetDefaults: { serve: { continuous: true, readyWhen: { logMatches: "up" } }, e2e: { dependsOn: ["serve"] } },
      },
      { a: { scripts: { serve: "sleep 0.2; touch started; echo up; sleep 60", e2e: "cat started" } } },
    );
    expect(p.ok("tasks run e2e --json").statuses["a:e2e"]).toBe("passed");
  });
});

describe("implicitDependencies", () => {
  test.each([[false], [true]])("count for order, keys and --since, and are not unused (adopted: %p)", (isAdopted) => {
    const p = nxWorkspace(
      PRODUCTION,
      { web: {}, e2e: {}, other: {} },
      { "p/web/project.json": json({ name: "site" }), "p/e2e/project.json": json({ implicitDependencies: ["site"] }) },
    );
    if (isAdopted) p.ok("adopt");
    p.commit();
    expect(planOf(p, "build")["e2e:build"]).toEqual(["web:build"]);
    expectMisses(p, { "p/web/src/x": "e2e web" });
    expect(p.ok("packages list --since HEAD").lines).toEqual(["e2e", "web"]);
    const { stdout, stderr } = p.ok("check");
    expect(stdout + stderr).not.toContain("uses nothing");
  });

  test.each([[false], [true]])("hold in a pruned copy (adopted: %p)", (isAdopted) => {
    const p = nxWorkspace(
      { extends: "./base.json" },
      { web: {}, e2e: { nx: { implicitDependencies: ["web"] } } },
      { "base.json": json(PRODUCTION) },
    );
    if (isAdopted) p.ok("adopt");
    for (const [name, built] of Object.entries({ web: "web", e2e: "e2e web" })) {
      const copy = new Folder();
      p.ok(`packages prune ${name} --out ${copy.root}`);
      expect([misses(copy), misses(copy)]).toEqual([built, ""]);
    }
  });

  test("in MonoRepoConfig.ts must name workspaces", () => {
    const settings = config({ workspaces: true, implicitDependencies: { a: ["bb"] } });
    nxWorkspace({}, undefined, { "MonoRepoConfig.ts": settings }).fails("packages list", 2, [
      "MonoRepoConfig.ts:3",
      "bb",
    ]);
  });
});

describe("what mrd cannot honour", () => {
  test.each([
    [withBuild({ inputs: ["default", { runtime: "node -v" }] }), "runtime"],
    [withBuild({ inputs: ["missing"] }), "missing"],
    [{ ...withBuild({}), namedInputs: { default: ["other"], other: ["default"] } }, "includes itself"],
    [withBuild({ outputs: ["{workspaceRoot}/../out"] }), "../out"],
    [withBuild({ outputs: ["{projectRoot}"] }), '"{projectRoot}"'],
    [withBuild({ newKey: 1 }), "newKey"],
    [{ ...withBuild({}), newRootKey: 1 }, "newRootKey"],
    [{ ...withBuild({}), extends: "not-installed/nx.json" }, "not-installed"],
  ])("in %j runs uncached, with one warning", (nxJson, word) => {
    const p = nxWorkspace(nxJson);
    expect(warnings(p)).toEqual([expect.stringContaining(word)]);
    expect([misses(p), p.ok("adopt --dry-run --json").json.leftOut.length]).toEqual(["a b", 1]);
  });

  test("includes the targets of executors and plugins, which share one warning", () => {
    const p = nxWorkspace({ ...withBuild({}), plugins: [{ plugin: "@nx/vite/plugin" }] }, undefined, {
      "p/a/project.json": json({ targets: { deploy: { executor: "x:deploy" }, clean: { command: "rm -r dist" } } }),
      "go/project.json": json({ targets: { vet: { command: "go vet" } } }),
      "fixtures/project.json": "no JSON",
      ".nxignore": "fixtures\n",
    });
    expect(warnings(p)).toEqual([expect.stringMatching(/@nx\/vite\/plugin, deploy, clean, vet$/)]);
    expect(misses(p)).toBe("");
  });

  test("includes an executor in place of a script, and a wait for one that has no script", () => {
    const nx = { targets: { build: { executor: "x:build" } } };
    const p = nxWorkspace(PRODUCTION, { a: { nx }, b: { nx, scripts: {} }, c: { dependencies: { b: "*" } }, d: {} });
    expect(warnings(p).join("\n")).toMatch(/in place of the executor of: a:build\n.*: build\n.*only Nx can run/);
    expect(misses(p)).toBe("a c");
  });

  test("includes a variable from an env file", () => {
    const p = nxWorkspace(withBuild({ inputs: ["default", { env: "API" }] }), undefined, { "p/a/.env": "API=secret" });
    const text = warnings(p).join("\n");
    expect([text.includes("p/a/.env"), text.includes("API"), text.includes("secret")]).toEqual([true, true, false]);
    expect(misses(p)).toBe("a");
  });
});

describe("the files", () => {
  const PROJECT = { "// note": "text", targets: { build: { inputs: ["{projectRoot}/src/**"], readyWhen: null } } };
  const adopted = (change) =>
    nxWorkspace({}, undefined, { "nx.json": change(json(PRODUCTION)), "p/a/project.json": change(json(PROJECT)) }).ok(
      "adopt --dry-run",
    ).stdout;

  test.each([
    ["comments", (text) => `// it's "first"\n${text.replace("{", "{ /* b */").replace(/\n}$/, ",\n}")}`],
    ["a BOM", (text) => `\ufeff${text}`],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ])("read the same with %s", (_, change) => {
    const clean = adopted((text) => text);
    expect(clean).toContain('"src/**"');
    expect(adopted(change)).toBe(clean);
  });

  test.each([
    ["nx.json", '{\n  "parallel": 1\n  "tui": {}\n}', "nx.json:3"],
    ["nx.json", '{ "targetDefaults": {\n"a": { "cache": true },\n"b": { "cache": "yes" } } }', "nx.json:3"],
    ["p/a/project.json", "{\r\n<<<<<<< HEAD\r\n}", "p/a/project.json:2"],
    ["p/a/project.json", '{ "targets": { "build": { "inputs": [\n"default",\n7] } } }', "p/a/project.json:3"],
    ["p/a/package.json", '{ "name": "a",\n"nx": { "tags": "ui" } }', "p/a/package.json:2"],
  ])("are an error with a line if %s is %j", (file, text, place) => {
    const p = nxWorkspace(PRODUCTION).write({ [file]: text });
    for (const command of ["tasks run build", "adopt"]) p.fails(command, 2, [place]);
    expect([p.has("MonoRepoConfig.ts"), p.read(file)]).toEqual([false, text]);
  });

  test.each([["nx.json"], ["base.json"], ["project.json"]])("select every package after an edit to %s", (file) => {
    const p = nxWorkspace({ extends: "./base.json" }, undefined, { "base.json": "{}", "project.json": "{}" });
    expect(p.write({ [file]: `${p.read(file)}\n` }).ok("packages list --since HEAD").lines).toEqual(["a", "b"]);
  });

  test("are not read beside a turbo.json", () => {
    const turbo = { tasks: { build: { outputs: ["dist/**"] } } };
    const p = nxWorkspace({}, undefined, { "nx.json": "broken", "turbo.json": json(turbo) });
    expect([misses(p), misses(p)]).toEqual(["a b", ""]);
  });

  test("are read again under --watch", async () => {
    const p = nxWorkspace(
      {},
      { a: { scripts: { build: "echo built-$?", one: "echo first-$?", two: "echo second-$?" } } },
    );
    const watcher = p.start("tasks run build --watch");
    await watcher.says("built-0");
    p.write({ "nx.json": "{ broken" });
    await watcher.says("not valid JSON");
    p.write({ "nx.json": json({ targetDefaults: { build: { dependsOn: ["one"] } } }) });
    await watcher.says("first-0");
    p.write({ "p/a/project.json": json({ targets: { build: { dependsOn: ["two"] } } }) });
    await watcher.says("second-0");
    watcher.child.kill("SIGINT");
    expect((await watcher.ended).code).toBe(130);
  });
});

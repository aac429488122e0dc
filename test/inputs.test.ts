import { describe, expect, test } from "bun:test";
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from "node:fs";
import { build, cached, entryFiles, tree } from "./rig/cached.ts";
import { config, Folder, packages, project, tsconfig, until } from "./rig/project.ts";
import { canMount, UNSHARE } from "./rig/sandbox.ts";

const withTask = (task, files = {}, settings = {}) =>
  project({
    "MonoRepoConfig.ts": config({ tasks: { t: task }, ...settings }),
    ...packages({ a: [], b: [] }),
    ...files,
  });
const statuses = (p, options) => Object.values(p.ok("tasks run t --json", options).statuses).join(" ");
const imports = (line) => ({ "a/s.ts": line, "lib/rate.ts": "export default 1;" });

describe("the key, --since, prune and `packages inputs` all see", () => {
  test.each([
    ["an imported module", imports('import "../lib/rate";'), "lib/rate.ts"],
    ["a type import", imports('export type R = typeof import("../lib/rate.js");'), "lib/rate.ts"],
    [
      "an import at second hand",
      { ...imports('import "../lib/all";'), "lib/all/index.ts": 'export * from "../rate";' },
      "lib/rate.ts",
    ],
    [
      "an alias",
      { ...imports('import "~/rate";'), "a/tsconfig.json": tsconfig({ paths: { "~/*": ["../lib/*"] } }) },
      "lib/rate.ts",
    ],
    ["a computed import", imports("await import(`../lib/${process.argv[2]}`);"), "lib/rate.ts"],
    ["a triple-slash reference", imports('/// <reference path="../lib/rate.ts" />'), "lib/rate.ts"],
    ["a file located by URL", imports('new URL("../lib/rate.ts", import.meta.url);'), "lib/rate.ts"],
    [
      "an import in a script",
      { "a/bin/run": '#!/usr/bin/env -S mrd run\nrequire("../../lib/data.json");', "lib/data.json": "1" },
      "lib/data.json",
    ],
    [
      "a linked npm package",
      {
        ...imports('import "lib";'),
        "lib/package.json": '{ "main": "rate.ts" }',
        "node_modules/lib": { link: "../lib" },
        ".gitignore": "node_modules",
      },
      "lib/rate.ts",
    ],
    [
      "a link to a link",
      { "a/link": { link: "../lib/hop" }, "lib/hop": { link: "data" }, "lib/data": "1" },
      "lib/data",
    ],
    [
      "an extended tsconfig",
      { "a/tsconfig.json": '{ "extends": "../conf/base.json" }', "conf/base.json": "{}" },
      "conf/base.json",
    ],
    [
      "a preset that a config of any tool names",
      { "a/build.config.ts": 'export default { preset: "../conf/preset" };', "conf/preset.ts": "export default {};" },
      "conf/preset.ts",
    ],
    [
      "a file that such a preset names",
      { "a/.toolrc": '{ "extends": "../conf/base.yml" }', "conf/base.yml": "extends: ./root.yml", "conf/root.yml": "" },
      "conf/root.yml",
    ],
    [
      "an ignored file that is autoloaded",
      { ".gitignore": "made.ts", "a/package/made.ts": "export default 1;" },
      "a/package/made.ts",
    ],
    ["a tracked file in node_modules", { "a/fixtures/node_modules/x.js": "1" }, "a/fixtures/node_modules/x.js"],
    [
      "a file that a nested rule takes back",
      { ".gitignore": "build/", "a/.gitignore": "!build/", "a/build/x": "1" },
      "a/build/x",
    ],
  ])("%s, for its package alone", (_, files, path) => {
    const p = withTask({ command: ":", cache: true }, files).commit();
    statuses(p);
    expect([statuses(p), p.ok("packages list --since main").lines]).toEqual(["cached cached", []]);
    expect(p.ok("packages inputs a --json").json).toContainEqual({ path, reason: expect.any(String) });
    p.write({ [path]: `${p.read(path)}\n` });
    expect(statuses(p)).toBe("passed cached");
    expect(p.ok("packages list --since main --explain").lines).toEqual([expect.stringContaining(`a: ${path}`)]);
    p.ok("packages prune a --out .mrd/out");
    expect(p.has(`.mrd/out/${path}`)).toBe(true);
    if (!path.endsWith("made.ts"))
      expect(p.write({ [path]: null }).ok("packages list --since main").lines).toEqual(["a"]);
  });

  test.each(["package.json", "bunfig.toml", "fix/left.patch", "patches/x.patch", "shared/x.txt"])(
    "%s, for every package",
    (path) => {
      const files = {
        "package.json": '{ "patchedDependencies": { "left@1.0.0": "fix/left.patch" } }',
        "bunfig.toml": "",
        "fix/left.patch": "",
        "patches/x.patch": "",
        "shared/x.txt": "",
      };
      const p = withTask({ command: ":", cache: true }, files, { globalInputs: ["shared/*.txt"] }).commit();
      statuses(p);
      p.write({ [path]: `${p.read(path).replace("{", '{ "type": "module",')}\n` });
      expect([statuses(p), p.ok("packages list --since main").lines]).toEqual(["passed passed", ["a", "b"]]);
    },
  );
});

test("an import in a comment or a string is no input, and globalEnv counts", () => {
  const p = withTask(
    { command: ":", cache: true },
    imports('// import "../lib/rate";\nconst s = \'import "../lib/rate"\';'),
    { globalEnv: ["REGION"] },
  );
  statuses(p);
  expect([statuses(p.write({ "lib/rate.ts": "" })), statuses(p, { env: { REGION: "eu" } })]).toEqual([
    "cached cached",
    "passed passed",
  ]);
});

test("a task's inputs outside its package count for --since, and [!x] is a negation", () => {
  const p = withTask(
    { command: ":", cache: { inputs: ["/shared/[!_]*"] } },
    { "shared/x": "", "shared/_y": "" },
  ).commit();
  const since = (path) => p.write({ [path]: "1" }).ok("packages list --since main").lines;
  expect([since("shared/_y"), since("shared/x")]).toEqual([[], ["a", "b"]]);
});

test("one task's outputs hide no source from another", () => {
  const tasks = {
    gen: { command: ":", cache: { outputs: ["**/*.js"] } },
    t: { command: "ls src | wc -l", cache: true },
  };
  const p = project({ "MonoRepoConfig.ts": config({ tasks }), ...packages({ a: [] }), "a/src/one.js": "" }).commit();
  expect([p.ok("tasks run t").stdout, p.write({ "a/src/two.js": "" }).ok("tasks run t").stdout]).toEqual([
    "1\n",
    "2\n",
  ]);
});

test("the key has the versions of mrd and Bun, and the C library", () => {
  const p = cached();
  build(p);
  expect(p.read(".mrd/cache/history")).toMatch(
    /"the C library","glibc".*"the version of mrd","\d.*"the version of Bun","\d/,
  );
});

describe("git decides", () => {
  const t = { command: ":", cache: true };

  test("in a linked worktree, and inside a submodule", () => {
    const inner = new Folder({ ".gitignore": "*.out", x: "1" }).commit();
    const p = withTask(t, { ".gitignore": "x" }).commit();
    p.exec(["git", "-c", "protocol.file.allow=always", "submodule", "add", inner.root, "a/vendor"], {
      env: { PATH: process.env.PATH },
    });
    const other = new Folder();
    p.commit().git("worktree", "add", "-q", other.root);
    writeFileSync(p.path(".git/info/exclude"), "*.local");
    for (const folder of [p, other]) statuses(folder);
    expect([statuses(p.write({ "a/vendor/y.out": "" })), statuses(p.write({ "a/vendor/x": "2" }))]).toEqual([
      "cached cached",
      "passed cached",
    ]);
    expect(p.ok("packages list --since main").lines).toEqual(["a"]);
    expect([statuses(other.write({ "a/y.local": "" })), statuses(other.write({ "a/y": "" }))]).toEqual([
      "cached cached",
      "passed cached",
    ]);
  });

  test("in a sparse checkout, and an edit that git was told to overlook still counts", () => {
    const p = withTask(t, { "a/x": "1", "docs/y": "" }).commit();
    p.git("sparse-checkout", "set", "a", "b");
    p.git("update-index", "--assume-unchanged", "a/x");
    statuses(p);
    expect(p.ok("packages list --since main").lines).toEqual([]);
    expect([statuses(p.write({ "a/x": "2" })), p.ok("packages list --since main").lines]).toEqual([
      "passed cached",
      ["a"],
    ]);
  });

  test("for names that are not UTF-8", () => {
    const p = cached({}, { ".gitignore": "dist" });
    const named = (dir) => Buffer.from(`${p.root}/${dir}/caf\xe9`, "latin1");
    writeFileSync(named("a/src"), "1");
    build(p.commit());
    writeFileSync(named("a/src"), "2");
    expect([build(p), p.ok("packages list --since main").lines, build(p.write({ "a/dist": null }))]).toEqual([
      "passed",
      ["a"],
      "cached",
    ]);
    p.ok("packages prune a --out out");
    expect(p.sh("cat a/dist/caf* out/a/src/caf*").stdout).toBe("22");
  });

  test("and its index gives the hash of a large file, unless the file was touched", () => {
    const p = withTask(t, { "a/big.bin": "1".repeat(200_000) });
    utimesSync(p.path("a/big.bin"), 1000, 1000);
    statuses(p);
    Bun.sleepSync(20);
    expect(statuses(p.commit().write({ ".mrd/inputs": null }))).toBe("cached cached");
    p.write({ "a/big.bin": "2".repeat(200_000), ".mrd/inputs": null });
    utimesSync(p.path("a/big.bin"), 1000, 1000);
    expect(statuses(p)).toBe("passed cached");
  });
});

describe("a hit keeps", () => {
  test("a file that git does not ignore, and says why it missed", () => {
    const p = cached().commit();
    build(p);
    expect(p.write({ "a/dist/notes.txt": "mine" }).ok("tasks run build").stderr).toContain(
      "a/dist/notes.txt was added, and may be yours",
    );
    expect([build(p), p.read("a/dist/notes.txt")]).toEqual(["cached", "mine"]);
  });

  test.each([true, false])("what lies in a repository among the outputs (committed: %p)", (isCommitted) => {
    const p = cached({}, { ".gitignore": "dist" }).commit();
    build(p);
    const pages = new Folder({ CNAME: "example.com", ".gitignore": "*" }, p.path("a/dist"));
    pages.git("init", "-q");
    if (isCommitted) pages.git("add", "-f", "CNAME");
    expect([build(p), p.read("a/dist/CNAME"), p.has("a/dist/.git/HEAD")]).toEqual(["passed", "example.com", true]);
  });

  test("a tracked file under the variables of a git hook", () => {
    const p = cached({}, { "a/dist/keep.txt": "kept" }).commit().write({ ".gitignore": "dist" });
    const options = { env: { GIT_INDEX_FILE: p.path(".mrd/other-index"), GIT_DIR: ".git" }, cwd: "a" };
    build(p.write({ "a/dist/keep.txt": null }), "", options);
    build(p.write({ "a/dist/keep.txt": "kept" }), "", options);
    expect(p.read("a/dist/keep.txt")).toBe("kept");
  });
});

describe("a file that comes and goes during a run", () => {
  test.each(["a/src/two", "a/two", "lib/src/new/two", "configs/db/test.yml"])("stores nothing: %s", async (path) => {
    const command =
      "[ $MRD_PACKAGE = lib ] || { touch ../.mrd/began; until [ -e ../.mrd/go ]; do sleep 0.01; done; }; mkdir -p dist";
    const p = cached({ command }, { ".gitignore": "dist", "configs/db/default.yml": "" }).commit();
    const run = p.start("tasks run build");
    await until(() => p.has(".mrd/began"));
    p.write({ [path]: "" }).write({ [path.replace("/new/two", "/new")]: null, ".mrd/go": "" });
    expect((await run.ended).stderr).toMatch(/a:build was not stored: .* came and went/);
    expect(build(p)).toBe("passed");
  });

  test.each([
    ["is ignored", "scratch.log", ["passed", "cached", "cached"]],
    ["is a tool's scratch file", "vite.config.ts.timestamp-1.mjs", ["passed", "cached", "cached"]],
    ["comes again in the next run", "scratch", ["passed", "passed", "cached"]],
  ])("does no harm if it %s", (_, name, expected) => {
    const p = cached({ command: `touch ${name}; rm ${name}`, dependsOn: [] }, { ".gitignore": "*.log" }).commit();
    expect(expected.map(() => build(p, "--filter a"))).toEqual(expected);
  });
});

test("--verify names the outputs that differ, and stores nothing", () => {
  const p = cached(
    { command: "mkdir -p dist; echo $COLOUR > dist/colour; touch dist/$COLOUR" },
    { ".gitignore": "dist" },
  ).commit();
  const [red, blue] = [{ env: { COLOUR: "red" } }, { env: { COLOUR: "blue" } }];
  p.fails("tasks run build --verify", 1, ["could not be compared"], red);
  expect(entryFiles(p)).toEqual([]);
  build(p, "", red);
  const entries = tree(p, ".mrd/cache/entries");
  expect(build(p, "--verify", red)).toBe("passed");
  const result = p
    .write({ "a/dist": null })
    .fails(
      "tasks run build --verify --json",
      1,
      ["a/dist/colour differs", "a/dist/red is missing", "lib/dist/blue is new"],
      blue,
    );
  expect([result.statuses, tree(p, ".mrd/cache/entries")]).toEqual([
    { "lib:build": "failed", "a:build": "failed" },
    entries,
  ]);
});

test("a project plugin's flag, key and command win over the newer ones of mrd", () => {
  const plugin = `{ name: "own", version: "1", projectKeys: { globalInputs: schema.boolean }, flags: { "tasks run": { verify: { type: "boolean" } } },
    commands: { "packages inputs": { run: () => ({ text: "mine" }) } } }`;
  const settings = `{ plugins: [${plugin}], globalInputs: true, tasks: { t: { command: ":", cache: true } } }`;
  const p = project({ "MonoRepoConfig.ts": config(settings, 'import { schema } from "mrd";'), ...packages({ a: [] }) });
  p.ok("tasks run t");
  expect([p.ok("tasks run t --verify --json").statuses, p.ok("packages inputs").lines]).toEqual([
    { "a:t": "cached" },
    ["mine"],
  ]);
});

test("check sees an import by workspace name before an install, and a triple-slash reference", () => {
  const p = withTask(
    { command: ":" },
    {
      "b/package.json": '{ "name": "@shop/b", "main": "main.ts" }',
      "b/main.ts": "export const one = 1;",
      "a/name.ts": 'import "@shop/b/main";',
      "a/slash.ts": '\n/// <reference path="../b/main.ts" />',
    },
  );
  expect(p.mrd("check --json").json.problems).toMatchObject([
    { file: "a/name.ts" },
    { file: "a/slash.ts", line: 2, column: 21 },
  ]);
});

test.skipIf(!canMount)("a full disk costs a warning and no file, whether it fills while storing or restoring", () => {
  const p = cached(
    { command: "mkdir -p dist; head -c 400000 /dev/zero > dist/big", dependsOn: [] },
    { ".gitignore": "dist" },
  );
  const disk = new Folder();
  mkdirSync(disk.path("small"));
  const script = `set -e; ${Bun.which("mount")} -t tmpfs -o size=1m none small; cp -r ${p.root}/. small; cd small
    status() { mrd tasks run build --filter a 2>&1 | tr -d '\\n'; echo " size $(wc -c < a/dist/big)"; }
    head -c 400000 /dev/zero > filler; status; rm filler; status
    rm -r a/dist; head -c 400000 /dev/zero > filler; status; rm filler; status; cat a/src/one`;
  const { lines } = disk.exec([UNSHARE, "-Urm", "sh", "-c", script]);
  expect(lines).toEqual([
    expect.stringMatching(/warning The task cache is left out.*ENOSPC.*1 passed size 400000$/),
    expect.stringMatching(/1 passed size 400000$/),
    expect.stringMatching(/ENOSPC.*1 failed/),
    expect.stringMatching(/1 cached size 400000$/),
    "1",
  ]);
  expect(readdirSync(disk.path("small"))).toEqual([]);
});

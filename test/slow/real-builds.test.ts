import { describe, expect, test } from "bun:test";
import { build, cached, entryFiles, tree } from "../rig/cached.ts";
import { manifests } from "../rig/managers.ts";
import { config, Folder, packages, project, until } from "../rig/project.ts";
import { ENV } from "../rig/sandbox.ts";

const statusesOf = (p, words, options) => Object.values(p.ok(`tasks run ${words} --json`, options).statuses).join(" ");
const withTasks = (tasks, files = {}, table = { a: [] }) =>
  project({ "MonoRepoConfig.ts": config({ tasks }), ...packages(table), ".gitignore": "dist", ...files }).commit();

describe("Node's major version", () => {
  const nodeOf = (version) => `#!/bin/sh\necho asked >> "\${0%/*}/asked"\necho v${version}\n`;
  const under = (version) => {
    const bin = new Folder({ node: nodeOf(version) });
    return { env: { PATH: `${bin.root}:${ENV.PATH}` }, asked: () => (bin.has("asked") ? bin.read("asked") : "") };
  };
  const versions = () => ["22.1.0", "24.1.0", "24.2.0"].map(under);

  test("counts for a script, and each node is asked once", () => {
    const scripts = { test: ":", dev: ":" };
    const p = new Folder({
      "package.json": '{ "workspaces": ["a", "b"] }',
      "turbo.json": '{ "tasks": { "test": {} } }',
      ...manifests({ a: { name: "a", scripts }, b: { name: "b", scripts } }),
    });
    const nodes = versions();
    expect(nodes.map((node) => statusesOf(p, "test", node))).toEqual([
      "passed passed",
      "passed passed",
      "cached cached",
    ]);
    p.ok("tasks run dev", nodes[0]);
    expect(nodes[0].asked()).toBe("asked\n");
    p.write({ "b/node_modules/.bin/node": nodeOf("26.0.0") });
    expect(statusesOf(p, "test", nodes[1])).toBe("cached passed");
  });

  test.each([
    ["true && A=1 node x.js", "passed"],
    [["tool", "--fix"], "passed"],
    ["../node_modules/.bin/tool", "passed"],
    ["echo nodes", "cached"],
  ])("for the command %j gives %s under another", (command, status) => {
    const p = withTasks({ t: { command, cache: true } }, { "node_modules/.bin/tool": "#!/bin/sh\n" });
    expect(versions().map((node) => statusesOf(p, "t", node))).toEqual(["passed", status, "cached"]);
  });
});

describe("two tasks with the same output", () => {
  const writing = (word, outputs = ["dist/shared"]) => ({
    command: `set -e; mkdir ../.mrd/busy; sleep 0.1; mkdir -p dist; echo ${word} $(cat ${word}.txt) > dist/shared; rm -r ../.mrd/busy`,
    cache: { inputs: [`${word}.txt`], outputs },
  });
  const files = { "a/one.txt": "1", "a/two.txt": "1" };

  test("never overlap, are both stored, and leave the file as the plan's order does", () => {
    const p = withTasks({ one: writing("one", ["dist/**"]), two: writing("two") }, files);
    const after = (edit, order = "one two") => [
      statusesOf(p.write(edit), `${order} --concurrency 4`),
      p.read("a/dist/shared"),
    ];
    expect([
      after({}),
      after({}),
      after({ "a/one.txt": "2" }),
      after({ "a/two.txt": "2" }),
      after({}, "two one"),
    ]).toEqual([
      ["passed passed", "two 1\n"],
      ["cached cached", "two 1\n"],
      ["passed cached", "two 1\n"],
      ["cached passed", "two 2\n"],
      ["cached cached", "one 2\n"],
    ]);
  });

  test("never overlap in two processes either", async () => {
    const p = withTasks({ one: writing("one"), two: writing("two") }, files);
    const ended = await Promise.all(["one", "two"].map((task) => p.start(`tasks run ${task}`).ended));
    expect(ended.map(({ code }) => code)).toEqual([0, 0]);
  });

  test("the later still runs if the earlier is skipped", () => {
    const tasks = { bad: { command: "false" }, one: { ...writing("one"), dependsOn: ["bad"] }, two: writing("two") };
    expect(withTasks(tasks, files).mrd("tasks run one two --continue --json").statuses).toEqual({
      "a:bad": "failed",
      "a:one": "skipped",
      "a:two": "passed",
    });
  });

  test("that write different files into one folder are hits at once after an edit", () => {
    const copying = (to) => ({ command: `mkdir -p dist; cp src dist/${to}`, cache: { outputs: ["dist/**"] } });
    const p = withTasks({ esm: copying("x.mjs"), cjs: copying("x.cjs") });
    const after = (edit) => statusesOf(p.write(edit), "esm cjs");
    expect([
      after({ "a/src": "1" }),
      after({ "a/src": "2" }),
      after({}),
      after({ "a/src": "1", "a/dist": null }),
    ]).toEqual(["passed passed", "passed passed", "cached cached", "cached cached"]);
    expect(tree(p, "a/dist")).toEqual({ "x.cjs": "1", "x.mjs": "1" });
  });
});

describe("a generator that writes an input again", () => {
  const files = { "a/routes.ts": "routes\n", "lib/routes.ts": "routes\n", ".gitignore": "dist" };
  const PAUSE = "[ $MRD_PACKAGE = a ] || { touch ../.mrd/began; while [ -e ../.mrd/hold ]; do sleep 0.01; done; }";

  test.each([
    ["with the same bytes", "routes\n"],
    ["that was out of date", "old\n"],
  ])("%s is a hit by the third run, with its dependents, and at once after the next edit", (_, text) => {
    const p = cached({ command: "echo routes > routes.ts" }, { ...files, "lib/routes.ts": text }).commit();
    const runs = [{}, {}, {}, { "lib/src/one": "2" }, {}].map((edit) => statusesOf(p.write(edit), "build"));
    expect(runs.slice(2)).toEqual(["cached cached", "passed passed", "cached cached"]);
  });

  test("and then formats it is a hit by the fourth", () => {
    // The pause is long enough for mrd to see the draft on a busy machine.
    const command = "echo draft > routes.ts; sleep 1; echo routes > routes.ts";
    const p = cached({ command }, files).commit();
    expect([1, 2, 3, 4].map(() => build(p))).toEqual(["passed", "passed", "passed", "cached"]);
  });

  test.each(["lib/routes.ts", "lib/src/one"])("does not hide that a user edits %s and undoes it", async (path) => {
    const p = cached({ command: `echo routes > routes.ts; ${PAUSE}` }, files).commit();
    build(p);
    const run = p.write({ ".mrd/began": null, ".mrd/hold": "" }).start("tasks run build");
    await until(() => p.has(".mrd/began"));
    const text = p.read(path);
    p.write({ [path]: "edited" });
    // The task reads it meanwhile.
    await Bun.sleep(300);
    p.write({ [path]: text, ".mrd/hold": null });
    expect([(await run.ended).stderr.match(/was not stored/g).length, entryFiles(p)]).toEqual([2, []]);
  });
});

describe("outputs outside the package", () => {
  const command = "mkdir -p ../dist/$MRD_PACKAGE; cp src ../dist/$MRD_PACKAGE/x";

  test.each(["../dist/a/**", "/dist/a/**", "../dist/a"])("%s are restored, and an ignored extra file goes", (glob) => {
    const p = withTasks({ build: { command, cache: { outputs: [glob] } } }, { "a/src": "1" });
    build(p);
    expect([build(p.write({ dist: null })), tree(p, "dist")]).toEqual(["cached", { "a/x": "1" }]);
    expect([build(p.write({ "dist/a/extra": "", "dist/other": "" })), tree(p, "dist")]).toEqual([
      "cached",
      { "a/x": "1", other: "" },
    ]);
  });

  test("in a folder that all packages declare cost no other package its files", () => {
    const tasks = { build: { command, cache: { outputs: ["/dist/**"] } } };
    const p = withTasks(tasks, { "a/src": "1", "b/src": "2" }, { a: [], b: [] });
    expect([statusesOf(p, "build"), statusesOf(p, "build"), build(p, "--filter a")]).toEqual([
      "passed passed",
      "cached cached",
      "cached",
    ]);
    expect(tree(p, "dist")).toEqual({ "a/x": "1", "b/x": "2" });
  });

  test.each(["/**", "../lib/**", "/docs/**"])("%s cost the user no file", (glob) => {
    const mine = { "docs/guide.md": "1", "docs/.env": "1", "lib/.env": "1", ".env": "1" };
    const tasks = { build: { command: "echo 1 > ../docs/api.md", cache: { outputs: [glob] } } };
    const p = withTasks(tasks, { ".gitignore": ".env", ...mine }, { a: [], lib: [] });
    build(p, "--filter a");
    const edited = { ...mine, "docs/guide.md": "2", "docs/new.md": "", "lib/new/.env": "", "lib/new.ts": "" };
    for (const _ of [1, 2]) build(p.write(edited), "--filter a");
    expect(Object.keys(edited).map((path) => p.read(path))).toEqual(Object.values(edited));
  });

  test("and outside the project leave a task of turbo.json uncached", () => {
    const p = new Folder({
      "repo/package.json": '{ "workspaces": ["a"] }',
      "repo/turbo.json": '{ "tasks": { "build": { "outputs": ["../../dist/**"] } } }',
      ...manifests({ "repo/a": { name: "a", scripts: { build: ":" } } }),
    });
    expect(p.ok("tasks run build", { cwd: "repo" }).stderr).toContain("outside the project (../../dist/**)");
  });
});

describe("the store", () => {
  function worktreeOf(p) {
    const other = new Folder();
    p.git("worktree", "add", "-q", "--detach", other.root);
    return other;
  }

  test("of the main worktree serves a linked one, both ways and at the same time", async () => {
    const p = cached({}, { ".gitignore": "dist" }).commit();
    const other = worktreeOf(p);
    expect([build(other), build(p), p.read("a/dist/one"), p.git("status", "-s")]).toEqual([
      "passed",
      "cached",
      "1",
      "",
    ]);
    const runs = [p, other].map((each) => each.write({ "lib/src/one": "2" }).start("tasks run build").ended);
    expect((await Promise.all(runs)).map(({ stderr }) => stderr).join()).not.toMatch(/warning|not stored|failed/);
    expect([build(p.write({ "a/dist": null })), build(other), entryFiles(other)]).toEqual(["cached", "cached", []]);
  });

  test("gives no worktree a link into another", () => {
    const p = cached({ command: 'mkdir -p dist; ln -sf "$PWD/src/one" dist/one' }, { ".gitignore": "dist" }).commit();
    const other = worktreeOf(p);
    expect([build(p), build(p), build(other)]).toEqual(["passed", "cached", "passed"]);
    expect(tree(other, "a/dist")).toEqual({ one: `-> ${other.path("a/src/one")}` });
  });

  test("that MRD_CACHE_DIR names is shared by clones, and cleaning it takes only entries", () => {
    const store = new Folder({ "notes.txt": "mine", "entries/notes.txt": "mine" });
    const options = { env: { MRD_CACHE_DIR: store.root, MRD_CACHE_MAX_BYTES: "100000" } };
    const [p, clone] = [cached(), cached()];
    expect([build(p, "", options), build(clone, "", options), build(clone)]).toEqual(["passed", "cached", "passed"]);
    expect(p.ok("cache clean --json", options).json.entries).toBe(2);
    expect([store.read("notes.txt"), tree(store, "entries")]).toEqual(["mine", { "notes.txt": "mine" }]);
    p.fails("tasks run build", 2, ["MRD_CACHE_DIR"], { env: { MRD_CACHE_DIR: store.path("notes.txt") } });
  });
});

test("a task's key leaves out the outputs of the task that waits for it, even if a test imports them", () => {
  const tasks = {
    version: { command: ":", cache: true },
    build: {
      command: "mkdir -p dist; cp src dist/x.js",
      dependsOn: ["version", "^build"],
      cache: { outputs: ["dist"] },
    },
  };
  const files = Object.fromEntries(["a", "lib"].map((name) => [`${name}/x.test.js`, 'import "./dist/x.js";']));
  const p = withTasks(tasks, { ...files, "a/src": "1", "lib/src": "1" }, { a: ["lib"], lib: [] });
  for (const text of ["1", "2"]) {
    p.write({ "lib/src": text }).ok("build");
    expect(statusesOf(p, "build")).toBe("cached cached cached cached");
  }
});

describe("a task that writes into another package", () => {
  test.each([
    ["without a cache", {}],
    ["that declares that output", { cache: { outputs: ["../lib/src/schema"], env: ["SCHEMA"] } }],
  ])("%s is seen by a run that waits for it, in that run's dependencies", (_, options) => {
    const tasks = { lint: { command: "true", cache: true } };
    const codegen = { command: 'echo "$SCHEMA" > ../lib/src/schema', dependsOn: ["lib#lint"], ...options };
    const bundle = { command: "cp ../lib/src/schema out", dependsOn: ["api#codegen"], cache: { outputs: ["out"] } };
    const p = project({
      ...packages({ lib: { tasks }, api: { tasks: { codegen } }, web: { dependencies: ["lib"], tasks: { bundle } } }),
      "lib/src/schema": "0\n",
    });
    const bundled = (SCHEMA) => {
      const status = p.ok("tasks run bundle --json", { env: { SCHEMA } }).statuses["web:bundle"];
      return `${status} ${p.read("web/out").trim()}`;
    };
    for (const _ of [1, 2, 3]) bundled("1");
    expect(["1", "2"].map(bundled)).toEqual(["cached 1", "passed 2"]);
  });
});

import { describe, expect, test } from "bun:test";
import { chmodSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { BUILD, build, cached, entryFiles, tree } from "./rig/cached.ts";
import { config, example, packages, project, until } from "./rig/project.ts";
import { holds } from "./rig/property.ts";

const IN_GIT = [
  ["without git", (p) => p],
  ["with git", (p) => p.write({ ".gitignore": "dist\n*.log" }).commit()],
];
const PAUSE = "touch ../.mrd/at-$MRD_PACKAGE; while [ -e ../.mrd/hold-$MRD_PACKAGE ]; do sleep 0.01; done";

describe.each(IN_GIT)("%s", (_, prepare) => {
  test("a hit replays the output and restores content, run bits and links", () => {
    const p = prepare(
      cached({
        command: `${BUILD}; mkdir -p dist/empty dist/bin; echo x > dist/bin/x; chmod +x dist/bin/x; ln -sf one dist/link`,
      }),
    );
    expect(build(p)).toBe("passed");
    const before = tree(p, "a/dist");
    const result = p.write({ "a/dist": null }).ok("tasks run build");
    expect([result.stdout, result.stderr.match(/^note$|cached in/gm).length]).toEqual(["built\nbuilt\n", 4]);
    expect([tree(p, "a/dist"), p.has("a/dist/empty")]).toEqual([
      { "bin/x": "x\n (x)", link: "-> one", one: "1" },
      true,
    ]);
    expect(tree(p, "a/dist")).toEqual(before);
    expect(build(p, "--force")).toBe("passed");
  });

  test("the output of a deleted source goes on a hit, and enters no entry on a miss", () => {
    const p = prepare(cached());
    build(p);
    build(p.write({ "a/src/two": "2" }));
    expect([build(p.write({ "a/src/two": null })), tree(p, "a/dist")]).toEqual(["cached", { one: "1" }]);
    build(p.write({ "a/src/three": "3" }));
    expect([build(p.write({ "a/src/three": null, "a/src/one": "new" })), build(p)]).toEqual(["passed", "cached"]);
    build(p.write({ "a/dist": null }));
    expect(tree(p, "a/dist")).toEqual({ one: "new" });
  });

  test("an incremental tool keeps the outputs that it does not write again", () => {
    const command =
      'mkdir -p dist; for f in one two; do [ "$(cat src/$f)" = "$(cat $f.log)" ] || { cp src/$f dist/; cp src/$f $f.log; }; done';
    const p = prepare(cached({ command, dependsOn: [] }, { ".gitignore": "*.log", "a/src/two": "2" }));
    build(p, "--filter a");
    expect([build(p.write({ "a/src/two": "3" }), "--filter a"), build(p, "--filter a"), tree(p, "a/dist")]).toEqual([
      "passed",
      "cached",
      { one: "1", two: "3" },
    ]);
  });

  test("a wildcard removes what the task wrote, and nothing else that it matches", () => {
    const command = 'for f in src/*; do cp "$f" "${f#src/}.log"; done';
    const p = prepare(cached({ command, cache: { outputs: ["**/*.log"] } }, { "a/web/node_modules/x.log": "" }));
    build(p);
    build(p.write({ "a/src/two": "2" }));
    expect([build(p.write({ "a/src/two": null })), p.has("a/two.log")]).toEqual(["cached", false]);
    expect([build(p.write({ "a/mine.log": "mine" })), p.read("a/mine.log"), p.has("a/web/node_modules/x.log")]).toEqual(
      ["passed", "mine", true],
    );
  });

  test("outputs that earlier hits found right are still checked", async () => {
    const p = prepare(cached({}, { ".gitignore": "dist" }));
    build(p);
    const damages = [
      () => writeFileSync(p.path("a/dist/one"), "X"),
      () => chmodSync(p.path("a/dist/one"), 0o755),
      () => p.write({ "a/dist/one": null }),
      () => p.write({ "a/dist/extra": "" }),
    ];
    for (const damage of damages) {
      // Stamps are kept only for files that are older than a clock tick.
      await until(
        () => build(p) === "cached" && p.has(".mrd/cache/hits") && p.read(".mrd/cache/hits").includes("a:build"),
      );
      damage();
      expect([build(p), tree(p, "a/dist")]).toEqual(["cached", { one: "1" }]);
      p.write({ ".mrd/cache/hits": null });
    }
  });

  test("a hit mends edited outputs, and rewrites nothing that is right", () => {
    const p = prepare(cached({}, { "a/src/two": "2", ".gitignore": "dist" }));
    build(p);
    const stamp = () => statSync(p.path("a/dist/two"), { bigint: true }).ctimeNs;
    const before = stamp();
    p.write({ "a/dist/one": "X", "a/dist/deep/extra": "", "outside.txt": "mine" });
    expect([build(p), tree(p, "a/dist"), p.has("a/dist/deep"), p.read("outside.txt"), stamp()]).toEqual([
      "cached",
      { one: "1", two: "2" },
      false,
      "mine",
      before,
    ]);
  });

  test.each([["**"], ["src/**", "dist/**"]])("outputs %j that cover sources cost no file", (...outputs) => {
    const p = prepare(cached({ cache: { outputs } }, { "a/src/secret.log": "mine" }));
    build(p);
    expect(build(p)).toBe("cached");
    expect(build(p.write({ "a/src/one": "edited" }))).toBe("passed");
    expect(build(p.write({ "a/src/new": "new" }))).toBe("passed");
    build(p.write({ "a/src/one": "1" }));
    expect(tree(p, "a/src")).toEqual({ new: "new", one: "1", "secret.log": "mine" });
    expect(tree(p, "a/dist")).toEqual(tree(p, "a/src"));
  });

  test("after any edits, deletions and runs, the outputs are those of a run with no cache", async () => {
    const file = fc.constantFrom("a/src/x", "a/src/y", "lib/src/x", "a/dist/x", "lib/dist/x");
    const step = fc.oneof(
      fc.tuple(file, fc.constantFrom("1", "2", null)),
      fc.constant("run"),
      fc.tuple(fc.constant("a/dist"), fc.constant(null)),
    );
    const command = `rm -rf dist; ${BUILD}; [ $MRD_PACKAGE = lib ] || cat ../lib/dist/* > dist/all`;
    const property = fc.property(fc.array(step, { minLength: 6, maxLength: 14 }), (steps) => {
      const p = prepare(cached({ command }));
      for (const each of [...steps, "run"]) {
        if (each !== "run") {
          p.write({ [each[0]]: each[1] });
          continue;
        }
        build(p);
        const lib = tree(p, "lib/src");
        expect([tree(p, "lib/dist"), tree(p, "a/dist")]).toEqual([
          lib,
          { ...tree(p, "a/src"), all: Object.values(lib).join("") },
        ]);
      }
    });
    await holds(property, 12);
  });
});

describe("a miss names its cause", () => {
  const files = {
    "configs/db/default.yml": "a: ${DB_PASSWORD:-x}",
    "bun.lock": "1",
    "a/link": { link: "../shared.txt" },
    "shared.txt": "1",
  };
  test.each([
    [{ files: { "a/src/one": "2" } }, "a/src/one changed"],
    [{ files: { "a/src/two": "2" } }, "a/src/two was added"],
    [{ files: { "lib/src/one": "2" } }, "lib/src/one changed in dependency lib"],
    [{ files: { "configs/db/default.yml": "a: ${DB_PASSWORD:-y}" } }, "configs/db/default.yml changed"],
    [{ files: { "bun.lock": "2" } }, "bun.lock changed"],
    [{ files: { "shared.txt": "2" } }, "shared.txt changed"],
    [{ env: { DB_PASSWORD: "hunter2" } }, "variable DB_PASSWORD changed"],
    [{ env: { APP_KEY: "hunter2" } }, "variable APP_KEY was added"],
    [{ flags: "-- more" }, "the arguments changed"],
    [{ flags: "--env test" }, "the env changed"],
    [{ chmod: "a/src/one" }, "the run bit of a/src/one changed"],
  ])("%j", ({ files: change = {}, env, flags = "", chmod }, reason) => {
    const p = cached({ cache: { outputs: ["dist/**"], env: ["APP_*"] } }, files);
    build(p);
    p.write(change);
    if (chmod) chmodSync(p.path(chmod), 0o755);
    expect(p.ok(`tasks run build --dry-run ${flags}`, { env }).lines.at(-1)).toContain(`cache miss: ${reason}`);
    expect(p.ok(`tasks run build ${flags}`, { env }).stderr).toMatch(new RegExp(`a:build passed .*${reason}`));
    expect(JSON.stringify(tree(p, ".mrd/cache"))).not.toContain("hunter2");
  });
});

describe("keys", () => {
  test("leave out ignored files and other variables, but not a tracked file that a rule matches", () => {
    const p = cached({}, { ".gitignore": "*.log\ndist", "a/kept.log": "1" }).commit();
    p.git("add", "-f", "a/kept.log");
    build(p);
    expect(build(p.write({ "a/x.log": "", "README.md": "" }), "", { env: { OTHER: "1" } })).toBe("cached");
    expect(build(p.write({ "a/kept.log": "2" }))).toBe("passed");
  });

  test("follow inputs, from the package and from the root", () => {
    const p = cached(
      { cache: { inputs: ["src/**", "!src/*.md", "(shop)/*.ts", "/shared/*.txt"], outputs: ["dist"] } },
      { "a/(shop)/a.ts": "" },
    );
    build(p);
    expect(build(p.write({ "a/README.md": "", "a/src/notes.md": "", "shared/x.bin": "" }))).toBe("cached");
    expect(build(p.write({ "shared/x.txt": "" }))).toBe("passed");
    expect(build(p.write({ "a/(shop)/a.ts": "1" }))).toBe("passed");
  });

  test("warn of inputs that match nothing", () => {
    expect(cached({ cache: { inputs: ["scr/**"] } }).ok("tasks run build").stderr).toContain("match no file: scr/**");
  });

  test("see an edit that keeps the size and the mtime", () => {
    const p = cached();
    const file = p.path("a/src/one");
    utimesSync(file, 1000, 1000);
    build(p);
    p.write({ "a/src/one": "2" });
    utimesSync(file, 1000, 1000);
    expect([build(p), p.read("a/dist/one")]).toEqual(["passed", "2"]);
  });

  test("see every kind of change after a package's files were memoised", () => {
    const p = cached(
      {},
      { ".gitignore": "*.log\ndist", "a/src/x.log": "", "a/y.log": "", "a/z.log": "", "a/src/.gitignore": "" },
    ).commit();
    const after = (change) => {
      build(p);
      Bun.sleepSync(40);
      expect(build(p)).toBe("cached");
      change();
      return build(p);
    };
    const changes = [
      () => p.write({ "a/src/one": "2" }),
      () => p.write({ "a/src/two": "" }),
      () => p.write({ "a/src/.gitignore": "!x.log" }),
      () => p.git("add", "-f", "a/y.log"),
      () => p.write({ ".gitignore": "dist" }),
      () => chmodSync(p.path("lib/src/one"), 0o755),
    ];
    expect(changes.map(after)).toEqual(changes.map(() => "passed"));
  });

  test("see what a task without a cache generated", () => {
    const tasks = {
      gen: { command: "echo $WORD > src/one" },
      build: { command: BUILD, dependsOn: ["gen", "^build"], cache: { outputs: ["dist/**"] } },
    };
    const p = cached({}, {}, { tasks });
    expect(["a", "a", "b"].map((WORD) => build(p, "", { env: { WORD } }))).toEqual(["passed", "cached", "passed"]);
    // Also when the files had been memoised, and were looked at before it ran.
    Bun.sleepSync(40);
    p.ok("tasks run build --dry-run");
    expect([build(p, "", { env: { WORD: "c" } }), p.read("a/dist/one")]).toEqual(["passed", "c\n"]);
  });
});

describe("nothing is stored", () => {
  test.each([
    ["edited", "2"],
    ["edited and put back", "1"],
  ])("when an input is %s during the run", async (_, text) => {
    const p = cached({ command: `${PAUSE}; ${BUILD}` }, { ".mrd/hold-a": "" });
    const run = p.start("tasks run build");
    await until(() => p.has(".mrd/at-a"));
    p.write({ "a/src/one": "2" }).write({ "a/src/one": text, ".mrd/hold-a": null });
    expect((await run.ended).stderr).toContain("a:build was not stored: an input changed while it ran: a/src/one");
    expect([build(p.write({ "a/src/one": "1" })), p.read("a/dist/one")]).toEqual(["passed", "1"]);
  });

  test("when an output that it waited for is edited during the run", async () => {
    const p = cached({ command: `${PAUSE}; ${BUILD}` }, { ".mrd/hold-a": "" });
    const run = p.start("tasks run build");
    await until(() => p.has(".mrd/at-a"));
    p.write({ "lib/dist/one": "X", ".mrd/hold-a": null });
    await run.ended;
    expect(build(p)).toBe("passed");
  });

  test.each([
    { command: "exit 1" },
    { command: "kill -9 $$" },
    { command: "trap 'exit 0' TERM; sleep 600 & wait", timeout: 100 },
  ])("for %j", (task) => {
    const p = cached(task);
    expect([p.mrd("tasks run build").code > 0, entryFiles(p)]).toEqual([true, []]);
  });

  test("if git refuses the repository", () => {
    const p = cached().commit().write({ ".git/index": "junk" });
    expect([p.ok("tasks run build").stderr, entryFiles(p)]).toEqual([expect.stringContaining("git cannot list"), []]);
  });

  test("for outputs outside the project, or behind a link", () => {
    cached({ cache: { outputs: ["../../lib/**"] } }).fails("tasks run build", 2, ["stays inside the project"]);
    cached({ cache: { outputs: ["*/../../x"] } }).fails("tasks run build", 2, ['".." only at its start']);
    const p = cached({}, { "a/dist": { link: "../mine" }, "mine/keep": "1" });
    expect([build(p), build(p), p.read("mine/keep")]).toEqual(["passed", "passed", "1"]);
  });
});

describe("the next run is right", () => {
  test.each([
    ["truncated", (bytes) => bytes.subarray(0, bytes.length >> 1)],
    ["empty", () => ""],
    [
      "of another format",
      (bytes) => Buffer.from(bytes.toString("latin1").replace("mrd-cache-1", "mrd-cache-9"), "latin1"),
    ],
    ["missing its files", (bytes) => Buffer.from(bytes.toString("latin1").replace("note\n1", "note\n"), "latin1")],
    ["changed in a file", (bytes) => Buffer.from(bytes.toString("latin1").replace("note\n1", "note\n2"), "latin1")],
  ])("with an entry that is %s", (_, damage) => {
    const p = cached({ command: `${BUILD} >/dev/null; sleep 0.05; echo note` });
    build(p);
    for (const file of entryFiles(p)) writeFileSync(file, damage(readFileSync(file)));
    p.write({ "a/dist": null, ".mrd/cache/hashes": "junk", ".mrd/cache/history": "{" });
    expect([build(p), p.read("a/dist/one"), build(p)]).toEqual(["passed", "1", "cached"]);
  });

  test("after mrd is killed while storing or restoring", async () => {
    const p = cached({ command: "mkdir -p dist; head -c 100000000 /dev/zero > dist/big", dependsOn: [] });
    const kill = async (when) => {
      const run = p.start("tasks run build --filter a");
      await until(() => when() || run.child.exitCode !== null);
      run.child.kill("SIGKILL");
      await run.ended;
      build(p, "--filter a");
      expect([statSync(p.path("a/dist/big")).size, build(p, "--filter a"), entryFiles(p).length]).toEqual([
        100_000_000,
        "cached",
        1,
      ]);
    };
    await kill(() => entryFiles(p).length > 0);
    p.write({ "a/dist": null });
    await kill(() => p.has("a/dist/big"));
  });

  test("after the store ran out of room", () => {
    const p = cached({ command: "mkdir -p dist; for n in 1 2 3 4; do head -c 40000 /dev/zero > dist/$n; done" });
    const result = p.sh("trap '' XFSZ; ulimit -f 100; mrd tasks run build");
    expect([result.code, result.stderr.match(/^warning/gm).length, entryFiles(p)]).toEqual([0, 1, []]);
    expect([build(p), build(p)]).toEqual(["passed", "cached"]);
  });

  test("when two mrd run at once", async () => {
    const p = cached(
      { command: `mkdir ../.mrd/in-$MRD_PACKAGE || exit 9; ${PAUSE}; ${BUILD}; rm -r ../.mrd/in-$MRD_PACKAGE` },
      { ".mrd/hold-lib": "" },
    );
    const runs = [p.start("tasks run build"), p.start("tasks run build")];
    await until(() => runs.some((run) => run.stderr.includes("Waiting for another mrd")));
    p.write({ ".mrd/hold-lib": null });
    expect((await Promise.all(runs.map((run) => run.ended))).map((result) => result.code)).toEqual([0, 0]);
    expect([build(p.write({ "a/dist": null })), tree(p, "a/dist")]).toEqual(["cached", { one: "1" }]);
  });
});

test("function tasks, project tasks and mrd test are cached too", () => {
  const tasks = `{ tasks: { fn: { cache: { outputs: ["out.txt"] }, async run(pkg) { console.log("hi"); await Bun.write("out.txt", pkg.name) } }, all: { on: "project", command: "echo all", cache: true } } }`;
  const p = project({ "MonoRepoConfig.ts": config(tasks), ...packages({ a: [] }) });
  p.ok("tasks run fn");
  expect([p.write({ "a/out.txt": null }).ok("tasks run fn"), p.read("a/out.txt")]).toMatchObject([
    { stdout: "hi\n", stderr: expect.stringContaining("1 cached") },
    "a",
  ]);
  const all = (files) => p.write(files).ok("tasks run all --json").statuses.all;
  expect([all({}), all({}), all({ "a/x": "" })]).toEqual(["passed", "cached", "passed"]);

  const shop = example();
  shop.write({
    "MonoRepoConfig.ts": shop.read("MonoRepoConfig.ts").replace("tasks: {", "test: { cache: true }, tasks: {"),
  });
  const tested = (files) => shop.write(files).ok("test --json").statuses["orders:test"];
  expect([tested({}), tested({}), tested({ "bounded_contexts/cart/x": "" })]).toEqual(["passed", "cached", "passed"]);
});

test("the store is capped, least recently used first, and can be emptied", () => {
  const p = cached(
    { command: "mkdir -p dist; head -c 10000 /dev/zero > dist/x", dependsOn: [] },
    {},
    { cacheMaxBytes: 25_000 },
  );
  const run = (text) => build(p.write({ "a/src/one": text }), "--filter a");
  expect(["1", "2", "1", "3", "1", "2"].map(run)).toEqual(["passed", "passed", "cached", "passed", "cached", "passed"]);
  expect(p.ok("cache info --json").json).toMatchObject({ entries: 2, maxBytes: 25_000 });
  p.ok("cache clean");
  expect([p.ok("cache info --json").json.entries, run("2")]).toEqual([0, "passed"]);
});

test("a 1 GB output is stored and restored in bounded memory", () => {
  // The peak is read from /proc, since a process inherits the maxRSS of its parent.
  const p = cached({ command: "mkdir -p dist; head -c 1073741824 /dev/zero > dist/big", dependsOn: [] });
  p.write({
    "MonoRepoConfig.ts": `${p.read("MonoRepoConfig.ts")}process.on("exit", () => console.error(require("node:fs").readFileSync("/proc/self/status", "utf8")));`,
  });
  for (const status of ["passed", "cached"]) {
    const result = p.write({ "a/dist": null }).ok("tasks run build --filter a --json");
    expect([result.statuses["a:build"], statSync(p.path("a/dist/big")).size]).toEqual([status, 2 ** 30]);
    expect(Number(/VmHWM:\s*(\d+)/.exec(result.stderr)[1])).toBeLessThan(300_000);
  }
  p.write({ "a/dist": null, ".mrd": null });
});

test("a run that makes an ignored file which its package imports says that its entry lacks that file", () => {
  const files = { ".gitignore": "dist\nout", "a/types.ts": 'export * from "./out/index.js";' };
  const p = cached({ command: `${BUILD}; mkdir -p out; echo 'export {}' > out/index.js` }, files).commit();
  expect(p.ok("tasks run build").stderr).toContain(
    "a/out/index.js. If a task writes that file, see that its outputs match it",
  );
});

test("a hit gives a file the permissions that its run gave it", () => {
  const p = cached(
    { command: "rm -rf dist; mkdir dist; echo 1 > dist/key; chmod $(cat src/one) dist/key" },
    { "lib/src/one": "644" },
  );
  for (const mode of ["600", "644", "600", "644"]) {
    build(p.write({ "a/src/one": mode }));
    expect((statSync(p.path("a/dist/key")).mode & 0o777).toString(8)).toBe(mode);
  }
});

test("an output in the root is no lockfile for having lock in its name", () => {
  const task = { command: "cp src/one ../blocklist.json", cache: { outputs: ["/blocklist.json"] }, dependsOn: [] };
  const p = cached(task).commit();
  build(p, "--filter a");
  expect(build(p.write({ "blocklist.json": null }), "--filter a")).toBe("cached");
  expect(p.read("blocklist.json")).toBe("1");
});

test("--verify fails for outputs that it cannot read", () => {
  const tooDeep = `cd dist; for n in $(yes | head -25); do mkdir ${"d".repeat(200)}; cd -P d* || break; done`;
  const p = cached({ command: `${BUILD}; [ -z "$DEEP" ] || { ${tooDeep}; }; true` }, { ".gitignore": "dist" }).commit();
  build(p);
  p.fails("tasks run build --filter lib --verify", 1, ["could not be compared"], { env: { DEEP: "1" } });
  p.sh("rm -rf lib/dist");
});

test("a log that the disk has no room for is shown whole, and fails nothing", () => {
  const p = cached({ command: "head -c 8000000 /dev/zero" });
  const result = p.sh("trap '' XFSZ; ulimit -f 4096; mrd tasks run build --filter lib");
  expect(result.bytes.length).toBe(8_000_000);
  expect(result.stderr).toContain("The task cache is left out");
  expect(result.code).toBe(0);
});

test("two processes that build the same chain run each task once", async () => {
  const names = [..."abcdef"];
  const command = "echo $MRD_PACKAGE >> ../.mrd/ran; rm -rf dist; sleep 0.01; mkdir dist; echo 1 > dist/out";
  const p = project({
    "MonoRepoConfig.ts": config({
      tasks: { build: { command, dependsOn: ["^build"], cache: { outputs: ["dist/**"] } } },
    }),
    ...packages(Object.fromEntries(names.map((name, index) => [name, names.slice(index - 1, index)]))),
    // Checking this many files takes long enough for entries to wait as drafts.
    ...Object.fromEntries(
      names.flatMap((name) => Array.from({ length: 500 }, (_, index) => [`${name}/${index}.ts`, ""])),
    ),
  });
  const results = await Promise.all([p.start("tasks run build").ended, p.start("tasks run build").ended]);
  expect(results.map(({ code }) => code)).toEqual([0, 0]);
  expect(p.read(".mrd/ran")).toBe(`${names.join("\n")}\n`);
});

test("a mistake that is no system error is not passed over as one", () => {
  const guard = `{ name: "x", stateFilesOf: () => [], beforeRun() { throw Object.assign(new Error("broken guard"), { code: "ERR_X" }); } }`;
  const plugin = `{ name: "guard", version: "1.0.0", core: "*", hooks: { "cache:tools": () => (${guard}) } }`;
  const p = cached(
    {},
    { "MonoRepoConfig.ts": config(`{ tasks: { build: { command: ":", cache: true } }, plugins: [${plugin}] }`) },
  );
  const result = p.mrd("tasks run build");
  expect(result.stderr).toContain("broken guard");
  expect(result.code).not.toBe(0);
});

// What counts for a traced entry, and what mrd says about a trace.
import { describe, expect, test } from "bun:test";
import { serveWriteOnce } from "./rig/cache-server.ts";
import { workspace } from "./rig/managers.ts";
import { config, Folder, packages, project, until } from "./rig/project.ts";
import { freePort } from "./rig/sandbox.ts";
import { cannotTrace, TRACED, traced, withEnv, withScript, withTask } from "./rig/traced.ts";

const COPY = "mkdir -p dist; cat ../../data/rate > dist/out";
const DATA = { "data/rate": "one" };

describe.skipIf(cannotTrace)("a traced task", () => {
  test("is a hit after an edit to what it did not read, and after a switch back", () => {
    const p = withTask(COPY, DATA);
    traced(p);
    expect(traced(p.write({ "p/a/README.md": "text", "p/lib/index.js": "" })).status).toBe("cached");
    expect(traced(p.write({ "data/rate": "two" })).status).toBe("passed");
    expect(traced(p.write({ "data/rate": "one" })).status).toBe("cached");
    expect(p.read("p/a/dist/out")).toBe("one");
  });

  test("keeps entries with other footprints side by side", () => {
    const p = withTask('mkdir -p dist; cat "$(cat choice)" > dist/out', {
      "p/a/choice": "x",
      "p/a/x": "1",
      "p/a/y": "2",
    });
    traced(p);
    traced(p.write({ "p/a/choice": "y" }));
    expect(traced(p.write({ "p/a/choice": "x", "p/a/y": "3" })).status).toBe("cached");
  });

  test.each([
    ["a file that it sought in vain", "test -e deep/er/x || :", {}, { "p/a/deep/er/x": "" }, "p/a/deep/er/x was added"],
    [
      "a name in a folder that it listed",
      "ls pages",
      { "p/a/pages/x": "" },
      { "p/a/pages/y": "" },
      "p/a/pages/y was added",
    ],
    [
      "a folder that another task fills in a cache",
      "test -d .cache/data || :",
      {},
      { "p/a/.cache/data/x": "" },
      "p/a/.cache/data was added",
    ],
    ["a file that it only looked at", "test -s x", { "p/a/x": "1" }, { "p/a/x": "2" }, "p/a/x changed"],
    [
      "an installed file",
      "cat ../../node_modules/x/v",
      { "node_modules/x/v": "1" },
      { "node_modules/x/v": "2" },
      "node_modules/x/v changed",
    ],
    [
      "a lockfile that it read",
      "cat ../../yarn.lock",
      { "yarn.lock": "# 1" },
      { "yarn.lock": "# 2" },
      "yarn.lock changed",
    ],
    [
      "a program that comes earlier on the PATH",
      "cat /dev/null",
      {},
      { "node_modules/.bin/cat": "#!/bin/sh\n" },
      "node_modules/.bin/cat was added",
    ],
  ])("misses for %s", (_, script, files, edit, reason) => {
    const p = withTask(script, files);
    traced(p);
    expect(traced(p).status).toBe("cached");
    expect(traced(p.write(edit)).reason).toBe(reason);
  });

  test.each([
    ["only walks through", "ls -R ..", "other", "cached"],
    ["walks through and needs", "ls -R ..", "lib", "passed"],
    ["walks through and reads", "ls -R ..; cat ../other/dist/x", "other", "passed"],
    ["lists directly", "ls ../other/dist", "other", "passed"],
  ])("a new ignored file in a package that it %s", (_, script, name, status) => {
    const p = withTask(script, { "p/other/package.json": '{ "name": "other" }', "p/other/dist/x": "" });
    traced(p);
    expect(traced(p.write({ [`p/${name}/dist/deep/y`]: "" })).status).toBe(status);
  });

  test("misses when a link leads elsewhere", () => {
    const p = withTask("cat now", { "p/a/now": { link: "x" }, "p/a/x": "", "p/a/y": "" });
    traced(p);
    expect(traced(p.write({ "p/a/now": null }).write({ "p/a/now": { link: "y" } })).reason).toBe("p/a/now changed");
  });

  test("misses for what a script gets from its package.json without reading it", () => {
    const p = withTask("echo $npm_package_version");
    traced(p);
    p.write({ "p/a/package.json": p.read("p/a/package.json").replace("1.0.0", "1.0.1") });
    expect(traced(p).reason).toBe("variable npm_package_version changed");
  });

  test("misses for a named input that it did not read", () => {
    const p = withTask(":", { "p/a/named": "1" }, { inputs: ["named"] });
    traced(p);
    expect(traced(p.write({ "p/a/named": "2" })).reason).toBe("p/a/named changed");
  });

  test.each([
    [
      "a lockfile that it only looked at",
      "test -f ../../yarn.lock",
      { "yarn.lock": "# 1" },
      {},
      { "yarn.lock": "# 2" },
    ],
    [
      "an ignored file that it read and wrote again",
      "echo x >> run.state",
      { "p/a/run.state": "" },
      {},
      { "p/a/run.state": "x" },
    ],
    [
      "a file that a ! glob takes out",
      "cat x; ls",
      { "p/a/x": "1" },
      { inputs: ["$TURBO_DEFAULT$", "!x"] },
      { "p/a/x": "2" },
    ],
    ["its own outputs in a listing", "ls -R; mkdir -p dist; touch dist/x", {}, {}, { "p/a/dist": null }],
    [
      "the loss of its own cache",
      "ls .cache/a; echo x >> .cache/a/x",
      { "p/a/.cache/a/x": "", ".gitignore": ".cache" },
      {},
      { "p/a/.cache": null },
    ],
    ["another tool's cache in a listing", "ls -a", {}, {}, { "p/a/node_modules/.vite/x": "" }],
  ])("is a hit in spite of %s", (_, script, files, options, edit) => {
    const p = withTask(script, files, options);
    traced(p);
    expect(traced(p.write(edit)).status).toBe("cached");
  });

  test("is not stored if an input is edited while it runs, even if the edit is undone", async () => {
    const gate = new Folder();
    const p = withTask(`cat x; touch ${gate.root}/read; until test -e ${gate.root}/go; do sleep 0.02; done`, {
      "p/a/x": "1",
    });
    const running = p.start("build", TRACED);
    await until(() => gate.has("read"));
    p.write({ "p/a/x": "2" }).write({ "p/a/x": "1" });
    gate.write({ go: "" });
    expect((await running.ended).stderr).toContain("not stored: an input changed while it ran: p/a/x");
  });

  test("is not stored if it changes a source", () => {
    const p = withTask("echo formatted > x", { "p/a/x": "raw" });
    expect(traced(p).stderr).toContain("not stored: it changed p/a/x");
    traced(p);
    expect(traced(p.write({ "p/a/x": "raw" })).status).toBe("passed");
  });

  test.each([
    ["asks git", "git status"],
    ["starts mrd", "mrd types"],
    ["connects to localhost", `node -e 'net.connect(${freePort()}, "127.0.0.1").on("error", () => {})'`],
    ["uses a file name that is not UTF-8", `test -e "$(printf 'x\\377')" || :`],
  ])("needs its ordinary key too if it %s", (what, script) => {
    const p = withTask(script, { "p/lib/unread": "1" });
    traced(p);
    expect(p.ok("cache show a#build").stdout).toContain(`It is open: it ${what}`);
    traced(p);
    expect(traced(p).status).toBe("cached");
    expect(traced(p.write({ "p/lib/unread": "2" })).reason).toContain("p/lib/unread changed");
  });

  test("is not open for talking to a server of its own", () => {
    const code = `const s = net.createServer((c) => c.end()).listen(0, "127.0.0.1", () => net.connect(s.address().port, "127.0.0.1").on("close", () => s.close()).resume())`;
    const p = withTask(`node -e '${code}'`);
    traced(p);
    expect(p.ok("cache show a#build --json").json.open).toEqual([]);
  });

  const afterGenerator = (gen, build) => {
    const turbo = { tasks: { gen: { cache: false }, build: { dependsOn: ["gen"], outputs: ["dist/**"] } } };
    return workspace(
      { a: { scripts: { gen: `mkdir -p dist; ${gen}`, build } } },
      { "turbo.json": JSON.stringify(turbo), ".gitignore": "dist\n*.state", "p/a/x": "1" },
    ).commit();
  };

  test.each(["out.state", "dist/out"])("is open if it rewrites %s, which an awaited run wrote", (path) => {
    const p = afterGenerator(`cp x ${path}`, `echo more >> ${path}`);
    p.ok("build", TRACED);
    p.write({ "p/a/x": "2" }).ok("build", TRACED);
    expect(p.read(`p/a/${path}`)).toBe("2more\n");
  });

  test("leaves what an uncached run has added to its outputs", () => {
    const p = afterGenerator("test ! -e y || cp y dist", "touch dist/out");
    p.ok("build", TRACED);
    p.write({ "p/a/y": "" }).ok("build", TRACED);
    expect(p.has("p/a/dist/y")).toBe(true);
  });

  test("does not run again when a dependency is built anew with the same result", () => {
    const p = withTask("cat ../lib/dist/out", {
      "p/lib/package.json": JSON.stringify({ name: "lib", scripts: { build: "mkdir -p dist; head -1 x > dist/out" } }),
      "p/lib/x": "1\n",
    });
    traced(p);
    p.write({ "p/lib/x": "1\ncomment" });
    expect(p.ok("build --dry-run", TRACED).stdout).toContain("depends on what lib:build will write");
    expect(p.ok("build --json", TRACED).statuses).toEqual({ "lib:build": "passed", "a:build": "cached" });
  });

  test("is compared with its entry under --verify", () => {
    const p = withTask("mkdir -p dist; echo $COLOUR > dist/out", {}, { passThroughEnv: ["COLOUR"] });
    traced(p, withEnv({ COLOUR: "red" }));
    p.ok("build --verify", withEnv({ COLOUR: "red" }));
    p.fails("build --verify", 1, ["p/a/dist/out differs"], withEnv({ COLOUR: "blue" }));
  });

  test.each([
    ["a task", withTask],
    ["a script", withScript],
  ])("as %s is a hit in another clone, through a server that replaces nothing", async (_, make) => {
    const options = withEnv({ MRD_CACHE_URL: serveWriteOnce().url, MRD_CACHE_TOKEN: "t" });
    const script = 'mkdir -p dist; cat "$(cat choice)" > dist/out';
    const clone = (choice, more) => make(script, { "p/a/choice": choice, [`p/a/${choice}`]: choice, ...more });
    for (const choice of ["x", "y", "z"]) await clone(choice).start("build", options).ended;
    const other = clone("y", { "p/a/README.md": "text" });
    expect((await other.start("build --json", options).ended).json.results[0].cache.hit).toBe("remote");
    expect(other.read("p/a/dist/out")).toBe("y");
  });
});

describe.skipIf(cannotTrace)("a script that nothing configures", () => {
  test("is cached with what it wrote and printed", () => {
    const p = withScript(
      `${COPY}; mkdir -p dist/empty node_modules/.cache; touch node_modules/.cache/x; echo done`,
      DATA,
    );
    traced(p);
    const { stdout, stderr } = p.write({ "p/a/dist": null, "p/a/node_modules": null }).ok("build", TRACED);
    expect(stderr).toContain("cache hit");
    expect(stdout).toBe("done\n");
    expect(p.read("p/a/dist/out")).toBe("one");
    expect(p.has("p/a/dist/empty")).toBe(true);
    expect(p.has("p/a/node_modules")).toBe(false);
  });

  test("is not cached without tracing, or where another runner says so", () => {
    const p = withScript(COPY, DATA);
    traced(p);
    expect(traced(p, {}).status).toBe("passed");
    p.write({ "turbo.json": '{ "tasks": { "build": { "cache": false } } }' });
    traced(p);
    expect(traced(p).status).toBe("passed");
  });

  test("misses for any variable but the system's", () => {
    const p = withScript(":");
    traced(p, withEnv({ FLAVOUR: "mint" }));
    expect(traced(p, withEnv({ FLAVOUR: "mint", TERM: "other", SHLVL: "7" })).status).toBe("cached");
    expect(traced(p, withEnv({ FLAVOUR: "lime" })).reason).toBe("variable FLAVOUR changed");
  });

  test("gets its last outputs replaced by a hit", () => {
    const p = withScript('rm -rf dist; mkdir dist; touch "dist/$(cat x)"', { "p/a/x": "one" });
    traced(p);
    traced(p.write({ "p/a/x": "two" }));
    expect(traced(p.write({ "p/a/x": "one" })).status).toBe("cached");
    expect(p.has("p/a/dist/two")).toBe(false);
  });

  test("never gets a file of the user's replaced by a hit", () => {
    const p = withScript("test -e env.state || echo default > env.state");
    traced(p);
    traced(p.write({ "p/a/env.state": "mine" }));
    expect(p.read("p/a/env.state")).toBe("mine");
  });

  test("gives no partial result after an incremental run", () => {
    const script =
      "mkdir -p dist; for f in x y; do grep -qs $f dist/state || { cp $f dist; echo $f >> dist/state; }; done";
    const p = withScript(script, { "p/a/x": "", "p/a/y": "", "p/a/dist/x": "", "p/a/dist/state": "x\n" });
    traced(p);
    traced(p.write({ "p/a/dist": null }));
    expect(p.has("p/a/dist/x")).toBe(true);
  });

  test.each([
    ["it asks git", "git status", {}],
    ["it changed p/a/x, which is a source", "echo 2 >> x", { "p/a/x": "1" }],
    ["it removed p/a/dist", "rm -r dist", { "p/a/dist/x": "" }],
    ["it writes outside the project", 'echo x > "$HOME/deployed"', {}],
    ["it writes among the installed packages", "touch ../../node_modules/x/y", { "node_modules/x/v": "" }],
    ["it lists the machine's processes", "ls /proc > /dev/null", {}],
    ["it signals a process that it did not start", "kill -CONT $PPID", {}],
  ])("is not stored if %s", (reason, script, files) => {
    expect(traced(withScript(script, files), withEnv({ HOME: new Folder().root })).stderr).toContain(
      `a:build was not stored: ${reason}`,
    );
  });

  test("is not stored if it reads what is piped to mrd", () => {
    const p = withScript("cat");
    p.ok("build", { ...TRACED, stdin: "one" });
    expect(p.ok("build", { ...TRACED, stdin: "two" }).stdout).toBe("two");
  });

  test("may write temporary files", () => {
    const p = withScript('echo x > "$TMPDIR/x"; echo x > /dev/null');
    const options = withEnv({ TMPDIR: new Folder().root });
    traced(p, options);
    expect(traced(p, options).status).toBe("cached");
  });
});

describe.skipIf(cannotTrace)("after a traced run, mrd names", () => {
  test("what --since does not know of, until it is declared", () => {
    const p = withTask("sh build.sh", { ...DATA, "p/a/build.sh": "cat ../../data/rate" });
    expect(traced(p).stderr).toContain("a:build read what --since and pruning do not know of: data/rate");
    p.write({ "turbo.json": p.read("turbo.json").replace("{", '{ "globalDependencies": ["data/*"],') });
    expect(traced(p).stderr).not.toContain("--since");
  });

  test("what it wrote outside its outputs", () => {
    expect(traced(withTask("touch x.state")).stderr).toContain("a hit will not restore that: p/a/x.state");
  });

  test("two runs that wrote one file at once", () => {
    const gate = new Folder().root;
    const build = `echo x > ../../x.state; touch ${gate}/$npm_package_name; until test -e ${gate}/a -a -e ${gate}/b; do sleep 0.02; done`;
    const p = workspace({ a: { scripts: { build } }, b: { scripts: { build } } }, { ".gitignore": "*.state" }).commit();
    expect(p.ok("build --concurrency 2", TRACED).stderr).toContain("ran at once, and both wrote x.state");
  });

  test("what it read and wrote, under `cache show`", () => {
    const p = withTask(`${COPY}; test -e gone || ls src`, { ...DATA, "p/a/src/x": "" });
    p.fails("cache show a#build", 1, ["MRD_NO_TRACE"]);
    traced(p);
    const { json } = p.ok("cache show a#build --json");
    expect(json).toMatchObject({ run: "a:build", read: ["data/rate"], listed: ["p/a/src"], written: ["p/a/dist/out"] });
    expect(json.absent).toContain("p/a/gone");
  });
});

describe.skipIf(cannotTrace)("tracing is on", () => {
  test.each([
    ["for --trace", {}, {}, "--trace", {}, "cached"],
    ["for the project's key", { trace: true }, {}, "", {}, "cached"],
    ["for the task's key", {}, { trace: true }, "", {}, "cached"],
    ["not unasked", {}, {}, "", {}, "passed"],
    ["not for a task that says no", {}, { trace: false }, "--trace", {}, "passed"],
    ["not under MRD_TRACE=0", { trace: true }, {}, "", { MRD_TRACE: "0" }, "passed"],
  ])("%s", (_, settings, cache, flag, env, status) => {
    const tasks = { build: { command: ":", cache } };
    const p = project({ "MonoRepoConfig.ts": config({ ...settings, tasks }), ...packages({ a: [] }) });
    p.ok(`tasks run build ${flag}`, { env });
    expect(p.write({ "a/unread": "" }).ok(`tasks run build --json ${flag}`, { env }).statuses["a:build"]).toBe(status);
  });

  test("for no other value of MRD_TRACE", () => {
    withScript(":").fails("build", 2, ['MRD_TRACE is "yes"'], { env: { MRD_TRACE: "yes" } });
  });
});

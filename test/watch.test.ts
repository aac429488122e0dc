import { expect, test } from "bun:test";
import { renameSync } from "node:fs";
import { config, Folder, isAlive, manifest, packages, project, until } from "./rig/project.ts";
import { canMount, UNSHARE } from "./rig/sandbox.ts";

const WAITING = "Watching for changes";
const LOG = 'echo "${MRD_PACKAGE:-project}" >> "$LOG"';

/** Starts watching. `next(files)` makes an edit, and gives the runs of the round that follows. */
async function watching(p, command = "tasks run t") {
  const outside = new Folder({ log: "" });
  const run = p.start(`${command} --watch`, { env: { LOG: outside.path("log"), GATE: outside.path("gate") } });
  const rounds = () => run.stderr.split(WAITING).length - 1;
  const take = () => {
    const runs = outside.read("log").split("\n").filter(Boolean).sort().join(" ");
    outside.write({ log: "" });
    return runs;
  };
  const next = async (edit) => {
    const before = rounds();
    if (typeof edit === "function") edit();
    else p.write(edit);
    await until(() => rounds() > before);
    return take();
  };
  /** Makes an edit that must start nothing. */
  const ignores = async (files) => {
    const before = rounds();
    p.write(files);
    await Bun.sleep(400);
    expect([take(), rounds()]).toEqual(["", before]);
  };
  const stop = async () => {
    run.child.kill("SIGINT");
    expect((await run.ended).code).toBe(130);
  };
  return { run, outside, first: await next({}), next, ignores, take, stop };
}

const shop = (task = {}, files = {}, settings = {}) =>
  project({
    "MonoRepoConfig.ts": config({ tasks: { t: { command: LOG, ...task } }, ...settings }),
    ...packages({ a: [], b: ["a"], c: [] }),
    "a/one.txt": "1",
    ".gitignore": "ignored\n",
    ...files,
  }).commit();

test("an edit runs what it affects, however it is saved", async () => {
  const p = shop(
    {},
    { "shared.ts": "", "c/use.ts": 'import "../shared.ts"; import "../lib/later.ts";', "notes.md": "" },
  );
  const w = await watching(p);
  expect(w.first).toBe("a b c");
  expect(await w.next({ "a/one.txt": "2" })).toBe("a b");
  const saveByRename = () => renameSync(p.write({ "b/.new.swp": "x" }).path("b/.new.swp"), p.path("b/new.txt"));
  expect(await w.next(saveByRename)).toBe("b");
  expect(await w.next({ "c/deep/er/file": "1" })).toBe("c");
  expect(await w.next({ "c/deep/er/file": "2" })).toBe("c");
  expect(await w.next(() => p.write({ "c/deep": null }).write({ "c/deep/er/file": "3" }))).toBe("c");
  expect(await w.next({ "c/deep/er/file": "4" })).toBe("c");
  expect(await w.next({ "shared.ts": "1" })).toBe("c");
  expect(await w.next({ "lib/later.ts": "1" })).toBe("c");
  expect(await w.next({ "configs/db/default.yml": "a: 1" })).toBe("a b c");
  await w.ignores({ "notes.md": "1", "a/ignored/x": "1", "a/one.txt": "2", "a/node_modules/x/y": "1" });
  await w.stop();
});

test("packages come and go, and a broken definition is waited out", async () => {
  const p = shop();
  const w = await watching(p);
  expect(await w.next({ "group/d/Package.ts": manifest({ name: "d", dependencies: ["c"] }) })).toBe("d");
  expect(await w.next({ "c/x": "" })).toBe("c d");
  p.write({ "c/Package.ts": "export default {" });
  await w.run.says("MRD_INVALID_PACKAGE");
  expect(await w.next({ "c/Package.ts": manifest({ name: "c", tags: ["new"] }), group: null })).toBe("c");
  p.write({ "MonoRepoConfig.ts": "export default {" });
  await w.run.says("MRD_INVALID_PROJECT");
  expect(await w.next({ "MonoRepoConfig.ts": config({ tasks: { t: { on: "project", command: LOG } } }) })).toBe(
    "project",
  );
  expect(await w.next({ "notes.md": "" })).toBe("project");
  await w.stop();
});

test("a branch switch is followed, there and back", async () => {
  const p = shop({}, { "a/src/x": "main" });
  p.git("switch", "-qc", "other");
  p.write({ "a/src": null, "a/lib/y": "other" }).commit().git("switch", "-q", "main");
  const w = await watching(p);
  for (const branch of ["other", "main"]) expect(await w.next(() => p.git("switch", "-q", branch))).toBe("a b");
  expect(await w.next({ "a/src/x": "edited" })).toBe("a b");
  await w.stop();
});

test("a save during a run gives another run, every time", async () => {
  const p = shop({ command: `cat one.txt >> "$LOG"; echo >> "$LOG"; while [ -e "$GATE" ]; do sleep 0.02; done` });
  const w = await watching(p, "tasks run t --filter a");
  w.outside.write({ gate: "" });
  p.write({ "a/one.txt": "2" });
  await until(() => w.outside.read("log") === "2\n");
  p.write({ "a/one.txt": "3" });
  await Bun.sleep(100);
  w.outside.write({ gate: null });
  await until(() => w.outside.read("log") === "2\n3\n");
  await w.stop();
});

test("a source that is saved during each of the first runs is not taken for the task's own", async () => {
  const p = shop({ command: `n=$(cat one.txt); echo $n >> "$LOG"; while [ -e "$GATE/$n" ]; do sleep 0.02; done` });
  const outside = new Folder({ log: "", 1: "", 2: "", 3: "" });
  const run = p.start("tasks run t --filter a --watch", { env: { LOG: outside.path("log"), GATE: outside.root } });
  for (const n of [1, 2, 3]) {
    await until(() => outside.read("log").endsWith(`${n}\n`));
    p.write({ "a/one.txt": String(n + 1) });
    await Bun.sleep(100);
    outside.write({ [n]: null });
  }
  await until(() => outside.read("log").endsWith("4\n"));
  run.child.kill("SIGINT");
  await run.ended;
  expect(outside.read("log")).toBe("1\n2\n3\n4\n");
  expect(run.stderr).not.toContain("changes during every run");
});

test("a task that rewrites a tracked file stops after five runs", async () => {
  const w = await watching(shop({ command: `${LOG}; echo $$ > one.txt` }), "tasks run t --filter a");
  await w.run.says("a/one.txt changes during every run");
  expect(w.run.stderr.split(WAITING).length - 1).toBe(5);
  w.take();
  await w.ignores({});
  await w.stop();
});

test("a task's own outputs do not wake it, and its results are the cache's usual ones", async () => {
  const command = `${LOG}; mkdir -p out ignored; echo $$ > out/x; echo $$ > ignored/x`;
  const p = shop({ command, dependsOn: ["^t"], cache: { outputs: ["out/**"] } });
  const w = await watching(p);
  await w.ignores({});
  expect(await w.next({ "b/x": "1" })).toBe("b");
  await w.ignores({});
  await w.stop();
  expect(Object.values(p.ok("tasks run t --json").statuses)).toEqual(["cached", "cached", "cached"]);
});

test("a task that writes an undeclared file does not run for ever", async () => {
  const w = await watching(
    shop({ command: `${LOG}; echo $$ > $$.new; cp $$.new stray.txt; rm $$.new` }),
    "tasks run t --filter c",
  );
  await w.run.says("c/stray.txt changes during every run");
  w.take();
  await w.ignores({});
  expect(await w.next({ "c/x": "" })).toBe("c");
  await w.ignores({});
  await w.stop();
});

test("a failure ends nothing, and what waited for it runs once it is mended", async () => {
  const w = await watching(shop({ command: `${LOG}; ! [ -e bad ]`, dependsOn: ["^t"] }, { "a/bad": "" }));
  expect(w.first).toBe("a c");
  expect(await w.next({ "b/x": "" })).toBe("a");
  expect(await w.next({ "a/bad": null })).toBe("a b");
  await w.stop();
});

test("services keep running, unless they ask for a restart", async () => {
  const serve = (name, keys) => ({
    command: `echo $$ > "$LOG.${name}"; echo ${name} >> "$LOG"; echo up; exec sleep 600`,
    service: { ready: { log: "up" }, ...keys },
  });
  const tasks = {
    kept: serve("kept"),
    fresh: serve("fresh", { restart: true }),
    t: { command: LOG, dependsOn: ["kept", "fresh"] },
  };
  const w = await watching(shop({}, {}, { tasks }), "tasks run t --filter a");
  const pids = () => ["kept", "fresh"].map((name) => w.outside.read(`log.${name}`));
  const before = pids();
  expect([w.first, await w.next({ "a/x": "" }), before.map(isAlive)]).toEqual([
    "a fresh kept",
    "a fresh",
    [true, false],
  ]);
  await w.stop();
  expect(pids().map(isAlive)).toEqual([false, false]);
});

test("a function sees the edited module, and a task's declared inputs count", async () => {
  const task = `{ cache: { inputs: ["$default", "/data/**"] }, run: async (pkg) => console.log("got", (await import(pkg.rootPath + "/v.ts")).default) }`;
  const p = project({
    "MonoRepoConfig.ts": config(`{ tasks: { t: ${task} } }`),
    ...packages({ a: [] }),
    "a/v.ts": "export default 1",
    "data/x": "",
  });
  const w = await watching(p);
  await w.next({ "a/v.ts": "export default 2" });
  await w.next({ "data/deep/y": "" });
  await w.stop();
  expect(w.run.stdout).toBe("got 1\ngot 2\ngot 2\n");
});

test("mrd test --watch runs the affected packages' tests, and a package's first", async () => {
  const spec =
    'import { test } from "bun:test"; test("t", () => require("node:fs").appendFileSync(process.env.LOG, process.env.MRD_PACKAGE + "\\n"));';
  const w = await watching(shop({}, { "b/b.test.ts": spec }), "test");
  expect([w.first, await w.next({ "c/c.test.ts": spec }), await w.next({ "a/one.txt": "2" })]).toEqual(["b", "c", "b"]);
  await w.stop();
});

test.skipIf(!canMount)("running out of watches is a clear error", () => {
  const script = "echo 2 > /proc/sys/user/max_inotify_watches && exec mrd tasks run t --watch";
  const { code, stderr } = shop().exec([UNSHARE, "-Ur", "sh", "-c", script]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/MRD_WATCH_LIMIT[\s\S]*fs\.inotify\.max_user_watches/)]);
});

test("mrd's own reports do not wake it", async () => {
  const p = shop(
    {},
    { "b/b.test.ts": 'import { test } from "bun:test"; test("t", () => {});' },
    { tasks: { t: { on: "project", command: LOG } }, test: { dependsOn: ["t"] } },
  );
  const w = await watching(p, "test --junit b/report.xml --coverage");
  await w.ignores({});
  expect(await w.next({ "b/x": "" })).toBe("project");
  await w.ignores({});
  await w.stop();
});

import { expect, test } from "bun:test";
import { config, isAlive, packages, project, until } from "./rig/project.ts";
import { canMount, MRD, UNSHARE } from "./rig/sandbox.ts";

const LONG_GRACE = { env: { MRD_GRACE_PERIOD_MS: "600000" } };
const withScript = (script, table = { a: [] }) =>
  project({
    "MonoRepoConfig.ts": config({ tasks: { x: { command: "../script; true", dependsOn: ["^x"] } } }),
    ...packages(table),
    script: `#!/bin/sh\n${script}`,
  });
const WAIT = "sleep 600 & echo $! > child; touch ready; while :; do sleep 0.05; done";

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
  ["SIGHUP", 129],
])("after %s a task cleans up, and nothing of it is left", async (signal, status) => {
  const p = withScript(`trap 'sleep 1; echo once >> cleaned; exit 0' INT TERM HUP; ${WAIT}`, { a: [], b: ["a"] });
  const run = p.start("tasks run x --json", LONG_GRACE);
  await until(() => p.has("a/ready"));
  run.child.kill(signal);
  const result = await run.ended;
  expect([result.code, p.read("a/cleaned"), isAlive(p.read("a/child"))]).toEqual([status, "once\n", false]);
  expect(result.statuses).toEqual({ "a:x": "failed", "b:x": "skipped" });
});

test("a second signal forces, and so does the end of the grace period", async () => {
  for (const options of [LONG_GRACE, { env: { MRD_GRACE_PERIOD_MS: "200" } }]) {
    const p = withScript(`echo $$ > self; trap 'sleep 0.1; touch heard' TERM; ${WAIT}`);
    const run = p.start("tasks run x", options);
    await until(() => p.has("a/ready"));
    run.child.kill("SIGTERM");
    if (options === LONG_GRACE) await until(() => p.has("a/heard")).then(() => run.child.kill("SIGTERM"));
    expect([(await run.ended).code, isAlive(p.read("a/self"))]).toEqual([143, false]);
  }
});

test("no process outlives a task that passed, or a mrd that was killed", async () => {
  const passing = withScript("sleep 600 & echo $! > child", { a: [], b: [] });
  passing.ok("tasks run x");
  expect(isAlive(passing.read("a/child"))).toBe(false);

  const p = withScript(WAIT);
  const run = p.start("tasks run x");
  await until(() => p.has("a/ready"));
  run.child.kill("SIGKILL");
  await until(() => !isAlive(p.read("a/child")));
});

test.each([
  ['await Bun.$`sh -c "echo \\$\\$ > child; exec sleep 600"`', 143],
  ['await Bun.spawn(["sh", "-c", "sleep 600 & echo $! > child"]).exited', 0],
  ['require("node:child_process").execSync("sleep 600 >/dev/null 2>&1 & echo $! > child")', 0],
])("no process outlives a function that does %s", async (body, status) => {
  const p = project({
    "MonoRepoConfig.ts": config(`{ tasks: { x: { async run() { ${body} } } } }`),
    ...packages({ a: [] }),
  });
  const run = p.start("tasks run x");
  await until(() => p.has("a/child") && p.read("a/child"));
  if (status !== 0) run.child.kill("SIGTERM");
  expect([await run.child.exited, isAlive(p.read("a/child"))]).toEqual([status, false]);
});

test("a daemon that keeps the output open does not hang mrd", () => {
  const p = withScript(
    "setsid sh -c 'echo $$ > daemon; exec sleep 600' & while [ ! -s daemon ]; do sleep 0.01; done; echo done",
  );
  const result = p.mrd("tasks run x --output prefixed");
  process.kill(Number(p.read("a/daemon")));
  expect([result.code, result.stdout]).toEqual([0, "a:x | done\n"]);
});

test("a function task hears of a signal, and its children end with it", async () => {
  const body = `const child = require("node:child_process").spawn("sleep", ["600"]);
    const stopped = new Promise((resolve) => signal.addEventListener("abort", resolve));
    await Bun.write("child", String(child.pid)); await stopped; await Bun.sleep(50); await Bun.write("cleaned", "");`;
  for (const init of [false, true]) {
    const p = project({
      "MonoRepoConfig.ts": config(`{ tasks: { x: { init: ${init}, async run(pkg, args, { signal }) { ${body} } } } }`),
      ...packages({ a: [] }),
    });
    const run = p.start("tasks run x", LONG_GRACE);
    await until(() => p.has("a/child") && p.read("a/child"));
    run.child.kill("SIGTERM");
    expect([(await run.ended).code, p.has("a/cleaned"), isAlive(p.read("a/child"))]).toEqual([143, true, false]);
  }
});

test.each([[{ a: [] }], [{ a: [], b: ["a"] }]])("Ctrl-C on a terminal reaches a task once (%j)", async (table) => {
  const p = withScript(
    "trap 'echo hit >> hits' INT; touch ready; while [ ! -e hits ]; do sleep 0.05; done; sleep 0.5; touch done",
    table,
  );
  const session = p.terminal([MRD, "tasks", "run", "x"], LONG_GRACE);
  await until(() => p.has("a/ready"));
  session.type("\x03");
  expect([await session.exited, p.read("a/hits"), p.has("a/done")]).toEqual([130, "hit\n", true]);
});

test("a single task has the keyboard and /dev/tty", async () => {
  const p = withScript(
    '[ -t 0 ] && [ -t 1 ] && echo first?; read one; echo second?; read two < /dev/tty; echo "got $one $two"',
  );
  const session = p.terminal([MRD, "tasks", "run", "x"]);
  await session.shows("first?");
  session.type("tea\r");
  await session.shows("second?");
  session.type("milk\r");
  await session.shows("got tea milk");
  expect(await session.exited).toBe(0);
});

const stateOf = (pid) => Bun.spawnSync(["ps", "-o", "stat=", "-p", String(Number(pid))]).stdout.toString()[0];

test.each([
  ["one task", { a: [] }, "mrd tasks run x"],
  ["several", { a: [], b: [] }, "mrd tasks run x"],
  ["a nested mrd", { a: [] }, "mrd tasks run outer"],
])("Ctrl-Z suspends %s along with mrd, and fg resumes", async (_, table, command) => {
  const tasks = { x: { command: "echo $$ > self; exec sleep 600" }, outer: { command: "mrd tasks run x" } };
  const p = project({ "MonoRepoConfig.ts": config({ tasks }), ...packages(table) });
  const session = p.terminal([Bun.which("bash"), "--norc", "-i"]);
  session.type(`${command}\r`);
  await until(() => p.has("a/self") && p.read("a/self"));
  session.type("\x1a");
  await session.shows("Stopped");
  await until(() => stateOf(p.read("a/self")) === "T");
  session.type("fg; echo ended with $?\r");
  await until(() => stateOf(p.read("a/self")) === "S");
  session.type("\x03");
  await until(() => !isAlive(p.read("a/self")));
});

test("under nohup a hangup ends nothing", () => {
  const p = withScript("touch started; until [ -e go ]; do sleep 0.05; done");
  const script =
    "(trap '' HUP; exec mrd tasks run x) & until [ -e a/started ]; do sleep 0.05; done; kill -HUP $!; sleep 0.3; touch a/go; wait $!";
  expect(p.sh(script).code).toBe(0);
});

test.each(["", "await new Promise((resolve) => signal.addEventListener('abort', resolve));"])(
  "a second Ctrl-C ends a function that never yields (%s)",
  async (wait) => {
    const body = `require("node:fs").writeFileSync("ready", ""); ${wait} for (const end = Date.now() + 60_000; Date.now() < end; );`;
    const p = project({
      "MonoRepoConfig.ts": config(
        `{ tasks: { x: { async run(pkg, args, { signal }) { ${body} require("node:fs").writeFileSync("ended", ""); } } } }`,
      ),
      ...packages({ a: [] }),
    });
    const run = p.start("tasks run x", LONG_GRACE);
    await until(() => p.has("a/ready"));
    run.child.kill("SIGINT");
    await Bun.sleep(200);
    run.child.kill("SIGINT");
    expect([(await run.ended).code, p.has("a/ended")]).toEqual([130, false]);
  },
);

test
  .skipIf(!canMount)
  .each([
    'await Bun.spawn(["sh", "-c", "sleep 600 & echo $! > child"]).exited',
    'require("node:child_process").execSync("sleep 600 >/dev/null 2>&1 & echo $! > child")',
    'await Bun.$`sh -c "echo \\$\\$ > child; exec sleep 600"`',
  ])("without /proc, no process outlives a function that does %s", (body) => {
  const p = project({
    "MonoRepoConfig.ts": config(`{ tasks: { x: { timeout: 1500, async run() { ${body} } } } }`),
    ...packages({ a: [] }),
  });
  p.exec([
    UNSHARE,
    "-Urm",
    "sh",
    "-c",
    `${Bun.which("mount")} -t tmpfs none /proc && exec ${MRD} tasks run x > out 2>&1`,
  ]);
  expect(isAlive(p.read("a/child"))).toBe(false);
});

test("a task may start itself five deep, and no deeper", () => {
  const again = (limit) =>
    withScript(`printf x >> "$LEVELS"; [ "$(wc -c < "$LEVELS")" -ge ${limit} ] || mrd tasks run x || touch refused`);
  for (const [limit, isRefused] of [
    [5, false],
    [10, true],
  ]) {
    const p = again(limit);
    const { stderr } = p.ok("tasks run x", { env: { LEVELS: p.path("levels") } });
    expect([p.read("levels"), p.has("a/refused"), stderr.includes("MRD_TASK_RECURSION")]).toEqual([
      "xxxxx",
      isRefused,
      isRefused,
    ]);
  }
});

test("a nested run of a cached task does not wait for its parent", () => {
  const command = '[ -n "$INNER" ] || INNER=1 mrd tasks run x';
  const p = project({
    "MonoRepoConfig.ts": config({ tasks: { x: { command, cache: true } } }),
    ...packages({ a: [], b: [] }),
  });
  expect(p.ok("tasks run x --concurrency 2").stderr).toContain("another mrd is running it");
});

test.each(["await new Promise(() => {})", "for (const end = Date.now() + 60_000; Date.now() < end; );"])(
  "Ctrl-C in the console interrupts %s",
  async (code) => {
    const session = project(packages({ a: [] })).terminal([MRD, "console", "a"]);
    await session.shows("a> ");
    session.type(`console.log("be" + "gun"); ${code}\r`);
    await session.shows("begun");
    await Bun.sleep(100);
    session.type("\x03");
    await session.shows("Interrupted");
    session.type("40 + 2\r");
    await session.shows("42");
    session.type("\x04");
    expect(await session.exited).toBe(0);
  },
);

test("the children and grandchildren of a function task end with a mrd that is killed", async () => {
  const run = `async () => { await Bun.spawn(["sh", "-c", "sleep 100 & echo $$ $! > ../pids; wait"]).exited; }`;
  const p = project({ "MonoRepoConfig.ts": config(`{ tasks: { wait: { run: ${run} } } }`), ...packages({ a: [] }) });
  const { child } = p.start("tasks run wait");
  await until(() => p.has("pids") && p.read("pids").endsWith("\n"));
  const pids = p.read("pids").trim().split(" ");
  expect(pids.filter(isAlive)).toHaveLength(2);
  child.kill("SIGKILL");
  await until(() => !pids.some(isAlive));
});

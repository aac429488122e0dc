import { describe, expect, test } from "bun:test";
import { config, manifest, packages, project, until } from "./rig/project.ts";
import { MRD } from "./rig/sandbox.ts";

const withTasks = (tasks, table = { a: [], b: [] }) =>
  project({
    "MonoRepoConfig.ts": config(typeof tasks === "string" ? `{ tasks: { ${tasks} } }` : { tasks }),
    ...packages(table),
  });
const say = (word) => `echo $MRD_PACKAGE:${word}`;

describe("planning", () => {
  test("packages start in dependency order, ties by name", () => {
    const p = withTasks({ x: { command: "echo $MRD_PACKAGE" } }, { a: ["m"], b: [], m: ["z"], z: [] });
    expect(p.ok("tasks run x --concurrency 1").lines).toEqual(["b", "z", "m", "a"]);
    expect(p.ok("tasks run x --concurrency 1 --filter a,z").lines).toEqual(["z", "a"]);
  });

  test("dependsOn pulls in other tasks, through packages that lack them, without the arguments", () => {
    const tasks = {
      setup: { on: "project", command: "echo setup" },
      lint: { command: say("lint") },
      build: { command: say("build"), dependsOn: ["setup", "lint", "^build"] },
    };
    const p = withTasks(tasks, {
      a: ["m"],
      m: { dependencies: ["z"], tasks: { build: false } },
      z: { tasks: { lint: { command: "echo own" } } },
    });
    expect(p.ok("tasks run build --filter a --concurrency 1 -- arg").lines).toEqual([
      "own",
      "setup",
      "z:build",
      "a:lint",
      "a:build arg",
    ]);
    const dry = p.ok("tasks run build --filter a --dry-run --json");
    expect(dry.json.plan.at(-1)).toMatchObject({ package: "a", waitsFor: ["setup", "a:lint", "z:build"] });
    expect(new Set(Object.values(dry.statuses))).toEqual(new Set(["skipped"]));
  });

  test("an env dependency that leads back orders nothing", () => {
    const p = withTasks(
      { x: { command: "echo $MRD_PACKAGE", dependsOn: ["^x"] } },
      { a: { envDependencies: { test: ["helper"] } }, helper: ["a"] },
    );
    expect(p.ok("tasks run x --env test").lines).toEqual(["a", "helper"]);
  });

  test.each([
    [{ y: { command: "true", dependsOn: ["x"] } }, ["MRD_TASK_CYCLE", "a:x -> a:y -> a:x"]],
    [
      { y: { command: "true", dependsOn: ["^frist"] } },
      ["MRD_UNKNOWN_TASK", 'Did you mean "first"', "MonoRepoConfig.ts:3"],
    ],
  ])("a bad dependsOn is refused before anything runs", (more, parts) => {
    const p = withTasks({
      first: { command: "touch ran" },
      x: { command: "true", dependsOn: ["first", "y"] },
      ...more,
    });
    p.fails("tasks run x", 2, parts);
    expect(p.has("a/ran")).toBe(false);
  });

  test("runs are parallel up to the limits", async () => {
    const command = 'touch "../in-$MRD_PACKAGE"; while [ ! -e ../go ]; do sleep 0.01; done';
    const p = withTasks(
      { wide: { command }, narrow: { command: "mkdir ../lock && sleep 0.05 && rm -r ../lock", concurrency: 1 } },
      { a: [], b: [], c: [], d: [] },
    );
    const run = p.start("tasks run wide --concurrency 3");
    await until(() => p.has("in-a") && p.has("in-b") && p.has("in-c"));
    expect(p.has("in-d")).toBe(false);
    p.write({ go: "" });
    expect((await run.ended).code).toBe(0);
    p.ok("tasks run narrow --concurrency 4");
  });
});

describe("failures", () => {
  const table = { a: [], b: ["a"], c: [] };
  const failingIn = (script) =>
    withTasks({ x: { command: `[ $MRD_PACKAGE != a ] || ${script}`, dependsOn: ["^x"] } }, table);

  test("start nothing new, pass on their status, and show how to repeat them", () => {
    const result = failingIn("exit 7").fails("tasks run x --concurrency 1 --json --quiet", 7, [
      "failed a:x: exit code 7",
      "mrd tasks run x --filter name=a",
    ]);
    expect(result.statuses).toEqual({ "a:x": "failed", "b:x": "skipped", "c:x": "skipped" });
    expect(result.json).toMatchObject({
      ok: false,
      results: [{ task: "x", package: "a", exitCode: 7, durationMs: expect.any(Number) }, { exitCode: null }, {}],
    });
  });

  test("by a signal skip only their dependents under --continue", () => {
    const result = failingIn("kill -9 $$").fails("tasks run x --continue --concurrency 1 --json", 137, [
      "killed by SIGKILL",
    ]);
    expect(result.statuses).toEqual({ "a:x": "failed", "b:x": "skipped", "c:x": "passed" });
  });

  test("include timeouts, even of a task that then exits 0, and missing programs", () => {
    const p = withTasks(
      'slow: { command: "trap \'exit 0\' TERM; sleep 600 & wait", timeout: 200 }, stuck: { run: () => new Promise(() => {}), timeout: 50 }, gone: { command: ["no-such-program"] }',
    );
    p.fails("tasks run slow", 124, ["timed out after 200 ms"]);
    p.fails("tasks run stuck", 124, ["timed out"]);
    withTasks("x: { run: () => Bun.sleepSync(100), timeout: 20 }").fails("tasks run x", 124, ["timed out"]);
    p.fails("tasks run gone", 127, ["no-such-program was not found"]);
  });
});

describe("commands", () => {
  test("get their arguments as typed", () => {
    const words = ["a b", "$(touch x)", "'", "", "*", "\n"];
    const p = withTasks(
      {
        string: { command: "printf '[%s]'\n" },
        list: { command: ["sh", "-c", 'printf "[%s]" "$@"', "sh"] },
        placed: { command: 'printf "[%s]" "$@"; true' },
        open: { command: "echo hi;" },
      },
      { a: [] },
    );
    for (const task of ["string", "list", "placed"])
      expect(p.ok(["tasks", "run", task, "--", ...words]).stdout).toBe(words.map((word) => `[${word}]`).join(""));
    p.fails("tasks run open -- touch x", 2, ['"$@"']);
    expect(p.has("a/x")).toBe(false);
  });

  test("get their folder, variables and PATH, with this very mrd and env", () => {
    const p = withTasks(
      {
        x: {
          command: "echo $PWD $MRD_ROOT $MRD_PACKAGE $OWN; tool; mrd eval '[process.execPath, project.env].join()'",
          env: { OWN: "own" },
        },
      },
      { a: [] },
    );
    p.write({ "node_modules/.bin/tool": "#!/bin/sh\necho tool", "node_modules/.bin/mrd": "#!/bin/sh\necho impostor" });
    expect(p.ok("tasks run x --env staging", { env: { PATH: "/nowhere" } }).lines).toEqual([
      `${p.root}/a ${p.root} a own`,
      "tool",
      `${MRD},staging`,
    ]);
  });

  test("read standard input only when they run alone", () => {
    const p = withTasks({ x: { command: "cat" } });
    expect(p.ok("tasks run x --filter a", { stdin: "in" }).stdout).toBe("in");
    expect(p.ok("tasks run x", { stdin: "in" }).stdout).toBe("");
  });
});

describe("functions", () => {
  test.each([
    ["return 0", 0],
    ["return 'text'", 0],
    ["return false", 1],
    ["return 3", 3],
    ["return 256", 1],
    ["throw new Error('boom')", 1],
    ["process.exit(4)", 4],
    ["process.exit(256)", 1],
    ["Promise.reject(new Error('unheard'))", 1],
    ["await new Promise(() => {})", 1],
    ["try { process.exit(5) } catch {}", 5],
    ["process.exitCode = 6", 6],
    ["await new Promise(() => setTimeout(() => process.exit(7)))", 7],
    ["await new Promise(() => setTimeout(() => { throw new Error('late') }))", 1],
  ])("that %s end with %i, and the next still runs", (body, status) => {
    for (const init of [false, true]) {
      const result = withTasks(`x: { init: ${init}, async run(pkg) { if (pkg.name === "a") { ${body} } } }`).mrd(
        "tasks run x --continue --json",
      );
      expect([result.code, ...result.json.results.map((run) => run.exitCode)]).toEqual([status, status, 0]);
    }
  });

  test("cannot disturb the next package, nor keep mrd alive", () => {
    const body = `console.log(process.cwd() === pkg.rootPath, process.env.LEAK, process.env.MRD_PACKAGE);
      process.chdir("/"); process.env.LEAK = "1"; setInterval(() => {}, 1000); Bun.serve({ hostname: "127.0.0.1", port: 0, fetch() {} }); process.exit(0);`;
    expect(withTasks(`x: { run(pkg) { ${body} } }`).ok("tasks run x").lines).toEqual([
      "true undefined a",
      "true undefined b",
    ]);
  });

  test("cannot end mrd from a timer that they left behind", () => {
    const p = withTasks(
      'early: { run() { setTimeout(() => process.exit(0), 20) } }, x: { command: "sleep 0.3; exit 9", dependsOn: ["early"] }',
      { a: [] },
    );
    expect(p.mrd("tasks run x").code).toBe(9);
  });

  test("get the project, run other tasks, and with init their package's constants only", () => {
    const p =
      withTasks(`all: { on: "project", run: async (project, args, { env }) => { console.log(project.env === env, args); return (await (await import("mrd")).tasks.each({ args: [1] })).ok } },
      each: { init: true, run: (pkg, args) => console.log(pkg.name, typeof A, typeof B, args[0] + 1) }`);
    p.write({ "a/package/a.ts": "export class A {}", "b/package/b.ts": "export class B {}" });
    expect(p.ok("tasks run all -- z").lines.sort()).toEqual([
      "a function undefined 2",
      "b undefined function 2",
      'true [ "z" ]',
    ]);
  });

  test("may be a package's own", () => {
    const p = withTasks({}).write({
      "a/Package.ts": manifest('{ name: "a", tasks: { own: { run: (pkg) => console.log(pkg.name) } } }'),
    });
    expect(p.ok("tasks run own").lines).toEqual(["a"]);
  });
});

describe("output", () => {
  const script =
    "echo one-$MRD_PACKAGE; echo err-$MRD_PACKAGE > /dev/stderr; sleep 0.05; printf two; [ $MRD_PACKAGE = a ]";
  const fn =
    'async run({ name }) { console.log("one-" + name); console.error("err-" + name); await Bun.sleep(5); process.stdout.write("two"); return name === "a" }';
  test.each([
    ["grouped", "one-a\ntwoone-b\ntwo", ["> a:x", "err-a", "> b:x", "err-b"]],
    ["prefixed", "a:x | one-a\na:x | two\nb:x | one-b\nb:x | two\n", ["a:x | err-a"]],
    ["errors", "one-b\ntwo", ["> b:x", "err-b"]],
    ["none", "", ["failed b:x"]],
  ])("%s", (mode, stdout, parts) => {
    for (const tasks of [{ x: { command: script } }, `x: { ${fn} }`]) {
      const result = withTasks(tasks).fails(`tasks run x --concurrency 1 --output ${mode}`, 1, parts);
      expect([result.stdout, result.stderr.includes("\x1b")]).toEqual([stdout, false]);
    }
  });

  test("of parallel runs is not mixed, and keeps its bytes", () => {
    const { bytes } = withTasks({
      x: { command: "printf '\\377'$MRD_PACKAGE; sleep 0.1; printf '\\000'$MRD_PACKAGE" },
    }).ok("tasks run x");
    expect(["\xffa\0a\xffb\0b", "\xffb\0b\xffa\0a"]).toContain(bytes.toString("latin1"));
  });

  test("of 1 GB is passed on whole, in bounded memory", () => {
    const p = withTasks({ x: { command: "head -c 536870912 /dev/zero" } });
    p.write({
      "MonoRepoConfig.ts": `${p.read("MonoRepoConfig.ts")}process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS));`,
    });
    for (const [mode, extra] of [
      ["grouped", 0],
      ["prefixed", 14],
    ]) {
      const result = p.sh(`mrd tasks run x --output ${mode} | wc -c`);
      expect(Number(result.stdout)).toBe(2 ** 30 + extra);
      expect(Number(/peak (\d+)/.exec(result.stderr)[1])).toBeLessThan(300_000);
    }
  });

  test("that a filter passes on after the command has ended is not lost", () => {
    expect(withTasks({ x: { command: "echo late | (sleep 0.1; cat) &" } }).ok("tasks run x").lines).toEqual([
      "late",
      "late",
    ]);
  });

  test("to a closed pipe ends the run quietly", () => {
    const result = withTasks({ x: { command: "yes" } }).sh("mrd tasks run x --output prefixed --quiet | head -n 1");
    expect([result.lines.length, result.stderr]).toEqual([1, ""]);
  });

  test("on a terminal has live progress and a summary", async () => {
    const p = withTasks({
      x: {
        command: "printf unfinished; [ $MRD_PACKAGE = a ] || { while [ ! -e ../go ]; do sleep 0.01; done; exit 3; }",
      },
    });
    const session = p.terminal([MRD, "tasks", "run", "x"]);
    await until(() => /\[1\/2\] \S+ m?s {2}running b:x/.test(session.screen));
    p.write({ go: "" });
    await session.shows("1 passed, 1 failed");
    expect(await session.exited).toBe(3);
  });
});

test("where the C library cannot be called, a single task runs, and what needs it fails clearly", () => {
  const p = project({
    "MonoRepoConfig.ts": config({ tasks: { t: { command: "echo ran" } } }),
    ...packages({ a: [], b: [] }),
  });
  // Without the JIT compiler Bun has no FFI.
  const options = { env: { BUN_JSC_useJIT: "0" } };
  expect(p.ok("tasks run t --filter a", options).lines).toEqual(["ran"]);
  for (const command of ["tasks run t", "packages list --json"]) p.fails(command, 1, ["MRD_SYSTEM_LIBRARY"], options);
});

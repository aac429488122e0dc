import { expect, test } from "bun:test";
import { config, packages, project, until } from "./rig/project.ts";

const HEAD = `import { writeFileSync } from "node:fs"; import { readFile } from "node:fs/promises";
  import { connect } from "node:net"; import { setTimeout as delay } from "node:timers/promises";
  import { Database } from "bun:sqlite";
  const mark = () => writeFileSync("mark", ""); let shared;`;

/** A task that runs `first` in the package a, then `second` in b. */
function twoRuns(first, second = "await Bun.sleep(300)") {
  const run = `async (pkg) => { if (pkg.name === "a") { ${first} } else { ${second} } }`;
  return project({
    "MonoRepoConfig.ts": config(`{ tasks: { x: { run: ${run} } } }`, HEAD),
    ...packages({ a: [], b: ["a"] }),
  });
}

test.each([
  "setTimeout(mark, 50)",
  "setInterval(mark, 10)",
  "Bun.sleep(50).then(mark)",
  "delay(50).then(mark)",
  "new Promise((resolve) => setTimeout(resolve, 50)).then(mark)",
  '(async () => { for (let i = 0; i < 500; i++) await readFile("/dev/null"); mark(); })()',
  'Bun.write("mark", "x".repeat(1e6))',
  'shared = new Database("kept.sqlite"); setTimeout(mark, 50); Bun.sleep(50).then(mark)',
])("%s, left behind by one package's run, does nothing in the next package's folder", (work) => {
  const p = twoRuns(work);
  p.ok("tasks run x");
  expect(p.has("b/mark")).toBe(false);
});

test("a database and a connection that one run opened serve the next", async () => {
  const echo = Bun.listen({
    hostname: "127.0.0.1",
    port: 0,
    socket: { data: (socket, bytes) => void socket.write(bytes) },
  });
  const open = `shared = { db: new Database("kept.sqlite"), socket: connect(${echo.port}, "127.0.0.1") };
    await new Promise((resolve) => shared.socket.on("connect", resolve));`;
  const use = `const heard = await new Promise((resolve) => shared.socket.on("data", resolve).write("up"));
    console.log(String(heard), shared.db.query("select 1 as one").get().one);`;
  const result = await twoRuns(open, use).start("tasks run x").ended;
  echo.stop(true);
  expect([result.code, result.stdout]).toEqual([0, "up 1\n"]);
});

test("a detached child outlives its run", async () => {
  const p = twoRuns(
    'Bun.spawn(["sh", "-c", "sleep 0.2; touch late"], { detached: true, stdio: ["ignore", "ignore", "ignore"] }).unref()',
    "",
  );
  p.ok("tasks run x");
  await until(() => p.has("a/late"));
  expect(p.has("b/late")).toBe(false);
});

import { expect, test } from "bun:test";
import { config, Folder, isAlive, packages, project, serviceExample, until } from "./rig/project.ts";
import { ENV, freePort, lacks, MRD } from "./rig/sandbox.ts";

const IDLE = "while :; do sleep 0.05; done";
/** A service that logs its start and its end, and takes a moment over the latter. */
const logging = (name) =>
  `trap 'sleep 0.2; echo stop ${name} >> ../log; exit' TERM INT; echo $$ > ${name}.pid; echo start ${name} >> ../log; echo up; ${IDLE}`;
const service = (name, keys = {}) => ({ command: logging(name), service: { ready: { log: "up" } }, ...keys });
const withTasks = (tasks, table = { a: [] }, files = {}) =>
  project({ "MonoRepoConfig.ts": config({ tasks }), ...packages(table), ...files });
const logOf = (p) => (p.has("log") ? p.read("log").trim().split("\n") : []);

test("services take no slot, and their lines are shown as they come", async () => {
  const p = withTasks({ dev: { command: `echo up $MRD_PACKAGE; ${IDLE}`, service: true } }, { a: [], b: [], c: [] });
  const run = p.start("tasks run dev --concurrency 1 --json");
  for (const name of "abc") await run.says(`${name}:dev | up ${name}\n`);
  run.child.kill("SIGINT");
  const result = await run.ended;
  expect([result.code, Object.values(result.statuses)]).toEqual([130, ["passed", "passed", "passed"]]);
});

test("services start in order, and stop in reverse as soon as nothing needs them", () => {
  const p = withTasks({
    db: service("db"),
    api: service("api", { dependsOn: ["db"] }),
    e2e: { command: "echo e2e >> ../log", dependsOn: ["api"] },
    other: { command: `until [ "$(cat ../log | wc -l)" = 5 ]; do sleep 0.05; done 2>/dev/null` },
  });
  expect(Object.values(p.ok("tasks run e2e other --concurrency 2 --json").statuses)).toEqual(Array(4).fill("passed"));
  expect(logOf(p)).toEqual(["start db", "start api", "e2e", "stop api", "stop db"]);
});

test("after a signal, a task cleans up while its services still run", async () => {
  const p = withTasks({
    db: service("db"),
    api: service("api", { dependsOn: ["db"] }),
    e2e: { command: logging("e2e"), dependsOn: ["api"] },
  });
  const run = p.start("tasks run e2e");
  await until(() => logOf(p).length === 3);
  run.child.kill("SIGTERM");
  expect([(await run.ended).code, logOf(p).slice(3)]).toEqual([143, ["stop e2e", "stop api", "stop db"]]);
});

test("no service outlives a failed task, or a mrd that is killed", async () => {
  const p = withTasks({ db: service("db"), bad: { command: "exit 7", dependsOn: ["db"] } });
  expect([p.mrd("tasks run db bad").code, isAlive(p.read("a/db.pid"))]).toEqual([7, false]);
  const run = p.start("tasks run db");
  await run.says("ready");
  run.child.kill("SIGKILL");
  await until(() => !isAlive(p.read("a/db.pid")));
});

test("a service that ends, even with status 0, fails the run and stops what depends on it", () => {
  const p = withTasks({
    db: { command: "echo up; until [ -e e2e.pid ]; do sleep 0.05; done", service: { ready: { log: "up" } } },
    e2e: { command: logging("e2e"), dependsOn: ["db"] },
    later: { command: "true", dependsOn: ["e2e"] },
  });
  const result = p.fails("tasks run later --continue --json", 1, [
    "a:db: the service ended (exit code 0)",
    "because the service a:db failed",
  ]);
  expect([result.statuses, isAlive(p.read("a/e2e.pid"))]).toEqual([
    { "a:db": "failed", "a:e2e": "failed", "a:later": "skipped" },
    false,
  ]);
});

test("with --continue the other services outlive a failed one", async () => {
  const p = withTasks({ good: service("good"), bad: { command: "exit 3", service: true, dependsOn: ["good"] } });
  expect(p.mrd("tasks run good bad").code).toBe(3);
  const run = p.start("tasks run good bad --continue");
  await run.says("a:bad failed");
  await Bun.sleep(400);
  expect(isAlive(p.read("a/good.pid"))).toBe(true);
  run.child.kill();
  await run.ended;
});

test("a service that is not ready in time is stopped, and the reason is given", () => {
  const port = freePort();
  const p = withTasks({
    db: service("db", { service: { ready: { port }, timeout: 300 } }),
    e2e: { command: "true", dependsOn: ["db"] },
  });
  const result = p.fails("tasks run e2e --json", 124, [`not ready after 300 ms: nothing listens on port ${port}`]);
  expect([result.statuses["a:e2e"], isAlive(p.read("a/db.pid"))]).toEqual(["skipped", false]);
});

test("another program on the port does not pass for the service", () => {
  using other = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  const p = withTasks({ db: service("db", { service: { ready: { port: other.port } } }) });
  p.fails("tasks run db", 1, [`another program answers at localhost:${other.port}`]);
  expect(logOf(p)).toEqual([]);
});

test("a URL is ready once it answers without an error, whatever proxy is set, and a function can be a service", () => {
  const port = freePort();
  const url = `http://127.0.0.1:${port}/health`;
  const tasks = `{
    api: { service: { ready: { url: "${url}" } }, run() {
      let asked = 0;
      Bun.serve({ hostname: "127.0.0.1", port: ${port}, fetch: () => new Response(String(++asked), { status: asked < 3 ? 503 : 200 }) });
    } },
    e2e: { dependsOn: ["api"], run: async () => console.log(await (await fetch("${url}", { proxy: false })).text()) },
  }`;
  const p = project({ "MonoRepoConfig.ts": config(`{ tasks: ${tasks} }`), ...packages({ a: [] }) });
  expect(p.ok("tasks run e2e", { env: { HTTP_PROXY: `http://127.0.0.1:${freePort()}` } }).lines).toEqual(["4"]);
});

test("a log line may be coloured, arrive in pieces on standard error, and be a pattern", () => {
  const command = String.raw`printf '\033[32mlis' >&2; sleep 0.2; touch half; printf 'tening\033[0m on 80' >&2; ${IDLE}`;
  const tasks = `{ db: { command: ${JSON.stringify(command)}, service: { ready: { log: /^listening on \\d+/g } } }, e2e: { command: "ls half", dependsOn: ["db"] } }`;
  expect(
    project({ "MonoRepoConfig.ts": config(`{ tasks: ${tasks} }`), ...packages({ a: [] }) }).ok("tasks run e2e").lines,
  ).toEqual(["half"]);
});

test.each([
  [{ service: true, cache: true }, "has both service and cache"],
  [{ service: { ready: {} } }, "exactly one of port, url and log"],
  [{ service: { ready: { port: "80" } } }, "a port from 1 to 65535"],
  [{ service: { ready: { url: "localhost:80" } } }, "an http or https URL"],
])("%j is refused", (keys, message) => {
  withTasks({ db: { command: "true", ...keys } }).fails("tasks run db", 2, ["MonoRepoConfig.ts:", message]);
});

test("a persistent task of turbo.json is a service, also after mrd adopt", async () => {
  const workspace = (name) => ({
    [`apps/${name}/package.json`]: JSON.stringify({ name, scripts: { dev: `echo up; ${IDLE}` } }),
  });
  const p = new Folder({
    "package.json": JSON.stringify({ workspaces: ["apps/*"] }),
    "turbo.json": JSON.stringify({ tasks: { dev: { persistent: true, cache: false } } }),
    ...workspace("a"),
    ...workspace("b"),
  });
  const run = p.start("tasks run dev --concurrency 1");
  await run.says(":dev | up", 2);
  run.child.kill();
  await run.ended;
  expect(p.ok("adopt --dry-run").stdout).toContain("dev: { service: true }");
});

test.skipIf(lacks("redis-server"))("a test waits for a real Redis", () => {
  const port = freePort();
  const p = withTasks(
    {
      redis: {
        on: "project",
        command: [
          Bun.which("redis-server"),
          "--port",
          `${port}`,
          "--bind",
          "127.0.0.1",
          "--save",
          "",
          "--pidfile",
          "redis.pid",
        ],
        service: { ready: { log: "Ready to accept connections" } },
      },
      count: { command: [Bun.which("redis-cli"), "-p", `${port}`, "incr", "hits"], dependsOn: ["redis"] },
    },
    { a: [], b: [] },
  );
  expect(
    p
      .ok("tasks run count")
      .lines.filter((line) => /^\d$/.test(line))
      .sort(),
  ).toEqual(["1", "2"]);
  // Redis removes this file when it shuts down in order.
  expect(p.has("redis.pid")).toBe(false);
});

test("the HTTP example's smoke test waits for its server", () => {
  const env = { PORT: String(freePort()) };
  expect(serviceExample().ok("tasks run smoke --json", { env }).statuses).toEqual({
    "web:serve": "passed",
    "web:smoke": "passed",
  });
});

test.each([
  [120, /a:dev ready http:\/\/localhost:4001 {2}b:dev ready http:\/\/localhost:4001/],
  [40, /a ready :4001 {2}b ready :4001/],
  [20, /\r2 ready|^2 ready/m],
])("on a terminal of %d columns, each service has a colour and the status line fits", async (columns, line) => {
  const p = withTasks(
    { dev: { command: `echo "Local: http://localhost:4001/"; ${IDLE}`, service: true } },
    { a: [], b: [] },
  );
  const session = p.terminal([MRD, "tasks", "run", "dev"], { columns, env: { PATH: ENV.PATH } });
  await until(() => line.test(Bun.stripANSI(session.screen)) && session.screen.split("Local:").length === 3);
  const colours = [..."ab"].map((name) => session.screen.split(`${name}:dev |`)[0].slice(-5));
  expect(colours.sort()).toEqual(["\x1b[35m", "\x1b[36m"]);
  session.type("\x03");
  expect(await session.exited).toBe(130);
});

// A traced command behaves as an untraced one does.
import { describe, expect, test } from "bun:test";
import { config, Folder, isAlive, packages, project, until } from "../rig/project.ts";
import { lacks, MRD } from "../rig/sandbox.ts";
import { cannotTrace, TRACED, traced, withScript, withTask } from "../rig/traced.ts";

const withCommand = (command, more = {}) =>
  project({ "MonoRepoConfig.ts": config({ tasks: { t: { command, cache: true, ...more } } }), ...packages({ a: [] }) });

describe.skipIf(cannotTrace)("under tracing", () => {
  test.each([
    ["variables", ["env"]],
    ["signals", ["grep", "^Sig[BIC]", "/proc/self/status"]],
    ["descriptors", ["ls", "/proc/self/fd"]],
    ["limits", ["cat", "/proc/self/limits"]],
    ["arguments", ["printf", "[%s]", "", "a b", "é", "--", "-e"]],
    ["folder and group", ["sh", "-c", 'pwd; read -r pid _ _ _ group _ < /proc/$$/stat; test "$pid" = "$group"']],
    ["exit code", ["sh", "-c", "exit 7"]],
    ["death by a signal", ["sh", "-c", "kill -TERM $$"]],
    ["failure for a missing program", ["no-such-program"]],
  ])("a command has the same %s", (_, command) => {
    const p = withCommand(command);
    const outcome = (flag) => {
      const env = { PATH: TRACED.env.PATH, ODD: "a=b\nc", EMPTY: "", NODE_OPTIONS: "--no-such-flag" };
      const { stdout, stderr, code } = p.mrd(`tasks run t --force ${flag}`, { env });
      return { stdout, code, failure: /^failed .*/m.exec(stderr)?.[0] };
    };
    expect(outcome("--trace")).toEqual(outcome(""));
  });

  test("a signal reaches the task, which can still use files", async () => {
    const p = withScript("trap 'touch cleaned; exit' TERM; touch ready; for i in $(seq 1200); do sleep 0.05; done");
    const running = p.start("build", TRACED);
    await until(() => p.has("p/a/ready"));
    running.child.kill("SIGTERM");
    expect((await running.ended).code).toBe(143);
    expect(p.has("p/a/cleaned")).toBe(true);
  });

  test.each(["sh", ...(lacks("busybox") ? [] : ["busybox sh"])])("a child's end fails no call of %s", (shell) => {
    const loop = "for i in $(seq 1500); do (:) & test -e loop -a -e loop -a -e loop || echo missing; done; wait";
    expect(withScript(`${shell} loop`, { "p/a/loop": loop }).ok("build", TRACED).stdout).toBe("");
  });

  test("a time-out stops the task", () => {
    withCommand("sleep 60", { timeout: 300 }).fails("tasks run t --trace", 124, ["timed out"]);
  });

  test("a script reads from the terminal, and is not stored for it", async () => {
    const session = withScript('test -t 0 && echo ready; read line; echo "got $line"').terminal([MRD, "build"], TRACED);
    await session.shows("ready");
    session.type("yes\n");
    await session.shows("got yes");
    await session.shows("not stored: it reads its standard input");
  });

  /** It ends by itself after a minute. */
  const daemon = (gate) =>
    `setsid sh -c 'echo $$ > ${gate}/pid; for i in $(seq 1200); do test -e ${gate}/go && break; sleep 0.05; done; cat x > ${gate}/out' > /dev/null 2>&1 &
    until test -s ${gate}/pid; do sleep 0.02; done`;

  async function expectDaemonWorks(gate) {
    gate.write({ go: "" });
    await until(() => !isAlive(gate.read("pid")));
    expect(gate.read("out")).toBe("late");
  }

  test("a daemon goes on working after mrd has ended, and its run is not stored", async () => {
    const gate = new Folder();
    expect(traced(withScript(daemon(gate.root), { "p/a/x": "late" })).stderr).toContain("it leaves a process running");
    await expectDaemonWorks(gate);
  });

  test("a daemon goes on working after mrd was killed", async () => {
    const gate = new Folder();
    const script = `${daemon(gate.root)}; sleep 0.3; touch ${gate.root}/ready; sleep 60`;
    const running = withScript(script, { "p/a/x": "late" }).start("build", TRACED);
    await until(() => gate.has("ready"));
    running.child.kill("SIGKILL");
    await running.child.exited;
    await expectDaemonWorks(gate);
  });

  test("where the kernel refuses, mrd says so once and uses its ordinary cache", () => {
    // A process can have only one listener, so a mrd inside a traced run is refused.
    const inner = withTask("echo built", { "p/lib/package.json": '{ "name": "lib", "scripts": { "build": ":" } }' });
    const outer = withScript(`mrd -C ${inner.root} build; mrd -C ${inner.root} build`);
    const { stderr } = outer.ok("build", TRACED);
    expect(stderr.match(/Tracing is not possible here/g)).toHaveLength(2);
    expect(stderr).toContain("2 passed");
    expect(stderr).toContain("2 cached");
  });
});

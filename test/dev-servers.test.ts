// Scripts that keep running, and the keys that reach them in a terminal.
import { describe, expect, test } from "bun:test";
import { workspace } from "./rig/managers.ts";
import { isAlive, until } from "./rig/project.ts";
import { MRD } from "./rig/sandbox.ts";

/** Repeats what is typed, and dies at the word "crash". It ends by itself after a minute. */
const SERVER = `#!/bin/bash
echo $$ > pid; echo x >> starts
echo "$npm_package_name is up, start $(wc -l < starts | tr -d ' ')"
[ -t 0 ] || exec sleep 60
while read -t 60 line; do [ "$line" != crash ] || exit 3; echo "$npm_package_name got $line at $(stty size)"; done
`;
const servers = (script = "dev") => {
  const scripts = { [script]: "../../server" };
  return workspace({ a: { scripts }, b: { scripts, dependencies: { a: "*" } }, c: { scripts } }, { server: SERVER });
};

describe("without a terminal", () => {
  test.each([
    ["dev", ""],
    ["serve", "--parallel"],
  ])("mrd %s %s starts more servers than there are slots, and shows their lines", async (script, flag) => {
    const running = servers(script).start(`${script} --concurrency 1 ${flag}`);
    for (const name of ["a", "b", "c"]) await running.says(`${name} is up`);
    running.child.kill("SIGTERM");
    expect((await running.ended).stderr).not.toContain("restart");
  });

  test("a persistent task may end well, and the others go on", () => {
    const turbo = JSON.stringify({ tasks: { spec: { cache: false, persistent: true } } });
    const p = workspace(
      { a: { scripts: { spec: ":" } }, b: { scripts: { spec: "sleep 0.5; touch ended" } } },
      { "turbo.json": turbo },
    );
    p.ok("spec");
    expect(p.has("p/b/ended")).toBe(true);
  });
});

describe("in a terminal", () => {
  async function started() {
    const p = servers();
    const session = p.terminal([
      "/bin/sh",
      "-c",
      `trap : INT; ${MRD} dev; echo ended with $?; read line; echo "shell got [$line]"`,
    ]);
    for (const text of ["a is up", "b is up", "c is up", "r restart"]) await session.shows(text);
    const after = async (keys, text) => {
      session.screen = "";
      session.type(keys);
      await session.shows(text);
      return Bun.stripANSI(session.screen);
    };
    return { p, session, after };
  }

  test("keys choose a server, show only its output, and give it the keyboard", async () => {
    const { session, after } = await started();
    await after("o", "o show all");
    const alone = await after("\x1b[B", "is up");
    expect(alone.match(/\w is up/g)).toHaveLength(1);
    const [name] = /\w(?= is up)/.exec(alone);
    await after("i", "has the keyboard");
    await after("hello q\r", `${name} got hello q at 40 120`);
    session.child.terminal.resize(70, 30);
    await until(async () => (await after("x\r", "got x")).includes("at 30 70"));
    await after("\x1a", "r restart");
    await after("q", "ended with");
  });

  test("a server that dies can be restarted, and the others go on", async () => {
    const { p, after } = await started();
    const others = ["b", "c"].map((name) => p.read(`p/${name}/pid`));
    await after("1i", "a:dev has the keyboard");
    await after("crash\r", "r restart");
    await after("r", "a is up, start 2");
    await after("r", "a is up, start 3");
    expect(others.map(isAlive)).toEqual([true, true]);
    await after("q", "ended with");
  });

  test("a server that is restarted has time to clean up", async () => {
    const server = `#!/bin/bash
trap 'sleep 0.3; touch cleaned; exit' TERM; test -e cleaned && echo "up again" || echo "up first"
for i in {1..1200}; do sleep 0.05; done`;
    const scripts = { dev: "../../server; true" };
    const p = workspace({ a: { scripts }, b: { scripts: { dev: "sleep 60" } } }, { server });
    const session = p.terminal([MRD, "dev"]);
    for (const text of ["up first", "r restart"]) await session.shows(text);
    session.screen = "";
    session.type("1r");
    await until(() => /up (?:first|again)/.test(session.screen));
    expect(session.screen).toContain("up again");
    session.type("q");
    await session.exited;
  });

  test("Ctrl-C stops every server, and nothing that was typed reaches the shell", async () => {
    const { p, after } = await started();
    await after("zzz\r\x03", "ended with 130");
    expect(["a", "b", "c"].filter((name) => isAlive(p.read(`p/${name}/pid`)))).toEqual([]);
    expect(await after("mine\r", "shell got")).toContain("shell got [mine]");
  });
});

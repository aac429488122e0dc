import { expect, test } from "bun:test";
import { app, until } from "./rig/project.ts";

/** A client of the inspector's protocol, which is WebKit's. */
async function attach(run) {
  const url = () => /ws:\/\/\S+/.exec(run.stderr)?.[0];
  await until(url);
  let socket = null;
  await until(() => {
    socket = new WebSocket(url());
    return new Promise((resolve) =>
      Object.assign(socket, { onopen: () => resolve(true), onerror: () => resolve(false) }),
    );
  });
  const messages = [];
  socket.onmessage = ({ data }) => messages.push(JSON.parse(data));
  const take = async (matches) => {
    await until(() => messages.some(matches));
    return messages.splice(messages.findIndex(matches), 1)[0];
  };
  let lastId = 0;
  const send = (method, params = {}) => {
    const id = ++lastId;
    socket.send(JSON.stringify({ id, method, params }));
    return take((message) => message.id === id);
  };
  const nextPause = async () => {
    const [frame] = (await take(({ method }) => method === "Debugger.paused")).params.callFrames;
    const script = messages.find(({ params }) => params?.scriptId === frame.location.scriptId).params;
    return { frame, file: script.url.split("/").at(-1) };
  };
  for (const method of ["Inspector.enable", "Runtime.enable", "Debugger.enable"]) await send(method);
  await send("Debugger.setBreakpointsActive", { active: true });
  await send("Debugger.setPauseOnDebuggerStatements", { enabled: true });
  return { send, nextPause, close: () => socket.close() };
}

test("a debugger stops at the script's first line, and at a breakpoint in an autoloaded file", async () => {
  const p = app({ "price.ts": "export function Price(net: number) {\n  const gross = net * 2;\n  return gross;\n}\n" });
  p.write({
    "app/s.ts":
      '#!/usr/bin/env mrd\nconsole.log(Price(21), Bun.spawnSync(["mrd", "packages", "list"]).stdout.toString());',
  });
  const run = p.start("run --inspect-brk=127.0.0.1:0 app/s.ts");
  const client = await attach(run);
  await client.send("Debugger.setBreakpointByUrl", { urlRegex: "price\\.ts$", lineNumber: 2 });
  await client.send("Inspector.initialized");
  expect([(await client.nextPause()).file, run.stdout]).toEqual(["s.ts", ""]);
  await client.send("Debugger.resume");
  const { frame, file } = await client.nextPause();
  const answer = await client.send("Debugger.evaluateOnCallFrame", {
    callFrameId: frame.callFrameId,
    expression: "gross",
  });
  expect([file, answer.result.result.value]).toEqual(["price.ts", 42]);
  await client.send("Debugger.resume");
  await run.says("42 app");
  client.close();
  expect((await run.ended).code).toBe(0);
});

test("--inspect does not wait, and a port that is taken is a clear error", () => {
  const p = app({}).write({ "app/s.ts": "console.log(process.argv.slice(2))" });
  expect(p.ok("run --inspect=127.0.0.1:0/x app/s.ts --inspect")).toMatchObject({
    stdout: '[ "--inspect" ]\n',
    stderr: expect.stringMatching(/ws:\/\/127\.0\.0\.1:\d+\/x/),
  });
  using other = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  p.fails(`run --inspect-wait=127.0.0.1:${other.port} app/s.ts`, 2, ["The inspector cannot listen"]);
  p.fails(["run", "--inspect=no address", "app/s.ts"], 2, ["The inspector cannot listen"]);
});

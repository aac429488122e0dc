import { expect, test } from "bun:test";
import { app, config, Folder, packages, project } from "./rig/project.ts";
import { ENV, REPO } from "./rig/sandbox.ts";

const FILES = {
  "x.ts": "export const X = 5;",
  "app.ts": 'await Bun.sleep(1); console.log("entry"); globalThis.ready = true;',
};
const ANSWER = "[X, globalThis.ready, project.env]";

test.each([
  [
    "the global Worker",
    'const w = new Worker(new URL("w.ts", import.meta.url)); w.postMessage(1); w.onmessage = ({ data }) => done(data);',
    `onmessage = () => postMessage(${ANSWER});`,
  ],
  [
    "node:worker_threads",
    'import { Worker } from "node:worker_threads"; new Worker(import.meta.dir + "/w.ts", { workerData: 1 }).on("message", done);',
    `import { parentPort, workerData } from "node:worker_threads"; workerData && parentPort.postMessage(${ANSWER});`,
  ],
  [
    "child_process.fork",
    'import { fork } from "node:child_process"; fork(import.meta.dir + "/w.ts", ["--json"]).on("message", done);',
    `process.argv[2] === "--json" && process.send(${ANSWER});`,
  ],
])("constants exist in %s, under run and under test", (_, start, body) => {
  const p = app(FILES).write({
    "app/w.ts": `import { project } from "mrd"; ${body}`,
    "app/start.ts": `const { promise, resolve: done } = Promise.withResolvers(); ${start} export default promise;`,
    "app/s.ts": 'import answer from "./start.ts"; console.log(JSON.stringify(await answer)); process.exit();',
    "app/a.test.ts":
      'import { expect, test } from "bun:test"; import answer from "./start.ts"; test("t", async () => expect(await answer).toEqual([5, true, "test"]), 60_000);',
  });
  expect(p.ok("--env production run app/s.ts").lines.at(-1)).toBe('[5,true,"production"]');
  p.ok("test");
});

test("a Worker that names no constant runs no entrypoint, and one that an entrypoint starts does not start itself", () => {
  const start = 'await new Promise((resolve) => { new Worker(import.meta.dir + "/../w.ts").onmessage = resolve; });';
  const p = app({
    ...FILES,
    "app.ts": `console.log("entry"); ${start}`,
    "go.ts": `export default async () => { ${start} }`,
  });
  p.write({ "app/s.ts": "await Go(); process.exit();", "app/w.ts": "postMessage(1);" });
  expect(p.ok("run app/s.ts").lines).toEqual(["entry"]);
  p.write({ "app/s.ts": "process.exit();", "app/w.ts": "postMessage(typeof X);" });
  expect(p.ok("run app/s.ts").lines).toEqual(["entry"]);
});

test("bun and node are there for tasks and scripts, an installed one wins, and mrd stays mrd below them", () => {
  const tool =
    '#!/usr/bin/env node\nconsole.log(process.argv[2], require("node:child_process").execSync("mrd packages list").toString().trim());';
  const tasks = {
    t: { command: "tool ran; node --version; bun --version; node --check ../s.ts || echo 'console.log(3)' | node" },
    f: `FUNCTION`,
  };
  const p = project({
    "MonoRepoConfig.ts": config({ tasks }).replace(
      '"FUNCTION"',
      () => "{ run: async () => console.log(await Bun.$`bun --version`.text()) }",
    ),
    ...packages({ a: [] }),
    "node_modules/.bin/tool": tool,
    "s.ts": "console.log(await Bun.$`bun --version`.text(), Bun.spawnSync(['node', '-p', '1 + 1']).stdout.toString());",
    "installed/node": "#!/bin/sh\necho installed",
  });
  expect(p.ok("tasks run t").lines).toEqual(["ran a", process.version, Bun.version, "3"]);
  expect([p.ok("tasks run f").lines, p.ok("run s.ts").lines, p.ok("bun --version").lines]).toEqual([
    [Bun.version],
    [Bun.version, " 2"],
    [Bun.version],
  ]);
  expect(p.ok("tasks run t", { env: { PATH: `${ENV.PATH}:${p.path("installed")}` } }).lines).toEqual([
    "installed",
    "installed",
    Bun.version,
    "installed",
  ]);
});

test("with only mrd, git and a shell, a workspace installs its npm packages and builds with tsc", async () => {
  const tarball = new Folder();
  tarball.exec([process.execPath, "pm", "pack", "--ignore-scripts", "--filename", tarball.path("ts.tgz")], {
    cwd: `${REPO}/test/node_modules/typescript`,
  });
  using registry = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch({ url }) {
      if (url.endsWith(".tgz")) return new Response(Bun.file(tarball.path("ts.tgz")));
      const version = {
        name: "typescript",
        version: "5.9.3",
        bin: { tsc: "bin/tsc" },
        dist: { tarball: `${registry.url}ts.tgz` },
      };
      return Response.json({ name: "typescript", "dist-tags": { latest: "5.9.3" }, versions: { "5.9.3": version } });
    },
  });
  const p = new Folder({
    "package.json": JSON.stringify({ workspaces: ["lib"] }),
    "lib/package.json": JSON.stringify({
      name: "lib",
      scripts: { build: "tsc --lib es5 x.ts" },
      devDependencies: { typescript: "5.9.3" },
    }),
    "lib/x.ts": "const x: number = 1;",
  });
  expect(await p.start("bun install", { env: { BUN_CONFIG_REGISTRY: registry.url.href } }).ended).toMatchObject({
    code: 0,
  });
  p.ok("tasks run build");
  expect(p.read("lib/x.js")).toBe("var x = 1;\n");
});

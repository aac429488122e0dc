import { beforeAll, describe, expect, test } from "bun:test";
import { createHash } from "node:crypto";
import { connect, createServer } from "node:net";
import { build, cached, tree } from "./rig/cached.ts";
import { packages, until } from "./rig/project.ts";
import { onCleanUp, REPO, tempDir } from "./rig/sandbox.ts";

const TOKEN = "s3cret-token";
const settings = (url, more) => ({
  env: { MRD_CACHE_URL: url, MRD_CACHE_TEAM: "shop", MRD_CACHE_TOKEN: TOKEN, ...more },
});

function serve(fetch) {
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 0, fetch });
  onCleanUp(() => server.stop(true));
  return { address: server.url.origin, port: server.port, stop: () => server.stop(true) };
}

function closedPort() {
  const server = serve(() => new Response());
  server.stop();
  return server.port;
}

/** Asynchronous, since the servers here live in this process. */
async function run(p, options, flags = "") {
  const result = await p.start(`tasks run build --json ${flags}`, options).ended;
  expect([result.code, (result.stdout + result.stderr).includes(TOKEN)]).toEqual([0, false]);
  return { status: result.statuses["a:build"], warnings: result.stderr.match(/^warning.*/gm) ?? [] };
}

describe("with turborepo-remote-cache", () => {
  async function start(more) {
    const port = closedPort();
    const storage = { STORAGE_PROVIDER: "local", STORAGE_PATH: tempDir(), STORAGE_PATH_USE_TMP_FOLDER: "false" };
    const env = {
      PATH: process.env.PATH,
      HOST: "127.0.0.1",
      PORT: String(port),
      TURBO_TOKEN: TOKEN,
      ...more,
      ...storage,
    };
    const server = Bun.spawn(["node", `${REPO}/test/node_modules/turborepo-remote-cache/dist/cli.js`], {
      env,
      cwd: tempDir(),
      stdout: "ignore",
    });
    onCleanUp(() => server.kill());
    await until(() => fetch(`http://127.0.0.1:${port}/v8/artifacts/status`).catch(() => false));
    return `http://127.0.0.1:${port}`;
  }
  let url = "";
  beforeAll(async () => {
    url = await start();
  });

  test("two clones in different folders share hits", () => {
    const [first, second] = [cached(), cached()];
    expect(build(first, "", settings(url))).toBe("passed");
    expect(second.ok("tasks run build --dry-run", settings(url)).stdout).not.toContain("miss");
    expect([build(second, "", settings(url)), tree(second, "a/dist")]).toEqual(["cached", { one: "1" }]);
    expect(build(cached(), "", settings(url, { MRD_CACHE_TEAM: "team_other" }))).toBe("passed");
  });

  test("readOnly uploads nothing", () => {
    const clone = () => cached({}, {}, { remoteCache: { url, team: "ro", readOnly: true } });
    expect([clone(), clone()].map((p) => build(p, "", { env: { MRD_CACHE_TOKEN: TOKEN } }))).toEqual([
      "passed",
      "passed",
    ]);
  });

  test("with a key, an entry needs the right signature", async () => {
    // The server keeps signatures only if it has this variable.
    const signing = await start({ TURBO_REMOTE_CACHE_SIGNATURE_KEY: "on" });
    const attempt = (word, key) =>
      run(cached({}, { "lib/word": word }), settings(signing, { MRD_CACHE_SIGNATURE_KEY: key }));
    await attempt("signed", "k");
    expect(await attempt("signed", "k")).toEqual({ status: "cached", warnings: [] });
    expect(await attempt("signed", "other")).toEqual({
      status: "passed",
      warnings: [expect.stringContaining("signature is wrong")],
    });
    await attempt("unsigned", "");
    expect((await attempt("unsigned", "k")).status).toBe("passed");
  });

  test("a wrong token costs one warning", async () => {
    expect((await run(cached(), settings(url, { MRD_CACHE_TOKEN: "wrong" }))).warnings).toEqual([
      expect.stringContaining("401"),
    ]);
  });
});

describe("an entry from a server is refused", () => {
  const sha = (data) => createHash("sha256").update(data).digest("hex");
  const file = (path, text) => ({ path, digest: sha(text), size: text.length, mode: 0o644, text });
  const link = (path, target) => ({ path, digest: `${sha(target)}l`, size: 0, mode: 0o777, target });
  const serving = (items) =>
    serve(({ method, url }) => {
      const key = new URL(url).pathname.split("/").at(-1);
      const manifest = JSON.stringify({
        key,
        items: items.map(({ text, ...item }) => item),
        dirs: [],
        kept: [],
        output: { size: 0, hash: sha("") },
      });
      const entry = `mrd-cache-1\n${items.map(({ text }) => text ?? "").join("")}${manifest}${sha(manifest)}${String(manifest.length).padStart(10, "0")}`;
      return new Response(method === "GET" ? Bun.zstdCompressSync(entry) : "");
    }).address;

  test("but not when it is sound", async () => {
    const p = cached();
    expect([
      (await run(p, settings(serving([file("dist/x", "x"), link("dist/l", "x")])))).status,
      tree(p, "a/dist"),
    ]).toEqual(["cached", { x: "x", l: "-> x" }]);
  });

  test.each([
    [[file("../owned", "x")]],
    [[file("dist/../src/one", "x")]],
    [[file("/dist/x", "x")]],
    [[file("src/one", "x")]],
    [[link("dist/l", "../src")]],
    [[link("dist/l", "/")]],
    [[link("dist/d/l", ".."), link("dist/m", "d/l/../src")]],
    [[link("dist/l", "."), file("dist/l/x", "x")]],
  ])("when it leads outside the outputs: %#", async (items) => {
    const p = cached();
    expect(await run(p, settings(serving(items)))).toEqual({
      status: "passed",
      warnings: [expect.stringContaining("outside the declared outputs")],
    });
    expect([tree(p, "a/dist"), p.read("a/src/one"), p.has("owned")]).toEqual([{ one: "1" }, "1", false]);
  });

  test("when it unpacks past the limit, lacks a signature, or is no entry", async () => {
    const large = serving([file("dist/x", "0".repeat(5_000_000))]);
    expect((await run(cached(), settings(large, { MRD_CACHE_MAX_BYTES: "100000" }))).warnings).toEqual([
      expect.stringContaining("more than 100000 bytes"),
    ]);
    expect((await run(cached(), settings(large, { MRD_CACHE_SIGNATURE_KEY: "k" }))).warnings).toEqual([
      expect.stringContaining("no signature"),
    ]);
    expect((await run(cached(), settings(serve(() => new Response("<html>")).address))).warnings).toEqual([
      expect.stringContaining("damaged"),
    ]);
  });
});

describe("a server that fails costs one warning and a few requests", () => {
  const many = () =>
    cached(
      { command: ["sh", "-c", ":"], cache: true },
      packages(Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`p${n}`, []]))),
      { remoteCache: { timeout: 300 } },
    );
  const endless = () =>
    new Response(
      new ReadableStream({
        start: (controller) => controller.enqueue(Bun.zstdCompressSync("x".repeat(99)).subarray(0, 8)),
      }),
    );
  test.each([
    ["hangs", () => new Promise(() => {})],
    ["stalls in the body", endless],
    [
      "hangs on uploads",
      ({ method }) => (method === "PUT" ? new Promise(() => {}) : new Response("", { status: 404 })),
    ],
    ...[401, 413, 429, 500].map((status) => [`answers ${status}`, () => new Response(TOKEN, { status })]),
  ])("when it %s", async (_, answer) => {
    let failed = 0;
    const server = serve((request) => {
      const response = answer(request);
      if (response.status !== 404) failed++;
      return response;
    });
    expect((await run(many(), settings(server.address), "--concurrency 4")).warnings).toHaveLength(1);
    expect(failed).toBeLessThanOrEqual(8);
  });

  test("when it refuses the connection", async () => {
    expect((await run(many(), settings(`http://127.0.0.1:${closedPort()}`))).warnings).toHaveLength(1);
  });
});

test("the token does not follow a redirect to another origin", async () => {
  const seen = { home: new Set(), other: new Set() };
  const other = serve(({ headers, method }) => {
    seen.other.add(`${method} ${headers.get("authorization")}`);
    return new Response("", { status: method === "PUT" ? 200 : 404 });
  });
  const home = serve(({ headers }) => {
    seen.home.add(headers.get("authorization"));
    return Response.redirect(other.address, 307);
  });
  await run(cached(), settings(home.address));
  expect(seen).toEqual({ home: new Set([`Bearer ${TOKEN}`]), other: new Set(["GET null", "PUT null"]) });
});

test("uploads overlap with running tasks, and end before mrd does", async () => {
  const command = "[ $MRD_PACKAGE = lib ] || while [ ! -e ../.mrd/uploading ]; do sleep 0.01; done";
  const p = cached({ command, cache: true });
  let finished = 0;
  const server = serve(async ({ method }) => {
    if (method !== "PUT") return new Response("", { status: 404 });
    p.write({ ".mrd/uploading": "" });
    await Bun.sleep(200);
    finished++;
    return new Response("", { status: 202 });
  });
  expect([(await run(p, settings(server.address))).warnings, finished]).toEqual([[], 2]);
});

describe("a failure that passes is tried again", () => {
  /** A server that answers with `fail` the first two times that it is asked for an entry, and stores it. */
  function flaky(fail) {
    const entries = new Map();
    let failures = 0;
    const server = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      async fetch(request) {
        if (request.method === "PUT") entries.set(request.url, await request.bytes());
        const entry = entries.get(request.url);
        if (!entry || request.method === "PUT") return new Response("", { status: entry ? 200 : 404 });
        return failures++ < 2 ? fail(entry) : new Response(entry);
      },
    });
    onCleanUp(() => server.stop(true));
    return server.url.origin;
  }

  test.each([429, 503])("after %d", async (status) => {
    const options = settings(flaky(() => new Response("", { status })));
    await run(cached(), options);
    expect(await run(cached(), options)).toEqual({ status: "cached", warnings: [] });
  });

  test.each([0, 150])("after a connection that is dropped at byte %d", async (length) => {
    const upstream = new URL(flaky((entry) => new Response(entry)));
    let isArmed = false;
    const proxy = createServer((client) => {
      const server = connect(upstream.port, "127.0.0.1");
      client.on("error", () => {}).pipe(server.on("error", () => {}));
      server.on("data", (bytes) => {
        if (!isArmed) return void client.write(bytes);
        isArmed = false;
        client.end(bytes.subarray(0, length));
      });
    }).listen(0, "127.0.0.1");
    onCleanUp(() => proxy.close());
    await until(() => proxy.address());
    const options = settings(`http://127.0.0.1:${proxy.address().port}`);
    await run(cached(), options);
    isArmed = true;
    expect([await run(cached(), options), isArmed]).toEqual([{ status: "cached", warnings: [] }, false]);
  });
});

test("entries travel through signed addresses on another host, with their signatures", async () => {
  const [entries, tags] = [new Map(), new Map()];
  const storage = serve(async (request) => {
    const { pathname, search } = new URL(request.url);
    if (search !== "?signature=a%2Fb" || request.headers.has("authorization") || request.method === "HEAD")
      return new Response("", { status: 403 });
    if (request.method === "PUT") entries.set(pathname, await request.bytes());
    return new Response(entries.get(pathname));
  });
  const home = serve(({ method, url, headers }) => {
    const key = new URL(url).pathname.split("/").at(-1);
    if (method === "PUT") tags.set(key, headers.get("x-artifact-tag"));
    if (!tags.has(key)) return new Response("", { status: 404 });
    return new Response("", {
      status: 307,
      headers: { location: `${storage.address}/${key}?signature=a%2Fb`, "x-artifact-tag": tags.get(key) },
    });
  });
  const options = settings(home.address, { MRD_CACHE_SIGNATURE_KEY: "k" });
  await run(cached(), options);
  expect((await run(cached(), options, "--dry-run")).warnings).toEqual([]);
  expect(await run(cached(), options)).toEqual({ status: "cached", warnings: [] });
});

test("a refusal without a token says that the token is missing", async () => {
  const options = settings(serve(() => new Response("", { status: 403 })).address, { MRD_CACHE_TOKEN: "" });
  expect((await run(cached(), options)).warnings).toEqual([expect.stringContaining("the token is missing")]);
});

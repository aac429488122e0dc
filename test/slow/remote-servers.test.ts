// The remote cache against servers that behave as real ones do, and the variables that name one.
import { expect, test } from "bun:test";
import { serve } from "../rig/cache-server.ts";
import { workspace } from "../rig/managers.ts";

const COUNT = 8;

function clone() {
  const table = Array.from({ length: COUNT }, (_, n) => [
    `p${n}`,
    { scripts: { build: `mkdir dist; echo ${n} > dist/x` } },
  ]);
  const turbo = JSON.stringify({ tasks: { build: { outputs: ["dist/**"] } } });
  return workspace(Object.fromEntries(table), { "turbo.json": turbo, ".gitignore": "dist\n" }).commit();
}

const build = (env) => clone().start("build --json --concurrency 4", { env }).ended;
const status = (code, headers) => new Response(null, { status: code, headers });

test("behind a bucket that answers 403 for a missing entry, all is stored and found", async () => {
  const bucket = serve((_, key) => new Response(stored.get(key), { status: stored.has(key) ? 200 : 403 }));
  const { url, stored } = serve((method, key) => method !== "PUT" && status(302, { location: `${bucket.url}/${key}` }));
  await build({ MRD_CACHE_URL: url });
  const { results } = (await build({ MRD_CACHE_URL: url })).json;
  expect(results.map(({ cache }) => cache.hit)).toEqual(Array(COUNT).fill("remote"));
});

test.each([
  ["takes a second for each upload", (method) => method === "PUT" && Bun.sleep(1200), COUNT],
  ["takes a second for each miss", (method) => method !== "PUT" && Bun.sleep(1000), COUNT],
  [
    "asks for a wait",
    (method, _, count) => method === "PUT" && count < 5 && status(429, { "retry-after": "2" }),
    COUNT,
  ],
  ["refuses one upload", (method, _, count) => method === "PUT" && count === 1 && status(412), COUNT - 1],
  ["is slow to wake", (method, _, count) => method !== "PUT" && count === 1 && Bun.sleep(2000), COUNT - 1],
])("a server that %s gets the results", async (name, habit, least) => {
  const { url, stored } = serve(habit);
  await build({ MRD_CACHE_URL: url, ...(name.includes("wake") && { MRD_CACHE_TIMEOUT: "1000" }) });
  expect(stored.size).toBeGreaterThanOrEqual(least);
});

test("Turborepo's variables name a server, and its token goes to no other", async () => {
  const [theirs, ours] = [serve(), serve()];
  const env = { TURBO_API: theirs.url, TURBO_TOKEN: "secret", TURBO_TEAM: "shop" };
  await build(env);
  expect(theirs.stored.size).toBe(COUNT);
  expect([...theirs.tokens]).toEqual(["Bearer secret"]);
  await build({ ...env, MRD_CACHE_URL: ours.url });
  expect([...ours.tokens]).toEqual([null]);
});

test("a token alone draws a notice", async () => {
  expect((await build({ TURBO_TOKEN: "secret" })).stderr).toContain("TURBO_TOKEN is set, but no remote cache is used");
});

test.each([
  { MRD_CACHE_READ_ONLY: "1" },
  { TURBO_REMOTE_CACHE_READ_ONLY: "true" },
  { TURBO_CACHE: "local:rw,remote:r" },
])("%j reads, and uploads nothing", async (env) => {
  const { url, stored, tokens } = serve();
  await build({ MRD_CACHE_URL: url, ...env });
  expect(tokens.size).toBe(1);
  expect(stored.size).toBe(0);
});

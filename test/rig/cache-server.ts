import { onCleanUp } from "./sandbox.ts";

/** A cache server. `habit(method, key, count)` may answer a request first. `count` is of the requests of that method. */
export function serve(habit = () => undefined) {
  const [stored, counts, tokens] = [new Map(), {}, new Set()];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    async fetch(request) {
      const { method, headers } = request;
      const { pathname } = new URL(request.url);
      const [key, body] = [pathname.split("/").at(-1), await request.bytes()];
      if (pathname.startsWith("/bucket")) return new Response(stored.get(key), { status: stored.has(key) ? 200 : 403 });
      tokens.add(headers.get("authorization"));
      counts[method] = (counts[method] ?? 0) + 1;
      const early = await habit(method, key, counts[method]);
      if (early) return early;
      if (method === "PUT") stored.set(key, body);
      return new Response(stored.get(key), { status: stored.has(key) ? 200 : 404 });
    },
  });
  onCleanUp(() => server.stop(true));
  return { url: server.url.origin, stored, tokens };
}

/** A server that keeps the first entry that it gets under a key. */
export function serveWriteOnce() {
  const server = serve((method, key) => method === "PUT" && server.stored.has(key) && new Response("{}"));
  return server;
}

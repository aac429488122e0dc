// A remote cache in memory, with Turborepo's API. It is as cheap as a server can be, so that the clients are measured.
const artifacts = new Map<string, Uint8Array>();

const server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  async fetch(request) {
    const name = new URL(request.url).pathname.replace("/v8/artifacts/", "");
    if (name === "status" || request.method === "POST") return Response.json({ status: "enabled" });
    if (request.method === "PUT") artifacts.set(name, await request.bytes());
    const body = request.method === "PUT" ? "{}" : artifacts.get(name);
    return new Response(body ?? "", { status: body ? 200 : 404 });
  },
});
console.log(server.url.origin);
// It ends with the benchmark, which holds its input open.
await Bun.stdin.text();
process.exit();

export {};

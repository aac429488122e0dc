import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { serviceExample, until } from "./rig/project.ts";

async function serve(shop) {
  const server = shop.start("run --reload packages/web/bin/server.ts", { env: { PORT: "0" } });
  const address = () => /http:\/\/127\.0\.0\.1:\d+/.exec(server.stdout + server.stderr)?.[0];
  await until(address);
  const request = (path, body) => fetch(address() + path, body && { method: "POST", body: JSON.stringify(body) });
  return { server, request, page: async () => (await request("/")).text() };
}

test("the service answers requests, keeps its rows in a SQLite file and reloads on an edit", async () => {
  const shop = serviceExample();
  const { server, request, page } = await serve(shop);
  const teapot = { name: "Théière <1>", cents: 2450 };
  expect(await (await request("/products", teapot)).json()).toMatchObject({ id: 1, ...teapot });
  const refused = [await request("/products", teapot), await request("/products", {}), await request("/products/9")];
  expect(refused.map(({ status }) => status)).toEqual([409, 400, 404]);
  expect(await page()).toContain("<li>Théière &lt;1&gt;: 24.50 EUR</li>");

  const edit = (path, from, to) => shop.write({ [path]: shop.read(path).replace(from, to) });
  edit("packages/web/package/web/pages/product_list.tsx", '"Products"', '"On sale"');
  edit("packages/catalog/package/catalog/format_money.ts", "EUR", "€");
  await until(async () => /On sale.*24\.50 €/.test(await page()));
  expect((await request("/products", { name: "Cup", cents: 1 })).status).toBe(201);
  server.child.kill();
  await server.ended;

  using database = new Database(shop.path("shop.sqlite"), { readonly: true });
  expect(database.query("select name from product order by id").values()).toEqual([["Théière <1>"], ["Cup"]]);
});

test("the service passes check, typecheck and test", () => {
  const shop = serviceExample();
  expect(shop.ok("check --load --json").json.problems).toEqual([]);
  expect(shop.ok("typecheck --json").json.problems).toEqual([]);
  expect(shop.ok("test --json").statuses).toEqual({
    "catalog:test": "passed",
    "web:test": "passed",
    "db:test": "skipped",
  });
});

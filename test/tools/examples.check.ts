import { describe, expect, test } from "bun:test";
import { chromium } from "playwright-core";
import { expectPageToHold } from "../rig/manual.ts";
import { copyOf, Folder, until } from "../rig/project.ts";
import { freePort, lacks, REPO } from "../rig/sandbox.ts";
import { expectServiceToAnswer, listeningAt } from "../rig/service.ts";
import { NODE, node, TOOL_ENV, tool, toolLinks } from "../rig/tools.ts";

test("docs/bundlers.md prints what it shows", () => {
  const folder = new Folder({ "package.json": "{}", ...toolLinks() });
  folder.write({ "node_modules/.bin": { link: `${REPO}/test/tools/node_modules/.bin` } });
  expectPageToHold("docs/bundlers.md", folder, { env: { ...TOOL_ENV, PATH: `${TOOL_ENV.PATH}:${process.env.PATH}` } });
});

describe("the example service", () => {
  const installed = () => copyOf("examples/service").write(toolLinks(`${REPO}/examples/service/node_modules`));

  async function expectToServe(shop, words) {
    const server = shop.spawn([NODE, ...words], { env: { ...TOOL_ENV, PORT: "0" } });
    await expectServiceToAnswer(await listeningAt(server));
    server.child.kill();
  }

  test("runs under Node", () => expectToServe(installed(), ["--import", "mrd/register", "packages/web/bin/node.ts"]));

  test("runs from an esbuild bundle, without its sources and without mrd", async () => {
    const shop = installed();
    expect(node(shop, ["build.mjs"])).toMatchObject({ code: 0, stderr: "" });
    shop.write({ packages: null, configs: null, ".mrd": null, "MonoRepoConfig.ts": null, "node_modules/mrd": null });
    await expectToServe(shop, ["dist/server.mjs"]);
  });

  test("after eject, which keeps its configs, passes its tests and type checks", () => {
    const shop = installed().commit();
    shop.ok("eject --keep-mrd-imports");
    expect(shop.read("packages/web/package/web/app.tsx")).toContain("container.resolve(Products)");
    expect([shop.ok("test --json").json.ok, shop.mrd("typecheck --json").json.problems]).toEqual([true, []]);
  });
});

describe("the example web app", () => {
  const installed = () => copyOf("examples/web").write(toolLinks());

  test("passes its tests in Vitest, and mrd's checks", () => {
    const app = installed();
    expect(tool(app, "vitest run").stdout).toContain("2 passed");
    expect(app.ok("check --json").json.problems).toEqual([]);
    expect(app.mrd("typecheck --json").json.problems).toEqual([]);
  });

  test("after eject, builds and passes its tests with no mrd", () => {
    const app = installed().commit();
    app.ok("eject");
    const [config] = new Bun.Glob("vite.config.*").scanSync(app.root);
    const withoutPlugin = app.read(config).replace(/^import mrd .*|,? ?mrd\(\),?/gm, "");
    app.write({ [config]: withoutPlugin, ".mrd": null, "node_modules/mrd": null });
    expect(tool(app, "vitest run").stdout).toContain("2 passed");
    expect(tool(app, "vite build")).toMatchObject({ code: 0, stderr: "" });
  });

  describe.skipIf(lacks("chromium"))("in Chromium", () => {
    async function open(app, command) {
      const port = freePort();
      const words = [NODE, "node_modules/vite/bin/vite.js", command, "--host", "127.0.0.1", "--port", String(port)];
      const server = app.spawn(words, { env: TOOL_ENV });
      await server.says("Local:");
      const browser = await chromium.launch({
        executablePath: Bun.which("chromium"),
        args: ["--disable-background-networking"],
      });
      const page = await browser.newPage();
      await page.goto(`http://127.0.0.1:${port}/`);
      const shows = (text) => page.getByText(text).first().waitFor({ timeout: 60_000 });
      const close = () => {
        server.child.kill();
        return browser.close();
      };
      return { page, shows, [Symbol.asyncDispose]: close };
    }

    test("its build works, and defines no global", async () => {
      const app = installed();
      expect(tool(app, "vite build")).toMatchObject({ code: 0, stderr: "" });
      await using site = await open(app, "preview");
      const { page, shows } = site;
      await page.getByText("Add Teapot").click();
      await shows("Total: 24.50 EUR");
      expect(await page.evaluate("typeof Shop + typeof Ui")).toBe("undefinedundefined");
    });

    test("the dev server follows edits, and new, moved and deleted files", async () => {
      const app = installed();
      const edit = (path, from, to) => app.write({ [path]: app.read(path).replace(from, to) });
      await using site = await open(app, "dev");
      const { page, shows } = site;
      await page.getByText("Add Cup").click();
      await shows("Total: 6.00 EUR");

      // The cart is still full, so the page was not loaded again.
      edit("packages/ui/src/ui/price.tsx", "EUR", "euros");
      await shows("Total: 6.00 euros");

      // The use comes before its file.
      edit("packages/shop/src/shop/page.tsx", "<h1>Tea shop</h1>", "<Ui.Banner />");
      await shows("There is no constant Ui.Banner");
      app.write({ "packages/ui/src/ui/banner.tsx": "export const Banner = () => <h1>Sale</h1>;" });
      await page.getByRole("heading", { name: "Sale" }).waitFor({ timeout: 60_000 });

      // The constant keeps its name, and no file that uses it is edited.
      app.write({
        "packages/ui/src/ui/banner.tsx": null,
        "packages/shop/src/ui/banner.tsx": "export const Banner = () => <h1>Moved</h1>;",
      });
      await page.getByRole("heading", { name: "Moved" }).waitFor({ timeout: 60_000 });

      app.write({ "packages/shop/src/ui/banner.tsx": null });
      await until(async () => (await page.getByText("There is no constant Ui.Banner").count()) > 0);
    });
  });
});

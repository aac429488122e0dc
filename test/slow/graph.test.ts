import { describe, expect, test } from "bun:test";
import { chromium } from "playwright-core";
import { example, manifest, packages, project } from "../rig/project.ts";
import { lacks } from "../rig/sandbox.ts";

const NAME = `<img src=x onerror="document.title='owned'"> &amp; "]`;
const TAG = "</script><script>document.title='owned'</script>\\";
const hostile = () =>
  project({ "a/Package.ts": manifest({ name: NAME, tags: [TAG], dependencies: ["end"] }), ...packages({ end: [] }) });

test("why gives the shortest chain, or exit 1", () => {
  const p = project(packages({ a: ["b", "d"], b: ["c"], c: ["e"], d: ["e"], e: [] }));
  expect(p.ok("packages why a e --json").json).toEqual(["a", "d", "e"]);
  p.fails("packages why e a", 1, ["does not depend"]);
});

test("the graph comes as a tree, JSON and Mermaid, with env-only edges apart", () => {
  const shop = example();
  expect(shop.ok("packages graph").lines).toEqual([
    "cart",
    "└── orders_db",
    "orders",
    "├── orders_db",
    "└── cart (test) (*)",
  ]);
  expect(shop.ok("packages graph --json --filter tag=app").json).toMatchObject({
    nodes: [{ name: "cart" }, { name: "orders" }],
    edges: [{ from: "orders", to: "cart", envs: ["test"] }],
  });
  expect(shop.ok("packages graph --format mermaid").stdout).toContain(
    'n2["orders_db"]\n  n0 --> n2\n  n1 --> n2\n  n1 -.->|"test"| n0',
  );
  expect(project(packages({ a: ["b"], b: ["a"] })).ok("packages graph").lines).toEqual(["a", "└── b", "    └── a (*)"]);
});

test("names stay text in Mermaid", () => {
  const [, label] = /n0\["([^"<>&\]]*)"\]\n/.exec(hostile().ok("packages graph --format mermaid").stdout);
  expect(label.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code))).toBe(NAME);
});

test.skipIf(lacks("dot"))("names stay text in DOT", () => {
  const p = hostile();
  const { objects } = p.exec([Bun.which("dot"), "-Tjson"], { stdin: p.ok("packages graph --format dot").stdout }).json;
  expect(objects.map((node) => node._ldraw_.at(-1).text)).toEqual([NAME, "end"]);
});

describe.skipIf(lacks("chromium"))("the page", () => {
  async function open(p, look) {
    p.write({ "graph.html": p.ok("packages graph --format html").stdout });
    const browser = await chromium.launch({
      executablePath: Bun.which("chromium"),
      args: ["--disable-background-networking"],
    });
    try {
      const page = await browser.newPage({ offline: true });
      const faults = [];
      page
        .on("pageerror", (error) => faults.push(error))
        .on("request", (request) => request.url().startsWith("file:") || faults.push(request.url()));
      await page.goto(`file://${p.path("graph.html")}`);
      await look(page, (selector) => page.locator(selector).allTextContents());
      expect(faults).toEqual([]);
    } finally {
      await browser.close();
    }
  }

  test("lights up dependencies and dependents, and searches", () =>
    open(example(), async (page, texts) => {
      await page.click('.node[data-name="cart"]');
      expect([await texts(".node.dependency"), await texts(".node.dependent"), await texts(".edge.env")]).toEqual([
        ["orders_db"],
        ["orders"],
        ["only in test"],
      ]);
      await page.fill("input", "storage");
      expect(await texts(".node.match")).toEqual(["orders_db"]);
    }));

  test("keeps names and tags as text", () =>
    open(hostile(), async (page, texts) => {
      await page.locator(".node").first().click();
      expect([await page.title(), await texts("h2"), (await texts("#details div"))[1]]).toEqual([
        "Package graph",
        [NAME],
        `Tags: ${TAG}`,
      ]);
    }));

  test("lays out 1,000 packages without overlap, and finds one", () => {
    const table = Array.from({ length: 1000 }, (_, n) => [
      `p${n}`,
      [...new Set(n === 0 ? [] : [n >> 1, ((n * 7) % 13) % n, Math.floor(n / 3)])].map((other) => `p${other}`),
    ]);
    return open(project(packages(Object.fromEntries(table))), async (page, texts) => {
      const boxes = await page.$$eval(".node rect", (all) => all.map((rect) => rect.getBoundingClientRect().toJSON()));
      const overlaps = boxes.filter((a, index) =>
        boxes.slice(0, index).some((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom),
      );
      expect([boxes.length, overlaps.length]).toEqual([1000, 0]);
      await page.fill("input", "p777");
      await page.keyboard.press("Enter");
      expect(await texts(".node.selected")).toEqual(["p777"]);
      expect((await page.locator(".node.selected").boundingBox()).height).toBeGreaterThan(20);
    });
  });
});

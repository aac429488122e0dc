// A file must be linked by whichever way it comes into a build, or the build must stop.
import { expect, test } from "bun:test";
import { config, packages } from "../rig/project.ts";
import { bundle, node, tool, withTools } from "../rig/tools.ts";

const appWith = (files) =>
  withTools({
    "MonoRepoConfig.ts": config(),
    ...packages({ app: [] }),
    "app/package/shop/price.ts": "export const price = (count: number) => `${count} EUR`;",
    ...files,
  });
const viteConfig = (head = "", plugins = "") => ({
  "app/vite.config.mjs": `import mrd from "mrd/vite"; ${head} export default { plugins: [mrd(), ${plugins}], logLevel: "warn" };`,
});
const buildAndRun = (folder) => tool(folder, "vite build --ssr main.ts && node dist/main.js", { cwd: "app" }).stdout;

test("every bundler stops at a constant in a file that it never shows to mrd", () => {
  const folder = appWith({
    "app/node_modules/injected/index.js": "export const label = () => Shop.Price(2);",
    "app/main.ts": 'import { label } from "./node_modules/injected/index.js"; console.log(label());',
  });
  for (const [name, { error }] of Object.entries(bundle(folder, "app/main.ts")))
    expect(error, name).toContain("still names the constant Shop.Price");
});

test("esbuild stops if an earlier plugin loads the file", () => {
  const folder = appWith({
    "app/main.js": "console.log(Shop.Price(2));",
    "build.mjs": `import { build } from "esbuild"; import mrd from "mrd/esbuild"; import { readFileSync } from "node:fs";
      const first = { name: "first", setup: (b) => b.onLoad({ filter: /main/ }, ({ path }) => ({ contents: readFileSync(path) })) };
      await build({ entryPoints: ["app/main.js"], bundle: true, minify: true, write: false, plugins: [first, mrd()] });`,
  });
  expect(node(folder, ["build.mjs"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("still names the constant Shop.Price"),
  });
});

test("Vite links a file with an unknown query and a file of an unknown kind, and leaves raw text alone", () => {
  const markdown = '{ name: "md", transform: (text, id) => id.endsWith(".md") ? `export default ${text}` : null }';
  const folder = appWith({
    ...viteConfig("", markdown),
    "app/route.ts": "export default Shop.Price(1);",
    "app/page.md": "Shop.Price(2)",
    "app/main.ts":
      'import a from "./route.ts?split=view"; import b from "./page.md"; import c from "./route.ts?raw"; console.log(a, b, c);',
  });
  expect(buildAndRun(folder)).toBe("1 EUR 2 EUR export default Shop.Price(1);\n");
});

test("Vite links a web worker without being told", () => {
  const folder = appWith({
    ...viteConfig(),
    "app/index.html": '<script type="module" src="/main.ts"></script>',
    "app/main.ts": 'new Worker(new URL("./worker.ts", import.meta.url));',
    "app/worker.ts": "console.log(Shop.Price(3));",
  });
  expect(tool(folder, "vite build >&2 && node dist/assets/worker-*.js", { cwd: "app" }).stdout).toBe("3 EUR\n");
});

test("a Vue template may use constants, also as tags", () => {
  const folder = appWith({
    ...viteConfig('import vue from "@vitejs/plugin-vue";', "vue()"),
    "app/package/shop/badge.ts": 'import { h } from "vue"; export default { render: () => h("b") };',
    "app/Page.vue":
      '<script setup>const count = 2;</script><template><p :title="Shop.Price(1)">{{ Shop.Price(count) }}<Shop.Badge /></p></template>',
    "app/main.ts": `import { createSSRApp } from "vue"; import { renderToString } from "vue/server-renderer"; import Page from "./Page.vue";
      console.log(await renderToString(createSSRApp(Page)));`,
  });
  expect(buildAndRun(folder)).toBe('<p title="1 EUR">2 EUR<b></b></p>\n');
});

test("behind thread-loader, webpack keeps the env, and keeps configs out of the browser", () => {
  const folder = appWith({
    "configs/db/default.yml": "password: SECRET",
    "configs/db/staging.yml": "password: STAGED",
    "app/main.ts": 'import { configs } from "mrd"; console.log(Shop.Price(2), configs.db.password);',
    "build.mjs": `import webpack from "webpack"; import mrd from "mrd/webpack";
      webpack({ mode: "development", target: process.argv[2], entry: "./app/main.ts", output: { filename: "main.cjs" },
        module: { rules: [{ test: /\\.ts$/, use: ["thread-loader", "esbuild-loader"] }] }, plugins: [mrd({ env: "staging" })] },
        (error, stats) => console.error(error ?? stats.toString("errors-only")));`,
  });
  node(folder, ["build.mjs", "node"]);
  expect(node(folder, ["dist/main.cjs"]).stdout).toBe("2 EUR STAGED\n");
  expect(node(folder, ["build.mjs", "web"]).stderr).toContain("`configs` cannot be used in a build for the browser");
  expect(folder.read("dist/main.cjs")).not.toContain("STAGED");
});

// Each tool's own cache must follow what a linked file depends on, and must still serve the files that have not changed.
import { describe, expect, test } from "bun:test";
import { config, manifest, packages, until } from "../rig/project.ts";
import { NODE, node, TOOL_ENV, tool, withTools } from "../rig/tools.ts";

const shop = (files) =>
  withTools({
    "MonoRepoConfig.ts": config(),
    ...packages({ money: [], app: ["money"] }),
    "money/package/money/rate.ts": "export const Rate = 2;",
    "app/package/app/handlers/a.ts": "export default 1;",
    "app/package/app/report.ts": "export const Report = () => `${Money.Rate} ${Object.keys(App.Handlers)}`;",
    "app/plain.js": "export const plain = 1;",
    ...files,
  });

describe("Vitest's disk cache", () => {
  const withTest = () =>
    shop({
      "app/a.test.ts": 'import "./plain.js";\ntest("a", () => console.log("got", App.Report()));',
      "app/vitest.config.mjs": `import mrd from "mrd/vite";
        const note = { name: "note", transform: (_, id) => void console.log("compiles", id) };
        export default { plugins: [mrd(), note], test: { globals: true, fsModuleCache: true, fsModuleCachePath: ".cache" } };`,
    });
  const run = (folder) => tool(folder, "vitest run 2>&1", { cwd: "app" }).stdout;

  test.each([
    ["a new file in a namespace", { "app/package/app/handlers/b.ts": "export default 2;" }, "got 2 A,B"],
    ["a new entrypoint", { "money/package/money.ts": 'throw new Error("no licence");' }, "no licence"],
    ["a removed dependency", { "app/Package.ts": manifest({ name: "app" }) }, '"money", which is not loaded'],
    ["an export that became the default", { "money/package/money/rate.ts": "export default 3;" }, "got 3 A"],
    ["the loss of .mrd/", { ".mrd": null }, "got 2 A"],
  ])("follows %s", (_, edit, expected) => {
    const folder = withTest();
    expect(run(folder)).toContain("got 2 A");
    expect(run(folder.write(edit))).toContain(expected);
  });

  test("serves every file of a second run", () => {
    const folder = withTest();
    expect(run(folder)).toContain("app/plain.js");
    expect(run(folder)).not.toMatch(/compiles .*\/app\//);
  });
});

test("webpack's disk cache keeps a plain file, and follows a change behind a constant", async () => {
  const folder = shop({
    "app/main.js": 'import "./plain.js"; console.log(App.Report());',
    "note.cjs": 'module.exports = function (source) { console.log("compiles", this.resourcePath); return source; };',
    "build.mjs": `import webpack from "webpack"; import mrd from "mrd/webpack";
      const compiler = webpack({ mode: "development", target: "node", entry: "./app/main.js", output: { filename: "main.cjs" },
        cache: { type: "filesystem", cacheDirectory: process.cwd() + "/.cache" }, snapshot: { module: { hash: true, timestamp: false } },
        module: { rules: [{ test: /\\.[jt]s$/, use: ["./note.cjs", "esbuild-loader"] }] }, plugins: [mrd()] });
      compiler.run((error, stats) => compiler.close(() => console.error(error ?? stats.toString("errors-only"))));`,
  });
  expect(node(folder, ["build.mjs"]).stdout).toContain("app/plain.js");
  folder.write({
    "money/package/money/rate.ts": "export default 3;",
    "app/package/app/handlers/b.ts": "export default 2;",
  });
  expect(node(folder, ["build.mjs"]).stdout).not.toContain("app/plain.js");
  expect(node(folder, ["dist/main.cjs"]).stdout).toBe("3 A,B\n");
});

test("esbuild's watch follows a new file and a config, though its entry uses no constant", async () => {
  const folder = shop({
    "configs/app/default.yml": "unit: EUR",
    "app/main.ts": 'import "./list.ts";',
    "app/list.ts": 'import { configs } from "mrd"; console.log(App.Report(), configs.app.unit);',
    "watch.mjs": `import { context } from "esbuild"; import mrd from "mrd/esbuild";
      await (await context({ entryPoints: ["app/main.ts"], bundle: true, platform: "node", outfile: "out/main.cjs", plugins: [mrd()] })).watch();`,
  });
  const watcher = folder.spawn([NODE, "watch.mjs"], { env: TOOL_ENV });
  const prints = (text) => until(() => node(folder, ["out/main.cjs"]).stdout === text);
  await prints("2 A EUR\n");
  folder.write({ "app/package/app/handlers/b.ts": "export default 2;" });
  await prints("2 A,B EUR\n");
  folder.write({ "configs/app/default.yml": "unit: CHF" });
  await prints("2 A,B CHF\n");
  watcher.child.kill();
  expect(watcher.stderr).toBe("");
});

test("Vite's scan finds an npm package that only a constant leads to", () => {
  const folder = shop({
    "money/package/money/rate.ts": 'import { version } from "react"; export const Rate = version;',
    "app/main.ts": "console.log(App.Report());",
    "app/index.html": '<script type="module" src="/main.ts"></script>',
    "app/scan.mjs": `import { createServer } from "vite"; import mrd from "mrd/vite";
      const server = await createServer({ plugins: [mrd()], logLevel: "silent", server: { host: "127.0.0.1", port: 0 } });
      const { depsOptimizer } = (await server.listen()).environments.client;
      await depsOptimizer.scanProcessing;
      console.log(Object.keys({ ...depsOptimizer.metadata.discovered, ...depsOptimizer.metadata.optimized }).join());
      await server.close();`,
  });
  expect(node(folder, ["scan.mjs"], { cwd: "app" }).stdout).toBe("react\n");
});

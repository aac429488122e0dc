import { expect, test } from "bun:test";
import { app, until } from "./rig/project.ts";
import { MRD } from "./rig/sandbox.ts";

const RELOADING = { loader: { reloading: true } };
const EDIT = 'const fs = require("node:fs"); const put = (path, text) => fs.writeFileSync("app/" + path, text);';

test("a file that defined the wrong name loads once it is mended", () => {
  const code = `${EDIT} let code; try { A } catch (error) { code = error.code }
    put("package/a.ts", "export class A {}"); await loader.reload(); [code, A.name]`;
  expect(app({ "a.ts": "export class B {}" }, RELOADING).eval("app", code)).toEqual(["MRD_CONSTANT_NOT_DEFINED", "A"]);
});

test("a reload sees helpers, new and deleted files, globs and configs, and leaves node_modules alone", () => {
  const files = {
    "a.ts": 'import helper from "../helper.ts"; import lib from "lib"; export const A = { helper, lib };',
    "gone.ts": "export default 1",
    "app.ts": "globalThis.boots = (globalThis.boots ?? 0) + 1;",
  };
  const p = app(files, { loader: { reloading: true, collapse: ["**/grp"] } }).write({
    "app/helper.ts": "export default 1",
    "node_modules/lib/index.js": "module.exports = {}",
    "configs/db/default.yml": "host: old",
  });
  const code = `${EDIT} const before = [A, Gone, configs.db.host];
    put("helper.ts", "export default 2"); put("../configs/db/default.yml", "host: new"); fs.rmSync("app/package/gone.ts");
    fs.mkdirSync("app/package/grp"); put("package/grp/fresh.ts", "export default 3");
    await loader.reload();
    [A.helper, A.lib === before[0].lib, "Gone" in globalThis, Fresh, configs.db.host, boots]`;
  expect(p.eval("app", code)).toEqual([2, true, false, 3, "new", 2]);
});

test("a constant that was used while an entrypoint awaited works once it has ended", () => {
  const p = app(
    { "app.ts": "await Bun.sleep(50); export const App = { e: 1 };", "app/w.ts": "export const W = App.e;" },
    RELOADING,
  );
  expect(
    p.eval(
      "app",
      "const done = loader.reload(); let code; try { App.W } catch (error) { code = error.code } await done; [code, App.W]",
    ),
  ).toEqual(["MRD_CONSTANT_CYCLE", 1]);
});

test("1,000 reloads keep no old constant alive", () => {
  const code = `const refs = [];
    for (let round = 0; round < 1000; round++) { refs.push(new WeakRef(Shop.A)); await loader.reload(); }
    await Bun.sleep(0); Bun.gc(true); refs.filter((ref) => ref.deref()).length`;
  expect(
    app({ "shop/a.ts": "export class A { static data = new Array(10000).fill(1); }" }, RELOADING).eval("app", code),
  ).toBeLessThan(20);
});

test("run --reload keeps a server listening through good and bad saves", async () => {
  const p = app({ "page.ts": 'export const Page = "one";' }).write({
    "configs/site/default.yml": "mark: a",
    "app/serve.ts":
      'import { configs } from "mrd"; console.log(Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response(Page + configs.site.mark) }).port);',
  });
  const server = p.start("run --reload app/serve.ts");
  await until(() => server.stdout.endsWith("\n"));
  const page = async () => (await fetch(`http://127.0.0.1:${server.stdout.trim()}`)).text();
  expect(await page()).toBe("onea");
  p.write({ "app/package/page.ts": 'export const Page = "two";' });
  await until(async () => (await page()) === "twoa");
  p.write({ "app/package/page.ts": "export const Page = {{" });
  await until(() => server.stderr.includes("MRD_SYNTAX_ERROR app/package/page.ts:1"));
  expect(await page()).toBe("twoa");
  p.write({ "app/package/page.ts": 'export const Page = "three";' });
  await until(async () => (await page()) === "threea");
  p.write({ "configs/site/default.yml": "mark: b" });
  await until(async () => (await page()) === "threeb");
  server.child.kill();
});

test("the console completes, awaits and reloads on a terminal", async () => {
  const p = app({ "shop/export_orders.ts": "export const ExportOrders = 111;" });
  const session = p.terminal([MRD, "console", "app"]);
  await session.shows("app> ");
  session.type("Shop.Exp\t");
  await session.shows("Shop.ExportOrders");
  session.type(" + (await 1000)\r");
  await session.shows("1111");
  p.write({ "app/package/shop/export_orders.ts": "export const ExportOrders = 222;" });
  session.type("await reload(); Shop.ExportOrders * 2\r");
  await session.shows("444");
  session.type("const late = await Bun.sleep(50).then(() => 50)\rlate * 11\r");
  await session.shows("550");
  session.type("\x04");
  expect(await session.exited).toBe(0);
});

test("the console reads a pipe, and a failure shows in its status", () => {
  const result = app({ "a.ts": "export const A = 2;" }).mrd("console app", {
    stdin: "const x: number = {\n a: A }.a\nNope\nx * 2\n",
  });
  expect([result.lines.at(-1), result.code]).toEqual(["4", 1]);
});

test("an edit to the script, to what only it imports or to a definition starts it again", async () => {
  const script =
    'import word from "./word.ts"; import { packages } from "mrd"; console.log(word, packages.get("app").tags.length); setInterval(() => {}, 1000);';
  const p = app({}).write({ "app/s.ts": script, "app/word.ts": 'export default "one"' });
  const run = p.start("-C app run --reload s.ts");
  await run.says("one 0");
  p.write({ "app/word.ts": 'export default "two"' });
  await run.says("two 0");
  p.write({ "app/Package.ts": 'export default { name: "app", tags: ["x"] };' });
  await run.says("two 1");
  p.write({ "MonoRepoConfig.ts": "export default {" });
  await run.says("MRD_SYNTAX_ERROR MonoRepoConfig.ts");
  p.write({ "MonoRepoConfig.ts": "export default { nonsense: 1 }" });
  await run.says('Unknown key "nonsense"');
  p.write({ "MonoRepoConfig.ts": 'export default { envFiles: [".env"] }' });
  await run.says("two 1", 2);
  p.write({ ".env": "A=1" });
  await run.says("two 1", 3);
  run.child.kill();
  await run.ended;
});

test.each(["Thing", "setTimeout(() => Thing)", "try { Thing } catch { process.exit(3) }"])(
  "a script that fails at %s waits for the edit that mends it",
  async (use) => {
    const p = app({ "thing.ts": 'throw new Error("broken"); export default 1' }).write({ "app/s.ts": `${use};` });
    const run = p.start("run --reload app/s.ts");
    await run.says("Waiting for a change");
    p.write({ "app/package/thing.ts": 'console.log("mended"); export default 1' });
    expect(await run.ended).toMatchObject({ code: 0, stdout: "mended\n" });
  },
);

test("a script that exits on a signal is not waited for", async () => {
  const p = app({}).write({
    "app/s.ts": 'process.on("SIGINT", () => process.exit(1)); console.log("up"); setInterval(() => {}, 1000);',
  });
  const run = p.start("run --reload app/s.ts");
  await run.says("up");
  run.child.kill("SIGINT");
  expect((await run.ended).code).toBe(1);
});

test.each([
  ["value.ts", 'export default "#"'],
  ["value.json", '"#"'],
])("a save to %s just after its first load is seen", (name, text) => {
  const p = app({ "thing.ts": `import value from "../../lib/${name}"; export const Thing = { value };` }).write({
    [`lib/${name}`]: text.replace("#", "old"),
    "app/s.ts": `Thing.value; require("node:fs").writeFileSync("lib/${name}", ${JSON.stringify(text.replace("#", "new"))});
      for (let i = 0; i < 600 && Thing.value === "old"; i++) await Bun.sleep(50);
      console.log(Thing.value);`,
  });
  expect(p.ok("run --reload app/s.ts").stdout).toBe("new\n");
});

test("--restart gives a new process after a save to a constant's file", async () => {
  const folder = app({ "word.ts": 'export default "one";' }).write({
    "app/main.ts":
      "globalThis.runs = (globalThis.runs ?? 0) + 1; console.log(Word + runs); setTimeout(() => {}, 100_000);",
  });
  const running = folder.start("run --restart app/main.ts");
  await running.says("one1");
  folder.write({ "app/package/word.ts": 'export default "two";' });
  await running.says("two1");
  running.child.kill();
  expect((await running.ended).stderr).toContain("Starting again after a change in app/package/word.ts");
});

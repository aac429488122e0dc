import { expect, test } from "bun:test";
import { parseArgs } from "citty";
import { isBuiltin } from "../plugins/zeitwerk-loader/src/naming/builtins.ts";
import { app } from "./rig/project.ts";
import { MRD } from "./rig/sandbox.ts";

// The behaviours of Bun that the design leans on, as the executable has them.
const p = app({}).write({
  "value.ts": "export const value: object = {};",
  "outer.ts": 'export { value } from "./value.ts";',
  "awaits.ts": "await 0; export {};",
  "broken.ts": "\nlet = = 1",
  "utf16.ts": Buffer.from('\ufeffexport default "é";\r\n', "utf16le"),
});

test.each([
  [
    "require loads a TypeScript module at once, and shares it with import",
    'require("./value.ts").value === (await import("./value.ts")).value',
    true,
  ],
  [
    "require refuses top-level await with a code",
    'Promise.try(() => require("./awaits.ts")).catch((error) => error.code)',
    "ERR_REQUIRE_ASYNC_MODULE",
  ],
  [
    "a syntax error has a position",
    'Promise.try(() => require("./broken.ts")).catch((error) => (error.errors?.[0] ?? error).position.line)',
    2,
  ],
  ["UTF-16 sources load", 'require("./utf16.ts").default', "é"],
  [
    "deleting from require.cache reloads a file, and not its imports",
    'const old = require("./outer.ts"); delete require.cache[require.resolve("./outer.ts")]; const now = require("./outer.ts"); [now === old, now.value === old.value]',
    [false, true],
  ],
])("%s", (_, code, expected) => {
  expect(p.eval("app", code)).toEqual(expected);
});

test("the list of built-in globals is the executable's", () => {
  const { json } = p
    .write({ "globals.js": "console.log(JSON.stringify(Object.getOwnPropertyNames(globalThis)))" })
    .exec([MRD, "globals.js"], { env: { BUN_BE_BUN: "1" } });
  expect(json).toContain("Worker");
  expect(json.filter((name) => !isBuiltin(name))).toEqual([]);
});

test("citty's parser has the three faults for which mrd has a parser of its own", () => {
  const parsed = parseArgs(["--tag", "a", "--tag", "b", "--unknown", "--", "rest"], { tag: { type: "string" } });
  expect(parsed).toMatchObject({ tag: "b", unknown: true, _: ["rest"] });
});

test("Bun.spawn does not follow process.env by itself", () => {
  const code = 'process.env.LATE = "1"; Bun.spawnSync(["sh", "-c", "echo [$LATE]"]).stdout.toString()';
  expect(p.ok(["bun", "--print", code]).lines).toEqual(["[]"]);
});

import { expect, test } from "bun:test";
import { statSync } from "node:fs";
import { config, packages, project, tsconfig, until } from "../rig/project.ts";
import { seeds } from "../rig/property.ts";
import { COMPILERS } from "../rig/tsc.ts";

const NODE = Bun.which("node");

function shop(files = {}) {
  return project({
    ...packages({ money: [], app: ["money"] }),
    ".gitignore": "plain\nnode_modules\ngenerated.ts\n",
    "tsconfig.json": `// Options\n${tsconfig({ strict: true, module: "commonjs", target: "es2022", outDir: "dist", rootDir: ".", types: ["./.mrd/types/project"] })}`,
    "configs/shop/default.yml": "name: ${NAME:-Tea}",
    "money/package/money/rate.ts": "export const Rate = 2;",
    "app/package/app/total.ts": "export function total(count: number) { return count * Money.Rate; }",
    "app/main.ts":
      'import { configs } from "mrd";\nconst name: string = configs.shop.name;\nconsole.log(name, App.Total(2));',
    ...files,
  });
}
const copy = (folder, options) => folder.ok("eject --out plain --json", options).json.changed;

test("tsc builds the copy, Node runs that without mrd, and the project stays as it is", () => {
  const folder = shop().commit().write({ "money/package/money/rate.ts": "export const Rate = 3;" });
  copy(folder);
  expect(folder.git("status", "-s")).toBe("M money/package/money/rate.ts");
  expect(folder.read("plain/tsconfig.json")).toStartWith("// Options");
  expect(folder.sh(`${COMPILERS["TypeScript 5.9"]} -p plain`)).toMatchObject({ stdout: "", code: 0 });
  expect(folder.exec([NODE, "plain/dist/app/main.js"], { env: { NAME: "Cake" } }).stdout).toBe("Cake 6\n");
});

test("a second call touches only what changed, and keeps what a tool wrote", () => {
  const folder = shop({ "app/old/note.md": "" });
  copy(folder);
  const timeOf = (path) => statSync(folder.path(path)).mtimeMs;
  const before = timeOf("plain/app/main.ts");
  folder.write({ "money/package/money/rate.ts": "export const Rate = 4;", "app/old": null, "plain/dist/out.js": "" });
  expect(copy(folder).sort()).toEqual(["app/old/note.md", "money/package/money/rate.ts"]);
  expect(timeOf("plain/app/main.ts")).toBe(before);
  expect(folder.has("plain/app/old")).toBe(false);
  expect(folder.has("plain/dist/out.js")).toBe(true);
});

test("an edit inside the copy is undone, and a changed config is carried over", () => {
  const folder = shop();
  copy(folder);
  expect(copy(folder.write({ "plain/app/main.ts": "" }))).toEqual(["app/main.ts"]);
  expect(copy(folder.write({ "configs/shop/default.yml": "name: Cake" }))).toContain("app/mrd.generated.ts");
});

test("a workspace's name leads to the ejected workspace, and ignored code that is imported comes along", () => {
  const folder = shop({
    "money/package.json": '{ "name": "money", "exports": "./index.ts" }',
    "money/index.ts": 'export { extra } from "./generated.ts"; export const rate = Money.Rate;',
    "money/generated.ts": "export const extra = 1;",
    "node_modules/money": { link: "../money" },
    "node_modules/@scope/dep/index.js": "exports.dep = 5;",
    "app/main.ts":
      'import { rate, extra } from "money"; import { dep } from "@scope/dep"; console.log(`${rate + extra + dep}`);',
  }).commit();
  copy(folder);
  expect(folder.ok("bun plain/app/main.ts").stdout).toBe("8\n");
});

test.each([
  ["a folder with other files", "app/package/../../configs", "This is no copy that mrd made"],
  ["the project", ".", "The copy cannot be written here"],
  ["a source folder", "app/package/copy", "The copy cannot be written here"],
])("%s is refused", (_, out, message) => {
  const folder = shop().commit();
  folder.fails(["eject", "--out", out], 2, [message]);
  expect(folder.git("status", "-s")).toBe("");
});

test("what needs mrd itself is refused, and nothing is written", () => {
  const folder = shop({ "app/list.ts": 'import { packages } from "mrd";\npackages.all();' });
  folder.fails("eject --out plain", 1, ["app/list.ts:1"]);
  expect(folder.has("plain")).toBe(false);
});

const EDITS = [
  [
    "money/package/money/rate.ts",
    [
      "export const Rate = 5;",
      "export default 6;",
      'console.log("rate"); export const Rate = 7;',
      "export const Rate = ;",
    ],
  ],
  [
    "app/package/app/total.ts",
    [
      "export const total = () => Money.Rate;",
      "export const total = () => Money.Rate + 1;",
      "export const total = () => 1;",
      "export const total = () => Money.Missing;",
      "export const total = Money.Rate;",
    ],
  ],
  ["app/main.ts", ['console.log("main"); App.Total;', "App.Total;", "// A note\nApp.Total;", "Money.Rate;"]],
  ["money/package/money.ts", ['console.log("starts");', "await 1;", null]],
];

test.each(seeds())(
  "after each of some random edits, the copy is what a first call would write (seed %d)",
  async (seed) => {
    const folder = shop({ "MonoRepoConfig.ts": config(), ".gitignore": "plain\nfresh\n" }).commit();
    const pick = (list, ...salt) => list[Number(Bun.hash(`${seed} ${salt}`) % BigInt(list.length))];
    const filesIn = (dir) =>
      Object.fromEntries(
        [...new Bun.Glob("**/*.ts").scanSync(folder.path(dir))].map((path) => [path, folder.read(`${dir}/${path}`)]),
      );
    for (let step = 0; step < 14; step++) {
      const [path, texts] = pick(EDITS, step, "file");
      folder.write({ [path]: pick(texts, step, "text"), fresh: null });
      // The shortcut trusts no stamp that is younger than the file clock's tick.
      const written = Date.now();
      await until(() => Date.now() - written > 30);
      const [again, first] = [
        folder.mrd("eject --out plain"),
        folder.mrd("eject --out fresh", { env: { MRD_NO_SHORTCUTS: "1" } }),
      ];
      expect(again.stderr).toBe(first.stderr);
      if (first.code === 0) expect(filesIn("plain")).toEqual(filesIn("fresh"));
    }
  },
);

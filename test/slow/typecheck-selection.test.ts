import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { installed, packages, project, tsconfig } from "../rig/project.ts";

const OPTIONS = { strict: true, module: "preserve", target: "esnext", lib: ["es2022"], skipLibCheck: true, types: [] };
const listing = (entry) => ({ ...OPTIONS, types: [entry] });
const SETUPS = {
  "no tsconfig": {},
  "the root's tsconfig with the line": { "tsconfig.json": tsconfig(listing("./.mrd/types")) },
  "the root's tsconfig without it": { "tsconfig.json": tsconfig(OPTIONS) },
  "the line under files": {
    "tsconfig.json": tsconfig(OPTIONS, { files: [".mrd/types/project.d.ts"], include: ["**/*"] }),
  },
  "a composite tsconfig of its own": { "app/tsconfig.json": tsconfig({ ...OPTIONS, composite: true }) },
  "TypeScript 5.9": { ...installed("typescript"), "tsconfig.json": tsconfig(listing("./.mrd/types/project")) },
};

function shop(files) {
  return project({
    ...packages({ lib: [], app: ["lib"], legacy: [], older: [], other: [] }),
    "lib/package/shop/rate.ts": "export const rate = () => Legacy.Tax();",
    "legacy/package/legacy/tax.ts": "export const tax = () => Shop.Base;",
    "older/package/shop/base.ts": "export const base: number = 2;",
    "other/package/shop/broken.ts": "export const broken: string = 1;",
    "app/package/total.ts": "export const total: number = Shop.Rate();",
    ...files,
  });
}

const errorsOf = (p, flags = "-F app") =>
  p.mrd(`typecheck --json ${flags}`).json.problems.map(({ file, code }) => `${file} ${code}`);
/** The project's declarations are written only for a check that reads every package. */
const hasReadAll = (p) => p.has(".mrd/types/constants.d.ts");

test.each(Object.keys(SETUPS))("with %s, a selection reads only what it uses, declared or not", (setup) => {
  const p = shop(SETUPS[setup]);
  expect(errorsOf(p)).toEqual([]);
  expect(hasReadAll(p)).toBe(false);
  expect([...readdirSync(p.path(".mrd")), ...readdirSync(p.path(".mrd/types"))].join()).not.toContain(".tmp");
  // The type comes through two uses that no dependency allows.
  p.write({ "app/package/total.ts": "export const total: string = Shop.Rate();" });
  expect(errorsOf(p)).toEqual(["app/package/total.ts TS2322"]);
  expect(hasReadAll(p)).toBe(false);
  p.write({ "app/typo.ts": "export const typo = Shop.Rat;" });
  const ofWhole = p.mrd("typecheck --json").json.problems.filter(({ file }) => file.startsWith("app/"));
  expect(p.mrd("typecheck --json -F app").json.problems).toEqual(ofWhole);
});

test("an interface that another package adds to is whole", () => {
  const p = shop({
    "app/events.d.ts": "interface Events { start: 1 }",
    "other/events.d.ts": "interface Events { stop: 1 }",
    "app/use.ts": 'export const event: keyof Events = "stop";',
  });
  expect(errorsOf(p)).toEqual([]);
  expect(hasReadAll(p)).toBe(false);
});

test("what another package declares globally still counts", () => {
  const p = shop({
    "other/package/other.ts": "declare global { const SIZE: number }\nexport class Other {}",
    "lib/package/size.ts": "export const size = SIZE;",
    "app/use.ts": "export const own: number = SIZE;",
  });
  expect(errorsOf(p)).toEqual([]);
  expect(errorsOf(p.write({ "app/use.ts": "export const own: string = Size;" }))).toEqual(["app/use.ts TS2322"]);
});

test("files outside every package, the package's own types and imported files are read", () => {
  const p = shop({
    "tsconfig.json": tsconfig(OPTIONS),
    "types/globals.d.ts": "declare const BUILD: string;",
    "app/use.ts": 'import { made } from "../other/made";\nexport const all: [string, number] = [BUILD, made];',
    "other/made.ts": "export const made = Shop.Base;",
    "lib/tsconfig.json": tsconfig(listing("runner/globals")),
    "lib/node_modules/runner/package.json": '{ "exports": { "./globals": { "types": "./all.d.ts" } } }',
    "lib/node_modules/runner/all.d.ts": "declare const suite: string;",
    "lib/use.ts": "export const name: string = suite;",
    "app/gone.ts": { link: "nowhere.ts" },
  });
  expect(errorsOf(p, "-F app,lib")).toEqual([]);
  expect(hasReadAll(p)).toBe(false);
});

test("a selection gets no more types than its tsconfig lists, and follows links to folders", () => {
  const p = shop({
    "tsconfig.json": tsconfig(listing("./.mrd/types/project")),
    "app/use.ts": "export const version = Bun.version;",
  });
  expect(errorsOf(p)).toEqual(["app/use.ts TS2868"]);
  p.write({
    "app/use.ts": null,
    ".shared/bad.ts": "export const bad: string = 1;",
    "app/more": { link: "../.shared" },
  });
  expect(errorsOf(p)).toEqual(errorsOf(p, "").filter((error) => !error.startsWith("other/")));
});

test("a member that another package adds to a global interface can make an error", () => {
  const p = shop({
    "app/package/counts.ts":
      "declare global { interface Events { placed: 1 } }\nexport const counts: Events = { placed: 1 };",
    ...packages({ late: [] }),
    "late/package/more.ts": "declare global { interface Events { refunded: 1 } }\nexport const more = 1;",
  });
  expect(p.mrd("typecheck -F app --json").stdout).toContain("TS2741");
});

import { expect, test } from "bun:test";
import { createRequire } from "node:module";
import { app, installed, packages, project, tsconfig } from "../rig/project.ts";
import { REPO } from "../rig/sandbox.ts";

const ts = createRequire(`${REPO}/test/`)("typescript");
const NODE = Bun.which("node");

/** TypeScript's language service, as an editor starts it for the project's tsconfig.json. */
function editor(p) {
  p.ok("types");
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} };
  const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(p.path("tsconfig.json"), {}, host);
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCurrentDirectory: () => p.root,
    getScriptFileNames: () => fileNames,
    getScriptVersion: () => "1",
    getScriptSnapshot: (file) =>
      ts.sys.fileExists(file) ? ts.ScriptSnapshot.fromString(ts.sys.readFile(file)) : undefined,
    getCompilationSettings: () => options,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });
  const ask =
    (method, ...more) =>
    (file, word) => {
      const found = service[method](p.path(file), p.read(file).lastIndexOf(word), ...more) ?? [];
      const paths = found.map(({ fileName }) => fileName.slice(p.root.length + 1));
      return paths.filter((path) => !path.startsWith(".mrd/")).sort();
    };
  return {
    references: ask("getReferencesAtPosition"),
    renames: ask("findRenameLocations", false, false, { providePrefixAndSuffixTextForRename: false }),
    definitions: ask("getDefinitionAtPosition"),
    errors: () => ts.getPreEmitDiagnostics(service.getProgram()).map(({ messageText }) => messageText),
  };
}

const CLASSES = {
  Invoice: "invoice.ts",
  "Shop.Cart": "shop/cart.ts",
  "Shop.Billing.Taxes.Rate": "shop/billing/taxes/rate.ts",
  "Hotel.Suite": "hotel/suite.ts",
  "Hotel.Wing.Room": "hotel/wing/room.ts",
  "Hotel.Spa.Sauna": "hotel/spa/sauna.ts",
  "Shop.Till.Drawer": "shop/till/drawer.ts",
  "Shop.Errors.NotFound": "shop/errors.ts",
  Hotel: "hotel.ts",
  "Hotel.Spa": "hotel/spa.ts",
  "Shop.Till": "shop/till.ts",
};
const cnameOf = (cpath) => cpath.split(".").at(-1);
const useOf = (cpath) => `app/uses/${cpath}.ts`;

// The tsconfig is the one that the first release wrote for a new project.
const shop = app(
  Object.fromEntries(
    Object.entries(CLASSES).map(([cpath, file]) => [file, `export class ${cnameOf(cpath)} { id = 1 }`]),
  ),
  { loader: { modules: true } },
).write({
  "tsconfig.json": tsconfig({
    types: ["./.mrd/types"],
    target: "esnext",
    lib: ["esnext"],
    module: "preserve",
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  }),
  ...Object.fromEntries(
    Object.keys(CLASSES).map((cpath) => [useOf(cpath), `export const it: ${cpath} = new ${cpath}();`]),
  ),
});
const service = editor(shop);

test("a tsconfig of the first release checks with no error", () => {
  expect(service.errors()).toEqual([]);
});

test.each(Object.entries(CLASSES))("an editor follows %s from its class to its uses and back", (cpath, file) => {
  const own = `app/package/${file}`;
  const cname = cnameOf(cpath);
  const users = Object.keys(CLASSES).filter((other) => `${other}.`.startsWith(`${cpath}.`));
  const expected = [own, ...users.flatMap((other) => [useOf(other), useOf(other)])].sort();
  for (const start of [own, useOf(cpath)]) {
    expect(service.references(start, cname)).toEqual(expected);
    expect(service.renames(start, cname)).toEqual(expected);
  }
  expect(service.definitions(useOf(cpath), cname)).toContain(own);
});

test("an editor finds the uses of a function, a default export and a type", () => {
  const p = app({
    "shop/format_money.ts": "export function formatMoney() {}",
    "shop/cart.ts": "export default class Cart {}",
    "shop/port.ts": "export interface Port {}",
  }).write({
    "tsconfig.json": shop.read("tsconfig.json"),
    "app/use.ts": "export const port: Shop.Port = [Shop.FormatMoney(), new Shop.Cart()];",
  });
  const { references, definitions } = editor(p);
  for (const [file, name, cname] of [
    ["format_money", "formatMoney", "FormatMoney"],
    ["cart", "Cart", "Cart"],
    ["port", "Port", "Port"],
  ]) {
    expect(references(`app/package/shop/${file}.ts`, name)).toContain("app/use.ts");
    expect(definitions("app/use.ts", cname)).toEqual([`app/package/shop/${file}.ts`]);
  }
});

/** A library as teams have them, which has just gained a Package.ts. */
function library(options, rest, files = {}) {
  return project({
    ...packages({ lib: [] }),
    ...installed("typescript"),
    "tsconfig.json": tsconfig({ strict: true, target: "es2022", module: "nodenext", ...options }, rest),
    "lib/package/lib/user.ts": "export class User { id = 1 }\n",
    "lib/package/lib/repo.ts": "export class Repo { user = new Lib.User() }\n",
    ...files,
  });
}

const tool = (p, path, ...args) => p.exec([NODE, `${REPO}/${path}`, ...args], { env: { PATH: process.env.PATH } });
const tsc = (p, dir = "test/") => tool(p, `${dir}node_modules/typescript/bin/tsc`, "--noEmit", "--pretty", "false");

test.each([
  [
    "types",
    { types: [] },
    {},
    '"./.mrd/types/project" to compilerOptions.types',
    [{ types: ["./.mrd/types/project"] }, {}],
  ],
  [
    "include",
    {},
    { include: ["lib"] },
    '"files": ["./.mrd/types/project.d.ts"]',
    [{}, { include: ["lib"], files: ["./.mrd/types/project.d.ts"] }],
  ],
  [
    "neither",
    {},
    {},
    '"include": ["**/*", "./.mrd/types/project.d.ts"]',
    [{}, { include: ["**/*", "./.mrd/types/project.d.ts"] }],
  ],
])("for a tsconfig with %s, mrd types names the one line that keeps tsc clean", (_, options, rest, advice, mended) => {
  const p = library(options, rest);
  expect(p.ok("types").stderr).toContain(advice);
  expect(tsc(p).stdout).toContain("'mrd'");
  expect(p.ok("typecheck").stdout).toBe("");
  p.write({ "tsconfig.json": library(...mended).read("tsconfig.json") });
  expect(p.ok("types").stderr).toBe("");
  for (const dir of ["test/", ""]) expect(tsc(p, dir)).toMatchObject({ stdout: "", code: 0 });
});

test("typecheck reports what the project's tsc reports", () => {
  const p = library(
    { types: ["runner/globals", "./.mrd/types/project"], baseUrl: ".", declaration: true, noUnusedLocals: true },
    {},
    {
      "node_modules/runner/package.json":
        '{ "name": "runner", "exports": { "./globals": { "types": "./globals.d.ts" } } }',
      "node_modules/runner/globals.d.ts": "declare const suiteName: string;",
      "lib/use.ts":
        'import { User } from "lib/package/lib/user";\nexport const size: string = suiteName.length;\nexport const repo = new Lib.Repo();',
    },
  );
  const { stdout } = p.mrd("typecheck");
  expect(stdout).toMatch(/TS6133.*\n.*TS2322.*\n$/);
  expect(stdout).toBe(tsc(p).stdout);
});

test("without TypeScript installed, listed types resolve from the package's tsconfig", () => {
  const p = app({}).write({
    "app/tsconfig.json": tsconfig({ module: "preserve", declaration: true, types: ["runner/globals"] }),
    "app/node_modules/runner/package.json":
      '{ "name": "runner", "exports": { ".": "./index.d.ts", "./globals": { "types": "./globals.d.ts" } } }',
    "app/node_modules/runner/globals.d.ts": 'declare const suite: import("./index").Suite;',
    "app/node_modules/runner/index.d.ts": "export interface Suite { name: string }",
    "app/use.ts":
      'import type {} from "runner";\nexport const copy = suite;\nexport const size: string = suite.name.length;',
  });
  expect(p.mrd("typecheck --json").json.problems).toMatchObject([{ file: "app/use.ts", line: 3 }]);
});

test("ESLint and Biome pass over the generated files", () => {
  const p = library(
    { types: ["./.mrd/types"] },
    {},
    {
      ...installed("typescript-eslint"),
      "biome.json": '{ "formatter": { "enabled": false } }\n',
      "eslint.config.mjs": 'import ts from "typescript-eslint";\nexport default [...ts.configs.strict];\n',
    },
  );
  expect(p.ok("types").stderr).toContain('add { ignores: [".mrd/"] } to eslint.config.mjs');
  expect(tool(p, "test/node_modules/eslint/bin/eslint.js", "--max-warnings=0")).toMatchObject({ stdout: "", code: 0 });
  expect(tool(p, "node_modules/@biomejs/biome/bin/biome", "ci", "--error-on-warnings").code).toBe(0);
});

test("ESLint knows the constants from .mrd/globals.json", () => {
  const p = app({ "shop/price.js": "export const Price = 1;" }).write({
    "app/main.js": "export const total = Shop.Price + Shpo.Price;",
    "eslint.config.mjs": `import { readFileSync } from "node:fs";
      export default [{ languageOptions: { globals: JSON.parse(readFileSync(".mrd/globals.json")) }, rules: { "no-undef": "error" } }];`,
  });
  p.ok("types");
  expect(tool(p, "test/node_modules/eslint/bin/eslint.js").stdout.match(/'\w+' is not defined/g)).toEqual([
    "'Shpo' is not defined",
  ]);
});

test("a TypeScript before version 5 draws a warning", () => {
  const p = app({}).write({
    "node_modules/typescript/bin/tsc": "",
    "node_modules/typescript/package.json": '{ "version": "4.9.5" }',
  });
  expect(p.ok("types").stderr).toContain("need TypeScript 5.0 or later");
});

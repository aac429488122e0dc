import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "@babel/parser";
import { BUNDLED } from "../cli/src/plugins/bundled.ts";
import { postOrder } from "../core/src/packages/traversal.ts";
import { REPO } from "./rig/sandbox.ts";

const find = (glob) => [...new Bun.Glob(glob).scanSync(REPO)];
const read = (path) => readFileSync(`${REPO}/${path}`, "utf8");
const plugins = find("plugins/*/package.json").map(dirname);
const sourcesOf = (dir) => find(`${dir}/src/**/*.ts`).filter((file) => !/\.(?:test|d)\.ts$/.test(file));
const dependenciesOf = (dir) => Object.keys(JSON.parse(read(`${dir}/package.json`)).dependencies ?? {});

/** Every specifier in a file: imports of values and of types, re-exports, `import()` and `require()`. */
function specifiersOf(file) {
  const found = [];
  JSON.stringify(parse(read(file), { sourceType: "module", plugins: ["typescript"] }).program, (_, node) => {
    const source = node?.callee?.name === "require" ? node.arguments[0] : node?.source;
    if (source?.type === "StringLiteral") found.push(source.value);
    return typeof node === "bigint" ? null : node;
  });
  return found;
}

const importsIn = (dir) =>
  sourcesOf(dir).flatMap((file) => specifiersOf(file).map((specifier) => ({ file, specifier })));
const MODULES = {
  mrd: "cli/src/library/api.ts",
  "mrd/plugin": "sdk/src/index.ts",
  "@mrd/core": "core/src/index.ts",
  "@mrd/sdk/host": "sdk/src/host.ts",
};

/** The source file that an import names. Undefined for a module that is not mrd's own. */
function targetOf({ file, specifier }) {
  if (specifier.startsWith(".")) return join(dirname(file), specifier);
  const [, plugin, name = "index"] = /^@mrd\/([\w-]+)(?:\/(contract))?$/.exec(specifier) ?? [];
  return MODULES[specifier] ?? (plugin && `plugins/${plugin}/src/${name}.ts`);
}

/** What a workspace imports from outside its folder, apart from built-in modules and its npm dependencies. */
function foreignImports(dir) {
  const libraries = dependenciesOf(dir).filter((name) => !name.startsWith("@mrd/"));
  const isLibrary = (specifier) => libraries.some((name) => `${specifier}/`.startsWith(`${name}/`));
  const foreign = importsIn(dir).filter(
    (each) =>
      !targetOf(each)?.startsWith(`${dir}/`) && !/^(?:node|bun):/.test(each.specifier) && !isLibrary(each.specifier),
  );
  return [...new Set(foreign.map(({ specifier }) => specifier))].sort();
}

const contractOf = (specifier) => /^@mrd\/([\w-]+)\/contract$/.exec(specifier)?.[1];
const pluginsUsedBy = (dir) => foreignImports(dir).flatMap((specifier) => contractOf(specifier) ?? []);

test.each(plugins)("%s imports only the kit, the contracts that it declares and its npm dependencies", (dir) => {
  expect(foreignImports(dir).filter((specifier) => !contractOf(specifier))).toEqual(["mrd/plugin"]);
  const declared = dependenciesOf(dir).filter((name) => name.startsWith("@mrd/"));
  expect(
    pluginsUsedBy(dir)
      .map((name) => `@mrd/${name}`)
      .sort(),
  ).toEqual(declared.sort());
  const runsContract = (file) => /^import (?!type )[^;]*"@mrd\//m.test(read(file));
  expect(sourcesOf(dir).filter(runsContract)).toEqual([]);
});

test.each(find("plugins/*/src/contract.ts"))("%s has no code, and imports only the kit and contracts", (file) => {
  expect(new Bun.Transpiler({ loader: "ts" }).transformSync(read(file)).trim()).toBe("");
  expect(specifiersOf(file).filter((specifier) => specifier !== "mrd/plugin" && !contractOf(specifier))).toEqual([]);
});

test("the architecture page says which plugin uses which", () => {
  const section = read("docs/architecture.md").split("## Which plugin uses which")[1].split("\n## ")[0];
  const documented = [...section.matchAll(/^\| `([\w-]+)` \|.*?\|(.*)\|$/gm)].map(([, name, used]) => [
    `plugins/${name}`,
    used.match(/[\w-]+/g) ?? [],
  ]);
  expect(Object.fromEntries(documented)).toEqual(Object.fromEntries(plugins.map((dir) => [dir, pluginsUsedBy(dir)])));
});

test("the core imports only a lexer, and the kit only the core and the version of mrd", () => {
  expect([foreignImports("core"), dependenciesOf("core")]).toEqual([[], ["js-tokens"]]);
  expect(foreignImports("sdk")).toEqual(["../../../package.json", "@mrd/core"]);
});

test("no file is in an import cycle, of types either", () => {
  const imports = Map.groupBy(["core", "sdk", "cli", ...plugins].flatMap(importsIn), ({ file }) => file);
  const cycles = [];
  postOrder(
    imports.keys(),
    (file) => imports.get(file)?.flatMap((each) => targetOf(each) ?? []) ?? [],
    (loop) => cycles.push(loop),
  );
  expect(imports.size).toBeGreaterThan(100);
  expect(cycles).toEqual([]);
});

test("a plugin requires every service that it uses", () => {
  const provided = Object.fromEntries(
    BUNDLED.flatMap(({ name, provides = {} }) => Object.keys(provides).map((service) => [service, name])),
  );
  for (const { name, requires = {} } of BUNDLED) {
    const text = sourcesOf(`plugins/${name}`).map(read).join("\n");
    const used = new Set([...text.matchAll(/\bservices\.(\w+)/g)].map((match) => match[1]));
    expect([
      name,
      [...used].filter((service) => service in provided && !requires[service] && provided[service] !== name),
    ]).toEqual([name, []]);
  }
});

test("the command line names no command", () => {
  const code = sourcesOf("cli")
    .map(read)
    .join("\n")
    .replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, "");
  const commands = BUNDLED.flatMap((plugin) => Object.keys(plugin.commands ?? {}));
  expect(
    commands.filter(
      (name) =>
        new RegExp(`command\\w* [!=]== "${name}"|"${name}" [!=]==`).test(code) ||
        (name.includes(" ") && code.includes(`"${name}"`)),
    ),
  ).toEqual([]);
});

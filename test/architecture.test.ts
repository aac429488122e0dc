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
const targetOf = ({ file, specifier }) => (specifier.startsWith(".") ? join(dirname(file), specifier) : undefined);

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

test.each(plugins)("%s imports only the kit, types from mrd and its own npm dependencies", (dir) => {
  expect(foreignImports(dir).filter((specifier) => specifier !== "mrd")).toEqual(["mrd/plugin"]);
  expect(sourcesOf(dir).filter((file) => /^import (?!type )[^;]*"mrd";/m.test(read(file)))).toEqual([]);
});

test("the core imports nothing, and the kit only the core and the version of mrd", () => {
  expect([foreignImports("core"), dependenciesOf("core")]).toEqual([[], []]);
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

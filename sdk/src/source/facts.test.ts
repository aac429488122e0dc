import { describe, expect, test } from "bun:test";
import * as fc from "fast-check";
import { holds } from "../../../test/rig/property.ts";
import { importsByBabel, sourceText } from "../../../test/rig/source-text.ts";
import { factsIn, mayMention } from "./facts.ts";
import { sourceKindOf } from "./file-kinds.ts";
import { lex } from "./lexing/lexer.ts";
import { parserTokens, withoutComments } from "./lexing/tokens.ts";
import { readFacts } from "./reading/any-file.ts";
import { runtimeImports } from "./runtime-imports.ts";
import { pathReferencesIn } from "./tree/paths.ts";
import { referencesIn } from "./tree/references.ts";

/** Checks a property on generated texts that parse. It is given the specifiers that Babel finds, too. */
const onGeneratedCode = (check) =>
  holds(
    fc.property(sourceText, ([text, file]) => {
      const expected = importsByBabel(text, file);
      fc.pre(expected !== undefined);
      check(text, file, expected.sort());
    }),
    400,
  );

describe("in generated code", () => {
  test("mrd finds exactly the imports that Babel finds", () =>
    onGeneratedCode((text, file, expected) => expect(factsIn(text, file).imports?.sort() ?? []).toEqual(expected)));

  test("the references in the syntax tree have those imports too", () =>
    onGeneratedCode((text, file, expected) => {
      const specifiers = referencesIn(text, file).imports.map(({ specifier }) => specifier);
      expect([...new Set(specifiers)].sort()).toEqual(expected);
    }));

  test("where the lexer is sure, it has the parser's strings, names and comments", () =>
    onGeneratedCode((text, file) => {
      const words = ({ tokens, comments }) => [...tokens, ...comments].filter(({ kind }) => kind !== "punctuator");
      const lexed = lex(text, sourceKindOf(file));
      if (lexed.isExact) expect(words(lexed)).toEqual(words(parserTokens(text, sourceKindOf(file))));
    }));

  test("the search that spares a file its reading never says no wrongly", () =>
    onGeneratedCode((text, file) => expect(factsIn(text, file)).toEqual(readFacts(text, file))));

  test("the search for names never misses a global", () =>
    onGeneratedCode((text, file) => {
      const missed = referencesIn(text, file).globals.filter(
        ({ names }) => !mayMention(text, (word) => word === names[0]),
      );
      expect(missed).toEqual([]);
    }));

  test("blanking the comments changes no import", () =>
    onGeneratedCode((text, file, expected) =>
      expect(importsByBabel(withoutComments(text, sourceKindOf(file)), file)?.sort()).toEqual(expected),
    ));
});

test.each([
  ['const load = require; load("./a")', "a.js"],
  ['const load = module.createRequire(import.meta.url); load("./a")', "a.js"],
  ['createRequire(import.meta.url)("./a")', "a.js"],
  ['\\u0072equire("./a")', "a.js"],
  ['(require)(("./a"))', "a.js"],
  ['require.resolve("./a")', "a.js"],
  ['import.meta.resolve("./a")', "a.js"],
  ['new URL("./a", import.meta.url)', "a.js"],
  ['new Worker("./a")', "a.js"],
  ['vi.mock("./a", () => ({}))', "a.ts"],
  ['await vi.importActual<Record<string, Set<number>>>("./a")', "a.ts"],
  ['jest.requireActual("./a")', "a.js"],
  ['mock.module("./a", () => ({}))', "a.ts"],
  ['/// <reference path="a" />', "a.ts"],
  ['/** @param {Array<{ a: import("./a").A }>} x import("./prose") */', "a.js"],
  ['/**\n * @import {\n *   A\n * } from "./a"\n * @example import b from "./b"\n */', "a.js"],
  ['// @flow\nconst f = <T>(x: T): T => x;\nimport type { A } from "./a";', "a.js"],
  [
    '<template><p>It\'s</p></template>\n<script setup lang="ts">\nimport A from "./a"\n// import "./b"\n</script>',
    "a.vue",
  ],
  ['<textarea />\n{#await import("./a") then A}<A />{/await}', "a.svelte"],
  ['---\nimport A from "./a"\nconst less = 1 <b\n---\n<A />', "a.astro"],
  ['# It\'s\n\nimport {\n  A\n} from "./a"\n\n<A />', "a.mdx"],
  ['<script type="module">import "./a"</script><p>import "./b"</p>', "a.html"],
])("%j in %s names ./a", (text, file) => {
  expect(factsIn(text, file).imports).toEqual(["./a"]);
});

test.each([
  ['@import "a.css" layer(x); /* @import "b.css"; */ p { content: "c.css" }', "a.css", ["a.css"]],
  [
    "@import url(a.css); p { background: url( 'b.png?v=1' ), url(data:x), url(/c.png), url(#d) }",
    "a.css",
    ["a.css", "b.png?v=1"],
  ],
  ['// it\'s /* no comment\n@use "sass:math"; @use "~ui/a" as a; @forward "../b";', "a.scss", ["ui/a", "../b"]],
  ['// old line ends\r@use "a";', "a.scss", ["a"]],
  ['.a { composes: b from "./b.css" }', "a.module.css", ["./b.css"]],
  [
    '<link href="a.css"><script src="/main.ts"></script><a href="b.html"><link href="https://x/c.css">',
    "a.html",
    ["a.css", "./main.ts"],
  ],
  ['<style lang="scss">// @import "b";\n@import "a";</style>', "a.vue", ["a"]],
])("the addresses in %j of %s", (text, file, urls) => {
  expect(factsIn(text, file).urls).toEqual(urls);
});

test.each([
  [
    'import.meta.glob<{ default: string }>(["./a/*.md", "!./a/b.md"], { eager: true })',
    "a.ts",
    [["./a/*.md", "!./a/b.md"]],
  ],
  ['require.context("./icons", true)', "a.js", [["./icons/**"]]],
  ['@source "../ui/**/*.tsx"; @source not "../old";', "a.css", [["../ui/**/*.tsx"]]],
])("the globs in %j", (text, file, globs) => {
  expect(factsIn(text, file).globs).toEqual(globs);
});

test.each([
  ['import "./a"; import(`./locales/${name}.js`)', ["./locales/"]],
  ['["../a.js"].map(require)', ["../a.js"]],
  ['function require(id) {} const path = "./a"', undefined],
])("the paths of which an import in %j may be made", (text, prefixes) => {
  expect(factsIn(text, "a.js").prefixes).toEqual(prefixes);
});

test.each(["import /* c */ (name)", "import . meta . dirname", "require\n(name)", "\\u005f_dirname"])(
  "the search that spares a file the parser lets %j through",
  (text) => {
    expect(pathReferencesIn(`read(${text})`, "/p/a.js", "/p/a.js")).toHaveLength(1);
  },
);

test.each(['require /* c */ . resolve("a")', 'import.meta\n.resolve("a")', 'const r = createRequire(u); r("a")'])(
  "the imports at run time of %j",
  (text) => {
    expect(runtimeImports(text, "js").imports.map(({ specifier }) => specifier)).toContain("a");
  },
);

// Bun follows a source map only in a file that it need not transpile, which starts with "// @bun". Such a file gets
// none of the transpiler's services, so this module has oxc stand in for them, and says when it cannot.

import { dirname } from "node:path";
import type { SourceMap, TransformOptions } from "oxc-transform";
import { isRunByBunTest } from "../../source/file-kinds.ts";
import { ModuleSyntax } from "../../source/reading/module-syntax.ts";

/** What `bun test` lets a file use without importing it. */
const TEST_GLOBALS =
  "test it describe expect expectTypeOf beforeAll beforeEach afterAll afterEach onTestFinished jest vi xit xtest xdescribe";

export function isUnderTest(): boolean {
  return !Bun.isStandaloneExecutable && isRunByBunTest(Bun.main);
}

/** The options that make oxc supply the names which Bun's transpiler gives a module. */
export function moduleOptions(file: string, commonJs: boolean): TransformOptions {
  const testGlobals = isUnderTest() ? TEST_GLOBALS.split(" ") : [];
  if (commonJs) {
    const define = Object.fromEntries(testGlobals.map((name) => [name, `require("bun:test").${name}`]));
    return { sourceType: "commonjs", define };
  }
  return {
    sourceType: "module",
    define: {
      require: "import.meta.require",
      __filename: JSON.stringify(file),
      __dirname: JSON.stringify(dirname(file)),
    },
    ...(isUnderTest() && { inject: Object.fromEntries(testGlobals.map((name) => [name, ["bun:test", name]])) }),
  };
}

const NOT_ASCII = /[^\0-\x7f]/;

/** Whether the code has syntax that only Bun's transpiler knows, or reads text that escaping would change. */
export function needsTranspiler(code: string): boolean {
  if (!/accessor|macro|raw/.test(code)) return false;
  const syntax = new ModuleSyntax(code, "compiled.js");
  const importsMacro = syntax.imports.modules.some(({ type }) => type === "macro");
  const readsRaw = syntax.mentionsOf("raw").some((index) => syntax.codeAt(index - 1) === ".");
  return syntax.declaresWith("accessor") || importsMacro || (readsRaw && NOT_ASCII.test(code));
}

/** Bun reads such a file as Latin-1. An escape means the same in a string, a template, a pattern and a name. */
function toAscii(code: string): string {
  if (!NOT_ASCII.test(code)) return code;
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  // An escaped backslash is matched first, so that only a backslash that stands before the character is dropped.
  return code.replace(/\\\\|\\?([^\0-\x7f])/g, (match, unit?: string) => (unit === undefined ? match : escaped(unit)));
}

const ESM_HEAD = "// @bun\n";
const COMMONJS_HEAD = "// @bun @bun-cjs\n(function(exports, require, module, __filename, __dirname) {\n";
const MAP_COMMENT = "//# sourceMappingURL=";

export interface PrebuiltParts {
  code: string;
  mapUrl: string;
  commonJs: boolean;
}

export function joinPrebuilt({ code, mapUrl, commonJs }: PrebuiltParts): string {
  const body = toAscii(code.replace(/^#!/, "//")).replace(/(?<!\n)$/, "\n");
  return `${commonJs ? `${COMMONJS_HEAD}${body}})\n` : ESM_HEAD + body}${MAP_COMMENT}${mapUrl}`;
}

/** Takes a text of `joinPrebuilt` apart. Undefined for any other. */
export function splitPrebuilt(text: string): PrebuiltParts | undefined {
  const commonJs = text.startsWith(COMMONJS_HEAD);
  const end = text.lastIndexOf(MAP_COMMENT);
  if ((!commonJs && !text.startsWith(ESM_HEAD)) || end === -1) return undefined;
  const code = commonJs ? text.slice(COMMONJS_HEAD.length, end - "})\n".length) : text.slice(ESM_HEAD.length, end);
  return { code, mapUrl: text.slice(end + MAP_COMMENT.length), commonJs };
}

export function asPrebuilt(code: string, map: SourceMap, commonJs: boolean): string {
  const shifted = { ...map, mappings: (commonJs ? ";;" : ";") + map.mappings };
  const mapUrl = `data:application/json;base64,${Buffer.from(JSON.stringify(shifted)).toString("base64")}`;
  return joinPrebuilt({ code, mapUrl, commonJs });
}

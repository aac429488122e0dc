// What one file names, as far as `constants uses`, `unused` and `mv` must know it of every file. It is plain data, and small,
// since the answers for the whole project are read for each of those commands.

import type { LinkingService } from "@mrd/bundlers/contract";
import {
  commentsIn,
  factsIn,
  isComponentFile,
  isScript,
  isSourceFile,
  jsDocImports,
  ModuleSyntax,
  namesRead,
  positionAt,
  readSource,
  type Span,
  sourceKindOf,
  stringValue,
} from "mrd/plugin";
import { namesInJsdoc } from "../reading/jsdoc.ts";
import { importedNameOf, isBarrel, type ModuleShape, shapeOf } from "../reading/module-shape.ts";
import { Source } from "../reading/source.ts";

/** A dotted name, such as "Orders.Cart.empty". */
export type NameAt = [dotted: string, line: number, column: number];

/** `names` are the exports that a statement takes, and none for any other import. */
export type ImportAt = [specifier: string, line: number, column: number, ...names: string[]];

/** An empty list is left out. */
export interface Mentions {
  globals?: NameAt[];
  /** Names that start with one of the file's own exports, as `Hotel.Pricing` does in `hotel.ts`. */
  ofOwnExports?: NameAt[];
  /** Strings that look like a cpath, in a file that uses mrd's library. */
  quoted?: NameAt[];
  imports?: ImportAt[];
  /** The addresses in its markup or styles. */
  urls?: string[];
  /** Globs and starts of computed paths, relative to the file. */
  patterns?: string[];
  /** Strings with a `*`, by which a library may load files, as in `entities: ["dist/*.entity.js"]`. */
  wildcards?: string[];
  shape?: ModuleShape;
  role?: "script" | "barrel";
}

/** Each specifier in a file, with its quotes: of imports, mocks, JSDoc and `new URL(…, import.meta.url)`. */
export function specifiersIn({ code, file, facts }: Source): { specifier: string; span: Span; kind: string }[] {
  const { imports, tokens } = new ModuleSyntax(code, file);
  const lexed = imports.modules.flatMap(({ specifier, kind, start }) => {
    const index = tokens.findIndex((token) => token.start === start);
    // `path.resolve("./a")` starts at the working directory.
    if (kind === "location" && tokens[index + 2]?.text !== "import") return [];
    return { specifier, kind, span: [start, start + (tokens[index]?.text.length ?? 0)] satisfies Span };
  });
  const inDocs = code.includes("/**") ? jsDocImports(commentsIn(code, sourceKindOf(file))) : [];
  const all = [...inDocs.map((each) => ({ ...each, kind: "static" })), ...facts.imports, ...lexed];
  return [...new Map(all.map((each) => [each.span[0], each])).values()];
}

function importsIn(source: Source): ImportAt[] {
  const statements = source.tree.body.filter((each) => each.type === "ImportDeclaration");
  return specifiersIn(source).map(({ specifier, span }) => {
    const { line, column } = positionAt(source.text, span[0]);
    const statement = statements.find((each) => each.source.start === span[0]);
    return [specifier, line, column, ...(statement?.specifiers.map(importedNameOf) ?? [])];
  });
}

function mentionsInCode(linking: LinkingService, source: Source): Mentions {
  const { text, code, file, tree, facts, names } = source;
  const at = (dotted: string, offset: number): NameAt => {
    const { line, column } = positionAt(text, offset);
    return [dotted, line, column];
  };
  const reads = facts.globals
    .flatMap(namesRead)
    .filter(({ names: [first = ""] }) => first !== "" && (/^\p{Lu}/u.test(first) || !linking.isPlatformGlobal(first)));
  const ownNames = new Set(Object.values(facts.exports).map(({ local }) => local));
  const usesLibrary = facts.imports.some(({ specifier }) => /^mrd(?:$|\/)/.test(specifier));
  const tokens = usesLibrary || code.includes("*") ? new ModuleSyntax(code, file).tokens : [];
  const strings = tokens.map((token) => ({ value: stringValue(token) ?? "", start: token.start }));
  const shape = shapeOf(tree);
  const exportsNothing = !facts.isCommonJs && !tree.body.some(({ type }) => type.startsWith("Export"));
  return {
    globals: [
      ...reads.map(({ names: dotted, line, column }): NameAt => [dotted.join("."), line, column]),
      ...namesInJsdoc(source).map(({ names: dotted, start }) => at(dotted.join("."), start)),
    ],
    ofOwnExports: names
      .filter(
        ({ isGlobal, names: [first, second = ""] }) => !isGlobal && ownNames.has(first) && /^\p{Lu}/u.test(second),
      )
      .map(({ names: dotted, line, column }): NameAt => [dotted.slice(1).join("."), line, column]),
    quoted: strings
      .filter(({ value }) => usesLibrary && /^\p{Lu}[\p{ID_Continue}$.]*$/u.test(value))
      .map(({ value, start }) => at(value, start)),
    imports: importsIn(source),
    wildcards: strings.flatMap(({ value }) => (/^\S*\*\S*$/.test(value) ? value : [])),
    shape,
    ...(isBarrel(tree) && { role: "barrel" }),
    ...((exportsNothing || tree.interpreter) && { role: "script" }),
  };
}

/** What the lexer finds, which is all that there is for a page, a style sheet or code that does not parse. */
export function lexedMentions(file: string): Mentions {
  const { imports = [], urls = [], globs = [], prefixes = [] } = factsIn(readSource(file), file);
  const patterns = [...globs.flat().filter((glob) => glob[0] !== "!"), ...prefixes.map((prefix) => `${prefix}*`)];
  return { imports: imports.map((specifier) => [specifier, 1, 1]), urls, patterns };
}

/** Throws a coded error if the file does not parse. */
export function mentionsIn(linking: LinkingService, file: string): Mentions {
  const isCode = isSourceFile(file) || isComponentFile(file) || isScript(file);
  const lexed = lexedMentions(file);
  const parsed = isCode ? mentionsInCode(linking, new Source(linking, file)) : {};
  // A component's template may import too.
  const inTemplate = isComponentFile(file)
    ? lexed.imports?.filter(([each]) => !parsed.imports?.some(([known]) => known === each))
    : [];
  const all = { ...lexed, ...parsed, ...(isCode && { imports: [...(parsed.imports ?? []), ...(inTemplate ?? [])] }) };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => !Array.isArray(value) || value.length > 0));
}

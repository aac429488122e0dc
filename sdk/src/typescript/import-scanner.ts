// Answers "what does this file import?" for the whole program, in two steps. A search of the text is quick, and finds
// too much at worst, such as an import in a comment. The syntax tree is exact, and is built only where that matters.

import type { Node, Program } from "@babel/types";
import { positionAt } from "@mrd/core";

export interface Import {
  specifier: string;
  line: number;
  column: number;
  /** Whether nothing of it is left at run time. */
  isTypeOnly: boolean;
}

const GAP = String.raw`(?:\s|/\*[\s\S]*?\*/|//.*\n)*`;
const LITERAL = String.raw`(["'\x60])((?:\\.|(?!\1)[^\\\n])*)\1`;
const CANDIDATE = new RegExp(
  String.raw`\b(?:from|import|(?:import|require|resolve|URL|Worker)${GAP}(?:\?\.)?\()${GAP}${LITERAL}`,
  "g",
);
const COMPUTED = new RegExp(
  String.raw`(?<![\w$])(?:import|require)\s*\((?!${GAP}(?:"[^"\n]*"|'[^'\n]*'|\x60[^\x60$]*\x60)\s*[,)])`,
);
const RELATIVE_TEXT = /["'`](\.\.?\/[^"'`$\n]*)/g;
const REFERENCE = /^\/\/\/\s*<reference\s+(path|types)\s*=\s*(["'])(.+?)\2/gm;

/** `/// <reference path="…" />` is relative even without "./". */
function referencesIn(source: string): Import[] {
  if (!source.includes("<reference")) return [];
  return [...source.matchAll(REFERENCE)].map((match) => {
    const [text, attribute, , value = ""] = match;
    const specifier = attribute === "path" && !/^\.{0,2}\//.test(value) ? `./${value}` : value;
    return { specifier, isTypeOnly: true, ...positionAt(source, match.index + text.length - value.length - 2) };
  });
}

/** Every specifier that the text may import, or may locate as with `new URL("./a.png", import.meta.url)`. */
export function possibleImports(source: string): string[] {
  const literals = [...source.matchAll(CANDIDATE)].map((match) => match[2] as string);
  return [...new Set([...literals, ...referencesIn(source).map(({ specifier }) => specifier)])];
}

/** If the text imports a computed path, the relative paths that are written in it, of which that path may be made. */
export function computedImportPrefixes(source: string): string[] {
  if (!COMPUTED.test(source)) return [];
  const imported = new Set([...source.matchAll(/\bfrom\s*["'](.+?)["']/g)].map((match) => match[1]));
  return [...new Set([...source.matchAll(RELATIVE_TEXT)].map((match) => match[1] as string))].filter(
    (text) => !imported.has(text),
  );
}

function literalOf(node: Node | null | undefined): string | undefined {
  if (node?.type === "TSLiteralType") return literalOf(node.literal);
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? undefined;
  return node?.type === "StringLiteral" ? node.value : undefined;
}

const isNamed = (node: Node, name: string): boolean => node.type === "Identifier" && node.name === name;

function isRequire(callee: Node, isShadowed: boolean): boolean {
  if (callee.type !== "MemberExpression")
    return callee.type === "Import" || (isNamed(callee, "require") && !isShadowed);
  return (
    (callee.object.type === "MetaProperty" || isNamed(callee.object, "module")) && isNamed(callee.property, "require")
  );
}

/** Whether a function or a block has a `require` of its own. One at the top of a file is createRequire's, and counts. */
function shadowsRequire(node: Node): boolean {
  if ("params" in node && Array.isArray(node.params)) return node.params.some((param) => isNamed(param, "require"));
  if (node.type !== "BlockStatement") return false;
  const declarations = node.body.flatMap((each): Node[] =>
    each.type === "VariableDeclaration" ? each.declarations : [each],
  );
  return declarations.some((each) => "id" in each && each.id && isNamed(each.id, "require"));
}

/** The node that names what `node` imports, if it imports anything. */
function sourceOf(node: Node, isShadowed: boolean): Node | null | undefined {
  if (node.type === "CallExpression" || node.type === "OptionalCallExpression")
    return isRequire(node.callee, isShadowed) ? node.arguments[0] : undefined;
  if (node.type === "TSImportEqualsDeclaration")
    return node.moduleReference.type === "TSExternalModuleReference" ? node.moduleReference.expression : undefined;
  return "source" in node ? node.source : undefined;
}

function importsOnlyTypes(node: Node): boolean {
  const isType = (each: Node): boolean =>
    Reflect.get(each, "importKind") === "type" || Reflect.get(each, "exportKind") === "type";
  const specifiers: Node[] = ("specifiers" in node && node.specifiers) || [];
  return node.type === "TSImportType" || isType(node) || (specifiers.length > 0 && specifiers.every(isType));
}

/** Exactly what a file imports by a literal specifier: values and types, `require`, and triple-slash references. */
export function importsIn(program: Program, source: string): Import[] {
  const imports = referencesIn(source);
  const mayNest = /\brequire\b|\bimport\s*[(/]|\bmodule\s*["']/.test(source);
  const visit = (value: unknown, isShadowed: boolean): void => {
    if (Array.isArray(value)) for (const item of value) visit(item, isShadowed);
    const node = value as Node | null;
    if (typeof node?.type !== "string") return;
    const named = sourceOf(node, isShadowed);
    const specifier = literalOf(named);
    if (named?.loc && specifier !== undefined)
      imports.push({
        specifier,
        line: named.loc.start.line,
        column: named.loc.start.column + 1,
        isTypeOnly: importsOnlyTypes(node),
      });
    if (mayNest) visit(Object.values(node), isShadowed || shadowsRequire(node));
  };
  visit(program.body, false);
  return imports;
}

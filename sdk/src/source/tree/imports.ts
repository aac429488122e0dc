// Finds exactly what a file imports, from its syntax tree.

import type { Node, Program } from "@babel/types";
import { positionAt } from "@mrd/core";
import { commentsIn } from "../lexing/tokens.ts";
import { type CommentImport, tripleSlashImports } from "../reading/comments.ts";
import { isNode, literalOf, positionOf, spanOf } from "./syntax.ts";
import type { ImportReference, Span, When } from "./types.ts";

export type Import = Pick<ImportReference, "specifier" | "line" | "column" | "isTypeOnly">;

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

function kindOf(node: Node): ImportReference["kind"] {
  if (node.type === "ImportExpression" || ("callee" in node && node.callee.type === "Import")) return "dynamic";
  return "callee" in node || node.type === "TSImportEqualsDeclaration" ? "require" : "static";
}

export function toImportReference({ specifier, span, commentStart }: CommentImport, source: string): ImportReference {
  const outerSpan: Span = [commentStart, span[1]];
  return { specifier, kind: "static", when: "type", isTypeOnly: true, ...positionAt(source, span[0]), span, outerSpan };
}

/** `whenOf` says when a statement or a call that imports a value is needed. */
export function findImports(program: Program, source: string, whenOf: (node: Node) => When): ImportReference[] {
  const comments = source.includes("<reference") ? commentsIn(source) : [];
  const imports = tripleSlashImports(comments).map((found) => toImportReference(found, source));
  const mayNest = /\brequire\b|\bimport\s*[(/.]|\bmodule\s*["'/]|\\u/.test(source);
  const visit = (node: unknown, isShadowed: boolean): void => {
    if (Array.isArray(node)) for (const item of node) visit(item, isShadowed);
    if (!isNode(node)) return;
    const named = sourceOf(node, isShadowed);
    const specifier = literalOf(named);
    if (named && specifier !== undefined) {
      const isTypeOnly = importsOnlyTypes(node);
      imports.push({
        specifier,
        kind: kindOf(node),
        when: isTypeOnly ? "type" : whenOf(node),
        isTypeOnly,
        ...positionOf(named),
        span: spanOf(named),
        outerSpan: spanOf(node),
      });
    }
    if (mayNest) visit(Object.values(node), isShadowed || shadowsRequire(node));
  };
  visit(program.body, false);
  return imports;
}

/** Exactly what a file imports by a literal specifier: values and types, `require`, and triple-slash references. */
export function importsIn(program: Program, source: string): Import[] {
  const imports = findImports(program, source, () => "load");
  return imports.map(({ specifier, line, column, isTypeOnly }) => ({ specifier, line, column, isTypeOnly }));
}

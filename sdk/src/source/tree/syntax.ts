// Small questions about Babel's syntax tree.
import type { Node } from "@babel/types";
import type { Span } from "./types.ts";

export const isNode = (value: unknown): value is Node => typeof (value as Node | null)?.type === "string";

export const spanOf = ({ start, end }: Node): Span => [start ?? 0, end ?? 0];

export function positionOf({ loc }: Node): { line: number; column: number } {
  return { line: loc?.start.line ?? 1, column: (loc?.start.column ?? 0) + 1 };
}

/** The text of a string, or of a template without expressions. */
export function literalOf(node: Node | null | undefined): string | undefined {
  if (node?.type === "TSLiteralType") return literalOf(node.literal);
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? undefined;
  return node?.type === "StringLiteral" ? node.value : undefined;
}

/** The name of a property, unless it is computed from anything but a literal. */
export function keyOf(key: Node, computed: boolean | undefined): string | undefined {
  return !computed && (key.type === "Identifier" || key.type === "JSXIdentifier") ? key.name : literalOf(key);
}

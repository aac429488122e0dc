// What a file plainly does when it loads, besides declaring things. `isQuiet` of the outline is the opposite question:
// it is true only where a file plainly does nothing. A call in a declaration, as in `const user = z.object()`, is neither.

import type { Node, Program } from "@babel/types";
import { asClass, declarationOf, isDecorated, isErased, valuesDeclaredBy, withoutCasts } from "./outline.ts";
import { positionOf } from "./syntax.ts";

export interface Effect {
  /** Such as "a decorated class". */
  what: string;
  line: number;
  column: number;
}

/** As in `Button.displayName = "Button"`, which only completes something that the file declares. */
function setsOwnMember(node: Node, declared: ReadonlySet<string>): boolean {
  if (node.type !== "ExpressionStatement" || node.expression.type !== "AssignmentExpression") return false;
  let target: Node = node.expression.left;
  while (target.type === "MemberExpression") target = withoutCasts(target.object);
  return target.type === "Identifier" && declared.has(target.name);
}

function describe(node: Node, declared: ReadonlySet<string>): string | undefined {
  const definedClass = isErased(node) ? undefined : asClass(node);
  if (definedClass && isDecorated(definedClass)) return "a decorated class";
  if (definedClass?.body.body.some(({ type }) => type === "StaticBlock")) return "a static block";
  const isStatement = node.type.endsWith("Statement") && node.type !== "EmptyStatement";
  return isStatement && !setsOwnMember(node, declared) ? "a statement at its top level" : undefined;
}

/** The first thing that evaluating a module does. */
export function firstEffectOf({ body }: Program): Effect | undefined {
  const declarations = body.map(declarationOf);
  const declared = new Set(declarations.flatMap(valuesDeclaredBy).map(([name]) => name));
  for (const node of declarations) {
    const what = describe(node, declared);
    if (what !== undefined) return { what, ...positionOf(node) };
  }
  return undefined;
}

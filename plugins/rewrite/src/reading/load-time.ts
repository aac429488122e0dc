// Decides which of a file's code may run while the file is evaluated. That is its top level, and each function that the
// top level may call: one that is written in a statement which does something, or that such a statement names.

import type { Node, Statement } from "@babel/types";
import { asClass, declarationOf, endOf, isQuiet, startOf, valuesDeclaredBy } from "mrd/plugin";
import { isInside, offsetOf, type Source } from "./source.ts";

/** The parts of a class that defining it does not run. A function in a decorator's arguments is meant for later too. */
function dormantPartsOf(statement: Statement): Node[] {
  const definedClass = asClass(declarationOf(statement));
  const waits = (member: Node): boolean => "params" in member || ("static" in member && !member.static);
  return [...(definedClass?.decorators ?? []), ...(definedClass?.body.body.filter(waits) ?? [])];
}

function findLoadTimeCode({ tree, names, text }: Source): (offset: number) => boolean {
  const acting = new Set(tree.body.filter((statement) => !isQuiet(declarationOf(statement), new Set())));
  /** The statements of which any function may be called. */
  const called = new Set<Statement>();
  const mayRun = (offset: number): boolean => {
    const statement = tree.body.find((each) => isInside(offset, each));
    if (!statement || called.has(statement)) return statement !== undefined;
    return acting.has(statement) && !dormantPartsOf(statement).some((part) => isInside(offset, part));
  };
  for (const statement of acting) {
    const own = [...text.slice(startOf(statement), endOf(statement)).matchAll(/\bthis\b/g)];
    if (own.some(({ index }) => mayRun(startOf(statement) + index))) called.add(statement);
  }
  const declarers = Map.groupBy(
    tree.body.flatMap((statement) => valuesDeclaredBy(declarationOf(statement)).map(([name]) => ({ name, statement }))),
    ({ name }) => name,
  );
  const references = names.filter(({ isGlobal, when, role }) => !isGlobal && when !== "type" && role !== "write");
  for (let count = -1; count !== called.size; ) {
    count = called.size;
    for (const reference of references.filter((each) => mayRun(offsetOf(each))))
      for (const { statement } of declarers.get(reference.names[0] as string) ?? []) called.add(statement);
  }
  return mayRun;
}

const known = new WeakMap<Source, (offset: number) => boolean>();

/** Whether a use at `offset` may happen while its file is evaluated. */
export function mayRunAtLoad(source: Source, { when, offset }: { when: string; offset: number }): boolean {
  return when === "load" || (when === "later" && known.getOrInsertComputed(source, findLoadTimeCode)(offset));
}

/** The nodes around an offset, outermost first. */
function nodesAround({ parents }: Source, offset: number): Node[] {
  return [...parents.keys().filter((node) => isInside(offset, node))];
}

/** Whether the code at `offset` runs only under a condition, or has its errors caught. */
export function isGuarded(source: Source, offset: number): boolean {
  return nodesAround(source, offset).some((node) => {
    const always = "test" in node ? node.test : node.type === "LogicalExpression" ? node.left : undefined;
    return (
      /^(?:If|Try|While|For\w*)Statement$|^(?:Conditional|Logical)Expression$|^SwitchCase$/.test(node.type) &&
      !(always && isInside(offset, always))
    );
  });
}

const exits = new WeakMap<Source, number | undefined>();

/** The offset of a `throw` or a `process.exit` that is in no function and no `try`. */
export function exitIn(source: Source): number | undefined {
  return exits.getOrInsertComputed(source, () => {
    if (source.facts.effect === undefined || !/\b(?:throw|exit)\b/.test(source.text)) return undefined;
    const isExit = (node: Node): boolean =>
      node.type === "ThrowStatement" ||
      (node.type === "CallExpression" && source.textOf(node.callee) === "process.exit");
    const isAtTop = (offset: number): boolean =>
      !nodesAround(source, offset).some(
        (node) => "params" in node || (node.type === "TryStatement" && node.handler && isInside(offset, node.block)),
      );
    return source.parents.keys().filter(isExit).map(startOf).find(isAtTop);
  });
}

import type { ArrayExpression, Node, ObjectExpression, ObjectProperty } from "@babel/types";
import { ModuleSyntax, PACKAGE_FILE, parseProgram } from "mrd/plugin";

const startOf = (node: Node): number => node.start as number;
const endOf = (node: Node): number => node.end as number;
const splice = (text: string, from: number, to: number, insert: string): string =>
  text.slice(0, from) + insert + text.slice(to);

function unwrap(node: Node | null | undefined): Node | undefined {
  return node?.type === "TSAsExpression" || node?.type === "TSSatisfiesExpression"
    ? unwrap(node.expression)
    : (node ?? undefined);
}

function manifestOf(source: string): Node | undefined {
  const exported = unwrap(
    parseProgram(source, "Package.ts").body.find((node) => node.type === "ExportDefaultDeclaration")?.declaration,
  );
  const isDefined =
    exported?.type === "CallExpression" &&
    exported.callee.type === "Identifier" &&
    exported.callee.name === "definePackage";
  return isDefined ? unwrap(exported.arguments[0]) : exported;
}

function propertyOf(object: ObjectExpression, name: string): ObjectProperty | undefined {
  return object.properties.findLast(
    (property): property is ObjectProperty =>
      property.type === "ObjectProperty" &&
      !property.computed &&
      ((property.key.type === "Identifier" && property.key.name === name) ||
        (property.key.type === "StringLiteral" && property.key.value === name)),
  );
}

/** Adds `item` after the last member, in the layout that the members have. */
function append(source: string, container: ArrayExpression | ObjectExpression, item: string): string {
  const last = (container.type === "ArrayExpression" ? container.elements : container.properties).at(-1);
  if (!last) return splice(source, startOf(container) + 1, startOf(container) + 1, item);
  const indent = /(?:^|\n)([ \t]*)$/.exec(
    source
      .slice(startOf(container), startOf(last))
      .slice(1)
      .replace(/^[^\n]*/, "x"),
  )?.[1];
  // What is left of its line: a comma, and comments that must stay beside it.
  const rest = /^[ \t]*(,?)(?:[ \t]|\/\*.*?\*\/)*(?:\/\/[^\r\n]*)?(?=(\r?\n))/.exec(source.slice(endOf(last)));
  if (indent === undefined || !rest) return splice(source, endOf(last), endOf(last), `, ${item}`);
  const [tail, comma, newline] = rest;
  return splice(
    source,
    endOf(last),
    endOf(last) + tail.length,
    `${comma ? "" : ","}${tail}${newline}${indent}${item}${comma}`,
  );
}

/** The text with `name` added to the list at `path`; undefined if that list is not written out in the file. */
export function addToList(source: string, path: readonly string[], name: string): string | undefined {
  const firstString = new ModuleSyntax(source, PACKAGE_FILE).tokens.find(({ kind }) => kind === "string");
  const quote = firstString?.text[0] === "'" && !name.includes("'") ? "'" : '"';
  const literal = quote === "'" ? `'${name}'` : JSON.stringify(name);
  let node = manifestOf(source);
  for (const [depth, key] of path.entries()) {
    if (node?.type !== "ObjectExpression") return undefined;
    const property = propertyOf(node, key);
    // A spread or a computed key may hold the list, and would override it or be overridden.
    const hidden = node.properties.filter((each) => each.type === "SpreadElement" || each.computed);
    if (hidden.some((each) => !property || startOf(each) > startOf(property))) return undefined;
    if (!property) {
      const value = path.slice(depth + 1).reduceRight((inner, outer) => `{ ${outer}: ${inner} }`, `[${literal}]`);
      return append(source, node, `${key}: ${value}`);
    }
    node = unwrap(property.value);
  }
  return node?.type === "ArrayExpression" ? append(source, node, literal) : undefined;
}

/** The text without `name` in the list at `path`, where that can be done without touching a comment. */
export function removeFromList(source: string, path: readonly string[], name: string): string {
  const list = path.reduce(
    (node, key) => (node?.type === "ObjectExpression" ? unwrap(propertyOf(node, key)?.value) : undefined),
    manifestOf(source),
  );
  const element =
    list?.type === "ArrayExpression"
      ? list.elements.find((each) => each?.type === "StringLiteral" && each.value === name)
      : undefined;
  if (!element) return source;
  const [before, after] = [source.slice(0, startOf(element)), source.slice(endOf(element))];
  if (/\n[ \t]*$/.test(before) && /^,?[ \t]*\r?\n/.test(after))
    return before.replace(/[ \t]*$/, "") + after.replace(/^.*\r?\n/, "");
  if (/^\s*,/.test(after)) return before + after.replace(/^\s*, ?/, "");
  return /^\s*\]/.test(after) ? before.replace(/, *$/, "") + after : source;
}

// Edits the default export of a Package.ts or a MonoRepoConfig.ts, and keeps every other byte of the file.

import type { ArrayExpression, Node, ObjectExpression, ObjectProperty } from "@babel/types";
import { PACKAGE_FILE } from "@mrd/core";
import { ModuleSyntax } from "./reading/module-syntax.ts";
import { endOf, startOf } from "./tree/outline.ts";
import { parseProgram } from "./tree/parse.ts";

/** With this in front, JSON is a module like the others. */
const AS_MODULE = "export default /* JSON */ ";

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
    ["definePackage", "defineProject"].includes(exported.callee.name);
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

/** A string in the quotes that the file uses. */
function literalIn(source: string, text: string): string {
  const firstString = new ModuleSyntax(source, PACKAGE_FILE).tokens.find(({ kind }) => kind === "string");
  return firstString?.text[0] === "'" && !/['\\\n]/.test(text) ? `'${text}'` : JSON.stringify(text);
}

/** Adds the key at `path` with the value `code`, or else calls `extend`. Undefined if the path is not written out. */
function addAt(
  source: string,
  path: readonly string[],
  code: string,
  extend: (value: Node | undefined) => string | undefined,
): string | undefined {
  let node = manifestOf(source);
  for (const [depth, key] of path.entries()) {
    if (node?.type !== "ObjectExpression") return undefined;
    const property = propertyOf(node, key);
    // A spread or a computed key may hold the list, and would override it or be overridden.
    const hidden = node.properties.filter((each) => each.type === "SpreadElement" || each.computed);
    if (hidden.some((each) => !property || startOf(each) > startOf(property))) return undefined;
    if (!property) {
      const spelt = (name: string): string => (source.startsWith(AS_MODULE) ? `"${name}"` : name);
      const value = path.slice(depth + 1).reduceRight((inner, outer) => `{ ${spelt(outer)}: ${inner} }`, code);
      return append(source, node, `${spelt(key)}: ${value}`);
    }
    node = unwrap(property.value);
  }
  return extend(node);
}

/** The text with `name` added to the list at `path`; undefined if that list is not written out in the file. */
export function addToList(source: string, path: readonly string[], name: string): string | undefined {
  const literal = literalIn(source, name);
  return addAt(source, path, `[${literal}]`, (list) =>
    list?.type === "ArrayExpression" ? append(source, list, literal) : undefined,
  );
}

/** The same for JSON, which may have comments. */
export function addToJsonList(json: string, path: readonly string[], name: string): string | undefined {
  return addToList(AS_MODULE + json, path, name)?.slice(AS_MODULE.length);
}

/** The text with a key set to some code; undefined if the object is not written out in the file. */
export function setKey(source: string, path: readonly string[], code: string): string | undefined {
  return addAt(source, path, code, (old) => old && splice(source, startOf(old), endOf(old), code));
}

/** The string at `path`, or in the list there. */
function stringAt(source: string, path: readonly string[], name: string): Node | undefined {
  const value = path.reduce(
    (node, key) => (node?.type === "ObjectExpression" ? unwrap(propertyOf(node, key)?.value) : undefined),
    manifestOf(source),
  );
  const candidates = value?.type === "ArrayExpression" ? value.elements : [value];
  return candidates.find((each) => each?.type === "StringLiteral" && each.value === name) ?? undefined;
}

/** The text with another string in place of `old` at `path`, or in the list there; undefined if it is not written out. */
export function replaceString(source: string, path: readonly string[], old: string, text: string): string | undefined {
  const node = stringAt(source, path, old);
  return node && splice(source, startOf(node), endOf(node), literalIn(source, text));
}

/** The text without `name` in the list at `path`, where that can be done without touching a comment. */
export function removeFromList(source: string, path: readonly string[], name: string): string {
  const element = stringAt(source, path, name);
  if (!element) return source;
  const [before, after] = [source.slice(0, startOf(element)), source.slice(endOf(element))];
  if (/\n[ \t]*$/.test(before) && /^,?[ \t]*\r?\n/.test(after))
    return before.replace(/[ \t]*$/, "") + after.replace(/^.*\r?\n/, "");
  if (/^\s*,/.test(after)) return before + after.replace(/^\s*, ?/, "");
  return /^\s*\]/.test(after) ? before.replace(/, *$/, "") + after : source;
}

// Answers "what does this file refer to?" exactly: its imports, its global names and the paths that it locates.

import type { ImportDeclaration, Node, Program } from "@babel/types";
import { MrdError, messageOf } from "@mrd/core";
import { findImports } from "./imports.ts";
import { NameFinder, type NameUse } from "./name-finder.ts";
import { parseProgram } from "./parse.ts";
import { ANY, Scope, TYPE, VALUE } from "./scope.ts";
import { keyOf, positionOf, spanOf } from "./syntax.ts";
import type { NameReference, References, ScopedName, Span, When } from "./types.ts";

const GLOBAL_OBJECTS = ["globalThis", "global", "self"];
/** TypeScript's own types. As a bare type, such a name does not mean the constant of a `record.ts`. */
const UTILITY_TYPES =
  /^(?:Record|Partial|Required|Readonly|Pick|Omit|Exclude|Extract|Parameters|Awaited|Generator|Iterable|Disposable|Timer)$/;

/** As `parseProgram`, with a coded error for a file that does not parse. */
export function parseSource(source: string, file: string): Program {
  try {
    return parseProgram(source, file);
  } catch (error) {
    const { line, column = 0 } = (error as { loc?: { line: number; column: number } }).loc ?? {};
    const details = { file, line, column: column + 1, hint: "Fix the file." };
    throw new MrdError("MRD_SYNTAX_ERROR", messageOf(error).replace(/ \(\d+:\d+\)$/, ""), details);
  }
}

/** Runs a walk over a syntax tree, with a coded error for code that is nested too deeply for it. */
function walking<T>(file: string, walk: () => T): T {
  try {
    return walk();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const hint = "Split its longest expression into several.";
    throw new MrdError("MRD_SYNTAX_ERROR", "This code is nested too deeply for mrd to read", { file, hint });
  }
}

function tagSpans(tag: Node): Span[] {
  return tag.type === "JSXMemberExpression" ? [...tagSpans(tag.object), spanOf(tag)] : [spanOf(tag)];
}

/** `names` are the last of the use's names, or other spellings of them. */
function toReference({ nodes, when, role, closingTag, picked, isInMetadata }: NameUse, names: string[]): NameReference {
  const count = Math.max(names.length, 1);
  const reference: NameReference = {
    names: names.map((name) => name.normalize()),
    spans: nodes.slice(-count).map(spanOf),
    ...positionOf(nodes[0] as Node),
    when,
    role,
  };
  if (closingTag) reference.closingSpans = tagSpans(closingTag).slice(-count);
  if (picked) reference.picked = picked;
  if (isInMetadata) reference.isInMetadata = true;
  return reference;
}

function withoutGlobalObject(names: string[]): string[] {
  return GLOBAL_OBJECTS.includes(names[0] ?? "") ? withoutGlobalObject(names.slice(1)) : names;
}

/** A local name => the export of "mrd" that it stands for, or nothing for `import * as mrd`. */
function libraryBindings(statements: readonly ImportDeclaration[]): Map<string, string[]> {
  const specifiers = statements.flatMap(({ source, specifiers }) => (source.value === "mrd" ? specifiers : []));
  return new Map(
    specifiers.map((each) => [
      each.local.name,
      each.type === "ImportSpecifier" ? [keyOf(each.imported, false) as string] : [],
    ]),
  );
}

/** What some source text refers to. Give `program` if the text has been parsed already. Throws if it does not parse. */
export function referencesIn(source: string, file: string, program = parseSource(source, file)): References {
  const finder = new NameFinder();
  const fileScope = new Scope();
  walking(file, () => finder.visit(program, fileScope));
  const bindings = libraryBindings(program.body.filter((node) => node.type === "ImportDeclaration"));
  const globals: NameReference[] = [];
  const library: NameReference[] = [];
  /** The top-level names whose values are used. */
  const usedValues = new Set<string>();
  for (const use of finder.uses) {
    const name = use.names[0] as string;
    const home = use.scope.find(name, use.meaning);
    if (home === fileScope && (use.when !== "type" || use.isInMetadata)) {
      usedValues.add(name);
      const exported = bindings.get(name);
      if (exported) library.push(toReference(use, [...exported, ...use.names.slice(1)]));
    }
    if (home || (use.meaning === TYPE && UTILITY_TYPES.test(name))) continue;
    const names = withoutGlobalObject(use.names);
    if (names.length > 0 || use.picked) globals.push(toReference(use, names));
  }

  const isTypeScript = !/\.[cm]?jsx?$/.test(file);
  const whenOf = (node: Node): When => {
    if (node.type !== "ImportDeclaration") return finder.callTimes.get(node) ?? "load";
    const isUsed = node.specifiers.length === 0 || node.specifiers.some(({ local }) => usedValues.has(local.name));
    return isUsed || !isTypeScript ? "load" : "type";
  };
  return { imports: findImports(program, source, whenOf), globals, library, locations: finder.locations };
}

/** For a tool that edits code: every use of a global name, and of a name that the file's top level declares or imports. */
export function namesIn(program: Program): ScopedName[] {
  const finder = new NameFinder();
  const fileScope = new Scope();
  finder.visit(program, fileScope);
  return finder.uses.flatMap((use) => {
    const name = use.names[0] as string;
    const home = use.scope.find(name, use.meaning);
    if (home ? home !== fileScope : use.meaning === TYPE && UTILITY_TYPES.test(name)) return [];
    const reference = toReference(use, home ? use.names : withoutGlobalObject(use.names));
    const declarationOf: ScopedName["declarationOf"] = (other) => {
      const scope = use.scope.find(other, ANY);
      return scope && (scope === fileScope ? "top level" : "inner");
    };
    const isTypeName = use.when === "type" && (use.meaning & VALUE) === 0;
    return { ...reference, isGlobal: !home, isTypeName, declarationOf };
  });
}

/** The dotted names that a reference reads, each at its own place. Only destructuring reads more than one. */
export function namesRead(reference: NameReference): Pick<NameReference, "names" | "line" | "column">[] {
  if (!reference.picked) return [reference];
  return reference.picked.map(({ keys, line, column }) => ({
    names: withoutGlobalObject([...reference.names, ...keys]),
    ...(keys.length === 0 ? { line: reference.line, column: reference.column } : { line, column }),
  }));
}

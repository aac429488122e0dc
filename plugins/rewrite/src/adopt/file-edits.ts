// Turns one file's plan into edits: its imports shrink or go, and their names become constants.

import type { Node } from "@babel/types";
import { commentsIn, endOf, ModuleSyntax, type Span, startOf } from "mrd/plugin";
import { type Edit, inPlaceOf } from "../editing/edits.ts";
import { Layout } from "../editing/layout.ts";
import type { Source } from "../reading/source.ts";
import type { Target } from "../reading/targets.ts";
import type { BindingUse, OwnImport } from "./modules.ts";
import type { FilePlan } from "./plan.ts";

const lineEndOf = ({ text }: Source): string => /\r\n|\r|\n/.exec(text)?.[0] ?? "\n";

/** A span with the blanks after it, and with its whole line if nothing else is on that. */
function withBlanks({ text }: Source, [start, end]: Span): Span {
  const [blanks = "", lineEnd] = /^[ \t]*(\r\n|\r|\n)?/.exec(text.slice(end, end + 200)) ?? [];
  const indent = /(?:^|[\r\n])([ \t]*)$/.exec(text.slice(Math.max(start - 200, 0), start))?.[1];
  if (lineEnd === undefined) return [start, end + blanks.length];
  return indent === undefined ? [start, end] : [start - indent.length, end + blanks.length];
}

/** Takes out some code, and leaves each comment in it on a line of its own at `at`. */
function removal(source: Source, span: Span, at = span[0]): Edit[] {
  const comments = commentsIn(source.text.slice(...span), "ts").map(({ text }) => text + lineEndOf(source));
  return [
    [at, at, comments.join("")],
    [...span, ""],
  ];
}

function importEdits(source: Source, { statement }: OwnImport, gone: ReadonlySet<Node>): Edit[] {
  const start = startOf(statement);
  const { specifiers } = statement;
  if (specifiers.every((each) => gone.has(each))) return removal(source, withBlanks(source, [start, endOf(statement)]));
  const marks = new ModuleSyntax(source.textOf(statement), source.file).tokens.filter(
    ({ kind }) => kind === "punctuator",
  );
  const markAfter = (offset: number): { text: string; at: number } => {
    const mark = marks.find((each) => start + each.start >= offset);
    return { text: mark?.text ?? "", at: start + (mark?.start ?? 0) };
  };
  const { first: [first] = [], others = [] } = Object.groupBy(specifiers, ({ type }) =>
    type === "ImportDefaultSpecifier" ? "first" : "others",
  );
  const [last] = others.slice(-1) as [Node];
  if (first && others.every((each) => gone.has(each))) {
    const brace = marks.find(({ text }) => text === "}");
    return removal(
      source,
      [endOf(first), last.type === "ImportSpecifier" ? start + (brace?.start ?? 0) + 1 : endOf(last)],
      start,
    );
  }
  const lastKept = specifiers.findLast((each) => !gone.has(each)) as Node;
  // Without a trailing comma, the last names take the comma before them along.
  const tail =
    gone.has(last) && markAfter(endOf(last)).text !== ","
      ? specifiers.slice(specifiers.indexOf(lastKept as never) + 1)
      : [];
  return [
    ...specifiers
      .filter((each) => gone.has(each) && !tail.includes(each))
      .flatMap((each) => removal(source, withBlanks(source, [startOf(each), markAfter(endOf(each)).at + 1]), start)),
    ...(tail.length > 0 ? removal(source, [endOf(lastKept), endOf(last)], start) : []),
  ];
}

function useEdits(source: Source, { name, count }: BindingUse, { cpath }: Target): Edit[] {
  const spans = [name.spans, name.closingSpans].flatMap((each) => each?.slice(count - 1, count) ?? []);
  return spans.map((span) => [
    ...span,
    name.role === "shorthand" ? `${name.names[0]}: ${cpath}` : inPlaceOf(source.text.slice(...span), cpath),
  ]);
}

/** The blank line below a header of imports goes with the header. */
function blankLineEdits({ text }: Source, removals: readonly Edit[]): Edit[] {
  const runs: Span[] = [];
  for (const [start, end, code] of removals.toSorted((a, b) => a[0] - b[0])) {
    const run = runs.at(-1);
    if (code !== "") return [];
    if (run?.[1] === start) run[1] = end;
    else runs.push([start, end]);
  }
  return runs.flatMap(([start, end]): Edit[] => {
    const blank = /^(?:\r\n|\r|\n)/.exec(text.slice(end, end + 2))?.[0];
    const followsBlank = start === 0 || /(?:\n\r?\n|\r\r)$/.test(text.slice(Math.max(start - 3, 0), start));
    return blank !== undefined && followsBlank ? [[end, end + blank.length, ""]] : [];
  });
}

export function editsOf({ module: { source, imports }, kept, constants }: FilePlan): Edit[] {
  const converted = imports.flatMap(({ bindings }) => bindings.filter((each) => !kept.has(each)));
  const gone = new Set<Node>(converted.map(({ node }) => node));
  const changed = imports.filter(({ statement }) => statement.specifiers.some((each) => gone.has(each)));
  if (changed.length === 0) return [];
  const removals = changed
    .flatMap((own) => importEdits(source, own, gone))
    .filter(([start, end, code]) => start !== end || code !== "");
  const isRemoved = (node: Node): boolean =>
    node.type === "ImportDeclaration" && node.specifiers.length > 0 && node.specifiers.every((each) => gone.has(each));
  // Without an import or an export, the file's names would be global for TypeScript, and its code would not be strict.
  const staysModule = source.tree.body.some((node) => /^(?:Import|Export)/.test(node.type) && !isRemoved(node));
  const uses = converted.flatMap((binding) =>
    binding.uses.flatMap((use) => useEdits(source, use, constants.get(use) as Target)),
  );
  return [
    ...removals,
    ...blankLineEdits(source, removals),
    ...uses.map(([start, end, code]): Edit => [start, end, source.asOwnText(code)]),
    ...(staysModule ? [] : [new Layout(source).atEnd("export {}")]),
  ];
}

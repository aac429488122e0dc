// Renames an export: in its own file, and where it is imported.

import type { ExportNamedDeclaration, ImportDeclaration, Node } from "@babel/types";
import { declarationOf, endOf, nameOf, startOf } from "mrd/plugin";
import type { Edit } from "../editing/edits.ts";
import { namesDeclaredBy } from "../reading/module-shape.ts";
import { offsetOf, type Source } from "../reading/source.ts";
import { refusal } from "./file-moves.ts";
import type { ExportRename } from "./renames.ts";

const replacing = (node: Node, text: string): Edit => [startOf(node), endOf(node), text];

/** Whether a name of the file's top level could be called `to`. A component's template may use it in ways that mrd does not see. */
function isFree({ code, text, names, tree }: Source, { from, to }: ExportRename): boolean {
  const declared = tree.body.flatMap((each) =>
    each.type === "ImportDeclaration"
      ? each.specifiers.map(({ local }) => local.name)
      : namesDeclaredBy(declarationOf(each)),
  );
  const clashes = names.some(
    (each) => each.names[0] === to || (each.names[0] === from && each.declarationOf(to) !== undefined),
  );
  return code === text && !declared.includes(to) && !clashes;
}

/** Renames the uses of a name of the top level. `export { Cart }` keeps its exported name unless `renamesExport`. */
function localEdits(source: Source, { from, to }: ExportRename, renamesExport: boolean): Edit[] {
  const listed = source.tree.body.flatMap((each) =>
    each.type === "ExportNamedDeclaration" && !each.source ? each.specifiers : [],
  );
  return source.names
    .filter(({ isGlobal, names }) => !isGlobal && names[0] === from)
    .flatMap((name) => {
      const isPlainExport = listed.some(({ exported }) => startOf(exported) === offsetOf(name));
      const text =
        name.role === "shorthand" ? `${from}: ${to}` : isPlainExport && !renamesExport ? `${to} as ${from}` : to;
      return [name.spans[0], name.closingSpans?.[0]].flatMap((span): Edit[] => (span ? [[...span, text]] : []));
    });
}

export function definitionEdits(source: Source, rename: ExportRename): Edit[] {
  const { from, to } = rename;
  const listed = source.tree.body
    .flatMap((each) => (each.type === "ExportNamedDeclaration" ? each.specifiers : []))
    .find(({ exported }) => nameOf(exported) === from);
  if (listed && startOf(listed.exported) !== startOf(("local" in listed && listed.local) || listed))
    return [replacing(listed.exported, to)];
  const ids = source.tree.body
    .map(declarationOf)
    .flatMap((node): Node[] => (node.type === "VariableDeclaration" ? node.declarations : [node]))
    .flatMap((node) => ("id" in node && node.id?.type === "Identifier" && node.id.name === from ? node.id : []));
  if (ids.length > 0 && isFree(source, rename))
    return [
      ...ids.map((id): Edit => [startOf(id), startOf(id) + from.length, to]),
      ...localEdits(source, rename, true),
    ];
  if (listed) return [replacing(listed.exported, `${from} as ${to}`)];
  throw refusal(
    source.file,
    `${from} cannot become ${to} here`,
    `Rename the file's own ${to} first, or choose another name.`,
  );
}

/** The local name follows where it can, as in an editor. */
function importEdits(
  source: Source,
  statement: ImportDeclaration,
  rename: ExportRename,
): { edits: Edit[]; isWhole: boolean } {
  const { from, to } = rename;
  let isWhole = false;
  const edits = statement.specifiers.flatMap((each): Edit[] => {
    if (each.type === "ImportNamespaceSpecifier") {
      const uses = source.names.filter(({ isGlobal, names }) => !isGlobal && names[0] === each.local.name);
      isWhole ||= uses.some(({ names }) => names.length === 1);
      const spans = uses
        .filter(({ names }) => names[1] === from)
        .flatMap(({ spans: own, closingSpans }) => [own[1], closingSpans?.[1]]);
      return spans.flatMap((span): Edit[] =>
        span
          ? [[...span, source.text.slice(...span).replace(new RegExp(`${RegExp.escape(from)}(?=\\W*$)`), () => to)]]
          : [],
      );
    }
    if (each.type !== "ImportSpecifier" || nameOf(each.imported) !== from) return [];
    if (startOf(each.imported) !== startOf(each.local)) return [replacing(each.imported, to)];
    return isFree(source, rename)
      ? [replacing(each.imported, to), ...localEdits(source, rename, false)]
      : [replacing(each.imported, `${to} as ${from}`)];
  });
  return { edits, isWhole };
}

function passingEdits({ specifiers }: ExportNamedDeclaration, { from, to }: ExportRename): Edit[] {
  return specifiers.flatMap((each): Edit[] => {
    if (each.type !== "ExportSpecifier" || nameOf(each.local) !== from) return [];
    return [replacing(each.local, startOf(each.local) === startOf(each.exported) ? `${to} as ${from}` : to)];
  });
}

/** For `(await import("./cart")).Cart`, `const { Cart } = require("./cart")` and `import("./cart").Cart`. */
function callEdits({ parents }: Source, call: Node, { from, to }: ExportRename): Edit[] | undefined {
  if (call.type === "TSImportType") {
    let first: Node | null | undefined = call.qualifier;
    while (first?.type === "TSQualifiedName") first = first.left;
    return first ? (nameOf(first) === from ? [replacing(first, to)] : []) : undefined;
  }
  const outer = parents.get(call);
  const user =
    outer?.type === "AwaitExpression"
      ? parents.get(outer)
      : call.type === "ImportExpression" && outer?.type !== "ExpressionStatement"
        ? undefined
        : outer;
  if (user?.type === "ExpressionStatement") return [];
  if (user?.type === "MemberExpression" && !user.computed)
    return nameOf(user.property) === from ? [replacing(user.property, to)] : [];
  if (user?.type !== "VariableDeclarator" || user.id.type !== "ObjectPattern") return undefined;
  const taken = user.id.properties.filter((each) => each.type === "ObjectProperty");
  if (taken.length < user.id.properties.length) return undefined;
  return taken.flatMap(({ key, shorthand }): Edit[] =>
    nameOf(key) === from ? [replacing(key, shorthand ? `${to}: ${from}` : to)] : [],
  );
}

/** The edits for the import whose specifier starts at `offset`, and whether the module's object may be read in other ways too. */
export function importerEdits(
  source: Source,
  offset: number,
  rename: ExportRename,
): { edits: Edit[]; isWhole: boolean } {
  const literal = source.parents
    .keys()
    .find((node) => /^(?:String|Template)Literal$/.test(node.type) && node.start === offset);
  const node = literal && source.parents.get(literal);
  if (node?.type === "ImportDeclaration") return importEdits(source, node, rename);
  if (node?.type === "ExportAllDeclaration") return { edits: [], isWhole: false };
  if (node?.type === "ExportNamedDeclaration")
    return {
      edits: passingEdits(node, rename),
      isWhole: node.specifiers.some(({ type }) => type === "ExportNamespaceSpecifier"),
    };
  // A mock's factory may give the export by its old name.
  const isMock = node?.type === "CallExpression" && node.arguments.length > 1;
  const edits = node && !isMock ? callEdits(source, node, rename) : undefined;
  return { edits: edits ?? [], isWhole: edits === undefined };
}

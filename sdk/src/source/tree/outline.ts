// The top level of a file, as far as a tool that edits code must know it: where code can be added, what the file exports, and whether
// evaluating it does anything. It is plain data, and is saved with the file's references.

import type { Class, Node, Program, Statement } from "@babel/types";

export interface ExportOutline {
  /** The offset from which the value exists. */
  readyAt: number;
  /** Its name inside the file. Undefined for a default export without one, and for an export of another file. */
  local?: string | undefined;
  isFunction?: boolean;
  /** Whether it is declared with `let` or `var`, so that its value may change. */
  isVariable?: boolean;
  /** Whether it is a function that uses `this`, and so cares which object it is called on. */
  usesThis?: boolean;
  /** For a class: the offset just inside its body. */
  classBodyAt?: number | undefined;
  /** Whether it is a class whose static members are all written in its body. */
  isPlainClass?: boolean;
}

export interface Outline {
  /** The offset of the first statement, after any directives. */
  startAt: number;
  /** The offset after the imports that the file starts with. */
  headerAt: number;
  /** Whether evaluating the file only declares things: it calls nothing, and reads no import. */
  isQuiet: boolean;
  /** The line of a top-level `await`. */
  awaitLine?: number | undefined;
  /** Why the file's body cannot be put into a function. */
  obstacle?: { reason: string; line: number } | undefined;
  isModule: boolean;
  hasReexports: boolean;
  /** The named classes of the top level that have decorators, each with the offset just inside its body. */
  decoratedClasses: { name: string; bodyAt: number }[];
  exports: Record<string, ExportOutline>;
}

export const startOf = (node: Node): number => node.start ?? 0;
export const endOf = (node: Node): number => node.end ?? 0;
const lineOf = (node: Node): number => node.loc?.start.line ?? 1;
const isFunction = (node: Node): boolean => "params" in node && "body" in node;

export function nameOf(node: Node): string {
  return node.type === "StringLiteral" ? node.value : node.type === "Identifier" ? node.name : "";
}

export function isImport(statement: Statement): boolean {
  return "source" in statement && Boolean(statement.source);
}

/** The statement without its `export`. */
export function declarationOf(statement: Statement): Node {
  const isExport = statement.type === "ExportNamedDeclaration" || statement.type === "ExportDefaultDeclaration";
  return (isExport && statement.declaration) || statement;
}

/** Whether nothing of a declaration is left at run time. */
export function isErased(node: Node): boolean {
  if ("declare" in node && node.declare) return true;
  if (node.type === "TSModuleDeclaration")
    return (node.body?.body ?? []).every((each) => isErased(declarationOf(each)));
  if (node.type === "ExportNamedDeclaration") return node.exportKind === "type" && !node.source;
  return /^TS(?:InterfaceDeclaration|TypeAliasDeclaration|DeclareFunction|NamespaceExportDeclaration)$/.test(node.type);
}

function namesBoundBy(pattern: Node | null): string[] {
  if (pattern?.type === "Identifier") return [pattern.name];
  if (pattern?.type === "ObjectPattern") return pattern.properties.flatMap(namesBoundBy);
  if (pattern?.type === "ArrayPattern") return pattern.elements.flatMap(namesBoundBy);
  if (pattern?.type === "ObjectProperty") return namesBoundBy(pattern.value);
  if (pattern?.type === "RestElement") return namesBoundBy(pattern.argument);
  return pattern?.type === "AssignmentPattern" ? namesBoundBy(pattern.left) : [];
}

/** The values that a declaration brings, each with the node that gives it. */
export function valuesDeclaredBy(node: Node): [name: string, value: Node][] {
  if (isErased(node)) return [];
  if (node.type === "VariableDeclaration")
    return node.declarations.flatMap(({ id, init }) =>
      namesBoundBy(id).map((name): [string, Node] => [name, init ?? id]),
    );
  const isNamed = /Declaration$/.test(node.type) && "id" in node && node.id?.type === "Identifier";
  return isNamed ? [[nameOf(node.id as Node), node]] : [];
}

export function withoutCasts(node: Node): Node {
  return /^TS(?:As|Satisfies|NonNull)Expression$/.test(node.type) && "expression" in node
    ? withoutCasts(node.expression as Node)
    : node;
}

export function asClass(node: Node): Class | undefined {
  const inner = withoutCasts(node);
  return inner.type === "ClassDeclaration" || inner.type === "ClassExpression" ? inner : undefined;
}

const hasDecorators = (node: Node): boolean => "decorators" in node && Boolean(node.decorators?.length);

export function isDecorated(node: Class): boolean {
  const parts = node.body.body.flatMap((member): Node[] => [member, ...("params" in member ? member.params : [])]);
  return hasDecorators(node) || parts.some(hasDecorators);
}

/** Whether evaluating a node can neither run code nor read one of the names in `imported`. */
export function isQuiet(given: Node | null | undefined, imported: ReadonlySet<string>): boolean {
  if (!given || isErased(given)) return true;
  const node = withoutCasts(given);
  const all = (nodes: readonly (Node | null | undefined)[]): boolean => nodes.every((each) => isQuiet(each, imported));
  if ("computed" in node && node.computed) return false;
  if (isFunction(node) || /^(?:String|Numeric|Boolean|Null|BigInt|RegExp)Literal$/.test(node.type)) return true;
  switch (node.type) {
    case "Identifier":
      return !imported.has(node.name);
    case "TemplateLiteral":
      return node.expressions.length === 0;
    case "UnaryExpression":
      return node.argument.type === "NumericLiteral";
    case "ArrayExpression":
      return all(node.elements);
    case "ObjectExpression":
      return all(node.properties);
    case "ObjectProperty":
      return all([node.value]);
    case "VariableDeclaration":
      return node.declarations.every(({ id, init }) => id.type === "Identifier" && all([init]));
    case "TSEnumDeclaration":
      return all(node.body.members.map(({ initializer }) => initializer));
    case "ClassDeclaration":
    case "ClassExpression": {
      let base: Node | null | undefined = node.superClass;
      while (base?.type === "MemberExpression" && !base.computed) base = base.object;
      return !isDecorated(node) && all([base, ...node.body.body]);
    }
    case "ClassProperty":
    case "ClassPrivateProperty":
      return !node.static || all([node.value]);
    default:
      return /^(?:Empty|ExportNamed|ExportAll|Import)(?:Statement|Declaration)$|^TS(?:DeclareMethod|IndexSignature)$/.test(
        node.type,
      );
  }
}

function topLevelAwaitIn(value: unknown): Node | undefined {
  if (Array.isArray(value)) return value.values().map(topLevelAwaitIn).find(Boolean);
  const node = value as Node | null;
  if (typeof node?.type !== "string" || isFunction(node)) return undefined;
  const awaits = node.type === "AwaitExpression" || (node.type === "ForOfStatement" && node.await);
  return awaits ? node : topLevelAwaitIn(Object.values(node));
}

/** Whether code reads the `this` of the function around it. A method or a `function` inside has its own. */
function readsThis(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(readsThis);
  const node = value as Node | null;
  if (typeof node?.type !== "string") return false;
  if (node.type === "ThisExpression" || (node.type === "JSXIdentifier" && node.name === "this")) return true;
  const hasOwnThis =
    (isFunction(node) && node.type !== "ArrowFunctionExpression") || /^Class\w*Property$|^StaticBlock$/.test(node.type);
  if (!hasOwnThis) return readsThis(Object.values(node));
  return ("key" in node && readsThis(node.key)) || ("decorators" in node && readsThis(node.decorators));
}

function obstacleIn(declaration: Node): string | undefined {
  if (isErased(declaration)) return undefined;
  if (declaration.type === "TSModuleDeclaration") return "a TypeScript namespace with values";
  if (declaration.type === "TSImportEqualsDeclaration") return "`import … =`";
  return declaration.type === "VariableDeclaration" && declaration.kind.includes("using") ? "`using`" : undefined;
}

function describeValue(value: Node, statement: Statement, source: string): ExportOutline {
  const node = withoutCasts(value);
  const definedClass = asClass(node);
  if (definedClass) {
    const isPlainClass = !definedClass.superClass && !isDecorated(definedClass);
    // Decorators run once the class exists.
    const readyAt = isDecorated(definedClass) ? startOf(statement) : endOf(statement);
    return { readyAt, classBodyAt: startOf(definedClass.body) + 1, isPlainClass };
  }
  const isHoisted = node.type === "FunctionDeclaration";
  const usesThis =
    (isHoisted || node.type === "FunctionExpression") &&
    source.slice(startOf(node), endOf(node)).includes("this") &&
    readsThis([node.params, node.body]);
  return {
    readyAt: isHoisted ? 0 : endOf(node),
    ...(isHoisted && { isFunction: true }),
    ...(usesThis && { usesThis }),
  };
}

function exportsOf({ body }: Program, source: string): Outline["exports"] {
  const locals = new Map<string, ExportOutline>();
  for (const statement of body) {
    const declaration = declarationOf(statement);
    const isVariable = declaration.type === "VariableDeclaration" && ["let", "var"].includes(declaration.kind);
    for (const [local, value] of valuesDeclaredBy(declaration))
      locals.getOrInsertComputed(local, () => ({
        ...describeValue(value, statement, source),
        ...(isVariable && { isVariable }),
        local,
      }));
  }
  const exports = body.flatMap((statement): [string, ExportOutline | undefined][] => {
    const declaration = declarationOf(statement);
    const declared = valuesDeclaredBy(declaration).map(([name]) => name);
    if (statement.type === "ExportDefaultDeclaration" && !isErased(declaration)) {
      const local = locals.get(declared[0] ?? nameOf(declaration));
      return [["default", local ?? describeValue(declaration, statement, source)]];
    }
    if (statement.type !== "ExportNamedDeclaration" || statement.source || statement.exportKind === "type") return [];
    return [
      ...declared.map((name): [string, ExportOutline | undefined] => [name, locals.get(name)]),
      ...statement.specifiers.map((each): [string, ExportOutline | undefined] => [
        nameOf(each.exported),
        "local" in each ? locals.get(nameOf(each.local)) : undefined,
      ]),
    ];
  });
  return Object.fromEntries(exports.flatMap(([name, outline]) => (outline ? [[name, outline]] : [])));
}

export function importedNames({ body }: Program): Set<string> {
  const specifiers = body.flatMap((each) => (each.type === "ImportDeclaration" ? each.specifiers : []));
  return new Set(specifiers.map(({ local }) => local.name));
}

export function outlineOf(program: Program, source: string): Outline {
  const { body } = program;
  const declarations = body.map(declarationOf);
  const imported = importedNames(program);
  const firstOther = body.findIndex((statement) => !isImport(statement));
  const lastImport = body[(firstOther === -1 ? body.length : firstOther) - 1];
  // A decorator may stand before `export`.
  const startAt = body[0] ? Math.min(startOf(body[0]), startOf(declarations[0] as Node)) : source.length;
  const awaiting = source.includes("await") ? topLevelAwaitIn(body) : undefined;
  const blocking = awaiting ?? declarations.find(obstacleIn);
  return {
    startAt,
    headerAt: lastImport ? endOf(lastImport) : startAt,
    isQuiet: declarations.every((declaration) => isQuiet(declaration, imported)),
    awaitLine: awaiting && lineOf(awaiting),
    obstacle: blocking && { reason: obstacleIn(blocking) ?? "top-level `await`", line: lineOf(blocking) },
    isModule: body.some(({ type }) => /^(?:Import|Export)\w*Declaration$/.test(type)),
    hasReexports: body.some((statement) => statement.type !== "ImportDeclaration" && isImport(statement)),
    decoratedClasses: declarations.flatMap((node) =>
      node.type === "ClassDeclaration" && node.id && !isErased(node) && isDecorated(node)
        ? { name: node.id.name, bodyAt: startOf(node.body) + 1 }
        : [],
    ),
    exports: exportsOf(program, source),
  };
}

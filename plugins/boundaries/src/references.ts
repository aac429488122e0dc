// Walks a syntax tree and collects the file's uses of global names. A name counts only if no scope
// declares it, so the walk tracks declarations as TypeScript does: values, types and namespaces apart.

import type { Node, Program } from "@babel/types";
import { importsIn } from "mrd/plugin";
import { ANY, NAMESPACE, Scope, TYPE, VALUE } from "./scope.ts";

/** Some text, with its line and column. */
export type Mention = [text: string, line: number, column: number, isTypeOnly?: boolean];

/** What a file reaches for outside itself. It does not depend on the project, so it can be cached. */
export interface References {
  /** Module specifiers. */
  imports: Mention[];
  /** Global names with the members that follow them, such as "Orders.Api.call". */
  globals: Mention[];
}

/** The members that are read from an expression. A destructuring pattern reads several, each at a place of its own. */
interface Tail {
  keys: string[];
  at?: Node;
}

type Fields = Record<string, unknown>;

const NO_TAIL: Tail[] = [{ keys: [] }];
const GLOBAL_OBJECTS = ["globalThis", "global", "self"];
/** TypeScript's own types. As a bare type, such a name does not mean the constant of a `record.ts`. */
const UTILITY_TYPES =
  /^(?:Record|Partial|Required|Readonly|Pick|Omit|Exclude|Extract|Parameters|Awaited|Generator|Iterable|Disposable|Timer)$/;
/** Fields that name something without referring to it, and those that hold no code. */
const NOT_CODE = new Set([
  "loc",
  "extra",
  "id",
  "label",
  "parameterName",
  "closingElement",
  "meta",
  "attributes",
  "exported",
]);
const BLOCKS =
  /^(?:BlockStatement|For\w*Statement|SwitchStatement|TSConditionalType|TSEnumDeclaration|TSMappedType|CatchClause|Class(?:Declaration|Expression))$/;
const DECLARES: Readonly<Record<string, number>> = {
  ClassDeclaration: VALUE | TYPE,
  FunctionDeclaration: VALUE,
  TSEnumDeclaration: ANY,
  TSEnumMember: VALUE,
  TSInterfaceDeclaration: TYPE,
  TSTypeAliasDeclaration: TYPE,
  TSModuleDeclaration: VALUE | NAMESPACE,
};

const isNode = (value: unknown): value is Node => typeof (value as Node | null)?.type === "string";
const mention = (text: string, { loc }: Node): Mention => [text, loc?.start.line ?? 1, (loc?.start.column ?? 0) + 1];

function literalOf(node: Node | null | undefined): string | undefined {
  if (node?.type === "TSLiteralType") return literalOf(node.literal);
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? undefined;
  return node?.type === "StringLiteral" ? node.value : undefined;
}

function keyOf(key: Node, computed: boolean | undefined): string | undefined {
  return !computed && (key.type === "Identifier" || key.type === "JSXIdentifier") ? key.name : literalOf(key);
}

function tailsOf(pattern: Node): Tail[] {
  if (pattern.type === "AssignmentPattern") return tailsOf(pattern.left);
  if (pattern.type !== "ObjectPattern" || pattern.properties.length === 0) return NO_TAIL;
  return pattern.properties.flatMap((property) => {
    const key = property.type === "ObjectProperty" ? keyOf(property.key, property.computed) : undefined;
    if (key === undefined || property.type !== "ObjectProperty") return NO_TAIL;
    return tailsOf(property.value).map(({ keys, at }) => ({ keys: [key, ...keys], at: at ?? property }));
  });
}

class Collector {
  readonly uses: { name: string; node: Node; scope: Scope; meaning: number; tails: Tail[] }[] = [];

  /** Follows an expression or a type name down to the name that it starts with. */
  #use(node: Node, scope: Scope, meaning: number, tails = NO_TAIL): void {
    const member = (object: Node, property: Node, computed: boolean | undefined, inner: number): void => {
      const key = keyOf(property, computed);
      if (computed) this.visit(property, scope);
      this.#use(
        object,
        scope,
        inner,
        key === undefined ? NO_TAIL : tails.map(({ keys, at }) => ({ keys: [key, ...keys], at })),
      );
    };
    const qualifier = meaning === TYPE ? NAMESPACE : meaning;
    if (node.type === "Identifier" || node.type === "JSXIdentifier")
      this.uses.push({ name: node.name, node, scope, meaning, tails });
    else if (node.type === "MemberExpression" || node.type === "OptionalMemberExpression")
      member(node.object, node.property, node.computed, qualifier);
    else if (node.type === "JSXMemberExpression") member(node.object, node.property, false, VALUE);
    else if (node.type === "TSQualifiedName") member(node.left, node.right, false, qualifier);
    else if (node.type === "TSIndexedAccessType") member(node.objectType, node.indexType, true, meaning);
    else if (node.type === "TSParenthesizedType") this.#use(node.typeAnnotation, scope, meaning, tails);
    else if (node.type === "TSTypeQuery") {
      this.#use(node.exprName, scope, VALUE, tails);
      this.visit(node.typeArguments, scope);
    } else if (/^TS(?:As|Satisfies|NonNull)Expression$|^TSTypeAssertion$/.test(node.type)) {
      const { expression, typeAnnotation } = node as unknown as Fields;
      this.#use(expression as Node, scope, meaning, tails);
      this.visit(typeAnnotation, scope);
    } else this.visit(node, scope);
  }

  /** Declares a pattern's names in `target`. Its defaults, keys and types are read in `scope`. */
  #bind(node: Node | null, scope: Scope, target: Scope): void {
    if (!node) return;
    const { typeAnnotation, decorators } = node as unknown as Fields;
    this.visit(typeAnnotation, scope);
    this.visit(decorators, scope.outer ?? scope);
    if (node.type === "Identifier") target.declare(node.name, VALUE);
    else if (node.type === "ObjectPattern") for (const property of node.properties) this.#bind(property, scope, target);
    else if (node.type === "ArrayPattern") for (const element of node.elements) this.#bind(element, scope, target);
    else if (node.type === "RestElement") this.#bind(node.argument, scope, target);
    else if (node.type === "TSParameterProperty") this.#bind(node.parameter, scope, target);
    else if (node.type === "ObjectProperty") {
      if (node.computed) this.visit(node.key, scope);
      this.#bind(node.value, scope, target);
    } else if (node.type === "AssignmentPattern") {
      this.#bind(node.left, scope, target);
      this.#use(node.right, scope, VALUE, tailsOf(node.left));
    }
  }

  /** Handles the kinds of node that need their own treatment. True if the node's children have been dealt with too. */
  #visitSpecial(node: Node, scope: Scope): boolean {
    switch (node.type) {
      case "Identifier":
      case "MemberExpression":
      case "OptionalMemberExpression":
      case "TSTypeQuery":
      case "TSIndexedAccessType":
        this.#use(node, scope, VALUE);
        return true;
      case "ImportDeclaration":
        for (const { local } of node.specifiers) scope.declare(local.name, ANY);
        return true;
      case "ExportAllDeclaration":
      case "ExportNamedDeclaration":
        return Boolean(node.source);
      case "ExportSpecifier":
        this.#use(node.local, scope, ANY);
        return true;
      case "ExportDefaultDeclaration":
      case "TSExportAssignment":
        this.#use(node.type === "TSExportAssignment" ? node.expression : node.declaration, scope, ANY);
        return true;
      case "TSImportEqualsDeclaration":
        scope.declare(node.id.name, ANY);
        if (node.moduleReference.type !== "TSExternalModuleReference")
          this.#use(node.moduleReference, scope, NAMESPACE);
        return true;
      case "TSImportType":
        this.visit(node.typeArguments, scope);
        return true;
      case "VariableDeclaration":
        for (const { id, init } of node.declarations) {
          // `declare const Cart` makes no variable: the name still reaches the global.
          this.#bind(id, scope, node.declare ? new Scope() : node.kind === "var" ? scope.hoisted : scope);
          if (init) this.#use(init, scope, VALUE, tailsOf(id));
        }
        return true;
      case "AssignmentExpression":
        this.visit(node.left, scope);
        this.#use(node.right, scope, VALUE, tailsOf(node.left));
        return true;
      case "TSTypeReference":
      case "TSClassImplements":
      case "TSInterfaceHeritage":
        this.#use(node.type === "TSTypeReference" ? node.typeName : node.expression, scope, TYPE);
        this.visit(node.typeArguments, scope);
        return true;
      case "TSTypeParameter":
        scope.declare(node.name.name, TYPE);
        this.visit([node.constraint, node.default], scope);
        return true;
      case "JSXOpeningElement":
        if (node.name.type !== "JSXIdentifier" || !/^[a-z]/.test(node.name.name)) this.#use(node.name, scope, VALUE);
        this.visit([node.attributes, node.typeArguments], scope);
        return true;
      default:
        return node.type === "MetaProperty" || node.type === "PrivateName";
    }
  }

  visit(node: unknown, outer: Scope): void {
    if (Array.isArray(node)) for (const item of node) this.visit(item, outer);
    if (!isNode(node) || this.#visitSpecial(node, outer)) return;
    const fields = node as unknown as Fields;
    const isList = node.type === "TSTypeParameterDeclaration" || node.type === "TSTypeParameterInstantiation";
    const parameters = isList ? undefined : ((fields.params ?? fields.parameters) as Node[] | undefined);
    const hoists = parameters !== undefined || node.type === "StaticBlock" || node.type === "TSModuleBlock";
    const scope = hoists || fields.typeParameters || BLOCKS.test(node.type) ? new Scope(outer, hoists) : outer;

    let id = fields.id as Node | undefined;
    while (id?.type === "TSQualifiedName") id = id.left;
    if (id?.type === "Identifier") {
      const isOwnName = node.type === "FunctionExpression" || node.type === "ClassExpression";
      const meaning = isOwnName ? VALUE | TYPE : (DECLARES[node.type] ?? 0);
      (isOwnName ? scope : outer).declare(id.name, fields.declare ? meaning & ~VALUE : meaning);
    }
    if (node.type === "TSMappedType") scope.declare(node.key.name, TYPE);
    if (node.type === "CatchClause") this.#bind(node.param ?? null, scope, scope);
    for (const parameter of parameters ?? []) this.#bind(parameter, scope, scope);

    for (const name in fields) {
      const child = fields[name];
      if (typeof child !== "object" || child === parameters || name === "param" || NOT_CODE.has(name)) continue;
      if (name !== "key" || fields.computed)
        this.visit(child, name === "key" || name === "decorators" || name === "discriminant" ? outer : scope);
    }
  }
}

export function findReferences(program: Program, source: string): References {
  const collector = new Collector();
  collector.visit(program, new Scope());
  const globals: Mention[] = [];
  for (const { name, node, scope, meaning, tails } of collector.uses) {
    if (scope.binds(name, meaning) || (meaning === TYPE && UTILITY_TYPES.test(name))) continue;
    for (const { keys, at } of tails) {
      const names = [name, ...keys];
      while (GLOBAL_OBJECTS.includes(names[0] ?? "")) names.shift();
      // A key with a dot in it names no constant, and must not be read as two.
      const text = names.map((key) => key.replaceAll(".", " ")).join(".");
      if (names.length > 0) globals.push(mention(text.normalize(), at ?? node));
    }
  }
  const imports = importsIn(program, source).map(
    ({ specifier, line, column, isTypeOnly }): Mention => [specifier, line, column, isTypeOnly],
  );
  return { imports, globals };
}

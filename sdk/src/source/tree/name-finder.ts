// Walks a syntax tree and collects every use of a name. Whether a name is global shows only at the end, so the walk also
// tracks declarations, as TypeScript does: values, types and namespaces apart.

import type { Node } from "@babel/types";
import { ANY, NAMESPACE, Scope, TYPE, VALUE } from "./scope.ts";
import { isNode, keyOf, literalOf, positionOf } from "./syntax.ts";
import type { NameRole, PickedMember, When } from "./types.ts";

export interface NameUse {
  /** ["Orders", "Api"] */
  names: string[];
  /** The nodes of `Orders` and of `Orders.Api`. */
  nodes: Node[];
  scope: Scope;
  meaning: number;
  when: When;
  role: NameRole;
  isInMetadata: boolean;
  picked: PickedMember[] | undefined;
  /** The name in the closing tag of a JSX element. */
  closingTag: Node | undefined;
}

type Surroundings = Partial<Pick<NameUse, "role" | "picked" | "closingTag">>;
type Fields = Record<string, unknown>;

/** Fields that name something without referring to it, and those that hold no code. */
const NOT_CODE = new Set(["loc", "extra", "id", "label", "parameterName", "meta", "attributes", "exported", "param"]);
/** Fields that belong to the scope around their node, and are evaluated there. */
const OUTSIDE_FIELDS = new Set(["key", "decorators", "discriminant"]);
const TYPE_FIELDS = new Set([
  "typeAnnotation",
  "returnType",
  "typeParameters",
  "typeArguments",
  "superTypeArguments",
  "implements",
]);
/** Statements and members of which nothing is left at run time. */
const ERASED = /^TS(?:InterfaceDeclaration|TypeAliasDeclaration|DeclareFunction|DeclareMethod|IndexSignature)$/;
const FIELDS = /^Class(?:Private|Accessor)?Property$/;
const CASTS = /^TS(?:As|Satisfies|NonNull)Expression$|^TSTypeAssertion$/;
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
const LOCATING_CALLS = ["resolve", "URL", "Worker"];

/** The members that a destructuring pattern reads. Undefined for any other target. */
function membersPickedBy(pattern: Node): PickedMember[] | undefined {
  if (pattern.type === "AssignmentPattern") return membersPickedBy(pattern.left);
  if (pattern.type !== "ObjectPattern" || pattern.properties.length === 0) return undefined;
  return pattern.properties.flatMap((property) => {
    const key = property.type === "ObjectProperty" ? keyOf(property.key, property.computed) : undefined;
    if (key === undefined || property.type !== "ObjectProperty") return { keys: [], ...positionOf(property) };
    const inner = membersPickedBy(property.value) ?? [{ keys: [], ...positionOf(property) }];
    return inner.map((member) => ({ ...member, keys: [key.normalize(), ...member.keys] }));
  });
}

function memberOf(node: Node): { object: Node; property: Node; computed: boolean } | undefined {
  if (node.type === "MemberExpression" || node.type === "OptionalMemberExpression") return node;
  if (node.type === "JSXMemberExpression") return { ...node, computed: false };
  if (node.type === "TSQualifiedName") return { object: node.left, property: node.right, computed: false };
  if (node.type === "TSIndexedAccessType") return { object: node.objectType, property: node.indexType, computed: true };
  return undefined;
}

const isDecorated = (node: unknown): boolean => Boolean((node as { decorators?: Node[] }).decorators?.length);

export class NameFinder {
  readonly uses: NameUse[] = [];
  /** When each call that may be an import runs. */
  readonly callTimes = new Map<Node, When>();
  readonly locations: string[] = [];
  #when: When = "load";
  /** Whether the types that are met now belong to the signature of something decorated. */
  #isInMetadata = false;
  #isClassDecorated = false;
  /** A function that is called where it is written. */
  #calledAtOnce: Node | undefined;

  #visitAt(when: When, node: unknown, scope: Scope): void {
    const outer = this.#when;
    if (outer !== "type") this.#when = when;
    this.visit(node, scope);
    this.#when = outer;
  }

  /** Follows an expression or a type name down to the name that it starts with. */
  #use(start: Node, scope: Scope, startMeaning: number, surroundings: Surroundings = {}): void {
    let { role = "read", picked, closingTag } = surroundings;
    let names: string[] = [];
    let nodes: Node[] = [];
    let meaning = startMeaning;
    let node = start;
    while (node.type !== "Identifier" && node.type !== "JSXIdentifier") {
      const member = memberOf(node);
      if (member) {
        const key = keyOf(member.property, member.computed);
        if (member.computed) this.visit(member.property, scope);
        if (key === undefined) [names, nodes, role, picked] = [[], [], "computed", undefined];
        else
          [names, nodes] = [
            [key, ...names],
            [node, ...nodes],
          ];
        if (meaning === TYPE && node.type !== "TSIndexedAccessType") meaning = NAMESPACE;
        node = member.object;
      } else if (node.type === "TSParenthesizedType") node = node.typeAnnotation;
      else if (node.type === "TSTypeQuery") {
        this.visit(node.typeArguments, scope);
        [node, meaning] = [node.exprName, VALUE];
      } else if (CASTS.test(node.type)) {
        const { expression, typeAnnotation } = node as unknown as Fields;
        this.#visitAt("type", typeAnnotation, scope);
        node = expression as Node;
      } else {
        this.visit(node, scope);
        return;
      }
    }
    this.uses.push({
      names: [node.name, ...names],
      nodes: [node, ...nodes],
      scope,
      meaning,
      when: this.#when,
      role,
      isInMetadata: this.#isInMetadata && this.#when === "type" && meaning !== VALUE,
      picked,
      closingTag,
    });
  }

  /** Declares a pattern's names in `target`. Its defaults, keys and types are read in `scope`. */
  #bind(node: Node | null, scope: Scope, target: Scope): void {
    if (!node) return;
    const { typeAnnotation, decorators } = node as unknown as Fields;
    this.#visitAt("type", typeAnnotation, scope);
    if (decorators) this.#visitAt("load", decorators, scope.outer ?? scope);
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
      this.#use(node.right, scope, VALUE, { picked: membersPickedBy(node.left) });
    }
  }

  /** For the left side of an assignment, which may be a pattern. */
  #write(node: Node | null, scope: Scope): void {
    if (!node) return;
    if (node.type === "ObjectPattern") for (const property of node.properties) this.#write(property, scope);
    else if (node.type === "ArrayPattern") for (const element of node.elements) this.#write(element, scope);
    else if (node.type === "RestElement") this.#write(node.argument, scope);
    else if (node.type === "ObjectProperty") {
      if (node.computed) this.visit(node.key, scope);
      this.#write(node.value, scope);
    } else if (node.type === "AssignmentPattern") {
      this.#write(node.left, scope);
      this.visit(node.right, scope);
    } else this.#use(node, scope, VALUE, { role: "write" });
  }

  #visitCall(node: Node & { callee: Node; arguments: Node[]; typeArguments?: Node | null }, scope: Scope): void {
    const { callee } = node;
    const path = literalOf(node.arguments[0]);
    if (path !== undefined) {
      this.callTimes.set(node, this.#when);
      if (LOCATING_CALLS.includes(keyOf(memberOf(callee)?.property ?? callee, false) ?? "")) this.locations.push(path);
    }
    this.#calledAtOnce = callee;
    this.#use(callee, scope, VALUE, { role: node.type === "NewExpression" ? "read" : "call" });
    this.#visitAt("type", node.typeArguments, scope);
    this.visit(node.arguments, scope);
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
      case "CallExpression":
      case "OptionalCallExpression":
      case "NewExpression":
        this.#visitCall(node, scope);
        return true;
      case "TaggedTemplateExpression":
        this.#use(node.tag, scope, VALUE, { role: "call" });
        this.#visitAt("type", node.typeArguments, scope);
        this.visit(node.quasi, scope);
        return true;
      case "ImportExpression":
        this.callTimes.set(node, this.#when);
        return false;
      case "UnaryExpression":
        if (node.operator !== "typeof" && node.operator !== "delete") return false;
        this.#use(node.argument, scope, VALUE, { role: node.operator === "typeof" ? "typeof" : "write" });
        return true;
      case "UpdateExpression":
        this.#write(node.argument, scope);
        return true;
      case "AssignmentExpression":
        this.#write(node.left, scope);
        this.#use(node.right, scope, VALUE, { picked: membersPickedBy(node.left) });
        return true;
      case "ObjectProperty":
        if (node.shorthand) this.#use(node.value, scope, VALUE, { role: "shorthand" });
        return node.shorthand;
      case "ImportDeclaration":
        for (const { local } of node.specifiers) scope.declare(local.name, ANY);
        return true;
      case "ExportAllDeclaration":
      case "ExportNamedDeclaration":
        return Boolean(node.source);
      case "ExportSpecifier":
        this.#use(node.local, scope, ANY, { role: "either" });
        return true;
      case "ExportDefaultDeclaration":
      case "TSExportAssignment":
        this.#use(node.type === "TSExportAssignment" ? node.expression : node.declaration, scope, ANY, {
          role: "either",
        });
        return true;
      case "TSImportEqualsDeclaration":
        scope.declare(node.id.name, ANY);
        if (node.moduleReference.type !== "TSExternalModuleReference")
          this.#use(node.moduleReference, scope, NAMESPACE, { role: "either" });
        return true;
      case "TSImportType":
        this.visit(node.typeArguments, scope);
        return true;
      case "VariableDeclaration":
        for (const { id, init } of node.declarations) {
          // `declare const Cart` makes no variable: the name still reaches the global.
          this.#bind(id, scope, node.declare ? new Scope() : node.kind === "var" ? scope.hoisted : scope);
          if (init) this.#use(init, scope, VALUE, { picked: membersPickedBy(id) });
        }
        return true;
      case "TSTypeReference":
      case "TSClassImplements":
      case "TSInterfaceHeritage":
        this.#use(node.type === "TSTypeReference" ? node.typeName : node.expression, scope, TYPE);
        this.#visitWithMetadata(false, () => this.visit(node.typeArguments, scope));
        return true;
      case "TSTypeParameter":
        scope.declare(node.name.name, TYPE);
        this.visit([node.constraint, node.default], scope);
        return true;
      case "JSXElement": {
        const { name, attributes, typeArguments } = node.openingElement;
        if (name.type !== "JSXIdentifier" || !/^[a-z]/.test(name.name))
          this.#use(name, scope, VALUE, { closingTag: node.closingElement?.name });
        this.#visitAt("type", typeArguments, scope);
        this.visit([attributes, node.children], scope);
        return true;
      }
      case "TSArrayType":
      case "TSTupleType":
      case "TSFunctionType":
      case "TSTypeLiteral":
        // The metadata of these is Array, Function or Object, whatever they hold.
        this.#visitWithMetadata(false, () => this.#visitFields(node, scope));
        return true;
      default:
        return node.type === "MetaProperty" || node.type === "PrivateName";
    }
  }

  #visitWithMetadata(isInMetadata: boolean, visit: () => void): void {
    const outer = this.#isInMetadata;
    this.#isInMetadata = isInMetadata;
    visit();
    this.#isInMetadata = outer;
  }

  /** Declares the names that `node` brings, and gives the scope of its children. */
  #openScope(node: Node, outer: Scope, hasParameters: boolean): Scope {
    const fields = node as unknown as Fields;
    const hoists = hasParameters || node.type === "StaticBlock" || node.type === "TSModuleBlock";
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
    return scope;
  }

  /** Whether `emitDecoratorMetadata` would record the types of this class member. */
  #hasMetadata(node: Node, parameters: readonly Node[] | undefined): boolean {
    if (node.type !== "ClassMethod") return FIELDS.test(node.type) && isDecorated(node);
    const isOwnerDecorated = node.kind === "constructor" ? this.#isClassDecorated : isDecorated(node);
    return isOwnerDecorated || (parameters?.some(isDecorated) ?? false);
  }

  #visitFields(node: Node, outer: Scope): void {
    const fields = node as unknown as Fields;
    const isList = node.type === "TSTypeParameterDeclaration" || node.type === "TSTypeParameterInstantiation";
    const parameters = isList ? undefined : ((fields.params ?? fields.parameters) as Node[] | undefined);
    const scope = this.#openScope(node, outer, parameters !== undefined);
    const [when, wasInMetadata, wasClassDecorated] = [this.#when, this.#isInMetadata, this.#isClassDecorated];
    const isField = FIELDS.test(node.type);
    const isErased = ERASED.test(node.type) || (fields.declare === true && !isDecorated(node));
    const waitsForCall = parameters ? node !== this.#calledAtOnce : isField && !fields.static;
    const innerWhen = when === "type" || isErased ? "type" : waitsForCall ? "later" : when;
    const hasMetadata = when === "type" ? wasInMetadata : this.#hasMetadata(node, parameters);
    if (node.type === "ClassDeclaration" || node.type === "ClassExpression") this.#isClassDecorated = isDecorated(node);

    [this.#when, this.#isInMetadata] = [innerWhen, hasMetadata];
    for (const parameter of parameters ?? []) this.#bind(parameter, scope, scope);
    for (const name in fields) {
      const child = fields[name];
      if (typeof child !== "object" || child === null || child === parameters || NOT_CODE.has(name)) continue;
      if (name === "key" && !fields.computed) continue;
      const isOutside = OUTSIDE_FIELDS.has(name);
      const isType = TYPE_FIELDS.has(name);
      this.#when = isType || isErased ? "type" : isOutside ? when : innerWhen;
      this.#isInMetadata = hasMetadata && (isType || when === "type");
      // A default parameter does not see the variables of the function's body.
      const inner = parameters && name === "body" ? new Scope(scope, true) : scope;
      this.visit(child, isOutside ? outer : inner);
    }
    [this.#when, this.#isInMetadata, this.#isClassDecorated] = [when, wasInMetadata, wasClassDecorated];
  }

  visit(node: unknown, scope: Scope): void {
    if (Array.isArray(node)) for (const item of node) this.visit(item, scope);
    else if (isNode(node) && !this.#visitSpecial(node, scope)) this.#visitFields(node, scope);
  }
}

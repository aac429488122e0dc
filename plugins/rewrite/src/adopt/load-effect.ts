// What evaluating one file does, apart from the files that it imports. An import runs its file at once, and a constant
// runs it on first use, so this decides whether the one may become the other.
//
//   export class Cart extends Base {}          none:     it does not matter when this runs
//   @Injectable() export class Mailer {}       observes: it must run, and not move past code that acts
//   export const port = config.port;           observes
//   Registry.push("dto");                      acts:     it must run exactly where it does

import type { Node } from "@babel/types";
import {
  declarationOf,
  endOf,
  isErased,
  type ScopedName,
  type Span,
  startOf,
  valuesDeclaredBy,
  withoutCasts,
} from "mrd/plugin";
import { isInside, offsetOf, type Source } from "../reading/source.ts";

export type LoadEffect = "none" | "observes" | "acts";

/** Globals that no code changes. */
const FIXED_GLOBAL =
  /^(?:undefined|NaN|Infinity|__dirname|__filename|Array|BigInt|Boolean|Date|\w*Error|EventTarget|Function|JSON|Map|Math|Number|Object|Promise|RegExp|Set|String|Symbol|WeakMap|WeakSet)$/;
/** Calls of these only make a value, and call none of their arguments. */
const PURE_GLOBAL =
  /^(?:Symbol(?:\.for)?|Object\.(?:keys|values|entries)|Map|Set|WeakMap|WeakSet|RegExp|BigInt|Number|String)$/;
/** The same for npm packages, by the name that is called first: `object` of `z.object({}).strict()`. */
const PURE_IMPORTS: Readonly<Record<string, RegExp>> = {
  react: /^(?:createContext|forwardRef|memo|lazy)$/,
  "class-variance-authority": /^cva$/,
  zod: /^(?!config$|setErrorMap$|globalRegistry$)/,
};
/** Nodes that only gather or choose among their parts. */
const GATHERS =
  /^(?:(?:Array|Object|Conditional|Logical|Class|TSInstantiation)Expression|(?:Variable|Class|TSEnum|TSModule)Declaration|VariableDeclarator|ObjectProperty|ClassBody|TSEnum(?:Body|Member)|TSModuleBlock|JSX\w+|Identifier|PrivateName|MetaProperty|TemplateElement|EmptyStatement|(?:String|Numeric|Boolean|Null|BigInt|RegExp)Literal)$/;
/** Nodes that look into the values of their parts, which other code may have changed. */
const LOOKS_INTO =
  /^(?:(?:Binary|Member|OptionalMember|Unary)Expression|TemplateLiteral|SpreadElement|\w+Pattern|RestElement)$/;
const TYPE_FIELDS = [
  "typeAnnotation",
  "typeParameters",
  "typeArguments",
  "superTypeArguments",
  "implements",
  "returnType",
];

/** ["z", "object"] of `z.object({}).strict()`. Empty unless the expression starts with a name. */
function leadingNames(given: Node): string[] {
  const node = withoutCasts(given);
  if (node.type === "Identifier") return [node.name];
  if (node.type === "CallExpression") return leadingNames(node.callee);
  if (node.type !== "MemberExpression" || node.computed || node.property.type !== "Identifier") return [];
  const names = leadingNames(node.object);
  return names.length > 0 ? [...names, node.property.name] : [];
}

const isName = (node: Node): boolean =>
  node.type === "Identifier" || (node.type === "MemberExpression" && isName(node.object));

/** Whether a value can never change: a primitive, an enum, or data that is `as const`. */
function isFixedValue(node: Node): boolean {
  const { typeAnnotation: cast } = node.type === "TSAsExpression" ? node : { typeAnnotation: undefined };
  if (cast?.type === "TSTypeReference" && leadingNames(cast.typeName)[0] === "const") return true;
  return /^(?:(?:String|Numeric|Boolean|Null|BigInt|Template)Literal|BinaryExpression|TSEnumDeclaration)$/.test(
    withoutCasts(node).type,
  );
}

/** The names of a file's top level whose values can never change, also inside. */
export function fixedNamesIn({ tree }: Source): Set<string> {
  const constants = tree.body.map(declarationOf).filter((node) => !("kind" in node) || node.kind === "const");
  return new Set(constants.flatMap(valuesDeclaredBy).flatMap(([name, value]) => (isFixedValue(value) ? name : [])));
}

/** What a name that is read at load time stands for. */
export interface NameMeaning {
  /** How many of its dotted parts name the export or the constant itself. */
  count: number;
  /** Whether that is a `let` or a `var`. */
  isVariable: boolean;
  isFixed: boolean;
}

export interface Surroundings {
  /** The package and the export that a name is imported from, if it comes from npm. */
  npmImportOf(local: string): { specifier: string; name: string } | undefined;
  /** Undefined for a name that is neither a constant nor imported from the project. */
  meaningOf(name: ScopedName): NameMeaning | undefined;
  /** Whether the name at an offset is a function of the project for which `onlyMakesValues` holds. */
  isFactory(offset: number): boolean;
}

class EffectFinder {
  effect: LoadEffect = "none";
  /** The code whose values are looked into. */
  readonly #lookedInto: Span[] = [];
  readonly #source: Source;
  readonly #around: Surroundings;
  /** The top level's own classes, functions and other new values, as opposed to its other names for something. */
  readonly #made: ReadonlySet<string>;
  readonly #isInFunction: boolean;
  #isInDecorator = false;

  constructor(source: Source, around: Surroundings, { isInFunction }: { isInFunction: boolean }) {
    this.#isInFunction = isInFunction;
    this.#source = source;
    this.#around = around;
    const declared = source.tree.body.map(declarationOf).flatMap(valuesDeclaredBy);
    const isAlias = (value: Node): boolean =>
      /^(?:Identifier|(?:Member|Conditional|Logical)Expression)$/.test(withoutCasts(value).type);
    this.#made = new Set(declared.flatMap(([name, value]) => (isAlias(value) ? [] : name)));
  }

  #raise(effect: LoadEffect): void {
    if (this.effect !== "acts") this.effect = effect;
  }

  #isGlobal(node: Node): boolean {
    return this.#source.names.some((each) => each.isGlobal && offsetOf(each) === startOf(node));
  }

  #visitCall(callee: Node, args: readonly Node[]): void {
    const names = leadingNames(callee);
    const imported = this.#around.npmImportOf(names[0] ?? "");
    const called = imported && ["default", "*", "z"].includes(imported.name) ? names[1] : imported?.name;
    const isPureImport =
      imported &&
      Object.hasOwn(PURE_IMPORTS, imported.specifier) &&
      PURE_IMPORTS[imported.specifier]?.test(called ?? "");
    const freezesLiteral =
      names.join(".") === "Object.freeze" && /^(?:Object|Array)Expression$/.test(withoutCasts(args[0] ?? callee).type);
    if (imported && this.#isInDecorator) this.#raise("observes");
    else if ((freezesLiteral || PURE_GLOBAL.test(names.join("."))) && this.#isGlobal(callee))
      this.#lookedInto.push(
        ...args.flatMap((each): Span[] =>
          each.type === "ArrayExpression" || freezesLiteral ? [] : [[startOf(each), endOf(each)]],
        ),
      );
    else if (!isPureImport)
      this.#raise(this.#around.isFactory(startOf(callee)) && isName(callee) ? "observes" : "acts");
    this.visit([callee, args]);
  }

  #visitDecorator(expression: Node): void {
    const wasInDecorator = this.#isInDecorator;
    this.#isInDecorator = true;
    this.#visitCall(expression, []);
    this.#isInDecorator = wasInDecorator;
  }

  /** `Button.displayName = "Button"` only completes something that the file has made. */
  #visitStatement(expression: Node): void {
    const isAssignment = expression.type === "AssignmentExpression" && expression.operator === "=";
    const names = isAssignment ? leadingNames(expression.left) : [];
    if (isAssignment && names.length === 2 && this.#made.has(names[0] as string)) this.visit(expression.right);
    else this.#raise("acts");
  }

  visit(value: unknown): void {
    if (Array.isArray(value)) for (const item of value) this.visit(item);
    if (typeof (value as Node | null)?.type !== "string" || this.effect === "acts") return;
    const node = withoutCasts(declarationOf(value as never));
    if (/^(?:Import|ExportAll|ExportNamed)Declaration$|^TSIndexSignature$/.test(node.type)) return;
    const { decorators, computed, key, params = [] } = node as unknown as Record<string, Node[] | undefined>;
    const waits = "params" in node || ("static" in node && !node.static);
    if (waits || isErased(node))
      this.visit([decorators, computed && key, params.map((each) => "decorators" in each && each.decorators)]);
    else if (node.type === "Decorator") this.#visitDecorator(node.expression);
    else if (node.type === "CallExpression" || node.type === "NewExpression")
      this.#visitCall(node.callee, node.arguments);
    else if (node.type === "ExpressionStatement" && !this.#isInFunction) this.#visitStatement(node.expression);
    else if (node.type === "ReturnStatement") this.visit(node.argument);
    else this.#visitParts(node);
  }

  #visitParts(node: Node): void {
    const looksInto = LOOKS_INTO.test(node.type) && !("operator" in node && node.operator === "delete");
    const isUsing = node.type === "VariableDeclaration" && node.kind.includes("using");
    if (isUsing || !(looksInto || GATHERS.test(node.type) || "static" in node)) this.#raise("acts");
    // A dotted name says by its length whether it looks into something.
    if (looksInto && (node.type !== "MemberExpression" || leadingNames(node).length === 0))
      this.#lookedInto.push([startOf(node), endOf(node)]);
    if (node.type === "VariableDeclarator" && node.id.type !== "Identifier")
      this.#lookedInto.push([startOf(node), endOf(node)]);
    for (const [field, child] of Object.entries(node)) if (!TYPE_FIELDS.includes(field)) this.visit(child);
  }

  /** Reading what other code may have changed makes the moment matter. */
  readNames(): void {
    const read = this.#source.names.filter(({ when, role }) => when === "load" && role !== "write");
    const fixed = fixedNamesIn(this.#source);
    const looksInto = (name: ScopedName, count: number): boolean =>
      name.names.length > count ||
      this.#lookedInto.some(([start, end]) => start <= offsetOf(name) && offsetOf(name) < end);
    const meanings = read.map((name) => ({ name, first: name.names[0] ?? "", meaning: this.#around.meaningOf(name) }));
    // The file's own value may hold one of another file.
    const holdsForeign = meanings.some(({ meaning }) => meaning && !meaning.isFixed);
    const mayDiffer = meanings.some(({ name, first, meaning }) => {
      if (meaning) return meaning.isVariable || (!meaning.isFixed && looksInto(name, meaning.count));
      if (name.isGlobal) return !FIXED_GLOBAL.test(first);
      const imported = this.#around.npmImportOf(first);
      // `configs` and Node's `process` have state. What other packages export is taken to be fixed.
      if (imported) return /^(?:mrd|(?:node:)?process)$/.test(imported.specifier);
      return holdsForeign && !fixed.has(first) && looksInto(name, 1);
    });
    if (mayDiffer) this.#raise("observes");
  }
}

export function loadEffectOf(source: Source, around: Surroundings): LoadEffect {
  if (source.facts.isCommonJs) return "acts";
  const finder = new EffectFinder(source, around, { isInFunction: false });
  finder.visit(source.tree.body);
  if (finder.effect === "none") finder.readNames();
  return finder.effect;
}

/** Whether a function of a file's top level only declares things and returns one, as a mixin does. Calling it then only observes. */
export function onlyMakesValues(source: Source, local: string, around: Surroundings): boolean {
  const declared = source.tree.body.map(declarationOf).flatMap(valuesDeclaredBy);
  const node = declared.map(([name, value]) => name === local && withoutCasts(value)).find(Boolean);
  if (!node || !/^(?:Arrow)?Function/.test(node.type) || !("params" in node && "body" in node)) return false;
  const finder = new EffectFinder(source, around, { isInFunction: true });
  finder.visit([node.params, node.body?.type === "BlockStatement" ? node.body.body : node.body]);
  // A constant in it could load a file that acts.
  const usesConstant = source.names.some(
    (name) => name.isGlobal && name.when !== "type" && isInside(offsetOf(name), node) && around.meaningOf(name),
  );
  return finder.effect !== "acts" && !usesConstant;
}

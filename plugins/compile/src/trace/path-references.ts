// Finds the places where a file names a path relative to itself, or imports a computed path, and works out as much of
// each path as the text tells. Only the usual forms are understood; any other use is reported as unknown.

import { dirname, join, resolve } from "node:path";
import { parseProgram } from "mrd/plugin";

type Program = ReturnType<typeof parseProgram>;
/** A node of the syntax tree, read loosely, since the few fields that matter here are common to many kinds. */
type Node = { type: string; loc?: { start: { line: number; column: number } } } & Record<string, unknown>;

export interface PathReference {
  line: number;
  column: number;
  isImport: boolean;
  /** An absolute path, or the start of one. Undefined if nothing is known of it. */
  path: string | undefined;
  isComplete: boolean;
}

/** A value as far as it is known. */
interface Known {
  text: string;
  isComplete: boolean;
  /** Whether it derives from the file's own location. */
  isAnchored: boolean;
}

const UNKNOWN: Known = { text: "", isComplete: false, isAnchored: false };
const literal = (text: string): Known => ({ text, isComplete: true, isAnchored: false });
/** Calls that take a file's location for some other purpose than reading near it. */
const HARMLESS_CALLS = ["createRequire", "initPackage", "basename"];

const nameOf = (node: unknown): string => {
  const { type, name, property } = Object(node) as Node;
  return type === "Identifier" ? (name as string) : type === "MemberExpression" ? nameOf(property) : "";
};

function concat(parts: readonly Known[]): Known {
  const end = parts.findIndex(({ isComplete }) => !isComplete);
  const known = end === -1 ? parts : parts.slice(0, end + 1);
  return {
    text: known.map(({ text }) => text).join(""),
    isComplete: end === -1,
    isAnchored: known.some(({ isAnchored }) => isAnchored),
  };
}

class ReferenceFinder {
  readonly references: PathReference[] = [];
  readonly #file: string;
  /** Constants that hold a folder or file of this kind, by name. */
  readonly #aliases = new Map<string, Known>();

  constructor(file: string) {
    this.#file = file;
    const anchor = (text: string): Known => ({ text, isComplete: true, isAnchored: true });
    for (const name of ["__dirname", "meta.dir", "meta.dirname"]) this.#aliases.set(name, anchor(dirname(file)));
    for (const name of ["__filename", "meta.url", "meta.path", "meta.filename"]) this.#aliases.set(name, anchor(file));
  }

  #call(node: Node): Known {
    const args = (node.arguments as Node[]).map((arg) => this.#evaluate(arg));
    const [first = UNKNOWN, second] = args;
    const name = nameOf(node.callee);
    if (name === "fileURLToPath" || name === "pathToFileURL") return first;
    if (name === "dirname") return first.isComplete ? { ...first, text: dirname(first.text) } : UNKNOWN;
    if (name === "URL") {
      if (!second?.isAnchored || !second.isComplete) return second ? UNKNOWN : first;
      return { ...first, text: join(dirname(`${second.text}_`), first.text || "./"), isAnchored: true };
    }
    if ((name !== "join" && name !== "resolve") || !first.isAnchored) return UNKNOWN;
    return concat(args.flatMap((arg, index) => (index === 0 ? arg : [literal("/"), arg])));
  }

  #evaluate(node: Node): Known {
    const valueAt = (key: string): Known => this.#evaluate(node[key] as Node);
    switch (node.type) {
      case "StringLiteral":
        return literal(node.value as string);
      case "Identifier":
        return this.#aliases.get(node.name as string) ?? UNKNOWN;
      case "MemberExpression":
        if ((node.object as Node).type === "MetaProperty") return this.#aliases.get(`meta.${nameOf(node)}`) ?? UNKNOWN;
        return ["pathname", "href"].includes(nameOf(node)) ? valueAt("object") : UNKNOWN;
      case "TemplateLiteral": {
        const expressions = (node.expressions as Node[]).map((each) => this.#evaluate(each));
        const texts = (node.quasis as { value: { cooked: string } }[]).map(({ value }) => literal(value.cooked));
        return concat(texts.flatMap((text, index) => [text, ...expressions.slice(index, index + 1)]));
      }
      case "BinaryExpression":
        return node.operator === "+" ? concat([valueAt("left"), valueAt("right")]) : UNKNOWN;
      case "CallExpression":
      case "NewExpression":
        return this.#call(node);
      case "TSAsExpression":
      case "TSNonNullExpression":
        return valueAt("expression");
      default:
        return UNKNOWN;
    }
  }

  #add(node: Node, { text, isComplete, isAnchored }: Known, isImport: boolean): void {
    const isPath = isAnchored || /^\.\.?\//.test(text);
    // The end of an incomplete path is the start of a name, which resolving must not remove.
    const path = isPath
      ? resolve(dirname(this.#file), isComplete ? text : `${text}_`).slice(0, isComplete ? undefined : -1)
      : undefined;
    const { line = 1, column = 0 } = node.loc?.start ?? {};
    this.references.push({ line, column: column + 1, isImport, path, isComplete });
  }

  /** `import(x)` and `require(x)` with anything but a literal. */
  #computedSpecifier(node: Node): Node | undefined {
    const callee = node.callee as Node | undefined;
    const isCall =
      node.type === "CallExpression" &&
      (callee?.type === "Import" || (callee?.type === "Identifier" && callee.name === "require"));
    const specifier = (
      node.type === "ImportExpression" ? node.source : isCall ? (node.arguments as Node[])[0] : undefined
    ) as Node | undefined;
    const isLiteral =
      specifier?.type === "StringLiteral" || (specifier?.expressions as unknown[] | undefined)?.length === 0;
    return isLiteral ? undefined : specifier;
  }

  visit(value: unknown, isExported = false): void {
    if (Array.isArray(value)) for (const item of value) this.visit(item, isExported);
    const node = value as Node | null;
    if (typeof node?.type !== "string") return;
    const isComparison = node.type === "BinaryExpression" && /^[!=]==?$/.test(node.operator as string);
    const isHarmlessCall = node.type === "CallExpression" && HARMLESS_CALLS.includes(nameOf(node.callee));
    const isOwnLocation = (each: unknown): boolean =>
      this.#evaluate(each as Node).text === this.#file || (each as Node).type === "ObjectExpression";
    if (isComparison) return;
    if (isHarmlessCall && (node.arguments as Node[]).every(isOwnLocation)) return;

    const specifier = this.#computedSpecifier(node);
    const known = this.#evaluate(specifier ?? node);
    if (specifier || known.isAnchored) {
      this.#add(node, known, specifier !== undefined);
      return;
    }
    if (node.type === "VariableDeclarator" && node.init && (node.id as Node).type === "Identifier") {
      const initial = this.#evaluate(node.init as Node);
      // The uses of a constant say more than its value. Those of an exported one are in other files.
      if (initial.isAnchored) this.#aliases.set(nameOf(node.id), initial);
      if (!initial.isAnchored || isExported) this.visit(node.init);
      return;
    }
    const exports = node.type === "ExportNamedDeclaration" || (isExported && node.type === "VariableDeclaration");
    for (const [key, child] of Object.entries(node)) {
      const isName = (key === "property" || key === "key") && !node.computed;
      if (!isName) this.visit(child, exports);
    }
  }
}

const MAY_REFER = /\bimport\.meta\.(?:dir|url|path|filename)|\b__(?:dir|file)name\b|\b(?:import|require)\s*\(/;

export function pathReferencesIn(source: string, file: string): PathReference[] {
  if (!MAY_REFER.test(source)) return [];
  const finder = new ReferenceFinder(file);
  const { body }: Program = parseProgram(source, file);
  finder.visit(body);
  return finder.references;
}

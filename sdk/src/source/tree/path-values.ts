// Works out as much of a path as the text of an expression tells. Only the usual forms are understood.

import { dirname, join } from "node:path";

/** A node of the syntax tree, read loosely, since the few fields that matter here are common to many kinds. */
export type Node = { type: string; loc?: { start: { line: number; column: number } } } & Record<string, unknown>;

/** A value as far as it is known. */
export interface Known {
  text: string;
  isComplete: boolean;
  /** Whether it derives from the file's own location. */
  isAnchored: boolean;
}

export const UNKNOWN: Known = { text: "", isComplete: false, isAnchored: false };
const literal = (text: string): Known => ({ text, isComplete: true, isAnchored: false });
const anchor = (text: string): Known => ({ text, isComplete: true, isAnchored: true });
export const isImportMeta = (node: unknown): boolean => {
  const { type, meta } = Object(node) as Node;
  return type === "MetaProperty" && nameOf(meta) === "import";
};

export const nameOf = (node: unknown): string => {
  const { type, name, property } = Object(node) as Node;
  return type === "Identifier" ? (name as string) : type === "MemberExpression" ? nameOf(property) : "";
};

/** `process.argv[1]`, `Bun.main` and `require.main.filename`. */
function namesTheScript(node: Node | undefined): boolean {
  if (node?.type !== "MemberExpression") return false;
  const key = node.computed ? (node.property as Node).value : nameOf(node);
  return ["argv.1", "Bun.main", "main.filename"].includes(`${nameOf(node.object)}.${key}`);
}

function concat(parts: readonly Known[]): Known {
  const end = parts.findIndex(({ isComplete }) => !isComplete);
  const known = end === -1 ? parts : parts.slice(0, end + 1);
  return {
    text: known.map(({ text }) => text).join(""),
    isComplete: end === -1,
    isAnchored: known.some(({ isAnchored }) => isAnchored),
  };
}

export class PathValues {
  readonly #file: string;
  readonly #script: string;
  /** Constants that hold a folder or file of this kind, by name. */
  readonly aliases = new Map<string, Known>();

  constructor(file: string, script: string) {
    this.#file = file;
    this.#script = script;
    for (const name of ["__dirname", "meta.dir", "meta.dirname"]) this.aliases.set(name, anchor(dirname(file)));
    for (const name of ["__filename", "meta.url", "meta.path", "meta.filename"]) this.aliases.set(name, anchor(file));
  }

  #call(node: Node): Known {
    const args = (node.arguments as Node[]).map((arg) => this.evaluate(arg));
    const [first = UNKNOWN, second] = args;
    const name = nameOf(node.callee);
    if (name === "fileURLToPath" || name === "pathToFileURL") return first;
    if (name === "dirname" && namesTheScript((node.arguments as Node[])[0])) return anchor(dirname(this.#script));
    if (name === "dirname") return first.isComplete ? { ...first, text: dirname(first.text) } : UNKNOWN;
    if (name === "URL") {
      if (!second?.isAnchored || !second.isComplete) return second ? UNKNOWN : first;
      return { ...first, text: join(dirname(`${second.text}_`), first.text || "./"), isAnchored: true };
    }
    if ((name !== "join" && name !== "resolve") || !first.isAnchored) return UNKNOWN;
    return concat(args.flatMap((arg, index) => (index === 0 ? arg : [literal("/"), arg])));
  }

  evaluate(node: Node): Known {
    const valueAt = (key: string): Known => this.evaluate(node[key] as Node);
    switch (node.type) {
      case "StringLiteral":
        return literal(node.value as string);
      case "Identifier":
        return this.aliases.get(node.name as string) ?? UNKNOWN;
      case "MetaProperty":
        return isImportMeta(node) ? anchor(this.#file) : UNKNOWN;
      case "MemberExpression":
        if (isImportMeta(node.object)) return this.aliases.get(`meta.${nameOf(node)}`) ?? UNKNOWN;
        return ["pathname", "href"].includes(nameOf(node)) ? valueAt("object") : UNKNOWN;
      case "TemplateLiteral": {
        const expressions = (node.expressions as Node[]).map((each) => this.evaluate(each));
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
}

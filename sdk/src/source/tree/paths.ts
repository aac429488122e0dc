// Finds the places where a file names a path relative to itself, or imports a computed path. A use whose path cannot be
// worked out is reported as unknown.

import { dirname, resolve } from "node:path";
import { parseProgram } from "./parse.ts";
import { isImportMeta, type Known, type Node, nameOf, PathValues, UNKNOWN } from "./path-values.ts";

export interface PathReference {
  line: number;
  column: number;
  isImport: boolean;
  /** An absolute path, or the start of one. Undefined if nothing is known of it. */
  path: string | undefined;
  isComplete: boolean;
  isRequired: boolean;
  /** The known start of a computed import that is no path, such as "dayjs/locale/". */
  specifierStart: string | undefined;
  /** The name of the call that is given the path, if that call needs a file on the disk. */
  needsDisk: string | undefined;
}

/** Calls that take a file's location for some other purpose than reading near it. */
const HARMLESS_CALLS = ["createRequire", "initPackage", "basename"];
/** Calls that write or open the path in their first argument. */
const OPENING_CALLS =
  /^(?:(?:writeFile|appendFile|mkdir|mkdtemp|open|opendir|rm|unlink|rename|Database)(?:Sync)?|createWriteStream)$/;
/** Calls that hand their arguments to another program. */
const STARTING_CALLS = /^(?:spawn|execFile)(?:Sync)?$|^execSync$/;

class PathFinder {
  readonly references: PathReference[] = [];
  readonly #file: string;
  readonly #values: PathValues;
  readonly #requireNames = new Set(["require"]);
  #needsDisk: string | undefined;

  constructor(file: string, script: string) {
    this.#file = file;
    this.#values = new PathValues(file, script);
  }

  #add(node: Node, { text, isComplete, isAnchored }: Known, isImport: boolean): void {
    const isPath = isAnchored || /^\.\.?\//.test(text);
    // The end of an incomplete path is the start of a name, which resolving must not remove.
    const path = isPath
      ? resolve(dirname(this.#file), isComplete ? text : `${text}_`).slice(0, isComplete ? undefined : -1)
      : undefined;
    const { line = 1, column = 0 } = node.loc?.start ?? {};
    this.references.push({
      line,
      column: column + 1,
      isImport,
      path,
      isComplete,
      isRequired: node.type === "CallExpression" && this.#isRequire(node.callee as Node),
      specifierStart: isImport && !isPath ? text : undefined,
      needsDisk: isImport ? undefined : this.#needsDisk,
    });
  }

  #isRequire(callee: Node): boolean {
    if (callee.type === "Identifier") return this.#requireNames.has(nameOf(callee));
    if (callee.type === "CallExpression") return nameOf(callee.callee) === "createRequire";
    if (callee.type !== "MemberExpression") return false;
    const owner = callee.object as Node;
    return isImportMeta(owner) ? nameOf(callee) === "require" : nameOf(callee) === "resolve" && this.#isRequire(owner);
  }

  /** `import(x)`, `require(x)` and their `resolve`, with anything but a literal. */
  #computedSpecifier(node: Node): Node | undefined {
    const callee = node.callee as Node;
    const isCall =
      node.type === "CallExpression" &&
      (callee.type === "Import" || isImportMeta(callee.object) || this.#isRequire(callee));
    const specifier = (
      node.type === "ImportExpression" ? node.source : isCall ? (node.arguments as Node[])[0] : undefined
    ) as Node | undefined;
    const isLiteral =
      specifier?.type === "StringLiteral" || (specifier?.expressions as unknown[] | undefined)?.length === 0;
    return isLiteral ? undefined : specifier;
  }

  /** Remembers what a variable holds. Gives whether its declaration has been visited. */
  #declare(declarator: Node, isExported: boolean): boolean {
    const id = declarator.id as Node;
    const init = declarator.init as Node;
    if (id.type === "ObjectPattern" && isImportMeta(init) && !isExported) {
      const properties = id.properties as Node[];
      for (const { key, value } of properties)
        this.#values.aliases.set(nameOf(value), this.#values.aliases.get(`meta.${nameOf(key)}`) ?? UNKNOWN);
      return properties.every(({ value }) => (value as Node | undefined)?.type === "Identifier");
    }
    if (id.type !== "Identifier") return false;
    if (init.type === "CallExpression" && this.#isRequire(init)) this.#requireNames.add(nameOf(id));
    const initial = isImportMeta(init) ? UNKNOWN : this.#values.evaluate(init);
    // The uses of a constant say more than its value. Those of an exported one are in other files.
    if (initial.isAnchored) this.#values.aliases.set(nameOf(id), initial);
    if (!initial.isAnchored || isExported) this.visit(init);
    return true;
  }

  #visitCall(node: Node): void {
    const name = nameOf(node.callee);
    const args = node.arguments as Node[];
    const opens = OPENING_CALLS.test(name) || (name === "write" && nameOf((node.callee as Node).object) === "Bun");
    // The program itself can run an embedded script.
    const starts = STARTING_CALLS.test(name) && nameOf(args[0]) !== "execPath";
    // Bun copies an embedded file to the disk to start it, provided that its path has no "..", as after `join`.
    const isStartable = name !== "execSync" && !(args[0] && /BinaryExpression|Template|Array/.test(args[0].type));
    const outer = this.#needsDisk;
    this.visit(node.callee);
    for (const [index, arg] of args.entries()) {
      this.#needsDisk = (index === 0 ? opens || (starts && !isStartable) : starts) ? name : undefined;
      this.visit(arg);
    }
    this.#needsDisk = outer;
  }

  visit(value: unknown, isExported = false): void {
    if (Array.isArray(value)) for (const item of value) this.visit(item, isExported);
    const node = value as Node | null;
    if (typeof node?.type !== "string") return;
    const isComparison = node.type === "BinaryExpression" && /^[!=]==?$/.test(node.operator as string);
    const isHarmlessCall = node.type === "CallExpression" && HARMLESS_CALLS.includes(nameOf(node.callee));
    const isOwnLocation = (each: unknown): boolean =>
      this.#values.evaluate(each as Node).text === this.#file || (each as Node).type === "ObjectExpression";
    if (isComparison) return;
    if (isHarmlessCall && (node.arguments as Node[]).every(isOwnLocation)) return;

    const specifier = this.#computedSpecifier(node);
    const known = this.#values.evaluate(specifier ?? node);
    if (specifier || known.isAnchored) {
      this.#add(node, known, specifier !== undefined);
      return;
    }
    if (node.type === "MemberExpression" && isImportMeta(node.object)) return;
    if (node.type === "VariableDeclarator" && node.init && this.#declare(node, isExported)) return;
    if (node.type === "CallExpression" || node.type === "NewExpression") {
      this.#visitCall(node);
      return;
    }
    const exports = node.type === "ExportNamedDeclaration" || (isExported && node.type === "VariableDeclaration");
    for (const [key, child] of Object.entries(node)) {
      const isName = (key === "property" || key === "key") && !node.computed;
      if (!isName) this.visit(child, exports);
    }
  }
}

/** Code without one of these names no such path, and needs no parsing. An escape could spell any of them. */
const MAY_REFER = /\bimport\s*[.(/]|require|createRequire|dirname|__filename|\\u/;

/** `script` is the program's main file, which `process.argv[1]` names. */
export function pathReferencesIn(source: string, file: string, script: string): PathReference[] {
  if (!MAY_REFER.test(source)) return [];
  const finder = new PathFinder(file, script);
  const { body } = parseProgram(source, file);
  finder.visit(body);
  return finder.references;
}

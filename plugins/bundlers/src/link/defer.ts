// Makes a file's body fit inside a function. Its exports become variables outside that function, which the body assigns
// as it goes, and its imports move to the top. No line moves.
//
//   export class Sheep extends Base {}
//   var $0; export { $0 as Sheep }; define(…, () => { class Sheep extends Base {};$0 = Sheep; });

import type { Node, Program, Statement, VariableDeclaration } from "@babel/types";
import {
  asClass,
  declarationOf,
  endOf,
  importedNames,
  isDecorated,
  isErased,
  isImport,
  nameOf,
  startOf,
  valuesDeclaredBy,
  withoutCasts,
  withoutComments,
} from "mrd/plugin";
import type { Edit } from "../protocol.ts";

export interface DeferredBody {
  /** Statements for the top level, before the function. */
  outside: string;
  /** Statements for the start of the function. */
  prologue: string;
  edits: Edit[];
}

const exportName = (name: string): string =>
  /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name) ? name : JSON.stringify(name);

/** A name inside the file => the names that it is exported under */
function exportsByLocal({ body }: Program): Map<string, string[]> {
  const exports = new Map<string, string[]>();
  for (const statement of body) {
    const declared = valuesDeclaredBy(declarationOf(statement)).map(([name]) => name);
    if (statement.type === "ExportDefaultDeclaration" && declared[0])
      exports.getOrInsert(declared[0], []).push("default");
    if (statement.type !== "ExportNamedDeclaration" || statement.source || statement.exportKind === "type") continue;
    for (const name of declared) exports.getOrInsert(name, []).push(name);
    for (const each of statement.specifiers) {
      if (each.type === "ExportSpecifier" && each.exportKind !== "type")
        exports.getOrInsert(nameOf(each.local), []).push(nameOf(each.exported));
    }
  }
  return exports;
}

class BodyRewriter {
  readonly edits: Edit[] = [];
  readonly hoistedImports: string[] = [];
  readonly prologue: string[] = [];
  /** The variables outside the function, each with the names that it is exported under. */
  readonly variables = new Map<string, string[]>();
  readonly #source: string;
  readonly #prefix: string;
  readonly #exports: ReadonlyMap<string, string[]>;
  readonly #namespaceExport: string | undefined;

  constructor(
    source: string,
    exports: ReadonlyMap<string, string[]>,
    prefix: string,
    namespaceExport: string | undefined,
  ) {
    this.#source = source;
    this.#exports = exports;
    this.#prefix = prefix;
    this.#namespaceExport = namespaceExport;
  }

  #insert(at: number, text: string): void {
    this.edits.push([at, at, text]);
  }

  #replace(start: number, end: number, text: string): void {
    if (start === end) this.#insert(start, text);
    else this.edits.push([start, end, text + this.#source.slice(start, end).replace(/[^\n]/g, "")]);
  }

  /** Replaces the first match of `pattern` from `from` on. */
  #replaceKeyword(from: number, pattern: RegExp, text: string): void {
    const match = pattern.exec(this.#source.slice(from)) as RegExpExecArray;
    this.#replace(from + match.index, from + match.index + match[0].length, text);
  }

  #variableFor(exported: string[]): string {
    const variable = `${this.#prefix}${this.variables.size}`;
    this.variables.set(variable, exported);
    return variable;
  }

  /** Has `variable` hold a class while its static members or its decorators run, as the loader's constant would. */
  #exportClassEarly(value: Node, variable: string, exported: readonly string[]): void {
    const node = asClass(value);
    // Below ES2022, tsc has no `this` in a static block of a decorated class.
    if (node && (isDecorated(node) || exported.includes(this.#namespaceExport ?? "")))
      this.#insert(startOf(node.body) + 1, `static { ${variable} = ${node.id?.name ?? "this"}; }`);
  }

  /** An exported `let` may change, so the variable itself moves outside, and its declaration becomes an assignment. */
  #moveVariablesOutside(statement: Statement, { declarations }: VariableDeclaration, names: readonly string[]): void {
    for (const name of names) this.variables.set(name, this.#exports.get(name) ?? []);
    this.#replace(startOf(statement), startOf(declarations[0] as Node), ";(");
    for (const { id } of declarations) {
      if (!("typeAnnotation" in id) || !id.typeAnnotation) continue;
      const start = startOf(id.typeAnnotation);
      this.#replace(this.#source[start - 1] === "!" ? start - 1 : start, endOf(id.typeAnnotation), "");
    }
    this.#insert(endOf(declarations.at(-1) as Node), ")");
  }

  #removeExportKeyword(statement: Statement, declaration: Node, text = ""): void {
    const decorators = ("decorators" in declaration && declaration.decorators) || [];
    const isDecoratedFirst = this.#source[Math.min(startOf(statement), startOf(declaration))] === "@";
    const from = isDecoratedFirst && decorators.length > 0 ? endOf(decorators.at(-1) as Node) : startOf(statement);
    // A `const enum` has no object to export.
    this.#replaceKeyword(
      from,
      /\bexport\b(?:\s+default\b|\s+const(?=\s+enum\b))?/,
      isDecoratedFirst ? text : `;${text}`,
    );
  }

  #rewriteUnnamedDefault(statement: Statement, declaration: Node): void {
    const variable = this.#variableFor(["default"]);
    this.#exportClassEarly(declaration, variable, ["default"]);
    if (declaration.type === "ClassDeclaration" && (isDecorated(declaration) || declaration.abstract)) {
      // Such a class cannot be an expression.
      this.#removeExportKeyword(statement, declaration);
      const from = Math.max(startOf(statement), ...(declaration.decorators ?? []).map(endOf));
      this.#replaceKeyword(from, /\bclass\b/, `class ${this.#prefix}Default`);
      this.#insert(endOf(statement), `;${variable} = ${this.#prefix}Default;`);
      return;
    }
    // As a property, a function or a class is named "default", as it was.
    this.#removeExportKeyword(statement, declaration, `${variable} = { default:`);
    const end = endOf(statement);
    this.#insert(this.#source[end - 1] === ";" ? end - 1 : end, " }.default;");
  }

  rewrite(statement: Statement): void {
    const declaration = declarationOf(statement);
    const [start, end] = [Math.min(startOf(statement), startOf(declaration)), endOf(statement)];
    const values = valuesDeclaredBy(declaration);
    const exported = values.filter(([name]) => this.#exports.has(name));
    if (isImport(statement))
      this.hoistedImports.push(`${withoutComments(this.#source.slice(start, end)).replace(/[\r\n]/g, " ")};`);
    if (isImport(statement) || isErased(declaration) || declaration.type === "ExportNamedDeclaration") {
      this.#replace(start, end, ";");
    } else if (declaration.type === "VariableDeclaration" && declaration.kind !== "const" && exported.length > 0) {
      this.#moveVariablesOutside(
        statement,
        declaration,
        values.map(([name]) => name),
      );
    } else if (statement.type === "ExportDefaultDeclaration" && values.length === 0) {
      this.#rewriteUnnamedDefault(statement, declaration);
    } else {
      if (declaration !== statement) this.#removeExportKeyword(statement, declaration);
      for (const [name, value] of exported) {
        const names = this.#exports.get(name) as string[];
        // An enum may be declared in several parts.
        const known = this.variables.keys().find((each) => this.variables.get(each) === names);
        const variable = known ?? this.#variableFor(names);
        this.#exportClassEarly(value, variable, names);
        if (declaration.type === "FunctionDeclaration") this.prologue.push(`${variable} = ${name};`);
        else this.#insert(end, `;${variable} = ${name};`);
      }
    }
  }
}

/**
 * Vite's module runner copies an imported base class, or an imported value of a field, before the top-level statement
 * that holds it. That would be before the imported file's own body has run, so these become `(0, Base)`.
 */
function keepImportsLive(value: unknown, imported: ReadonlySet<string>): Edit[] {
  if (Array.isArray(value)) return value.flatMap((item) => keepImportsLive(item, imported));
  const node = value as Node | null;
  if (typeof node?.type !== "string" || isErased(node)) return [];
  const copied = node.type === "ClassProperty" ? node.value : asClass(node)?.superClass;
  const isImported = copied?.type === "Identifier" && imported.has(copied.name) && withoutCasts(node) === node;
  const own: Edit[] = isImported ? [[startOf(copied), endOf(copied), `(0, ${copied.name})`]] : [];
  return [...own, ...keepImportsLive(Object.values(node), imported)];
}

/**
 * The function starts at `headerAt`. `prefix` starts the names of new variables, and `namespaceExport` is the export
 * that is a namespace, if any.
 */
export function deferBody(
  program: Program,
  source: string,
  { headerAt, prefix, namespaceExport }: { headerAt: number; prefix: string; namespaceExport: string | undefined },
): DeferredBody {
  const exports = exportsByLocal(program);
  const rewriter = new BodyRewriter(source, exports, prefix, namespaceExport);
  for (const statement of program.body) if (endOf(statement) > headerAt) rewriter.rewrite(statement);
  const { variables, hoistedImports, prologue, edits } = rewriter;
  edits.push(...keepImportsLive(program.body, importedNames(program)));
  const passedOn = [...importedNames(program)].map((name): [string, string[]] => [name, exports.get(name) ?? []]);
  const specifiers = [...variables, ...passedOn].flatMap(([local, names]) =>
    [...new Set(names)].map((name) => `${local} as ${exportName(name)}`),
  );
  const declared = variables.size > 0 ? `var ${[...variables.keys()].join(", ")};` : "";
  return {
    outside: `${hoistedImports.join("")}${declared}export { ${specifiers.join(", ")} };`,
    prologue: prologue.join(""),
    edits,
  };
}

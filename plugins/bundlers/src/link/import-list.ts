// Collects the imports that one module gains, and gives the code by which that module reads each value.

import { dirname } from "node:path";
import { displayPath } from "mrd/plugin";
import type { Value } from "../contract.ts";
import { specifierFrom } from "./generated-modules.ts";

/** What writing an import needs to know of the rest of the program. */
export interface Surroundings {
  /** The file of a module of the graph. */
  fileOf(module: string): string;
  isDeferred(module: string): boolean;
  runtimeFile(): string;
  /** The file that runs before a namespace's object is used. */
  fileBehind(module: string): string | undefined;
  isUnderTest: boolean;
}

const text = JSON.stringify;

export class ImportList {
  readonly #around: Surroundings;
  readonly #file: string;
  readonly #isCommonJs: boolean;
  /** Starts every new name, and is nowhere in the module's text. */
  readonly prefix: string;
  /** "/shop/cart.ts" => { "Cart" => "$mrd_Shop_Cart" }, in the order of evaluation */
  readonly #imports = new Map<string, Map<string, string>>();
  /** "Shop_Cart" => the code of its getter */
  readonly #getters = new Map<string, string>();
  readonly #names = new Map<string, string>();
  readonly #takenNames = new Set<string>();

  constructor(around: Surroundings, file: string, prefix: string, isCommonJs: boolean) {
    this.#around = around;
    this.#file = file;
    this.prefix = prefix;
    this.#isCommonJs = isCommonJs;
  }

  specifierOf(file: string): string {
    return specifierFrom(dirname(this.#file), file);
  }

  /** A statement that evaluates a file. */
  statementFor(file: string): string {
    return this.#isCommonJs ? `require(${this.specifierOf(file)});` : `import ${this.specifierOf(file)};`;
  }

  /** An identifier that resembles a cpath, and is no other cpath's. */
  #nameFor(cpath: string): string {
    return this.#names.getOrInsertComputed(cpath, () => {
      let name = cpath.replace(/[^\p{ID_Continue}$]/gu, "_");
      while (this.#takenNames.has(name)) name += "_";
      this.#takenNames.add(name);
      return name;
    });
  }

  /** The code for one export of a file, or for its whole module with "*". */
  binding(file: string, exported: string, label: string, isFromCommonJs = false): string {
    if (this.#isCommonJs) {
      const isWhole = exported === "*" || (isFromCommonJs && exported === "default");
      return `require(${this.specifierOf(file)})${isWhole ? "" : `[${text(exported)}]`}`;
    }
    const bindings = this.#imports.getOrInsertComputed(file, () => new Map());
    return bindings.getOrInsertComputed(exported, () => `${this.prefix}_${this.#nameFor(label)}`);
  }

  /** A call of a function of the runtime. */
  call(name: string, ...args: string[]): string {
    return `${this.binding(this.#around.runtimeFile(), name, ` ${name}`)}(${args.join(", ")})`;
  }

  /** The call that runs a deferred file. */
  need(file: string): string {
    return this.call("need", text(displayPath(file)));
  }

  /** Has a file evaluated. Gives the code that must run for that at each use, if an import is not enough. */
  evaluate(file: string): string[] {
    if (file === this.#file) return [];
    if (!this.#isCommonJs) this.#imports.getOrInsertComputed(file, () => new Map());
    const required = this.#isCommonJs ? [`require(${this.specifierOf(file)})`] : [];
    return this.#around.isDeferred(file) ? [...required, this.need(file)] : required;
  }

  /** An expression for a value. It is a plain identifier wherever an import is enough. */
  expressionOf({ module, exported, cpath, isCommonJs, parentFiles, parent }: Value): string {
    const around = this.#around;
    const steps = [...parentFiles, around.fileBehind(module) ?? []].flat().flatMap((file) => this.evaluate(file));
    let read = this.binding(around.fileOf(module), exported, cpath, isCommonJs);
    if (around.isDeferred(module)) {
      if (this.#isCommonJs) steps.push(`require(${this.specifierOf(module)})`);
      read = this.call("load", text(displayPath(module)), text(cpath), `() => ${read}`);
    }
    if (parent && (parent.isExplicit || around.isUnderTest))
      read = this.call("child", text(parent.cpath), text(parent.name), `() => ${read}`);
    return steps.length === 0 ? read : `(${[...steps, read].join(", ")})`;
  }

  /** A dotted name for a value, which may also follow `new`, `@` or `<`, or stand as a type. */
  nameOf(value: Value, needsGetter: boolean): string {
    const expression = this.expressionOf(value);
    if (!needsGetter && !expression.includes("(")) return expression;
    const name = this.#nameFor(value.cpath);
    this.#getters.set(name, expression);
    return `${this.prefix}.${name}`;
  }

  /** An object with a function for each of a namespace's children. */
  gettersOf(children: readonly [string, Value][]): string {
    // A computed key makes "__proto__" a key like any other.
    const keyOf = (name: string): string => (name === "__proto__" ? `[${text(name)}]` : text(name));
    return `{ ${children.map(([name, value]) => `${keyOf(name)}: () => ${this.expressionOf(value)}`).join(", ")} }`;
  }

  /** The statements that declare all that was asked for, on one line. */
  declarations(): string {
    const imports = [...this.#imports].flatMap(([file, bindings]) => {
      const from = this.specifierOf(file);
      const named = [...bindings].flatMap(([exported, local]) =>
        exported === "*" ? [] : `${/^[\p{ID_Continue}$]+$/u.test(exported) ? exported : text(exported)} as ${local}`,
      );
      return [
        ...(bindings.size === 0 ? [`import ${from};`] : []),
        ...(bindings.has("*") ? [`import * as ${bindings.get("*")} from ${from};`] : []),
        ...(named.length > 0 ? [`import { ${named.join(", ")} } from ${from};`] : []),
      ];
    });
    const getters = [...this.#getters].map(([name, code]) => `get ${name}() { return ${code}; }`);
    return imports.join("") + (getters.length > 0 ? `const ${this.prefix} = { ${getters.join(", ")} };` : "");
  }
}

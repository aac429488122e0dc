// What the tokens of a module say of its form: how it exports, and which syntax it uses. These questions are asked
// while code loads, where a parser would slow every start.

import { sourceKindOf } from "../file-kinds.ts";
import { codeAt, isMember, spells, stringValue, type Token } from "../lexing/token.ts";
import { tokensOf } from "../lexing/tokens.ts";
import { type CodeImports, importsAmong } from "./imports.ts";

/** One entry of a list in `import { … }` or `export { … }`. */
interface ListEntry {
  /** Where it starts in the text. */
  offset: number;
  name: string;
  /** The name after `as`, or else the same. */
  alias: string;
}

/** A name in `export { … }` that comes from another module, and is not marked as a type. */
export interface PassedName {
  offset: number;
  exported: string;
  /** Its name in the other module. */
  imported: string;
  specifier: string;
}

const DECLARING_KEYWORDS = "const let var function class enum interface type namespace module declare".split(" ");

export class ModuleSyntax {
  readonly tokens: readonly Token[];
  /** The index of each `import` and `export` that starts a statement of the file's top level. */
  readonly #statements: number[] = [];

  constructor(source: string, file: string) {
    const { tokens } = tokensOf(source, sourceKindOf(file));
    this.tokens = tokens;
    let depth = 0;
    tokens.forEach(({ kind, text }, index) => {
      if (kind === "punctuator") depth += text === "{" ? 1 : text === "}" ? -1 : 0;
      if (kind !== "name" || depth > 0 || (text !== "import" && text !== "export") || isMember(tokens, index)) return;
      if (!["(", "."].includes(this.codeAt(index + 1))) this.#statements.push(index);
    });
  }

  /** The name or punctuator at `index`, and "" for any other token. */
  codeAt(index: number): string {
    return codeAt(this.tokens, index);
  }

  #statementsOf(...start: string[]): number[] {
    return this.#statements.filter((index) => spells(this.tokens, index, ...start));
  }

  /** The index of each place where the code spells these names and punctuators, the first of which is no property. */
  placesOf(...texts: string[]): number[] {
    const { tokens } = this;
    const places: number[] = [];
    for (let index = 0; index < tokens.length; index++)
      if (tokens[index]?.text === texts[0] && spells(tokens, index, ...texts) && !isMember(tokens, index))
        places.push(index);
    return places;
  }

  /** The index of each place where this name stands, as a property or not. */
  mentionsOf(name: string): number[] {
    return [...this.tokens.keys().filter((index) => this.codeAt(index) === name)];
  }

  get imports(): CodeImports {
    return importsAmong(this.tokens);
  }

  has(...texts: string[]): boolean {
    return this.placesOf(...texts).length > 0;
  }

  /** The entries of the list whose brace is at `index`, without those marked `type`, and the specifier after it. */
  #listAt(index: number): { entries: ListEntry[]; specifier: string | undefined } {
    const { tokens } = this;
    const nameOf = (at: number): string => stringValue(tokens[at]) ?? this.codeAt(at);
    const entries: ListEntry[] = [];
    let [start, at] = [index + 1, index];
    while (++at < tokens.length) {
      if (this.codeAt(at) !== "," && this.codeAt(at) !== "}") continue;
      const isValue = at - start === 1 || (at - start === 3 && this.codeAt(start + 1) === "as");
      if (isValue) entries.push({ offset: (tokens[start] as Token).start, name: nameOf(start), alias: nameOf(at - 1) });
      if (this.codeAt(at) === "}") break;
      start = at + 1;
    }
    return { entries, specifier: this.codeAt(at + 1) === "from" ? stringValue(tokens[at + 2]) : undefined };
  }

  /** A local name => where it is imported from. Imports of types and of whole modules are left out. */
  get importedNames(): Map<string, Pick<PassedName, "imported" | "specifier">> {
    const names = new Map<string, Pick<PassedName, "imported" | "specifier">>();
    for (const index of this.#statementsOf("import")) {
      const hasDefault = [",", "from"].includes(this.codeAt(index + 2));
      const brace = hasDefault ? index + 3 : index + 1;
      const { entries = [], specifier = stringValue(this.tokens[brace + (this.codeAt(brace) === "*" ? 4 : 0)]) } =
        this.codeAt(brace) === "{" ? this.#listAt(brace) : {};
      if (specifier === undefined) continue;
      if (hasDefault) names.set(this.codeAt(index + 1), { imported: "default", specifier });
      for (const { name, alias } of entries) names.set(alias, { imported: name, specifier });
    }
    return names;
  }

  get passedNames(): PassedName[] {
    const lists = this.#statementsOf("export", "{").map((index) => this.#listAt(index + 1));
    const imports = lists.length === 0 ? undefined : this.importedNames;
    return lists.flatMap(({ entries, specifier }) =>
      entries.flatMap(({ offset, name, alias }) => {
        const origin = specifier === undefined ? imports?.get(name) : { imported: name, specifier };
        return origin ? { ...origin, exported: alias, offset } : [];
      }),
    );
  }

  /** The name that an export has inside the file. */
  localNameOf(exported: string): string {
    const listed = this.#statementsOf("export", "{").flatMap((index) => this.#listAt(index + 1).entries);
    const renamed = listed.find(({ alias }) => alias === exported)?.name;
    const assigned = this.defaultExportAt;
    return renamed ?? (exported === "default" && assigned !== undefined ? this.codeAt(assigned) : exported);
  }

  /** The index of the token after `export default` or `module.exports =`. */
  get defaultExportAt(): number | undefined {
    const [statement] = this.#statementsOf("export", "default");
    const [assignment] = this.placesOf("module", ".", "exports", "=");
    if (statement !== undefined) return statement + 2;
    return assignment === undefined ? undefined : assignment + 4;
  }

  /** The specifiers of its `export * from`. */
  get starredSpecifiers(): string[] {
    return this.#statementsOf("export", "*", "from").flatMap((index) => stringValue(this.tokens[index + 3]) ?? []);
  }

  /** Whether it has an `import` or `export` statement, be it only for types. */
  get isModule(): boolean {
    return this.#statements.length > 0;
  }

  /** The specifiers of its `export … from`. */
  get reexportedSpecifiers(): string[] {
    const whole = this.#statementsOf("export", "*", "as").map((index) => stringValue(this.tokens[index + 5]));
    const listed = this.#statementsOf("export", "{").map((index) => this.#listAt(index + 1).specifier);
    return [...this.starredSpecifiers, ...whole, ...listed].filter((specifier) => specifier !== undefined);
  }

  /** Whether it exports anything, be it only types. `export {}` does not count. */
  get hasExports(): boolean {
    return this.#statementsOf("export").length > this.#statementsOf("export", "{", "}").length;
  }

  /** Whether it has a statement that only an ES module can run. */
  get hasEsStatements(): boolean {
    return this.#statements.some((index) => {
      const isImportAssignment = this.codeAt(index) === "import" && this.codeAt(index + 2) === "=";
      return !isImportAssignment && !["type", "interface", "="].includes(this.codeAt(index + 1));
    });
  }

  /** The names that it gives to CommonJS's `exports`, with "default". Undefined if it does not use that object. */
  get commonJsNames(): string[] | undefined {
    const modules = this.placesOf("module", ".", "exports");
    const members = [...this.placesOf("exports"), ...modules.map((index) => index + 2)]
      .filter((index) => this.codeAt(index + 1) === "." && this.codeAt(index + 3) === "=")
      .map((index) => this.codeAt(index + 2));
    if (modules.length + members.length + this.#statementsOf("export", "=").length === 0) return undefined;
    const [object] = this.placesOf("module", ".", "exports", "=", "{");
    const listed: string[] = [];
    let at = (object ?? Number.NaN) + 5;
    for (; this.tokens[at]?.kind === "name" || this.codeAt(at) === ","; at++) listed.push(this.codeAt(at));
    return [...members, ...(this.codeAt(at) === "}" ? listed.filter((name) => name !== ",") : []), "default"];
  }

  get isCommonJs(): boolean {
    return !this.hasEsStatements && (this.commonJsNames !== undefined || this.has("require", ".", "main"));
  }

  get hasDecorators(): boolean {
    return this.tokens.some(({ kind, text }) => kind === "punctuator" && text === "@");
  }

  /** Whether a keyword such as `accessor` or `using` stands before the name that it declares. */
  declaresWith(keyword: string): boolean {
    return this.placesOf(keyword).some((index) => {
      const next = this.tokens[index + 1];
      const isOperator = ["in", "of", "as", "instanceof", "satisfies"].includes(next?.text ?? "");
      return next !== undefined && (next.kind === "punctuator" ? next.text === "[" : !isOperator);
    });
  }

  /** Whether it may add to the types that all other code sees. */
  get isAmbient(): boolean {
    if (this.has("declare", "global") || this.has("declare", "module")) return true;
    // What a file without imports and exports declares is global.
    return !this.isModule && DECLARING_KEYWORDS.some((keyword) => this.has(keyword));
  }
}

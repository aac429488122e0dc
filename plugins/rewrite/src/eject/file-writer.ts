// Works out one file's edits: the imports that it gains, and the names that replace its constants.

import type { ImportDeclaration } from "@babel/types";
import type { MrdError } from "mrd/plugin";
import { declarationOf, endOf, isErased, isImport, startOf } from "mrd/plugin";
import type { Edit } from "../editing/edits.ts";
import { Layout } from "../editing/layout.ts";
import { constantsInJsdoc } from "../reading/jsdoc.ts";
import { IDENTIFIER, isInside } from "../reading/source.ts";
import type { Target, Targets } from "../reading/targets.ts";
import type { EjectedFile, EjectedFiles } from "./ejected-file.ts";
import { LocalNames } from "./local-names.ts";
import type { Need } from "./rewrites.ts";
import type { Startup } from "./scripts.ts";
import type { Specifiers } from "./specifiers.ts";

/** One name that the file imports. */
interface Binding {
  exported: string;
  local: string;
  isType: boolean;
  /** Whether `require` gives this value itself. */
  isWholeModule: boolean;
}

export interface WriterTools {
  files: EjectedFiles;
  targets: Targets;
  specifiers: Specifiers;
}

const NO_STARTUP: Startup = { entrypoints: [], mustWait: () => false };

function wholeModuleOf(target: Target): Target {
  return { ...target, exported: "*", cpath: target.isMember ? target.cpath.replace(/\.[^.]*$/, "") : target.cpath };
}

export class FileWriter {
  readonly obstacles: MrdError[] = [];
  /** The offsets of the uses that go by a name which the file has already. */
  readonly usesOfExistingNames = new Set<number>();
  /** The files that it loads with `await import()`. */
  readonly awaitedFiles = new Set<string>();
  readonly #tools: WriterTools;
  readonly #file: EjectedFile;
  readonly #startup: Startup;
  readonly #layout: Layout;
  readonly #names = new Map<Need, string>();
  /** "/shop/cart.ts" => what is imported from it */
  readonly #bindings = new Map<string, Binding[]>();

  constructor(tools: WriterTools, file: EjectedFile, startup = NO_STARTUP) {
    this.#tools = tools;
    this.#file = file;
    this.#startup = startup;
    this.#layout = new Layout(file.source);
  }

  #from(file: string): string {
    return this.#layout.quoted(this.#tools.specifiers.of(file, this.#file.source));
  }

  #importType({ file, exported }: Target): string {
    return `import(${this.#from(file)})${exported === "*" ? "" : `.${exported}`}`;
  }

  /** Whether a file is loaded by a call, which gives values and no types. */
  #isCalled(file: string): boolean {
    return this.#file.source.requires || this.#startup.mustWait(file);
  }

  /** An import statement would turn a file of global declarations into a module, so it gets import types. */
  #nameInGlobalDeclarations(need: Need): void {
    const { source } = this.#file;
    const heritage = source.parents
      .keys()
      .find(
        (node) =>
          isInside(need.offset, node) &&
          ((/^TS(?:InterfaceHeritage|ClassImplements)$/.test(node.type) && startOf(node) === need.offset) ||
            ("superClass" in node && node.superClass?.start === need.offset)),
      );
    if (heritage) {
      const hint = `Extend an alias, as in \`type Base = ${need.target.cpath}\`, or put the declarations into \`declare global\`.`;
      this.obstacles.push(
        source.obstacle(need.offset, "A file of global declarations cannot import what it extends", hint),
      );
    }
    this.#names.set(need, this.#importType(need.target));
  }

  #bind(names: LocalNames, needs: readonly Need[]): void {
    const { target, alias } = needs[0] as Need;
    const isType = needs.every(({ when }) => when === "type");
    const isCalled = this.#isCalled(target.file);
    const local = alias ?? names.take(needs, isType && isCalled ? "Type" : "");
    const isWholeModule = target.exported === "*" || (target.isCommonJs && target.exported === "default");
    this.#bindings.getOrInsert(target.file, []).push({ exported: target.exported, local, isType, isWholeModule });
    for (const need of needs) this.#names.set(need, local);
  }

  #chooseNames(): void {
    const { source, needs } = this.#file;
    if (
      !source.facts.isModule &&
      source.tree.body.every((each) => source.isDeclarationFile || isErased(declarationOf(each)))
    ) {
      for (const need of needs) this.#nameInGlobalDeclarations(need);
      return;
    }
    const names = new LocalNames(this.#file);
    const aliases = new Map(
      needs.flatMap((need) => (need.alias === undefined ? [] : [[need.target.cpath, need.alias]])),
    );
    const wanted: { need: Need; key: string; member?: string }[] = [];
    for (const need of needs) {
      const { target, when, alias } = need;
      const existing = alias === undefined && !this.#startup.mustWait(target.file) ? names.existing(need) : undefined;
      const shared =
        alias === undefined && when !== "type" && aliases.has(target.cpath)
          ? names.unshadowed(aliases.get(target.cpath) as string)
          : undefined;
      if (existing !== undefined) this.usesOfExistingNames.add(need.offset);
      if (existing ?? shared) this.#names.set(need, (existing ?? shared) as string);
      else {
        const isCalled = this.#isCalled(target.file);
        // A destructured name does not follow a module's `let`, so that is read from its module.
        const mayChange = target.isMember || this.#tools.targets.isVariable(target.file, target.exported);
        const member = isCalled && when !== "type" && mayChange ? target.exported : undefined;
        const key = JSON.stringify([
          target.file,
          member === undefined ? target.exported : "*",
          alias,
          isCalled && when === "type",
        ]);
        wanted.push({ need, key, ...(member !== undefined && { member }) });
      }
    }
    for (const group of Map.groupBy(wanted, ({ key }) => key).values()) {
      const asImported = group.map(
        ({ need, member }): Need => (member === undefined ? need : { ...need, target: wholeModuleOf(need.target) }),
      );
      this.#bind(names, asImported);
      for (const [index, { need, member }] of group.entries())
        this.#names.set(need, [this.#names.get(asImported[index] as Need), member ?? []].flat().join("."));
    }
  }

  #exportName(name: string): string {
    return IDENTIFIER.test(name) ? name : this.#layout.quoted(name);
  }

  #importStatements(from: string, bindings: readonly Binding[]): string[] {
    const clause = (isType: boolean): string => (isType ? "import type" : "import");
    const {
      whole = [],
      first = [],
      named = [],
    } = Object.groupBy(bindings, ({ exported }) =>
      exported === "*" ? "whole" : exported === "default" ? "first" : "named",
    );
    const areTypes = named.every(({ isType }) => isType);
    const list = named.map(
      ({ exported, local, isType }) =>
        `${isType && !areTypes ? "type " : ""}${exported === local ? local : `${this.#exportName(exported)} as ${local}`}`,
    );
    return [
      ...whole.map(({ local, isType }) => `${clause(isType)} * as ${local} from ${from}`),
      ...first.map(({ local, isType }) => `${clause(isType)} ${local} from ${from}`),
      ...(list.length > 0 ? [`${clause(areTypes)} { ${list.join(", ")} } from ${from}`] : []),
    ];
  }

  /** The statements that take values from `require(…)` or `await import(…)`. */
  #callStatements(call: string, bindings: readonly Omit<Binding, "isType">[]): string[] {
    const isWhole = (each: Omit<Binding, "isType">): boolean =>
      each.exported === "*" || (each.isWholeModule && this.#file.source.requires);
    const list = bindings
      .filter((each) => !isWhole(each))
      .map(({ exported, local }) => (exported === local ? local : `${this.#exportName(exported)}: ${local}`));
    const statements = bindings.filter(isWhole).map(({ local }) => `const ${local} = ${call}`);
    if (list.length > 0) statements.push(`const { ${list.join(", ")} } = ${call}`);
    return statements.length > 0 ? statements : [call];
  }

  /** The statements for one file. With `mustRun`, the file is evaluated even if no value is taken from it. */
  #statementsFor(file: string, bindings: readonly Binding[], mustRun: boolean): string[] {
    const from = this.#from(file);
    const { types = [], values = [] } = Object.groupBy(bindings, ({ isType }) => (isType ? "types" : "values"));
    if (!this.#isCalled(file))
      return [...(mustRun && values.length === 0 ? [`import ${from}`] : []), ...this.#importStatements(from, bindings)];
    if (!this.#file.source.requires) this.awaitedFiles.add(file);
    const call = this.#file.source.requires ? `require(${from})` : `await import(${from})`;
    return [
      ...this.#importStatements(from, types),
      ...(mustRun || values.length > 0 ? this.#callStatements(call, values) : []),
    ];
  }

  /** One of the script's own imports, as `await import()`. Undefined if it gives more than a variable can. */
  #awaitedForm(statement: ImportDeclaration, target: string): string | undefined {
    const { source, importedNames } = this.#file;
    const locals = statement.specifiers.map(({ local }) => local.name);
    const isType = (name: string): boolean =>
      importedNames.get(name)?.isTypeOnly === true ||
      source.names.some((each) => each.isTypeName && !each.isGlobal && each.names[0] === name);
    const bindings = locals.map((local) => ({
      exported: importedNames.get(local)?.exported ?? local,
      local,
      isWholeModule: false,
    }));
    const isVariable = ({ exported }: { exported: string }): boolean =>
      this.#tools.targets.isVariable(target, exported);
    if (locals.some(isType) || bindings.some(isVariable) || startOf(statement) >= source.facts.headerAt)
      return undefined;
    return (
      this.#callStatements(`await import(${source.textOf(statement.source)})`, bindings).join("; ") +
      this.#layout.semicolon
    );
  }

  /** The script's own imports must wait for an entrypoint that awaits, too. */
  #awaitOwnImports(): Edit[] {
    const { source, edges } = this.#file;
    return source.tree.body.filter(isImport).flatMap((statement): Edit[] => {
      const edge = edges.find(({ kind, offset }) => kind === "import" && offset === startOf(statement));
      if (!edge || !this.#startup.mustWait(edge.to)) return [];
      const code = statement.type === "ImportDeclaration" ? this.#awaitedForm(statement, edge.to) : undefined;
      this.awaitedFiles.add(edge.to);
      if (code !== undefined) return [[startOf(statement), endOf(statement), code]];
      const hint = "Load it with `await import()`, and its types with `import type`.";
      this.obstacles.push(
        source.obstacle(
          startOf(statement),
          "This import would not wait for an entrypoint that uses top-level await",
          hint,
        ),
      );
      return [];
    });
  }

  #imports(): Edit[] {
    const { source, edges } = this.#file;
    const { entrypoints } = this.#startup;
    const own = edges.filter(({ kind }) => kind === "import").map(({ to }) => to);
    // After an earlier eject, or if its author saw to it, a script starts with its entrypoints.
    const loaded = source.facts.imports
      .filter(({ when }) => when === "load")
      .map(({ specifier }) => this.#tools.files.resolve(specifier, source.file));
    const hasEntrypoints = entrypoints.every((file, index) => loaded[index] === file);
    const first = hasEntrypoints ? [] : entrypoints.flatMap((file) => this.#statementsFor(file, [], true));
    const added = edges.filter(({ kind }) => kind !== "import");
    const parents = new Set(added.filter(({ kind, to }) => kind === "parent" && !own.includes(to)).map(({ to }) => to));
    const files = new Set([...added.map(({ to }) => to), ...this.#bindings.keys()]);
    const last = [...files]
      .filter((file) => parents.has(file) || this.#bindings.has(file))
      .flatMap((file) => this.#statementsFor(file, this.#bindings.get(file) ?? [], parents.has(file)));
    const isStatement = (code: string): boolean => code.startsWith("import ");
    const ordered = source.requires
      ? last
      : [...last.filter(isStatement), ...last.filter((code) => !isStatement(code))];
    return this.#layout.insertions(first, ordered);
  }

  /** tsc refuses `import()` of a file that has neither imports nor exports, so such a file gets `export {}`. */
  moduleMark(): Edit[] {
    const { source } = this.#file;
    const isPlainScript = !source.facts.isModule && !source.facts.isCommonJs && this.#bindings.size === 0;
    return isPlainScript && source.isTypeScript ? [this.#layout.atEnd("export {}")] : [];
  }

  edits(): Edit[] {
    const { source, rewrites } = this.#file;
    this.#chooseNames();
    const nameOf = (need: Need): string => this.#names.get(need) as string;
    const replacements = rewrites.flatMap(({ spans, code, removesStatement }) =>
      spans.map((span): Edit => [...(removesStatement ? this.#layout.withLine(span) : span), code(nameOf)]),
    );
    const inComments = constantsInJsdoc(source, this.#tools.targets).map(
      ({ span, target }): Edit => [...span, this.#importType(target)],
    );
    return [...this.#imports(), ...this.#awaitOwnImports(), ...replacements, ...inComments]
      .map(([start, end, code]): Edit => [start, end, source.asOwnText(code)])
      .filter(([start, end, code]) => source.text.slice(start, end) !== code);
  }
}

// The one transform: it works out the edits that let a file run without the loader.
//
//   export class Sheep extends Zoo.Animal {}
//   import { Animal as $mrd_Zoo_Animal } from "./animal.ts";export class Sheep extends $mrd_Zoo_Animal {}
//
// Only names are replaced and only existing lines are added to. Types stay, for the tool's own compiler to remove.

import type { Constant } from "@mrd/zeitwerk-loader/contract";
import type { ImportReference, Place } from "mrd/plugin";
import { displayPath, MrdError, namesIn, parseSource, unmarkedTypeExports } from "mrd/plugin";
import type { LinkFacts } from "../contract.ts";
import type { Edit } from "../protocol.ts";
import { deferBody } from "./defer.ts";
import type { GeneratedModules } from "./generated-modules.ts";
import { ImportList, type Surroundings } from "./import-list.ts";
import type { Library } from "./library.ts";
import type { ModuleGraph } from "./module-graph.ts";
import type { Program } from "./program.ts";
import { EARLY_GROUP, type Schedule } from "./schedule.ts";
import { parsedAs } from "./source-facts.ts";
import type { Replacement, Use } from "./uses.ts";

export interface LinkTools {
  program: Program;
  graph: ModuleGraph;
  schedule: Schedule;
  generated: GeneratedModules;
  library: Library;
  surroundings: Surroundings;
  configsCheck(): string | undefined;
  /** The module that a file imports so that the entrypoints, and then the `eager` files, run before it. */
  eagerModuleFor(file: string): string;
}

export interface LinkedText {
  file: string;
  facts: LinkFacts;
  /** Gives the text that `facts` describe. Most files are linked without it. */
  source(): string;
  /** Whether it is another module that a tool has made of the file, as for `route.ts?split`. It then defines no constant. */
  isDerived?: boolean;
}

const text = JSON.stringify;

export class FileLinker {
  readonly faults: MrdError[] = [];
  /** Whether the file must be evaluated even if none of its exports is used. */
  mustRun = false;
  readonly #tools: LinkTools;
  readonly #file: string;
  /** Its name in the graph of modules. */
  readonly #module: string;
  readonly #facts: LinkFacts;
  readonly #source: () => string;
  readonly #imports: ImportList;
  readonly #edits: Edit[] = [];
  /** Statements for the start of the file's own code, and for its end. */
  readonly #prologue: string[] = [];
  readonly #epilogue: string[] = [];

  constructor(tools: LinkTools, { file, facts, source, isDerived }: LinkedText) {
    this.#tools = tools;
    this.#file = file;
    this.#module = isDerived ? `${file}?` : file;
    this.#facts = facts;
    this.#source = source;
    this.#imports = new ImportList(tools.surroundings, this.#module, facts.freePrefix, facts.isCommonJs);
  }

  /**
   * Vite's module runner copies an imported base class, or an imported value of a field, before the statement that holds
   * it has run. In a loop that is too early, and a getter prevents it.
   */
  get #readsThroughGetters(): boolean {
    return this.#tools.program.settings.isDevServer === true;
  }

  /** Runs a step, and records what it throws as a fault at `place`. */
  #attempt({ line, column }: Place, step: () => void): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof MrdError)) throw error;
      const place = { file: this.#file, line, column };
      const summary = "This needs a file that is at fault";
      this.faults.push(
        error.file === undefined
          ? error.with(place)
          : new MrdError(error.code, summary, { ...place, hint: error.message }),
      );
    }
  }

  #codeOf(replacement: Replacement): string {
    if ("code" in replacement) return replacement.code;
    if ("value" in replacement) return this.#imports.nameOf(replacement.value, this.#readsThroughGetters);
    const members = [...replacement.members].map(([key, inner]) => `${text(key)}: ${this.#codeOf(inner)}`);
    return `({ ${members.join(", ")} })`;
  }

  #replaceName({ reference, spans, isShorthand, replacement }: Use): void {
    const code = this.#codeOf(replacement);
    for (const [start, end] of spans)
      this.#edits.push([start, end, isShorthand ? `${reference.names[0]}: ${code}` : code]);
  }

  #redirectLibrary(reference: ImportReference): void {
    const { library } = this.#tools;
    if (reference.specifier !== "mrd") {
      const hint = "Run this file with `mrd run` or `mrd test`.";
      throw new MrdError("MRD_NOT_PORTABLE", `"${reference.specifier}" works only under mrd itself`, { hint });
    }
    // The uses of a name that is passed on, or taken from a call, are out of sight.
    const isFollowed = reference.kind === "static" && this.#source().startsWith("import", reference.outerSpan[0]);
    const withConfigs = isFollowed
      ? this.#facts.library.some(({ names }) => names.length === 0 || names[0] === "configs")
      : /\bconfigs\b|\bexport\s*\*/.test(this.#source());
    if (withConfigs && !isFollowed) library.requireConfigs();
    const isForBrowser = this.#tools.program.settings.isForBrowser;
    this.#edits.push([...reference.span, this.#imports.specifierOf(library.module(withConfigs && !isForBrowser))]);
  }

  /** An ordinary import does not run a deferred file, so the importer asks for that. */
  #linkImport(reference: ImportReference): void {
    const { graph, surroundings } = this.#tools;
    if (reference.when !== "type" && /^mrd(?:$|\/(?:plugin|test)$)/.test(reference.specifier))
      this.#redirectLibrary(reference);
    const target = graph.targetOf(reference, this.#file);
    if (target === undefined || !surroundings.isDeferred(target)) return;
    const [start, end] = reference.outerSpan;
    if (reference.kind === "static") this.#prologue.push(`${this.#imports.need(target)};`);
    // The others run once their group has been imported. Only an entrypoint can keep that waiting.
    else if (this.#tools.schedule.groupOf(target) !== EARLY_GROUP || !this.#tools.schedule.isEarly(this.#module))
      return;
    else if (reference.kind === "dynamic")
      this.#edits.push([end, end, `.then((exports) => (${this.#imports.need(target)}, exports))`]);
    else if (this.#source().startsWith("require", start))
      this.#edits.push(
        [
          start,
          start,
          `${this.#imports.binding(surroundings.runtimeFile(), "needing", " needing")}(${text(displayPath(target))}, `,
        ],
        [end, end, ")"],
      );
  }

  /** Puts the children of a namespace on the class or the object that the file exports for it. */
  #attachChildren(): void {
    const { program, graph } = this.#tools;
    const namespace = program.namespaceExportedBy(this.#module);
    if (!namespace) return;
    const { constant, name } = namespace;
    this.#refuseEarlyOwnName(constant, name);
    const getters = this.#imports.gettersOf(graph.heldBy(this.#file));
    const attachTo = (holder: string): string =>
      `${this.#imports.call("attach", holder, text(constant.cpath), getters)};`;
    const { local, classBodyAt, isFunction } = this.#facts.exports[name] ?? {};
    if (this.#facts.isCommonJs)
      this.#epilogue.push(attachTo(name === "default" ? "module.exports" : `module.exports[${text(name)}]`));
    else if (isFunction && local) this.#prologue.unshift(attachTo(local));
    else if (classBodyAt === undefined)
      this.#epilogue.push(attachTo(local ?? this.#imports.binding(this.#file, name, " self")));
    else {
      const self = this.#facts.decoratedClasses.find(({ bodyAt }) => bodyAt === classBodyAt)?.name ?? "this";
      this.#edits.push([classBodyAt, classBodyAt, `static { ${attachTo(self)} }`]);
    }
  }

  /** In `class Hotel extends Hotel.Base`, the name is the file's own variable, which has no value yet. */
  #refuseEarlyOwnName({ cpath, children }: Constant, exported: string): void {
    const { local, readyAt = 0, classBodyAt = readyAt } = this.#facts.exports[exported] ?? {};
    const early = namesIn(parseSource(this.#source(), parsedAs(this.#file))).find(
      ({ isGlobal, when, names: [first, second = ""], spans: [[offset] = [0]] }) =>
        !isGlobal &&
        when === "load" &&
        first === local &&
        children.has(second) &&
        offset < Math.min(readyAt, classBodyAt),
    );
    if (!early) return;
    const { line, column } = early;
    const hint = `Write globalThis.${cpath} there, to reach its children.`;
    const summary = `${cpath} is used in its own file before it is defined`;
    this.faults.push(new MrdError("MRD_CONSTANT_CYCLE", summary, { file: this.#file, line, column, hint }));
  }

  /** Frameworks publish the names of decorated classes, as types or tables, and a bundler renames what it likes. */
  #keepClassNames(): void {
    const { isDevServer, isUnderTest } = this.#tools.program.settings;
    for (const { name, bodyAt } of isDevServer || isUnderTest ? [] : this.#facts.decoratedClasses)
      this.#edits.push([bodyAt, bodyAt, `static { ${this.#imports.call("keepName", name, text(name))}; }`]);
  }

  /** The statement that tells the runtime, before any other import is evaluated, that this file is on its way. */
  #enter(group: string): string {
    const { generated, surroundings } = this.#tools;
    const runtime = generated.specifierOf(surroundings.runtimeFile());
    // A dev server evaluates a module again only if something that it imports has changed.
    const { isDevServer, isUnderTest } = this.#tools.program.settings;
    const dependency = isDevServer && !isUnderTest ? `import ${generated.specifierOf(this.#file)};\n` : "";
    const code = `${dependency}import { enter } from ${runtime};\nenter(${text(group)}, ${text(displayPath(this.#file))});\n`;
    return this.#imports.statementFor(generated.write("enter", code));
  }

  /** The imports that come before the file's own: the entrypoints, or the check of the configs before those. */
  #firstImports(): string {
    const { program, schedule, configsCheck, eagerModuleFor } = this.#tools;
    const mayBeFirst = program.entries.has(this.#module) || program.entrypoints.has(this.#module);
    if (this.#facts.isCommonJs && !mayBeFirst) return "";
    if (schedule.awaitsEagerFiles(this.#module)) return this.#imports.statementFor(eagerModuleFor(this.#file));
    const entrypoints = schedule.entrypointsAwaitedBy(this.#module);
    const check = entrypoints.length === 0 && (mayBeFirst || program.entries.size === 0) ? configsCheck() : undefined;
    return [check ?? [], entrypoints]
      .flat()
      .map((file) => this.#imports.statementFor(file))
      .join("");
  }

  link(): Edit[] {
    const { program, graph, schedule, library } = this.#tools;
    const [file, facts, imports] = [this.#module, this.#facts, this.#imports];
    const { uses, faults } = graph.usesIn(this.#file, facts);
    this.faults.push(...faults, ...schedule.faultsOf(file));
    // What is needed at load time is imported first, in the order of its uses.
    for (const use of uses.toSorted((a, b) => Number(a.when === "later") - Number(b.when === "later")))
      this.#attempt(use.reference, () => this.#replaceName(use));
    for (const reference of facts.imports) this.#attempt(reference, () => this.#linkImport(reference));
    for (const reference of facts.library) this.#attempt(reference, () => library.requirePortable(reference));
    this.#keepClassNames();
    this.#attempt({ line: 1 }, () => this.#attachChildren());
    for (const offset of facts.mayPassOn ? unmarkedTypeExports(this.#source(), this.#file) : [])
      this.#edits.push([offset, offset, "type "]);

    // Such as the text of a file that is imported with `?raw`.
    if (file !== this.#file && this.#edits.length + this.#prologue.length === 0) return [];

    const id = text(displayPath(file));
    const group = schedule.groupOf(file);
    let first = "";
    this.#attempt({ line: 1 }, () => {
      first = this.#firstImports();
    });
    let [opening, closing, bodyEdits] = ["", "", [] as Edit[]];
    if (group !== undefined) {
      const namespaceExport = program.namespaceExportedBy(file)?.name;
      const tree = parseSource(this.#source(), parsedAs(file));
      const body = deferBody(tree, this.#source(), {
        headerAt: facts.headerAt,
        prefix: imports.prefix,
        namespaceExport,
      });
      const define = imports
        .call("define", text(group), id, text(schedule.startedBefore(file).map(displayPath)), "() => {")
        .slice(0, -1);
      [first, opening, closing, bodyEdits] = [
        this.#enter(group) + first,
        body.outside + define + body.prologue,
        "});",
        body.edits,
      ];
    } else if (program.entrypoints.has(file) && schedule.hasEarlyGroup) {
      [first, closing] = [this.#enter(EARLY_GROUP) + first, `${imports.call("leave", text(EARLY_GROUP), id)};`];
    }
    this.mustRun =
      group !== undefined ||
      program.entrypoints.has(file) ||
      program.runsForItsNamespace(file) ||
      program.isEager(file);

    const header = imports.declarations() + opening + this.#prologue.join("");
    const footer = this.#epilogue.join("") + closing;
    const added: Edit[] = [
      [facts.startAt, facts.startAt, first && (facts.startAt === facts.length ? `\n${first}` : `;${first}`)],
      [facts.headerAt, facts.headerAt, header && `;${header}`],
    ];
    const ending: Edit = [facts.length, facts.length, footer && `\n;${footer}`];
    const edits = [...added, ...mergeInOrder(bodyEdits, this.#edits), ending];
    return edits.filter(([start, end, code]) => start !== end || code !== "");
  }
}

/** A class must be exported before its children are put on it, and a call must end before its statement does. */
function mergeInOrder(bodyEdits: readonly Edit[], others: readonly Edit[]): Edit[] {
  if (bodyEdits.length === 0) return [...others];
  const isRemoved = ([start, end]: Edit): boolean => bodyEdits.some(([from, to]) => from < start && end < to);
  const { early = [], late = [] } = Object.groupBy(bodyEdits, ([, , code]) =>
    code.startsWith("static {") ? "early" : "late",
  );
  return [...early, ...others.filter((edit) => !isRemoved(edit)), ...late];
}

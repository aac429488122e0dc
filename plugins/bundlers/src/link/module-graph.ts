// The program's modules and what each needs: through its imports, its constants, and the children that it must hold.

import { statSync } from "node:fs";
import type { Edge, ImportReference } from "mrd/plugin";
import { ImportResolver, MrdError, ReferenceGraph } from "mrd/plugin";
import type { LinkFacts, Value } from "../contract.ts";
import { MissingNames } from "./missing-names.ts";
import { findConstant, type Program } from "./program.ts";
import { UseFinder, valuesIn } from "./uses.ts";
import { membersOf, namespaceNamesOf } from "./values.ts";

export interface ModuleEdge extends Edge {
  /** A `parent` only has to run, as the file of a namespace above a constant does. An `import` is a statement, and the others are calls. */
  kind: "import" | "dynamic" | "require" | "constant" | "parent";
  /** For a constant: its export, and the offset of the use. */
  exported?: string;
  offset?: number;
}

/** The node of the graph that loads the files which packages mark as `eager`. It acts as one more entrypoint. */
export const EAGER_MODULE = "eager:";

/** Whether the edge is an import statement once the file is linked. */
export const isStatic = ({ kind }: ModuleEdge): boolean => kind !== "dynamic" && kind !== "require";

export class ModuleGraph extends ReferenceGraph<ModuleEdge> {
  readonly #program: Program;
  readonly #missing: MissingNames;
  readonly #resolver: ImportResolver;
  readonly #uses = new Map<LinkFacts, UseFinder>();

  constructor(program: Program) {
    super((module) => this.#findEdges(module));
    this.#program = program;
    this.#missing = new MissingNames(program);
    this.#resolver = new ImportResolver(() => program.context.packages.all());
  }

  usesIn(file: string, facts: LinkFacts): UseFinder {
    return this.#uses.getOrInsertComputed(facts, () => new UseFinder(this.#program, this.#missing, file, facts));
  }

  /** The file of the project that an import loads when the program runs. */
  targetOf({ specifier, when }: ImportReference, importer: string): string | undefined {
    // With a query, as in "./a.ts?raw" or "./a.ts?worker", a bundler imports something other than the module.
    const file =
      when === "type" || specifier.includes("?") ? undefined : this.#resolver.resolve(specifier, importer).file;
    return file !== undefined && statSync(file, { throwIfNoEntry: false })?.isFile() ? file : undefined;
  }

  /** The values that a module must hold as a namespace's children. Throws if one of them is at fault. */
  heldBy(module: string): [string, Value][] {
    const names = namespaceNamesOf(module);
    const constant = names
      ? findConstant(this.#program.index, names)
      : this.#program.namespaceExportedBy(module)?.constant;
    return constant ? membersOf(this.#program, constant) : [];
  }

  /** The file that runs before a namespace's object is used, if the module makes one. */
  fileBehind(module: string): string | undefined {
    const names = namespaceNamesOf(module);
    const definition = names && this.#program.define(findConstant(this.#program.index, names) as never);
    const file = definition?.kind === "namespace" ? definition.file : undefined;
    return file !== undefined && !this.#program.entrypoints.has(file) ? file : undefined;
  }

  #edgesToChildren(from: string): ModuleEdge[] {
    try {
      return this.heldBy(from).map(([, { module: to, cpath }]) => ({
        from,
        to,
        when: "later",
        through: cpath,
        kind: "constant",
      }));
    } catch (error) {
      // Linking the module reports it.
      if (error instanceof MrdError) return [];
      throw error;
    }
  }

  #findEdges(from: string): ModuleEdge[] {
    if (from === EAGER_MODULE)
      return this.#program.eagerFiles().map((to) => ({ from, to, when: "load", through: "eager", kind: "parent" }));
    const edges: ModuleEdge[] = [];
    const facts = namespaceNamesOf(from) ? undefined : this.#program.factsOf(from);
    for (const reference of facts?.imports ?? []) {
      const { specifier: through, when, kind, line, column } = reference;
      const to = this.targetOf(reference, from);
      if (to !== undefined)
        edges.push({ from, to, when, through, line, column, kind: kind === "static" ? "import" : kind });
    }
    for (const { reference, when, replacement } of facts ? this.usesIn(from, facts).uses : []) {
      const { line, column, spans } = reference;
      for (const { module, exported, cpath: through, parentFiles } of valuesIn(replacement)) {
        const common = { from, when, through, line, column };
        // CommonJS gets a constant with `require`, at the moment of its use.
        if (facts?.isCommonJs)
          edges.push(...[...parentFiles, module].map((to) => ({ ...common, to, kind: "require" as const })));
        else {
          const offset = spans[0]?.[0] ?? 0;
          for (const to of parentFiles) if (to !== from) edges.push({ ...common, to, kind: "parent", offset });
          edges.push({ ...common, to: module, kind: "constant", exported, offset });
        }
      }
    }
    const file = this.fileBehind(from);
    if (file !== undefined) edges.push({ from, to: file, when: "later", through: from, kind: "parent" });
    return edges.concat(this.#edgesToChildren(from));
  }
}

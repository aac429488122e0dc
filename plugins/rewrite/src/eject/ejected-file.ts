// The project's files as they will be after eject: what each one imports already, and what it gains.

import {
  type Edge,
  ImportResolver,
  isScript,
  isSourceFile,
  MrdError,
  nameOf,
  type Package,
  ReferenceGraph,
  statIfExists,
} from "mrd/plugin";
import type { Source } from "../reading/source.ts";
import type { Meaning, Targets } from "../reading/targets.ts";
import { type Need, type Rewrite, RewriteFinder } from "./rewrites.ts";

export interface ImportEdge extends Edge {
  /** An `import` is in the file already. A `parent` is the file of a namespace above a constant. */
  kind: "import" | "constant" | "parent";
  offset: number;
}

/** What one of a file's own imports binds. `file` is undefined outside the project. */
export interface ImportedName {
  file: string | undefined;
  exported: string;
  isTypeOnly: boolean;
}

export interface EjectedFile {
  source: Source;
  pkg: Package | undefined;
  rewrites: readonly Rewrite[];
  needs: readonly Need[];
  holders: ReadonlyMap<number, Meaning>;
  obstacles: readonly MrdError[];
  /** By their names in the file. */
  importedNames: ReadonlyMap<string, ImportedName>;
  /** The files that it evaluates before itself once it is ejected, in order. */
  edges: readonly ImportEdge[];
}

export class EjectedFiles {
  /** The graph of imports after eject. A file that is not ejected keeps its constants, which load when they are used. */
  readonly graph: ReferenceGraph<ImportEdge>;
  /** The files that do not parse. */
  readonly syntaxFaults = new Map<string, MrdError>();
  readonly #targets: Targets;
  readonly #resolver: ImportResolver;
  readonly #files = new Map<string, EjectedFile | undefined>();

  constructor(targets: Targets, selected: ReadonlySet<string>) {
    this.#targets = targets;
    this.#resolver = new ImportResolver(() => targets.context.packages.all());
    this.graph = new ReferenceGraph((file) =>
      (this.get(file)?.edges ?? []).filter(({ kind }) => kind === "import" || selected.has(file)),
    );
  }

  /** The file of the project that a specifier names. */
  resolve(specifier: string, importer: string): string | undefined {
    const file = specifier.includes("?") ? undefined : this.#resolver.resolve(specifier, importer).file;
    return file !== undefined && statIfExists(file)?.isFile() ? file : undefined;
  }

  #importedNames({ tree, file }: Source): Map<string, ImportedName> {
    const statements = tree.body.filter((each) => each.type === "ImportDeclaration");
    const entries = statements.flatMap(({ specifiers, source, importKind }) =>
      specifiers.map((each): [string, ImportedName] => {
        const isNamed = each.type === "ImportSpecifier";
        const exported = isNamed ? nameOf(each.imported) : each.type === "ImportDefaultSpecifier" ? "default" : "*";
        const isTypeOnly = importKind === "type" || (isNamed && each.importKind === "type");
        return [each.local.name, { file: this.resolve(source.value, file), exported, isTypeOnly }];
      }),
    );
    return new Map(entries);
  }

  /** Whether a user of a namespace's child must import the namespace's own file, for what that does when it loads. */
  #mustRunParent(parentFile: string, user: string): boolean {
    const { whole } = this.#targets;
    const { isQuiet = true, imports = [] } = whole.factsOf(parentFile) ?? {};
    const [outer, inner] = [parentFile, user].map((file) => whole.constantAt(file)?.cpath);
    // Whoever reached a file inside the namespace has run the namespace's file.
    if (parentFile === user || inner?.startsWith(`${outer}.`)) return false;
    return !isQuiet || imports.some(({ when, kind }) => when === "load" && kind !== "dynamic");
  }

  #edgesOf({ file: from, facts }: Source, needs: readonly Need[]): ImportEdge[] {
    const own = facts.imports.flatMap(({ specifier, when, kind, outerSpan }): ImportEdge[] => {
      const to = when === "load" && kind !== "dynamic" ? this.resolve(specifier, from) : undefined;
      return to === undefined ? [] : [{ from, to, when, through: specifier, kind: "import", offset: outerSpan[0] }];
    });
    // What is needed at load time comes first, in the order in which the loader would run it.
    const inOrder = ["load", "later"].flatMap((time) => needs.filter(({ when }) => when === time));
    const added = inOrder.flatMap(({ target, when, offset }): ImportEdge[] => {
      const common = { from, when, offset, through: target.cpath };
      const parents = target.parentFiles.filter((file) => this.#mustRunParent(file, from));
      return [
        ...parents.map((to): ImportEdge => ({ ...common, to, kind: "parent" })),
        { ...common, to: target.file, kind: "constant" },
      ];
    });
    return [...own, ...added];
  }

  /** Undefined for a file that is no code, or does not parse. */
  get(file: string): EjectedFile | undefined {
    return this.#files.getOrInsertComputed(file, () => {
      if (!isSourceFile(file) && !isScript(file)) return undefined;
      let source: Source;
      try {
        source = this.#targets.read(file);
      } catch (error) {
        if (!(error instanceof MrdError)) throw error;
        this.syntaxFaults.set(file, error);
        return undefined;
      }
      const { rewrites, holders, obstacles } = new RewriteFinder(source, this.#targets);
      const needs = rewrites.flatMap((rewrite) => rewrite.needs);
      const pkg = this.#targets.context.packages.ownerOf(file);
      const edges = source.isDeclarationFile ? [] : this.#edgesOf(source, needs);
      return { source, pkg, rewrites, needs, holders, obstacles, importedNames: this.#importedNames(source), edges };
    });
  }
}

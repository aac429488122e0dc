// The project's files as `constants adopt` sees them: what each imports, and what evaluating it evaluates first.

import type { ImportDeclaration, Node, Statement } from "@babel/types";
import {
  emitsMetadata,
  factsIn,
  ImportResolver,
  isComponentFile,
  isImport,
  isScript,
  isSourceFile,
  MrdError,
  nameOf,
  namesRead,
  type Package,
  readSource,
  type ScopedName,
  statIfExists,
  tsconfigs,
} from "mrd/plugin";
import { isGuarded } from "../reading/load-time.ts";
import { importedNameOf, type ModuleShape, type Origin, originOf, shapeOf } from "../reading/module-shape.ts";
import { offsetOf, type Source } from "../reading/source.ts";
import type { Meaning, Targets } from "../reading/targets.ts";
import {
  fixedNamesIn,
  type LoadEffect,
  loadEffectOf,
  type NameMeaning,
  onlyMakesValues,
  type Surroundings,
} from "./load-effect.ts";

/** Files that a bundler turns into a plain value. */
const DATA_FILE = /\.(?:json[c5]?|svg|png|jpe?g|gif|webp|avif|ico|woff2?|ttf|mp[34]|webm|txt|md|ya?ml|toml)$/;

/** One place where an imported name is used. */
export interface BindingUse {
  name: ScopedName;
  /** The export that it means. Undefined if that is none of the project's. */
  origin: Origin | undefined;
  /** How many of the dotted parts name that export: two for a member of `import * as`. */
  count: number;
  /** Whether the compiler records this type's value, for `emitDecoratorMetadata`. */
  isRecorded: boolean;
  /** Whether the value is read while the file is evaluated, or may be. */
  isAtLoad: boolean;
}

export interface Binding {
  node: ImportDeclaration["specifiers"][number];
  local: string;
  isTypeOnly: boolean;
  uses: BindingUse[];
}

/** An import statement that leads to code of the project. */
export interface OwnImport {
  statement: ImportDeclaration;
  file: string;
  bindings: Binding[];
}

/** A file, or a specifier of npm, that is evaluated for another. */
export interface LoadEdge {
  to: string;
  /** Undefined for a constant that is used at load time. */
  statement?: Statement;
  /** False if it depends on a condition, or on the compiler. */
  isCertain: boolean;
}

export interface Module {
  source: Source;
  pkg: Package | undefined;
  imports: OwnImport[];
  /** In the order of evaluation. */
  edges: LoadEdge[];
  effect: LoadEffect;
}

export class Modules {
  /** The files that do not parse. */
  readonly syntaxFaults = new Map<string, MrdError>();
  readonly #targets: Targets;
  readonly #resolver: ImportResolver;
  readonly #sources = new Map<string, Source | undefined>();
  readonly #shapes = new Map<string, ModuleShape | undefined>();
  readonly #fixedNames = new Map<Source, Set<string>>();
  readonly #modules = new Map<string, Module | undefined>();

  constructor(targets: Targets) {
    this.#targets = targets;
    this.#resolver = new ImportResolver(() => targets.context.packages.all());
  }

  /** The file of the project that a specifier names, whether or not it has been built yet. */
  resolve(specifier: string, importer: string): string | undefined {
    return this.#resolver.resolve(specifier, importer).file;
  }

  /** Undefined for a file that is no code, is missing or does not parse. */
  sourceAt(file: string): Source | undefined {
    return this.#sources.getOrInsertComputed(file, () => {
      if (!(isSourceFile(file) || isScript(file)) || !statIfExists(file)?.isFile()) return undefined;
      try {
        return this.#targets.read(file);
      } catch (error) {
        if (!(error instanceof MrdError)) throw error;
        this.syntaxFaults.set(file, error);
        return undefined;
      }
    });
  }

  shapeAt(file: string): ModuleShape | undefined {
    return this.#shapes.getOrInsertComputed(file, () => {
      const source = this.sourceAt(file);
      return source && shapeOf(source.tree);
    });
  }

  /** The files that a file may load at any time. Of a component, only its imports are known. */
  loadedBy(file: string): string[] {
    const imports = this.sourceAt(file)?.facts.imports.flatMap(({ specifier, when }) =>
      when === "type" ? [] : specifier,
    );
    const isReadable = isComponentFile(file) || this.syntaxFaults.has(file);
    const specifiers = imports ?? (isReadable && statIfExists(file) ? factsIn(readSource(file), file).imports : []);
    return specifiers?.flatMap((specifier) => this.resolve(specifier, file) ?? []) ?? [];
  }

  effectOf(file: string): LoadEffect {
    return this.get(file)?.effect ?? (DATA_FILE.test(file) && file[0] === "/" ? "none" : "acts");
  }

  #hasValue(origin: Origin | undefined): boolean {
    return !origin || origin.name === "*" || this.sourceAt(origin.file)?.facts.exports[origin.name] !== undefined;
  }

  #bindingsOf(source: Source, statement: ImportDeclaration, file: string, hasMetadata: () => boolean): Binding[] {
    return statement.specifiers.map((node) => {
      const local = node.local.name;
      const whole = originOf(this, file, importedNameOf(node));
      const isTypeOnly = statement.importKind === "type" || ("importKind" in node && node.importKind === "type");
      const uses = source.names
        .filter(({ isGlobal, names }) => !isGlobal && names[0] === local)
        .map((name): BindingUse => {
          const member = whole?.name === "*" ? name.names[1] : undefined;
          const origin = whole && member !== undefined ? originOf(this, whole.file, member, whole.barrels) : whole;
          const isRecorded = name.isInMetadata === true && this.#hasValue(origin) && hasMetadata();
          const isAtLoad = name.when === "load" || (isRecorded && !isTypeOnly);
          return { name, origin, count: member === undefined ? 1 : 2, isRecorded, isAtLoad };
        });
      return { node, local, isTypeOnly, uses };
    });
  }

  /** Undefined if the compiler drops the statement. Else whether every compiler keeps it. */
  #isKept(source: Source, statement: Statement, file: string, own: OwnImport | undefined): boolean | undefined {
    const { importKind, exportKind } = statement as Partial<Record<"importKind" | "exportKind", string>>;
    if (importKind === "type" || exportKind === "type") return undefined;
    const {
      verbatimModuleSyntax,
      preserveValueImports,
      importsNotUsedAsValues = "remove",
    } = tsconfigs.governing(source.file)?.options ?? {};
    const specifiers: Node[] = ("specifiers" in statement && statement.specifiers) || [];
    const keepsAll = verbatimModuleSyntax || preserveValueImports || importsNotUsedAsValues !== "remove";
    if (!source.isTypeScript || specifiers.length === 0) return true;
    if (statement.type === "ExportNamedDeclaration")
      return statement.specifiers.some(
        (each) => !("local" in each) || this.#hasValue(originOf(this, file, nameOf(each.local))),
      );
    const reference = source.facts.imports.find(({ outerSpan }) => outerSpan[0] === statement.start);
    const readsValue = ({ name, origin, isAtLoad }: BindingUse): boolean =>
      (isAtLoad || name.when === "later") && this.#hasValue(origin);
    if (own ? own.bindings.some(({ uses }) => uses.some(readsValue)) : reference?.when === "load") return true;
    return keepsAll || reference?.when === "load" ? false : undefined;
  }

  /** Undefined for a name that is no constant's, or whose use throws already. */
  #constantAt(pkg: Package | undefined, names: readonly string[]): Meaning | undefined {
    try {
      return this.#targets.resolve(pkg, names, "value");
    } catch (error) {
      if (error instanceof MrdError) return undefined;
      throw error;
    }
  }

  #constantEdges(source: Source, pkg: Package | undefined): LoadEdge[] {
    const atLoad = source.names.filter(
      ({ isGlobal, when, isInMetadata }) => isGlobal && (when === "load" || isInMetadata),
    );
    return atLoad.flatMap((name) =>
      namesRead(name).flatMap(({ names }) => {
        const { target } = this.#constantAt(pkg, names) ?? {};
        const isCertain = target !== undefined && name.when === "load" && !isGuarded(source, offsetOf(name));
        return target ? [...target.parentFiles, target.file].map((to) => ({ to, isCertain })) : [];
      }),
    );
  }

  #meaningOf(file: string | undefined, exported: string, count: number): NameMeaning {
    const source = file === undefined ? undefined : this.sourceAt(file);
    const { local = "", isVariable = false } = source?.facts.exports[exported] ?? {};
    const isFixed = source !== undefined && this.#fixedNames.getOrInsertComputed(source, fixedNamesIn).has(local);
    return { count, isVariable, isFixed };
  }

  /** With no `imports`, it knows only the names that come from npm, and the constants. */
  #surroundingsOf(source: Source, imports: readonly OwnImport[] = []): Surroundings {
    const pkg = this.#targets.context.packages.ownerOf(source.file);
    const uses = new Map(
      imports.flatMap(({ bindings }) => bindings.flatMap((each) => each.uses.map((use) => [use.name, use] as const))),
    );
    const statements = source.tree.body.filter((each) => each.type === "ImportDeclaration");
    return {
      npmImportOf: (local) => {
        for (const { specifiers, source: from } of statements)
          for (const each of specifiers)
            if (each.local.name === local && this.resolve(from.value, source.file) === undefined)
              return { specifier: from.value, name: importedNameOf(each) };
        return undefined;
      },
      meaningOf: (name) => {
        const use = uses.get(name);
        if (use) return this.#meaningOf(use.origin?.file, use.origin?.name ?? "", use.count);
        const constant = name.isGlobal ? this.#constantAt(pkg, name.names) : undefined;
        return constant && this.#meaningOf(constant.target?.file, constant.target?.exported ?? "", constant.count);
      },
      isFactory: (offset) => {
        const { origin, name, count } = uses.values().find((use) => offsetOf(use.name) === offset) ?? {};
        const home = origin && name?.names.length === count ? this.sourceAt(origin.file) : undefined;
        const { local, isVariable } = home?.facts.exports[origin?.name ?? ""] ?? {};
        return (
          home !== undefined &&
          local !== undefined &&
          !isVariable &&
          onlyMakesValues(home, local, this.#surroundingsOf(home))
        );
      },
    };
  }

  get(file: string): Module | undefined {
    return this.#modules.getOrInsertComputed(file, () => {
      const source = this.sourceAt(file);
      if (!source) return undefined;
      const pkg = this.#targets.context.packages.ownerOf(file);
      let hasMetadata: boolean | undefined;
      const emits = (): boolean => (hasMetadata ??= emitsMetadata(file, source.text));
      const imports: OwnImport[] = [];
      const edges: LoadEdge[] = [];
      for (const statement of source.tree.body.filter(isImport)) {
        const { source: from, specifiers = [] } = statement as ImportDeclaration;
        const to = this.resolve(from.value, file);
        const isOwn = statement.type === "ImportDeclaration" && to !== undefined && !DATA_FILE.test(to);
        const own = isOwn
          ? { statement, file: to, bindings: this.#bindingsOf(source, statement, to, emits) }
          : undefined;
        if (own) imports.push(own);
        // An npm package that is imported for its names is taken not to care when it loads.
        const isForEffects = statement.type === "ImportDeclaration" && specifiers.length === 0;
        const isCertain = source.isDeclarationFile ? undefined : this.#isKept(source, statement, to ?? "", own);
        if (isCertain !== undefined && (to !== undefined || isForEffects))
          edges.push({ to: to ?? `npm:${from.value}`, statement, isCertain });
      }
      edges.push(...this.#constantEdges(source, pkg));
      return {
        source,
        pkg,
        imports,
        edges,
        effect: source.isDeclarationFile ? "none" : loadEffectOf(source, this.#surroundingsOf(source, imports)),
      };
    });
  }
}

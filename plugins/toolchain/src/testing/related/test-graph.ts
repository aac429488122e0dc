// What test files can reach when they run. Where the text leaves it open, the graph has too many edges, or a doubt.
//
// A node is one of these, and is named as `--dry-run` shows it:
//
// - A file, by its absolute path, leads to its imports and to the constants that it names.
// - A constant, such as "Shop.Cart", leads to its files and to the namespace above it.
// - All of a namespace, such as "Shop.*", leads to every constant in it. Code that holds the namespace can take any.
// - A package, such as "package shop", leads to its entrypoint, its eager files and the packages that it loads.

import { statSync } from "node:fs";
import { isBuiltin } from "node:module";
import type { Constant, ConstantIndex } from "@mrd/zeitwerk-loader/contract";
import type { Context, Edge, GitView, Package } from "mrd/plugin";
import {
  ImportResolver,
  isComponentFile,
  isPage,
  isScript,
  isSourceFile,
  messageOf,
  ReferenceGraph,
  realPath,
  type SourceStore,
  statIfExists,
  tsconfigs,
} from "mrd/plugin";
import { type FileUses, type JsxOptions, mayUseOwnChildren, readUses } from "./file-uses.ts";

const IS_RUNTIME = /^(?:mrd(?:$|\/)|bun(?:$|:))/;

export interface GraphSources {
  context: Context;
  view: GitView;
  store: SourceStore;
  /** What a package's test process runs first, besides the entrypoints. */
  preloadsOf(pkg: Package): readonly string[];
}

function keepsTypeImports(file: string): boolean {
  const { verbatimModuleSyntax, preserveValueImports } = tsconfigs.governing(file)?.options ?? {};
  return verbatimModuleSyntax === true || preserveValueImports === true;
}

export class TestGraph {
  /** A node that may need anything at all => why */
  readonly doubts = new Map<string, string>();
  /** The files that import an npm package. */
  readonly npmUsers = new Set<string>();
  readonly graph = new ReferenceGraph((from) => this.#edgesFrom(from));
  readonly #sources: GraphSources;
  readonly #index: ConstantIndex;
  readonly #resolver: ImportResolver;
  /** A node that is no file => what it leads to */
  readonly #targets = new Map<string, () => string[]>();
  /** A test file => its package */
  readonly #owners = new Map<string, Package>();
  readonly #constants = new Map<string, Constant | undefined>();
  readonly #mockers = new Set<string>();
  /** A source folder => its constants that are loaded at the start */
  #eager: Map<string | undefined, Constant[]> | undefined;
  #indexFault: { error: unknown } | undefined;

  /** `tests` are the test files of some packages. */
  constructor(sources: GraphSources, tests: ReadonlyMap<Package, readonly string[]>) {
    const { packages, services } = sources.context;
    this.#sources = sources;
    this.#resolver = new ImportResolver(() => packages.all());
    this.#index = services.constants.index(packages.withAllDependencies([...tests.keys()]));
    for (const [pkg, files] of tests) for (const file of files) this.#owners.set(file, pkg);
    try {
      this.#index.childrenOf(this.#index.top);
    } catch (error) {
      this.#indexFault = { error };
    }
  }

  #node(name: string, targets: () => string[]): string {
    this.#targets.getOrInsert(name, targets);
    return name;
  }

  /** For a file that a walk has reached. */
  mocksModules(file: string): boolean {
    return this.#mockers.has(file);
  }

  /** Undefined for a file that is not code. Throws if it does not parse. */
  #usesOf(file: string): FileUses | undefined {
    if (!isSourceFile(file) && !isScript(file)) return undefined;
    return this.#sources.store.ask({ name: "uses", answer: readUses }, file, statSync(file));
  }

  /** The constant that a file is for, even if another package's file wins over it. */
  #constantOf(file: string): Constant | undefined {
    const { project, packages, services } = this.#sources.context;
    return this.#constants.getOrInsertComputed(file, () => {
      const owner = packages.ownerOf(file);
      const names = (owner && services.constants.cpathAt(project, owner, file))?.split(".") ?? [];
      return this.#index.constantsAlong(names)[names.length - 1];
    });
  }

  #eagerIn({ workdirPath }: Package): Constant[] {
    this.#eager ??= Map.groupBy(this.#index.eagerConstants(), ({ files }) => files[0]?.root.abspath);
    return this.#eager.get(workdirPath) ?? [];
  }

  #packageNode(pkg: Package): string {
    const { packages } = this.#sources.context;
    return this.#node(`package ${pkg.name}`, () => [
      ...(pkg.hasEntrypoint ? [pkg.entrypointFile] : []),
      ...this.#eagerIn(pkg).map((constant) => this.#constantNode(constant)),
      ...pkg.dependencies.map((name) => this.#packageNode(packages.dependency(pkg, name))),
    ]);
  }

  /** What runs before any test of a package. */
  #startOf(pkg: Package): string[] {
    const { context, preloadsOf } = this.#sources;
    const { packages } = context;
    const loaded = [pkg, ...packages.dependencyNames(pkg).map((name) => packages.dependency(pkg, name))];
    const preloads = preloadsOf(pkg).flatMap((specifier) => this.#importTargets(specifier, pkg.manifestFile));
    return [...loaded.map((member) => this.#packageNode(member)), ...preloads];
  }

  #constantNode(constant: Constant): string {
    return this.#node(constant.cpath, () => {
      const hasChildren = this.#index.childrenOf(constant).size > 0;
      const files = constant.files.map(({ abspath }) => abspath);
      for (const file of files) this.#constants.set(file, constant);
      const above = this.#index.constantsAlong(constant.cpath.split(".").slice(0, -1)).slice(-1);
      const needsChildren = hasChildren && this.#mayLoadChildren(constant);
      return [
        ...files,
        ...above.map((parent) => this.#constantNode(parent)),
        ...(needsChildren ? this.#allOf(constant) : []),
      ];
    });
  }

  #mayLoadChildren(constant: Constant): boolean {
    if (constant.files.length !== 1) return constant.files.length > 1;
    const definition = this.#index.define(constant);
    return definition.kind === "export" && mayUseOwnChildren(definition.file, definition.name);
  }

  /** Nothing for a constant without children. */
  #allOf(constant: Constant): string[] {
    const children = [...this.#index.childrenOf(constant).values()];
    const targets = (): string[] => children.flatMap((child) => [this.#constantNode(child), ...this.#allOf(child)]);
    return children.length === 0 ? [] : [this.#node(`${constant.cpath}.*`, targets)];
  }

  #nameTargets(dotted: string, isCalled: boolean): string[] {
    const names = dotted.split(".");
    const chain = this.#index.constantsAlong(names);
    const constant = chain.at(-1);
    if (!constant) return [];
    const isNamespace = this.#index.childrenOf(constant).size > 0;
    const rest = names.slice(chain.length);
    // An export of the namespace's file is not the namespace.
    const definition = isNamespace && rest.length > 0 ? this.#index.define(constant) : undefined;
    const isMember = definition?.kind === "namespace" && definition.members.includes(rest[0] as string);
    const held = isMember ? [] : [constant];
    // `Shop.Total()` gives the function `Shop` as `this`.
    const holder = isCalled ? chain[names.length - 2] : undefined;
    if (holder && constant.files.some(({ abspath }) => this.#usesOf(abspath)?.usesThis)) held.push(holder);
    return [this.#constantNode(constant), ...held.flatMap((each) => this.#allOf(each))];
  }

  #importTargets(specifier: string, importer: string, isLocated = false): string[] {
    const { file } = this.#resolver.resolve(specifier, importer);
    if (file === undefined) {
      if (!isLocated && !IS_RUNTIME.test(specifier) && !isBuiltin(specifier)) this.npmUsers.add(importer);
      return [];
    }
    const stats = statIfExists(file);
    if (stats?.isDirectory()) return [];
    // `new URL("./data.db", import.meta.url)` locates what the program itself writes, and a change to it chooses every test.
    if (!isSourceFile(file) && !isScript(file) && isLocated) return [];
    if (!stats || this.#sources.view.isIgnored(file)) {
      // A file that is built may be made from any other.
      this.doubts.set(file, stats ? "is ignored by git, and may be built" : "does not exist");
      return [file];
    }
    const constant = this.#constantOf(file);
    // Whoever imports a class that is a namespace gets its children with it.
    const isHeld = constant && this.#allOf(constant).length > 0 && this.#index.define(constant).kind === "export";
    return [file, ...(isHeld ? this.#allOf(constant) : [])];
  }

  /** JSX calls a runtime or a factory that the code does not name. */
  #jsxTargets(file: string, pragmas: JsxOptions): string[] {
    const options = tsconfigs.governing(file)?.options ?? {};
    const source = pragmas.jsxImportSource ?? options.jsxImportSource;
    const runtimes = source === undefined ? [] : [`${source}/jsx-runtime`, `${source}/jsx-dev-runtime`];
    const factories = [
      pragmas.jsxFactory ?? options.jsxFactory,
      pragmas.jsxFragmentFactory ?? options.jsxFragmentFactory,
    ];
    return [
      ...runtimes.flatMap((specifier) => this.#importTargets(specifier, file)),
      ...factories.flatMap((name) => (name === undefined ? [] : this.#nameTargets(name, true))),
    ];
  }

  #fileTargets(file: string): string[] {
    if (this.#indexFault) throw this.#indexFault.error;
    if (this.doubts.has(file)) return [];
    if (isComponentFile(file) || isPage(file)) this.doubts.set(file, "may import code");
    const owner = this.#owners.get(file);
    const constant = this.#constantOf(file);
    const real = realPath(file);
    const targets = [
      ...(owner ? this.#startOf(owner) : []),
      ...(constant ? [this.#constantNode(constant)] : []),
      ...(real === file ? [] : [real]),
    ];
    const uses = real === file ? this.#usesOf(file) : undefined;
    if (!uses) return targets;
    if (uses.doubt !== null) this.doubts.set(file, uses.doubt);
    if (uses.mocksModules) this.#mockers.add(file);
    const { specifiers, typeSpecifiers, locations, names, called } = uses;
    const imported =
      typeSpecifiers.length > 0 && keepsTypeImports(file) ? [...specifiers, ...typeSpecifiers] : specifiers;
    return [
      ...imported.flatMap((specifier) => this.#importTargets(specifier, file)),
      ...locations.flatMap((path) => this.#importTargets(path, file, true)),
      ...names.flatMap((name) => this.#nameTargets(name, called.includes(name))),
      ...(uses.jsx ? this.#jsxTargets(file, uses.jsx) : []),
      ...targets,
    ];
  }

  #edgesFrom(from: string): Edge[] {
    try {
      const targets = this.#targets.get(from)?.() ?? this.#fileTargets(from);
      return targets.map((to) => ({ from, to, when: "later", through: to }));
    } catch (error) {
      // Such as a syntax error or an invalid name, which the test may well meet too.
      this.doubts.set(from, `cannot be followed: ${messageOf(error).split("\n")[0]}`);
      return [];
    }
  }
}

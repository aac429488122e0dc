import { basename } from "node:path";
import type { Catalog, Constant } from "@mrd/zeitwerk-loader/contract";
import {
  type Context,
  displayPath,
  factsIn,
  GitView,
  ImportResolver,
  isComponentFile,
  isDevelopmentFile,
  isSourceFile,
  isTestFile,
  MrdError,
  namesRead,
  npmNameOf,
  type Package,
  PackageFiles,
  type Place,
  readSource,
  SourceStore,
  tsconfigs,
  withoutNestedProjects,
} from "mrd/plugin";
import { namedIn } from "./development.ts";

/** One place where a package's code reaches a constant or a file. */
export interface Use {
  place: Place & { file: string };
  inTest: boolean;
  /** Whether a dev dependency is enough for it: in a test or a tool's config, or for types alone. */
  isForDevelopment: boolean;
  /** Whether nothing of it is left when the code runs. */
  isTypeOnly: boolean;
  /** The cpath, or the path of the imported file. */
  subject: string;
  isImport: boolean;
  importedFile?: string;
  isAllowedAnyway?: boolean;
  /** Set for a type that JSDoc imports. No code fails for lack of it. */
  isInDoc?: boolean;
  /** Undefined for an imported file that defines no constant. */
  constant: Constant | undefined;
  /** The cpath of the export that it names, if the constant is a namespace of exports: "Orders.Errors.NotFound". */
  member?: string | undefined;
  /** Whether it only names a namespace. */
  isBare: boolean;
  /** The packages that provide it. A dependency on any one of them makes the use legal. */
  owners: readonly Package[];
  /** The owners, and the packages that define the namespaces above it. None of these is an unused dependency. */
  touched: readonly Package[];
}

/** What a use reaches, apart from where it stands. */
type Target = Omit<Use, "place" | "inTest" | "isForDevelopment" | "isTypeOnly">;

export interface Usage {
  /** The files that were looked at. */
  files: string[];
  uses: Use[];
  /** The imports that lead to no file of the project. */
  outsideImports: { specifier: string; place: Place & { file: string } }[];
  /** Files that could not be read. */
  faults: MrdError[];
}

/** Finds what packages' code uses. It runs none of that code. */
export class UseFinder {
  readonly catalog: Catalog;
  readonly #context: Context;
  readonly #files: PackageFiles;
  readonly #store: SourceStore;
  readonly #referencesOf: ReturnType<SourceStore["referenceReader"]>;
  readonly #resolver = new ImportResolver(() => this.#context.packages.all());
  /** The dependencies of the root's package.json. */
  readonly #common: ReadonlySet<Package>;
  readonly #byFile = new Map<string, Constant>();
  readonly #managed = new Map<Package, string[]>();
  readonly #constants = new Map<Package, Constant[]>();
  readonly #definers = new Map<Constant, Package[]>();
  readonly #contributors = new Map<Constant, Package[]>();

  static async open(context: Context): Promise<UseFinder> {
    const view = GitView.of(context.project.rootPath);
    return new UseFinder(context, context.services.constants.catalog(), await view);
  }

  private constructor(context: Context, catalog: Catalog, view: GitView) {
    this.#context = context;
    this.catalog = catalog;
    this.#common = new Set(
      context.hooks
        .collectSync("project:inputs", { project: context.project })
        .flatMap((inputs) => inputs.packages ?? []),
    );
    this.#files = new PackageFiles(context.packages.all(), view);
    for (const constant of this.catalog.constants) {
      for (const file of constant.files) {
        this.#byFile.set(file.abspath, constant);
        this.#managed.getOrInsert(this.catalog.packageOf(file), []).push(file.abspath);
      }
    }
    this.#store = new SourceStore(context.project.stateDir());
    this.#referencesOf = this.#store.referenceReader(this.catalog.top.children.keys());
  }

  /** The packages that have a file or a folder for it. */
  contributorsOf(constant: Constant): Package[] {
    return this.#contributors.getOrInsertComputed(constant, () => [
      ...new Set(constant.sources.map(this.catalog.packageOf)),
    ]);
  }

  /** The constants that a package has a file or a folder for, and the members of its namespaces of exports. */
  cpathsOf(pkg: Package): string[] {
    if (this.#constants.size === 0) {
      for (const constant of this.catalog.constants) {
        for (const owner of this.contributorsOf(constant)) this.#constants.getOrInsert(owner, []).push(constant);
      }
    }
    return (this.#constants.get(pkg) ?? []).flatMap((constant) => [
      constant.cpath,
      ...this.catalog.membersOf(constant).map((name) => `${constant.cpath}.${name}`),
    ]);
  }

  #definersOf(constant: Constant): Package[] {
    return this.#definers.getOrInsertComputed(constant, () => constant.files.map(this.catalog.packageOf));
  }

  #constantUse(names: readonly string[]): Target | undefined {
    const chain: Constant[] = [];
    for (const name of names) {
      const child = (chain.at(-1) ?? this.catalog.top).children.get(name);
      if (!child) break;
      chain.push(child);
    }
    const constant = chain.at(-1);
    if (!constant) return undefined;
    const next = names[chain.length];
    // Only a `public` list tells members apart, and finding them means parsing the file.
    const isGuarded = this.#definersOf(constant).some((pkg) => pkg.config.public);
    const members = isGuarded ? this.catalog.membersOf(constant) : [];
    const member = next !== undefined && members.includes(next) ? `${constant.cpath}.${next}` : undefined;
    const isBare = (constant.children.size > 0 || members.length > 0) && next === undefined;
    const definers = this.#definersOf(constant);
    const owners = isBare || definers.length === 0 ? this.contributorsOf(constant) : definers;
    const touched = [...owners, ...chain.flatMap((link) => this.#definersOf(link))];
    return { subject: constant.cpath, isImport: false, constant, member, isBare, owners, touched };
  }

  #importUse(specifier: string, importer: string): Target | undefined {
    const fault = /^(?:\.|mrd$|bun$|bun:|node:)/.test(specifier) ? undefined : tsconfigs.governing(importer)?.fault;
    const { workspace } = this.#context.packages.ownerOf(importer) ?? {};
    // Without the aliases of its tsconfig, the import could lead anywhere. But a workspace is checked before an install too.
    if (fault && !workspace) throw fault;
    const { file } = this.#resolver.resolve(specifier, importer);
    const owner = file === undefined ? undefined : this.#context.packages.ownerOf(file);
    if (file === undefined) return undefined;
    const common = { subject: displayPath(file), isImport: true, importedFile: file, isBare: false };
    if (!owner) return { ...common, isAllowedAnyway: true, constant: undefined, owners: [], touched: [] };
    // A peer, or the root's dependency, may be imported by its name without being a dependency in the graph.
    const isPeer = [npmNameOf(specifier), owner.workspace?.name].some(
      (name) => name && workspace?.otherNames.includes(name),
    );
    return {
      ...common,
      isAllowedAnyway: isPeer || this.#common.has(owner),
      constant: this.#byFile.get(file),
      owners: [owner],
      touched: [owner],
    };
  }

  /**
   * The files to check: those that git does not ignore, and every autoloaded one. A file without an extension may be a
   * script.
   */
  #sourcesOf(pkg: Package): Set<string> {
    const found = withoutNestedProjects(
      pkg.rootPath,
      this.#files.of(pkg, (_, name) => name[0] !== "."),
    );
    const paths = found
      .map(({ abspath }) => abspath)
      .filter((path) => isSourceFile(path) || isComponentFile(path) || !basename(path).includes("."));
    return new Set([
      ...paths.filter((path) => path !== pkg.manifestFile || !pkg.literal),
      ...(this.#managed.get(pkg) ?? []),
    ]);
  }

  usageOf(pkg: Package): Usage {
    const usage: Usage = { files: [...this.#sourcesOf(pkg)], uses: [], outsideImports: [], faults: [] };
    // A package's uses of its own constants matter only to rules between paths.
    const hasPathRules = Boolean(this.#context.project.config.boundaries?.paths?.length);
    const isWanted = (name: string): boolean => {
      const constant = this.catalog.top.children.get(name);
      return constant !== undefined && (hasPathRules || this.contributorsOf(constant).some((owner) => owner !== pkg));
    };
    for (const file of usage.files) {
      const add = (
        { line, column, isTypeOnly = false }: { line: number; column: number; isTypeOnly?: boolean },
        use: Target | undefined,
      ): void => {
        if (use)
          usage.uses.push({
            ...use,
            place: { file, line, column },
            inTest: isTestFile(pkg, file),
            isTypeOnly,
            isForDevelopment: isTypeOnly || isDevelopmentFile(pkg, file),
          });
      };
      try {
        const { globals, imports, docImports } = this.#referencesOf(file, isWanted);
        for (const reference of globals)
          for (const read of namesRead(reference))
            add({ ...read, isTypeOnly: reference.when === "type" }, this.#constantUse(read.names));
        for (const found of imports) {
          const { specifier, line, column } = found;
          add(found, this.#importUse(specifier, file));
          if (this.#resolver.resolve(specifier, file).file === undefined)
            usage.outsideImports.push({ specifier, place: { file, line, column } });
        }
        for (const found of docImports) {
          const use = this.#importUse(found.specifier, file);
          add(found, use && { ...use, isInDoc: true });
        }
      } catch (error) {
        if (!(error instanceof MrdError)) throw error;
        const isForeignSyntax =
          error.code === "MRD_SYNTAX_ERROR" && (isComponentFile(file) || (pkg.workspace && !this.#byFile.has(file)));
        if (!isForeignSyntax) usage.faults.push(error);
        // A workspace may hold Flow, templates or broken fixtures. What such a file seems to import is at least not unused.
        for (const specifier of isForeignSyntax ? (factsIn(readSource(file), file).imports ?? []) : []) {
          const use = this.#importUse(specifier, file);
          add({ line: 1, column: 1 }, use && { ...use, isAllowedAnyway: true });
        }
      }
    }
    return usage;
  }

  /** The dependencies that a workspace names outside its code: in a tsconfig, another config, a style sheet or a script. */
  namedElsewhere(pkg: Package, candidates: readonly Package[]): Package[] {
    return namedIn(
      pkg,
      this.#files.of(pkg).map(({ abspath }) => abspath),
      candidates,
    );
  }

  save(): void {
    this.#store.save();
  }
}

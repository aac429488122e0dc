// The program that a tool builds or runs: its packages in load order, their constants and their entrypoints.

import type { Constant, ConstantDefinition, ConstantIndex } from "@mrd/zeitwerk-loader/contract";
import {
  type Context,
  fileAt,
  isDeclarationFile,
  isGlob,
  isSourceFile,
  lstatIfExists,
  MrdError,
  type Package,
  postOrder,
  realPath,
  resolveLinks,
} from "mrd/plugin";
import type { LinkFacts } from "../contract.ts";
import type { ProgramSettings } from "../protocol.ts";
import { exportedValues, type LinkFactsReader } from "./source-facts.ts";

/**
 * The packages that are initialised: the named one, else those of the entries, else the one around `dir`. A tool without
 * entries, such as a test runner at the project's root, gets all.
 */
function rootPackages(
  { packages }: Context,
  { package: name, dir, seesAllPackages }: ProgramSettings,
  entries: ReadonlySet<string>,
): Package[] {
  if (name !== undefined) return [packages.get(name)];
  if (seesAllPackages) return packages.all();
  const owners = [...entries].flatMap((entry) => packages.ownerOf(entry) ?? []);
  if (owners.length > 0) return [...new Set(owners)];
  const around = packages.ownerOf(realPath(dir));
  return around ? [around] : entries.size > 0 ? [] : [...packages.all()];
}

/** A tool may be given an entry without its extension, or a glob. */
function filesOfEntry(entry: string): string[] {
  const file = fileAt(entry);
  return file !== undefined ? [file] : isGlob(entry) ? [...new Bun.Glob(entry).scanSync({ absolute: true })] : [];
}

export class Program {
  readonly context: Context;
  readonly settings: ProgramSettings;
  readonly roots: readonly Package[];
  readonly order: readonly Package[];
  readonly index: ConstantIndex;
  readonly entries: ReadonlySet<string>;
  /** In load order. */
  readonly entrypoints: ReadonlySet<string>;
  readonly #reader: LinkFactsReader;
  readonly #facts = new Map<string, LinkFacts | undefined>();
  readonly #definitions = new Map<Constant, ConstantDefinition>();
  /** The constant of each file whose definition was asked for. A linked file is here under its real path. */
  readonly #constantsByFile = new Map<string, Constant | undefined>();
  readonly #realDirs = new Map<string, string>();
  readonly #loadOrders = new Map<Package, Package[]>();
  /** A source folder => its constants that are loaded at the start */
  #eagerByDir: Map<string | undefined, Constant[]> | undefined;
  readonly #eagerFiles = new Map<readonly Package[], string[]>();
  #allEager: Set<string> | undefined;
  readonly #indexes = new Map<Package, ConstantIndex>();

  constructor(context: Context, settings: ProgramSettings, reader: LinkFactsReader) {
    this.context = context;
    this.settings = settings;
    this.#reader = reader;
    this.entries = new Set(settings.entries.flatMap(filesOfEntry).map(realPath));
    this.roots = rootPackages(context, settings, this.entries);
    this.order = settings.seesAllPackages
      ? postOrder(this.roots, (pkg) => pkg.dependencies.flatMap((name) => context.packages.find(name) ?? []))
      : [...new Set(this.roots.flatMap((pkg) => this.#loadOrderOf(pkg)))];
    this.index = context.services.constants.index(this.order);
    this.entrypoints = new Set(
      this.order.filter((pkg) => pkg.hasEntrypoint).map((pkg) => realPath(pkg.entrypointFile)),
    );
  }

  #loadOrderOf(pkg: Package): Package[] {
    return this.#loadOrders.getOrInsertComputed(pkg, () => this.context.packages.loadOrder(pkg));
  }

  /** Where several packages are built or tested at once, the one that a file is taken to run in. */
  #separateOwnerOf(file: string): Package | undefined {
    return this.roots.length > 1 ? this.context.packages.ownerOf(file) : undefined;
  }

  /** The load order of the program that a file runs in. */
  orderOf(file: string): readonly Package[] {
    const owner = this.#separateOwnerOf(file);
    return owner ? this.#loadOrderOf(owner) : this.order;
  }

  /** The files that `eager` loads after the entrypoints, in order, with those of the namespaces above them. */
  eagerFiles(order = this.order): string[] {
    this.#eagerByDir ??= Map.groupBy(this.index.eagerConstants(), ({ files }) => files[0]?.root.abspath);
    const byDir = this.#eagerByDir;
    return this.#eagerFiles.getOrInsertComputed(order, () => {
      const constants = order.flatMap(({ workdirPath }) => byDir.get(workdirPath) ?? []);
      const definitions = constants
        .flatMap(({ cpath }) => this.index.constantsAlong(cpath.split(".")))
        .map((each) => this.define(each));
      const files = definitions.flatMap((each) => (each.kind === "none" ? [] : (each.file ?? [])));
      return [...new Set(files).difference(this.entrypoints)];
    });
  }

  isEager(file: string): boolean {
    this.#allEager ??= new Set(this.eagerFiles());
    return this.#allEager.has(file);
  }

  /** The entrypoints that run before a file, in order. */
  entrypointsBefore(file: string): string[] {
    const owner = this.entrypoints.size > 0 ? this.#separateOwnerOf(file) : undefined;
    const own = owner && this.#loadOrderOf(owner).map((pkg) => realPath(pkg.entrypointFile));
    const all = own?.filter((each) => this.entrypoints.has(each)) ?? [...this.entrypoints];
    return all.includes(file) ? all.slice(0, all.indexOf(file)) : all;
  }

  /** False for a constant that only another of several root packages loads, if `file` is a script or a test. */
  isVisibleFrom(file: string, names: readonly string[]): boolean {
    const owner = this.#separateOwnerOf(file);
    if (!owner || this.settings.seesAllPackages || this.constantAt(file)) return true;
    const index = this.#indexes.getOrInsertComputed(owner, () =>
      this.context.services.constants.index(this.#loadOrderOf(owner)),
    );
    return findConstant(index, names) !== undefined;
  }

  factsOf(file: string): LinkFacts | undefined {
    return this.#facts.getOrInsertComputed(file, () => this.#reader.read(file, this.index));
  }

  addFacts(file: string, facts: LinkFacts): void {
    if (isSourceFile(file) && !isDeclarationFile(file)) this.#facts.getOrInsert(file, facts);
  }

  /** As `resolveLinks`, but once for each folder: resolving every file took a fifth of the time of linking. */
  #resolveLinks(file: string): string {
    if (lstatIfExists(file)?.isFile() !== true) return resolveLinks(file);
    const slash = file.lastIndexOf("/");
    return this.#realDirs.getOrInsertComputed(file.slice(0, slash), resolveLinks) + file.slice(slash);
  }

  /** As the loader defines it, with the links in its file's path resolved. Throws what using it would throw. */
  define(constant: Constant): ConstantDefinition {
    return this.#definitions.getOrInsertComputed(constant, () => {
      let real: string | undefined;
      const definition = this.index.define(constant, (file) => {
        real = this.#resolveLinks(file);
        return this.factsOf(real)?.values ?? exportedValues(file, this.index);
      });
      if (real === undefined || definition.kind === "none" || definition.file === undefined) return definition;
      this.#constantsByFile.set(real, constant);
      return { ...definition, file: real };
    });
  }

  /** The constant that a file defines. A file whose name is invalid defines none, and can still be imported. */
  constantAt(file: string): Constant | undefined {
    return this.#constantsByFile.getOrInsertComputed(file, () => {
      try {
        return this.index.constantAt(file);
      } catch (error) {
        if (error instanceof MrdError) return undefined;
        throw error;
      }
    });
  }

  /** How a file defines a constant that has children. */
  #namespaceDefinedBy(file: string): { constant: Constant; definition: ConstantDefinition } | undefined {
    const constant = this.constantAt(file);
    if (!constant || constant.children.size === 0) return undefined;
    try {
      return { constant, definition: this.define(constant) };
    } catch (error) {
      // A file without its constant is at fault only where that constant is used.
      if (error instanceof MrdError) return undefined;
      throw error;
    }
  }

  /** Whether the loader runs the file before any constant below it. */
  runsForItsNamespace(file: string): boolean {
    return this.#namespaceDefinedBy(file) !== undefined;
  }

  /** The constant that a file exports as a class or an object, if it has children to put on that. */
  namespaceExportedBy(file: string): { constant: Constant; name: string } | undefined {
    const { constant, definition } = this.#namespaceDefinedBy(file) ?? {};
    return constant && definition?.kind === "export" ? { constant, name: definition.name } : undefined;
  }
}

export function findConstant(index: ConstantIndex, names: readonly string[]): Constant | undefined {
  let constant: Constant | undefined = index.top;
  for (const name of names) constant &&= index.childrenOf(constant).get(name);
  return constant;
}

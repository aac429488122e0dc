// Finds the packages whose declarations some code needs. Those are the packages that it loads, and any other whose
// constants or files it uses, whether or not `mrd check` allows that.

import { existsSync } from "node:fs";
import type { Constant, ConstantIndex } from "@mrd/zeitwerk-loader/contract";
import type { Context, Found, Package } from "mrd/plugin";
import {
  isSourceFile,
  mayMention,
  namesRead,
  PackageFiles,
  reachable,
  readSource,
  SourceStore,
  walk,
  withImports,
} from "mrd/plugin";

const isFileOrLink = ({ abspath, kind }: Found): boolean => kind === "file" || (kind === "link" && existsSync(abspath));
const isCode = ({ abspath }: Found): boolean => isSourceFile(abspath);

export class NeededPackages {
  readonly #context: Context;
  readonly #index: ConstantIndex;
  readonly #packageFiles: PackageFiles;
  readonly #store: SourceStore;
  readonly #referencesOf: ReturnType<SourceStore["referenceReader"]>;
  readonly #byWorkdir: ReadonlyMap<string, Package>;
  readonly #files = new Map<Package | undefined, Found[]>();
  readonly #code = new Map<Package | undefined, Set<string>>();

  constructor(context: Context) {
    const all = context.packages.all();
    this.#context = context;
    this.#index = context.services.constants.index(all);
    this.#packageFiles = new PackageFiles(all);
    // A name that can be no constant is `check`'s business.
    this.#index.top.expand(() => {});
    this.#store = new SourceStore(context.project.stateDir());
    this.#referencesOf = this.#store.referenceReader(this.#index.top.children.keys());
    this.#byWorkdir = new Map(all.map((pkg) => [pkg.workdirPath, pkg]));
  }

  /** The files and links of a package, or those outside every package. A checker does not ask git what it ignores. */
  filesOf(pkg: Package | undefined): Found[] {
    const { rootPath } = this.#context.project;
    const files = this.#packageFiles;
    return this.#files.getOrInsertComputed(pkg, () => {
      if (pkg) return files.of(pkg).filter(isFileOrLink);
      const enters = (dir: string, name: string): boolean => name !== "node_modules" && !files.isPackageRoot(dir);
      return files.isPackageRoot(rootPath) ? [] : walk(rootPath, { enters }).filter(isFileOrLink);
    });
  }

  /** A package's code, and the files that it may import. Of hidden folders, a checker reads only what is imported or named. */
  #codeOf(pkg: Package | undefined): Set<string> {
    const { length } = pkg?.rootPath ?? this.#context.project.rootPath;
    const isShown = ({ abspath }: Found): boolean => !abspath.includes("/.", length);
    return this.#code.getOrInsertComputed(pkg, () =>
      withImports(this.filesOf(pkg).flatMap((found) => (isCode(found) && isShown(found) ? found.abspath : []))),
    );
  }

  #contributorsOf({ sources }: Pick<Constant, "sources">): Package[] {
    return sources.flatMap(({ root }) => this.#byWorkdir.get(root.abspath) ?? []);
  }

  /** The packages that give a dotted name its type. For a namespace that is used as a whole, all that add to it. */
  #providersOf(names: readonly string[]): Package[] {
    const providers: Package[] = [];
    let constant = this.#index.top;
    for (const name of names) {
      const child = constant.children.get(name);
      if (!child) return providers;
      child.expand(() => {});
      providers.push(...this.#contributorsOf({ sources: child.files }));
      constant = child;
    }
    return constant === this.#index.top ? [] : [...providers, ...this.#contributorsOf(constant)];
  }

  #providersFor(file: string): Package[] {
    try {
      const { globals } = this.#referencesOf(file);
      return globals.flatMap(namesRead).flatMap(({ names }) => this.#providersOf(names));
    } catch {
      // The checker reports a file that cannot be read or parsed.
      return [];
    }
  }

  /** What `members` and the files outside every package need, sorted by name. */
  of(members: readonly Package[]): Package[] {
    const { packages } = this.#context;
    const { top } = this.#index;
    const loadedBy = (pkg: Package): Package[] =>
      [...pkg.allDependencies, ...pkg.envOnlyDependencies].flatMap((name) => packages.find(name) ?? []);
    const loaded = reachable(members, loadedBy);
    // Parsing is slow, and needless for a file that names only constants which no other package has a part in.
    const verdicts = new Map<Constant, boolean>();
    const isForeign = (name: string): boolean => {
      const constant = top.children.get(name);
      const hasOthers = (each: Constant): boolean => this.#contributorsOf(each).some((pkg) => !loaded.has(pkg));
      return constant !== undefined && verdicts.getOrInsertComputed(constant, hasOthers);
    };
    const usedBy = (file: string): (Package | undefined)[] => [
      packages.ownerOf(file),
      ...(isSourceFile(file) && mayMention(readSource(file), isForeign) ? this.#providersFor(file) : []),
    ];
    const needed = reachable<Package | undefined>([...loaded, undefined], (pkg) => [
      ...(pkg ? loadedBy(pkg) : []),
      ...[...this.#codeOf(pkg)].flatMap(usedBy),
    ]);
    return packages.all().filter((pkg) => needed.has(pkg));
  }

  save(): void {
    this.#store.save();
  }
}

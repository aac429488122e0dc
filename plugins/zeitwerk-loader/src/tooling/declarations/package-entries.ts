// The declarations behind .mrd/types/packages/<name>. Each package's constants are written once, as its "part", which
// refers to the parts of its dependencies. So their size follows the project's, however many packages load each other.
//
// A constant that is one package's alone is declared as for the whole project. A namespace that several packages have a
// folder for is an ordinary TypeScript namespace, which each of their parts reopens.
//
// Such a namespace may be a class in one of the packages. TypeScript merges the two only if it meets the class first,
// whichever package is loaded first. So these definitions stand apart, in one layer of files for each depth of cpath, and
// an entry refers to the layers before the parts. Most projects have no layer.

import { type Package, type Packages, postOrder } from "mrd/plugin";
import type { Constant, PackageDeclarations } from "../../contract.ts";
import type { SharedTree } from "./shared-tree.ts";
import { type Binding, DeclarationWriter, GLOBAL_SITE, hiddenNameOf, type Site } from "./writer.ts";

/** How the names of a package's files start. What follows is a cpath, or has a dash, which no cpath has. */
const prefixOf = ({ name }: Package): string =>
  `parts/${name.replace(/[^\w@.-]/g, (char) => `+${char.charCodeAt(0).toString(16)}+`)}~`;
const partOf = (pkg: Package): string => `${prefixOf(pkg)}with-dependencies.d.ts`;
const layerOf = (pkg: Package, depth: number): string => `${prefixOf(pkg)}layer-${depth}.d.ts`;

/** Writes one package's own constants. */
class PartWriter {
  readonly writer: DeclarationWriter;
  /** A depth => the files that define a shared namespace of that depth */
  readonly definitionFiles = new Map<number, string[]>();
  readonly #tree: SharedTree;
  readonly #pkg: Package;

  constructor(tree: SharedTree, pkg: Package, dir: string) {
    this.#tree = tree;
    this.#pkg = pkg;
    this.writer = new DeclarationWriter(dir, prefixOf(pkg), tree.shapeOf);
    this.#writeChildren(tree.top, GLOBAL_SITE, 1);
  }

  #writeChildren(parent: Constant, site: Site, depth: number): void {
    const { writer } = this;
    const children = this.#tree.childrenIn(parent, this.#pkg);
    if (children.length === 0) return;
    const name = writer.newFile(parent.cpath || "global-constants");
    const bindings = children.flatMap((child) => this.#bind(child, name, site, depth));
    writer.writeAliases(bindings, name, site);
  }

  /** Gives what the file `name` declares for a child, and writes what other files must. */
  #bind(constant: Constant, name: string, site: Site, depth: number): Binding[] {
    const { writer } = this;
    const sharing = this.#tree.sharingOf(constant);
    if (!sharing) return writer.bindAll([constant], name, site);
    const own = sharing.definitions.get(this.#pkg.workdirPath);
    // Of two aliases with one name TypeScript keeps the first, as the loader keeps the first file.
    if (!sharing.hasChildren) return own ? [writer.bind(own.constant, own.shape, name, site)] : [];

    // What cannot merge with a namespace is joined with one that has a name of its own.
    const standIn = sharing.takesMembers ? undefined : `${hiddenNameOf(constant)}$children`;
    if (own) {
      const file = writer.newFile(`${constant.cpath}-definition`);
      const binding = standIn
        ? writer.bindToNamespace(own.constant, own.shape, file, standIn)
        : writer.bind(own.constant, own.shape, file, site);
      writer.writeAliases([binding], file, site);
      this.definitionFiles.getOrInsert(depth, []).push(file);
    }
    const cnames = standIn === undefined ? [...site.cnames, constant.cname] : [standIn];
    this.#writeChildren(constant, { scope: "global", cnames }, depth + 1);
    return standIn === undefined || own ? [] : [writer.bindToNamespace(constant, undefined, name, standIn)];
  }
}

/** The parts of `wanted` and of all that they load. A dependency that does not exist, or a loop, is `check`'s business. */
export function declarePackages(
  packages: Packages,
  wanted: readonly Package[],
  tree: SharedTree,
  dir: string,
): PackageDeclarations {
  const named = (names: readonly string[]): Package[] => names.flatMap((name) => packages.find(name) ?? []);
  const dependenciesOf = (pkg: Package): Package[] => named(pkg.dependencies);
  /** Dev and env dependencies count only for the package that is initialised, so only its entry refers to them. */
  const startsOf = (pkg: Package): Package[] => {
    const further = named([...pkg.devDependencies, ...pkg.envOnlyDependencies]);
    return further.length === 0 ? [pkg] : [...dependenciesOf(pkg), ...further, pkg];
  };
  const files: Record<string, string> = {};
  /** A package => the depths at which it, or a package that it loads, defines a shared namespace */
  const depths = new Map<Package, number[]>();
  const depthsAmong = (some: readonly Package[]): number[] => some.flatMap((pkg) => depths.get(pkg) ?? []);
  const layersOf = (some: readonly Package[], depth: number): string[] =>
    some.flatMap((pkg) => (depths.get(pkg)?.includes(depth) ? layerOf(pkg, depth) : []));

  for (const pkg of postOrder(wanted.flatMap(startsOf), dependenciesOf)) {
    const { writer, definitionFiles } = new PartWriter(tree, pkg, dir);
    const dependencies = dependenciesOf(pkg);
    writer.writeMerges(partOf(pkg), [...dependencies.map(partOf), ...writer.files.keys()]);
    const own = [...new Set([...depthsAmong(dependencies), ...definitionFiles.keys()])];
    for (const depth of own)
      writer.writeList(layerOf(pkg, depth), [...layersOf(dependencies, depth), ...(definitionFiles.get(depth) ?? [])]);
    depths.set(pkg, own);
    for (const [name, text] of writer.files) files[name] = text;
  }

  const entryOf = (pkg: Package): string[] => {
    const starts = startsOf(pkg);
    const layers = [...new Set(depthsAmong(starts))].sort((a, b) => a - b).flatMap((depth) => layersOf(starts, depth));
    return [...layers, ...starts.map(partOf)];
  };
  return { files, entries: Object.fromEntries(wanted.map((pkg) => [pkg.name, entryOf(pkg)])) };
}

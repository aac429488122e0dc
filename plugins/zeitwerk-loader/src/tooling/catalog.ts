import { dirname } from "node:path";
import type { Context, MrdError, Package } from "mrd/plugin";
import { statIfExists } from "mrd/plugin";
import { projectTree } from "../config.ts";
import type * as contract from "../contract.ts";
import type { Catalog, ProjectRules, Tree } from "../contract.ts";
import { Constant } from "../naming/constant.ts";
import { allCpaths, cpathAt } from "../naming/cpaths.ts";
import { hasPackageJson } from "../naming/in-place.ts";
import { membersOf } from "./members.ts";

type OnFault = (error: MrdError) => void;

/** The root namespace of a tree. No folder is listed yet. */
export function topOf(tree: Tree): contract.Constant {
  const top = new Constant("", "");
  top.sources = [...tree.roots.values()].map((root) => tree.entryOf(root));
  return top;
}

/** Lists the folders of a child of `parent`. One without code is no namespace, so the child may be removed: that gives false. */
export function listChild(parent: contract.Constant, child: contract.Constant, onFault: OnFault): boolean {
  child.expand(onFault);
  child.sources = child.sources.filter((source) => child.listings?.get(source)?.length !== 0);
  if (child.sources.length === 0) parent.children.delete(child.cname);
  return child.sources.length > 0;
}

/** Lists every folder below a constant whose own are listed. Gives the constants there, parents before their children. */
export function listBelow(parent: contract.Constant, onFault: OnFault): contract.Constant[] {
  return [...parent.children.values()].flatMap((child) =>
    listChild(parent, child, onFault) ? [child, ...listBelow(child, onFault)] : [],
  );
}

export function readCatalog({ project, packages }: Context): Catalog {
  const all = packages.all();
  const tree = projectTree(project, all);
  const byWorkdir = new Map(all.map((pkg) => [pkg.workdirPath, pkg]));
  const faults: Catalog["faults"] = [];
  const onFault = (error: MrdError): void => {
    faults.push({ error, pkg: packages.ownerOf(`${project.rootPath}/${error.file}`) });
  };
  const top = topOf(tree);
  top.expand(onFault);
  const constants = listBelow(top, onFault);
  const members = new Map<contract.Constant, readonly string[]>();
  return {
    tree,
    top,
    constants,
    faults,
    packageOf: (entry) => byWorkdir.get(entry.root.abspath) as Package,
    membersOf: (constant) => (tree.modules ? members.getOrInsertComputed(constant, membersOf) : []),
  };
}

/** The cpath that a file would have at `abspath` in `pkg`, whether or not it exists. Throws if the name is invalid. */
export function expectedCpath(project: ProjectRules, pkg: Package, abspath: string): string | undefined {
  return cpathAt(projectTree(project, [pkg]), abspath);
}

export function managedFiles(project: ProjectRules, pkg: Package): string[] {
  // A file whose name can be no constant is `check`'s business.
  const paths = allCpaths(projectTree(project, [pkg]), () => {}).keys();
  return [...paths].filter((path) => statIfExists(path)?.isFile());
}

/** Beside a package.json lie node_modules and the build's own output, so there only the folders with code are watched. */
export function watchedFolders(project: ProjectRules, pkg: Package): string[] {
  if (pkg.setting("namespace") === false) return [];
  if (!pkg.isInPlace || !(hasPackageJson(pkg) || pkg.rootPath === project.rootPath)) return [pkg.workdirPath];
  const paths = allCpaths(projectTree(project, [pkg]), () => {}).keys();
  return [...paths].filter((path) => dirname(path) === pkg.workdirPath && statIfExists(path)?.isDirectory());
}

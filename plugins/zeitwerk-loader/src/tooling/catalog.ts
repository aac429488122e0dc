import type { Context, MrdError, Package } from "mrd/plugin";
import { statIfExists } from "mrd/plugin";
import { type ProjectRules, projectTree } from "../config.ts";
import { Constant } from "../naming/constant.ts";
import { allCpaths, cpathAt } from "../naming/cpaths.ts";
import type { Entry, Tree } from "../naming/tree.ts";
import { membersOf } from "./members.ts";

/** Every constant of every package, as the file system has them. Making it runs no package code. */
export interface Catalog {
  tree: Tree;
  /** The root namespace, whose children are the global constants. */
  top: Constant;
  /** Parents before their children. */
  constants: Constant[];
  /** Names that cannot be constants, each with the package it is in. */
  faults: { error: MrdError; pkg: Package | undefined }[];
  packageOf(entry: Entry): Package;
  /** Under `modules`, the names of the values and types that a constant's file adds to its namespace. */
  membersOf(constant: Constant): readonly string[];
}

export function readCatalog({ project, packages }: Context): Catalog {
  const all = packages.all();
  const tree = projectTree(project, all);
  const byWorkdir = new Map(all.map((pkg) => [pkg.workdirPath, pkg]));
  const faults: Catalog["faults"] = [];
  const constants: Constant[] = [];
  const onFault = (error: MrdError): void => {
    faults.push({ error, pkg: packages.ownerOf(`${project.rootPath}/${error.file}`) });
  };
  const visit = (constant: Constant): void => {
    for (const child of constant.children.values()) {
      child.expand(onFault);
      // A folder without code is no namespace.
      child.sources = child.sources.filter((source) => child.listings?.get(source)?.length !== 0);
      if (child.sources.length === 0) constant.children.delete(child.cname);
      else {
        constants.push(child);
        visit(child);
      }
    }
  };
  const top = new Constant("", "");
  top.sources = [...tree.roots.values()].map((root) => tree.entryOf(root));
  top.expand(onFault);
  visit(top);
  const members = new Map<Constant, readonly string[]>();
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

import type { Context, Package } from "mrd/plugin";
import { projectTree } from "../../config.ts";
import type { Constant, ConstantShape, Declarations, TypesRequest } from "../../contract.ts";
import { listBelow, topOf } from "../catalog.ts";
import { shapeOf } from "../members.ts";
import { declarePackages } from "./package-entries.ts";
import { SharedTree } from "./shared-tree.ts";
import { DeclarationWriter, GLOBAL_SITE, type ShapeOf } from "./writer.ts";

const GLOBALS_FILE = "constants.d.ts";
/** No cpath has a dash, so no namespace's file gets this name. */
const MERGES_FILE = "constants/last-merges.d.ts";

/** A name that can be no constant is `check`'s business. */
const passOver = (): void => {};

function declareProject(top: Constant, dir: string, shapes: ShapeOf): Record<string, string> {
  listBelow(top, passOver);
  const writer = new DeclarationWriter(dir, "constants/", shapes);
  writer.files.set(GLOBALS_FILE, "");
  writer.writeAliases(writer.bindAll([...top.children.values()], GLOBALS_FILE, GLOBAL_SITE), GLOBALS_FILE, GLOBAL_SITE);
  if (writer.hasMerges) writer.writeMerges(MERGES_FILE);
  return Object.fromEntries(writer.files);
}

export function declareConstants({ project, packages }: Context, request: TypesRequest): Declarations {
  const all = packages.all();
  const { dir, packages: covered = all, entries = [] } = request;
  const listedTop = (members: readonly Package[]): Constant => {
    const top = topOf(projectTree(project, members));
    top.expand(passOver);
    return top;
  };
  // Both kinds of declaration ask for each shape, which means reading a file.
  const known = new Map<Constant, ConstantShape | undefined>();
  const shapes: ShapeOf = (constant) => known.getOrInsertComputed(constant, shapeOf);
  const top = listedTop(covered);
  const files = declareProject(top, dir, shapes);
  const watch = covered.map((pkg) => pkg.workdirPath);
  if (entries.length === 0) return { files, watch, perPackage: { files: {}, entries: {} } };
  // Which namespaces a package shares depends on all the others.
  const tree = new SharedTree(covered.length === all.length ? top : listedTop(all), shapes);
  return { files, watch, perPackage: declarePackages(packages, entries, tree, dir) };
}

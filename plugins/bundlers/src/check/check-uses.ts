// The part of the group "constants" that looks at how code uses them.

import type { CheckRequest } from "@mrd/check/contract";
import {
  type Context,
  GitView,
  isSourceFile,
  MrdError,
  PackageFiles,
  type Problem,
  realPath,
  withoutNestedProjects,
} from "mrd/plugin";
import { ModuleGraph } from "../link/module-graph.ts";
import { Program } from "../link/program.ts";
import { LinkFactsReader } from "../link/source-facts.ts";
import { earlyEffects } from "./early-effects.ts";
import { unknownConstants } from "./unknown-constants.ts";

export async function checkUses(context: Context, request: CheckRequest): Promise<Problem[]> {
  const { project, packages, services } = context;
  const { top, constants, faults, packageOf } = services.constants.catalog();
  // The loader's own part reports an invalid name, and no use can be judged before that is mended.
  if (top.children.size === 0 || faults.length > 0) return [];
  const selected = new Set(request.packages);
  const listing = new PackageFiles(packages.all(), await GitView.of(project.rootPath));
  const found = request.packages.flatMap((pkg) =>
    withoutNestedProjects(
      pkg.rootPath,
      listing.of(pkg, (_, name) => name[0] !== "."),
    ).filter(({ abspath }) => abspath !== pkg.manifestFile),
  );
  const managed = constants.flatMap(({ files }) => files.filter((file) => selected.has(packageOf(file))));
  const listed = new Set(
    found.flatMap(({ abspath, kind }) => (kind === "file" && isSourceFile(abspath) ? abspath : [])),
  );
  const files = listed.union(new Set(managed.flatMap(({ abspath }) => (listed.has(abspath) ? [] : realPath(abspath)))));

  const reader = new LinkFactsReader(project.stateDir());
  try {
    // Whether a package may use another's constant is the business of the group "boundaries".
    const program = new Program(context, { entries: [], dir: "/", seesAllPackages: true }, reader);
    const graph = new ModuleGraph(program);
    return [...unknownConstants(program, graph, files), ...earlyEffects(program, graph, files)];
  } catch (error) {
    // Such as a loop of packages or a file without its constant, which other groups report.
    if (error instanceof MrdError) return [];
    throw error;
  } finally {
    reader.save();
  }
}

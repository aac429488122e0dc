import { relative } from "node:path";
import type { CheckRequest } from "@mrd/check/contract";
import {
  type Context,
  displayPath,
  editDistance,
  encodingFault,
  GlobList,
  MrdError,
  type Package,
  type Problem,
  placeOfKey,
  problemOf,
  syntaxFault,
  withDependents,
} from "mrd/plugin";
import type { Catalog, Constant, Entry } from "../contract.ts";
import { misspelt, notDefined, shadowed } from "../errors.ts";
import { definitionOf, mayOmitExport } from "../naming/definition.ts";
import { scanExports } from "../naming/exports.ts";
import { readCatalog } from "./catalog.ts";
import { shadowedChildren } from "./members.ts";

/** Stricter than a suggestion: `users.ts` with `usersRouter` is ordinary code. */
function looksLike(name: string, cname: string): boolean {
  return editDistance(name, cname) <= Math.max(1, Math.floor(cname.length / 6));
}

function exportProblems(constant: Constant, file: Entry): Problem[] {
  const { abspath } = file;
  const { cname, cpath } = constant;
  let names: string[];
  try {
    names = scanExports(abspath).names;
  } catch (error) {
    return [problemOf(syntaxFault(abspath, error))];
  }
  const { kind } = definitionOf(file, cname, names);
  const fault = kind === "missing" ? notDefined(abspath, cpath, cname, names) : encodingFault(abspath);
  const problems = fault ? [problemOf(fault)] : [];
  if (kind !== "module") return problems;
  const [lone, another] = names;
  if (lone !== undefined && another === undefined && !mayOmitExport(file) && looksLike(lone, cname)) {
    problems.push(problemOf(misspelt(abspath, cpath, cname, lone), "warning"));
  }
  for (const child of shadowedChildren(constant, file, names)) {
    problems.push(problemOf(shadowed(child.cpath, (child.files[0] as Entry).abspath, displayPath(abspath))));
  }
  return problems;
}

/** Two files for one constant clash only if some package loads both; the one that it loads later is shadowed. */
function* shadowedFiles({ packages }: Context, catalog: Catalog, constant: Constant): Generator<[Entry, Entry]> {
  const { files } = constant;
  const loadersOf = new Map(
    files.map((file) => [
      file,
      new Set(withDependents(packages.all(), [catalog.packageOf(file).name], (pkg) => pkg.envOnlyDependencies)),
    ]),
  );
  const position = (user: Package, file: Entry): number => {
    try {
      // A package that only another env brings in is loaded after the plain dependencies, and before the user.
      const order = packages.loadOrder(user);
      const index = order.indexOf(catalog.packageOf(file));
      return index === -1 ? order.length - 1.5 : index;
    } catch {
      // The graph's own faults are reported by its group.
      return 0;
    }
  };
  for (const [index, first] of files.entries()) {
    for (const second of files.slice(index + 1)) {
      if (constant.conflict([first, second])) continue;
      const [user] = (loadersOf.get(first) as Set<Package>).intersection(loadersOf.get(second) as Set<Package>);
      if (user) yield position(user, first) <= position(user, second) ? [second, first] : [first, second];
    }
  }
}

/** A glob of `eager` that matches no file of a constant loads nothing. */
function idleEagerGlobs({ services }: Context, pkg: Package): MrdError[] {
  const eager = pkg.setting("eager");
  const globs = Array.isArray(eager) ? eager.filter((glob) => glob[0] !== "!") : [];
  const files = globs.length > 0 ? services.constants.managedFiles(pkg) : [];
  return globs.flatMap((glob) => {
    const list = new GlobList([glob], pkg.rootPath, pkg.rootPath);
    const hint = `A glob starts at the package's root, as in "${relative(pkg.rootPath, `${pkg.workdirPath}/**/*.dto.ts`)}".`;
    const details = { ...placeOfKey(pkg.manifestFile, ["eager", glob]), hint };
    return files.some((file) => list.covers(file))
      ? []
      : new MrdError("MRD_NO_CONSTANT", `"eager" names ${glob}, which matches no file of a constant`, details);
  });
}

export function checkConstants(context: Context, request: CheckRequest): Problem[] {
  const catalog = readCatalog(context);
  const selected = new Set(request.packages);
  const isSelected = (file: Entry): boolean => selected.has(catalog.packageOf(file));
  const errors = catalog.faults.filter(({ pkg }) => !pkg || selected.has(pkg)).map(({ error }) => error);
  const problems = request.packages
    .flatMap((pkg) => idleEagerGlobs(context, pkg))
    .map((each) => problemOf(each, "warning"));
  for (const constant of catalog.constants) {
    const { files } = constant;
    const own = files.filter(isSelected);
    problems.push(...own.flatMap((file) => exportProblems(constant, file)));
    if (files.length < 2 || own.length === 0) continue;
    errors.push(...[constant.conflict(own) ?? []].flat());
    for (const [file, winner] of new Map(shadowedFiles(context, catalog, constant))) {
      if (isSelected(file) || isSelected(winner))
        errors.push(shadowed(constant.cpath, file.abspath, displayPath(winner.abspath)));
    }
  }
  return [...problems, ...errors.map((error) => problemOf(error))];
}

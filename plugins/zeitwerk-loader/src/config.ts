import { GlobList, type Package, type Schema, schema } from "mrd/plugin";
import type { ProjectRules, Root } from "./contract.ts";
import { isBuiltin } from "./naming/builtins.ts";
import { isIdentifier } from "./naming/inflector.ts";
import { Tree } from "./naming/tree.ts";

export const loaderSchema: Schema = schema.object({
  ignore: schema.texts,
  collapse: schema.texts,
  doNotEagerLoad: schema.texts,
  inflect: schema.record(schema.text),
  overwrite: schema.list(schema.function),
  inflector: schema.function,
  nsfile: schema.union(schema.name, schema.oneOf(false)),
  modules: schema.boolean,
  reloading: schema.boolean,
});

export function applyConfig(tree: Tree, { config, rootPath }: ProjectRules): Tree {
  const {
    ignore = [],
    collapse = [],
    doNotEagerLoad = [],
    inflect = {},
    overwrite = [],
    inflector,
    nsfile,
    modules = false,
  } = config.loader ?? {};
  tree.ignored.add(ignore, rootPath);
  tree.collapsed.add(collapse, rootPath);
  tree.notEager.add(doNotEagerLoad, rootPath);
  for (const [basename, cname] of Object.entries(inflect)) tree.inflections.set(basename.normalize(), cname);
  tree.overwrites.push(...overwrite);
  tree.inflector = inflector ?? tree.inflector;
  tree.nsfile = nsfile ?? tree.nsfile;
  tree.modules = modules;
  return tree;
}

export const eagerSchema: Schema = schema.union(schema.boolean, schema.texts);

function eagerTestOf(pkg: Package): Root["isEager"] {
  const eager = pkg.setting("eager");
  if (!eager) return undefined;
  const globs = eager === true ? undefined : new GlobList(eager, pkg.rootPath, pkg.rootPath);
  return (abspath) => globs?.covers(abspath) ?? true;
}

export const namespaceSchema: Schema = schema.union(
  schema.oneOf(false),
  schema.refine<string>(
    schema.custom(
      'a constant, such as "Orders" or "Shop.Orders"',
      (value) => typeof value === "string" && value.split(".").every(isIdentifier),
    ),
    (cpath) => {
      const [global = ""] = cpath.split(".");
      return isBuiltin(global)
        ? { message: `would hide the built-in ${global}`, hint: `Choose another, such as "App${cpath}".` }
        : undefined;
    },
  ),
);

export function rootOf(pkg: Package, project: ProjectRules): Root {
  const namespace = pkg.setting("namespace");
  const inPlace = (): Root["excludes"] =>
    (require("./naming/in-place.ts") as typeof import("./naming/in-place.ts")).inPlaceExclusions(pkg, project.rootPath);
  return {
    abspath: pkg.workdirPath,
    namespace: globalThis,
    cpath: "",
    cnames: namespace ? namespace.normalize().split(".") : [],
    excludes: namespace === false ? () => true : pkg.isInPlace ? inPlace() : undefined,
    entrypoint: pkg.takesEntrypoint ? pkg.entrypointFile : undefined,
    hasNpmEntry: pkg.workspace !== undefined,
    isEager: eagerTestOf(pkg),
  };
}

/** The project's rules over some packages' source folders, apart from any loader. */
export function projectTree(project: ProjectRules, packages: readonly Package[]): Tree {
  const tree = applyConfig(new Tree(), project);
  for (const pkg of packages) tree.roots.set(pkg.workdirPath, rootOf(pkg, project));
  return tree;
}

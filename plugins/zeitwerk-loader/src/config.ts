import { GlobList, type Package, type Schema, schema } from "mrd/plugin";
import type { ProjectRules, Root } from "./contract.ts";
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

export function rootOf(pkg: Package): Root {
  return {
    abspath: pkg.workdirPath,
    namespace: globalThis,
    cpath: "",
    entrypoint: pkg.entrypointFile,
    hasNpmEntry: pkg.workspace !== undefined,
    isEager: eagerTestOf(pkg),
  };
}

/** The project's rules over some packages' source folders, apart from any loader. */
export function projectTree(project: ProjectRules, packages: readonly Package[]): Tree {
  const tree = applyConfig(new Tree(), project);
  for (const pkg of packages) tree.roots.set(pkg.workdirPath, rootOf(pkg));
  return tree;
}

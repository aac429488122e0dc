import { type Package, type Project, type Schema, schema } from "mrd/plugin";
import type { Inflector } from "./naming/inflector.ts";
import { type Root, Tree } from "./naming/tree.ts";

/** The `loader` key of MonoRepoConfig.ts. Globs are relative to the project root. */
export interface LoaderConfig {
  /** Not managed at all. */
  ignore?: readonly string[];
  /** Folders that only group files, and are no namespaces. */
  collapse?: readonly string[];
  doNotEagerLoad?: readonly string[];
  /** Names for whole base names, such as `{ uuid_generator: "UUIDGenerator" }`. */
  inflect?: Readonly<Record<string, string>>;
  /** Each runs in turn on every name. */
  overwrite?: readonly ((cname: string) => string)[];
  /** Replaces the default step. */
  inflector?: Inflector;
  /** The base name of the file that defines its folder's namespace. Default "index". */
  nsfile?: string | false;
  /** A file that does not export its constant gives all its exports, as a namespace. */
  modules?: boolean;
  reloading?: boolean;
}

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

/** All that naming needs of a project, which need not exist yet. */
export type ProjectRules = Pick<Project, "config" | "rootPath">;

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

export function rootOf(pkg: Package): Root {
  return {
    abspath: pkg.workdirPath,
    namespace: globalThis,
    cpath: "",
    entrypoint: pkg.entrypointFile,
    hasNpmEntry: pkg.workspace !== undefined,
  };
}

/** The project's rules over some packages' source folders, apart from any loader. */
export function projectTree(project: ProjectRules, packages: readonly Package[]): Tree {
  const tree = applyConfig(new Tree(), project);
  for (const pkg of packages) tree.roots.set(pkg.workdirPath, rootOf(pkg));
  return tree;
}

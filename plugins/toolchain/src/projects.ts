// Finds the TypeScript projects (tsconfig files) that hold a package's code, and whether they know mrd's declarations.
import { dirname, resolve } from "node:path";
import { isWithin, type Package, type Project, reachable, type Tsconfig, tsconfigs } from "mrd/plugin";

/** The tsconfig.json nearest to `dir`. One above the project is another project's, unless a linked package has it. */
export function tsconfigAround(project: Project, dir: string, pkg?: Package): string | undefined {
  const path = tsconfigs.nearest(dir);
  if (path === undefined) return undefined;
  return isWithin(project.rootPath, path) || dirname(path) === pkg?.rootPath ? path : undefined;
}

function onlyListsReferences({ config, references }: Tsconfig): boolean {
  const { files, include } = config;
  return references.length > 0 && (files ?? include) !== undefined && !files?.length && !include?.length;
}

/** The tsconfig at `path`, or those that it refers to if it has no files of its own. */
export function projectsAt(path: string): Tsconfig[] {
  const standsFor = (tsconfig: Tsconfig): Tsconfig[] =>
    onlyListsReferences(tsconfig) ? tsconfig.references.map((each) => tsconfigs.read(each)) : [];
  return [...reachable([tsconfigs.read(path)], standsFor)].filter((each) => !onlyListsReferences(each));
}

/** Whether a tsconfig leads to the declarations in `typesDir`, by `types`, `files` or `include`. */
export function listsDeclarations({ path, config, options }: Tsconfig, typesDir: string): boolean {
  const entries = [...(options.types ?? []), ...(config.files ?? []), ...(config.include ?? [])];
  return entries.some((entry) => isWithin(typesDir, resolve(dirname(path), entry)));
}

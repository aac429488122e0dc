// Finds the TypeScript projects (tsconfig files) that hold a package's code, and whether they know mrd's declarations.
import { dirname, relative, resolve } from "node:path";
import { isWithin, type Package, type Project, reachable, type Tsconfig, tsconfigs } from "mrd/plugin";

/** The tsconfig.json nearest to `dir`. One above the project is another project's, unless a linked package has it. */
export function tsconfigAround(project: Pick<Project, "rootPath">, dir: string, pkg?: Package): string | undefined {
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

/** The entry that has the types of Bun and Node, and nothing of the project. */
export const RUNTIME_ENTRY = "runtime";

/** What a tsconfig's `types`, `files` and `include` name in `typesDir`, such as "project", "packages/app" or "" for the folder. */
export function listedEntries({ path, config, options }: Tsconfig, typesDir: string): string[] {
  const listed = [...(options.types ?? []), ...(config.files ?? []), ...(config.include ?? [])];
  const paths = listed.map((each) => resolve(dirname(path), each)).filter((each) => isWithin(typesDir, each));
  return paths.map((each) => relative(typesDir, each).replace(/\.d\.ts$/, ""));
}

/** Whether a tsconfig leads to the project's declarations, or to a package's. */
export function listsDeclarations(tsconfig: Tsconfig, typesDir: string): boolean {
  return listedEntries(tsconfig, typesDir).some((entry) => entry !== RUNTIME_ENTRY);
}

// An npm package that only imports is traced file by file. One that finds files by itself, as for a native addon, a
// WebAssembly file or a driver chosen by name, is embedded whole.

import { type ModuleSyntax, packageJsonIn, statIfExists, walk } from "mrd/plugin";

const LOCATING_MEMBERS = ["dir", "dirname", "url", "path", "filename", "resolve"];
const NEVER_READ = /\.(?:d\.[cm]?ts|map|md|markdown|flow|tsbuildinfo)$/i;

/** The folder of the npm package that a file belongs to. */
export function npmPackageOf(file: string): string | undefined {
  return /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+(?=\/)/.exec(file)?.[0];
}

/** Whether some code asks where it is, or names a native addon. */
export function locatesFiles(syntax: ModuleSyntax): boolean {
  const asksMeta = syntax
    .placesOf("import", ".", "meta", ".")
    .some((index) => LOCATING_MEMBERS.includes(syntax.codeAt(index + 4)));
  const namesAddon = syntax.tokens.some(({ text }) => /\.node["'`]$/.test(text));
  return (
    asksMeta ||
    namesAddon ||
    syntax.has("__dirname") ||
    syntax.has("__filename") ||
    syntax.has("require", ".", "resolve")
  );
}

export function filesOfNpmPackage(dir: string): string[] {
  const found = walk(dir, { enters: (_, name) => name !== "node_modules" });
  return found.map(({ abspath }) => abspath).filter((path) => !NEVER_READ.test(path) && statIfExists(path)?.isFile());
}

/** The names of the packages that one may load: its dependencies, optional ones and peers included. */
export function declaredDependencies(dir: string): string[] {
  const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = packageJsonIn(dir);
  return Object.keys({
    ...dependencies,
    ...optionalDependencies,
    ...peerDependencies,
    ...Object(peerDependenciesMeta),
  });
}

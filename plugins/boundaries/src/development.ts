// What `check` must know of the way that workspaces are laid out, where tools and not imports tie packages together.

import { basename, dirname, relative } from "node:path";
import type { Package } from "mrd/plugin";
import { isDevelopmentFile, isSourceFile, packageJsonIn, parsePackageJson, readSource, statIfExists } from "mrd/plugin";

/** Files that tools read, and in which a package may be named without an import. */
const MAY_NAME_PACKAGES =
  /\.(?:json[c5]?|ya?ml|toml|css|s[ac]ss|less|vue|svelte|astro|mdx|html|prisma|sh)$|\/\.[^/]+rc$/;

/** The words by which tools know a package: its name, its commands, and ESLint's short forms. */
function wordsFor({ workspace, name }: Package): string[] {
  if (!workspace) return [name];
  const { bin } = packageJsonIn(dirname(workspace.file));
  const commands = typeof bin === "string" ? [basename(workspace.name)] : Object.keys(Object(bin));
  const short = workspace.name.replace(/\/eslint-(?:config|plugin)$/, "").replace(/eslint-(?:config|plugin)-/, "");
  return [workspace.name, short, ...commands];
}

/** Those of `candidates` that the package's configs, scripts or style sheets name, by a word or by a relative path. */
export function namedIn(pkg: Package, files: readonly string[], candidates: readonly Package[]): Package[] {
  const unseen = new Map(candidates.map((target) => [target, wordsFor(target)]));
  const isToolFile = (file: string): boolean =>
    MAY_NAME_PACKAGES.test(file) || (isSourceFile(file) && isDevelopmentFile(pkg, file));
  for (const file of files.filter((each) => isToolFile(each) && each.isWellFormed() && statIfExists(each)?.isFile())) {
    let text = readSource(file);
    if (file === pkg.workspace?.file) {
      text = JSON.stringify(
        Object.entries(parsePackageJson(text)).filter(
          ([key]) => !/dependencies|^(?:name|description|keywords)$/i.test(key),
        ),
      );
    }
    for (const [target, names] of unseen) {
      const words = [...names, relative(dirname(file), target.rootPath)].map(RegExp.escape);
      if (new RegExp(String.raw`(?<![\w@.-])(?:${words.join("|")})(?![\w-])`).test(text)) unseen.delete(target);
    }
    if (unseen.size === 0) break;
  }
  return candidates.filter((each) => !unseen.has(each));
}

// What `check` must know of the way that workspaces are laid out, where tools and not imports tie packages together.

import { basename, dirname, relative } from "node:path";
import type { Package } from "mrd/plugin";
import { isSourceFile, isTestFile, readSource, statIfExists } from "mrd/plugin";

const DEVELOPMENT_FOLDER =
  /(?:^|\/)(?:__tests__|__mocks__|__fixtures__)\/|^(?:tests?|spec|e2e|cypress|playwright|scripts|bench|benchmarks?|examples?|fixtures|stories)\//;
const DEVELOPMENT_NAME =
  /\.(?:stories|story|bench|cy|e2e|e2e-spec|test-d|d)\.[^./]+$|^(?:[^/]+\.(?:config|conf|setup|workspace)(?:\.[\w-]+)*|\.[^/]+|(?:[Gg]ulp|[Gg]runt|knex)file|setupTests)\.[cm]?[jt]sx?$/;
/** Files that tools read, or that hold imports in a syntax that the parser does not know. */
const MAY_NAME_PACKAGES =
  /\.(?:json[c5]?|ya?ml|toml|css|s[ac]ss|less|vue|svelte|astro|mdx|html|prisma|sh)$|\/\.[^/]+rc$/;

/** Whether a file is there to build or test its package, and is not shipped. */
export function isDevelopmentFile(pkg: Package, file: string): boolean {
  const path = file.slice(pkg.rootPath.length + 1);
  return isTestFile(pkg, file) || DEVELOPMENT_FOLDER.test(path) || DEVELOPMENT_NAME.test(path);
}

function readManifest(file: string): Record<string, unknown> {
  return JSON.parse(readSource(file));
}

/** The words by which tools know a package: its name, its commands, and ESLint's short forms. */
function wordsFor({ workspace, name }: Package): string[] {
  if (!workspace) return [name];
  const { bin } = readManifest(workspace.file);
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
        Object.entries(JSON.parse(text)).filter(([key]) => !/dependencies|^(?:name|description|keywords)$/i.test(key)),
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

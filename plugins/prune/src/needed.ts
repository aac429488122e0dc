// Which files a pruned copy gets: the inputs of the packages that it keeps, and what a package manager needs to install.

import { basename, dirname, relative, resolve } from "node:path";
import type { Input, InputModel } from "@mrd/inputs/contract";
import type { Context, Package } from "mrd/plugin";
import {
  displayPath,
  isTestFile,
  isWithin,
  lstatIfExists,
  MrdError,
  packageJsonIn,
  statIfExists,
  stringsIn,
  walk,
} from "mrd/plugin";

const INSTALL_FILES = [".gitignore", "pnpm-workspace.yaml"];
/** Without these the code cannot run, so they are copied even if git ignores them. Any other ignored file may be a secret. */
const CODE: readonly Input["kind"][] = ["own", "managed", "import", "tsconfig"];

/** The folders and files that a package.json installs from. */
function localDependencies(manifest: string): string[] {
  const dir = dirname(manifest);
  const named = stringsIn(packageJsonIn(dir)).filter((text) => text.startsWith("file:") || text.endsWith(".patch"));
  return named.map((text) => resolve(dir, text.replace(/^file:/, "")));
}

/** What a pruned project needs: the source of each file and link, by its path there. */
export function neededFiles(context: Context, closure: readonly Package[], model: InputModel): Map<string, string> {
  const { project, packages, log } = context;
  const { view } = model;
  const root = project.rootPath;
  const members = new Set(closure);
  const needed = new Map<string, string>();

  const add = ({ abspath, kind, reason, importer }: Input): void => {
    const owner = packages.ownerOf(abspath);
    // A package that is linked in from elsewhere is copied to where its link was.
    const isLinkedIn = owner && !isWithin(root, abspath);
    const path = relative(root, isLinkedIn ? resolve(root, owner.path, relative(owner.rootPath, abspath)) : abspath);
    if (path.startsWith("../")) {
      if (kind === "lockfile") return;
      const isForTests = importer !== undefined && isTestFile(packages.ownerOf(importer), importer);
      if (isForTests || (kind !== "import" && kind !== "project")) {
        log.warn(`${path} (${reason}) lies outside the project, and is left out`);
        return;
      }
      const details = { file: abspath, hint: "Move it below the project root." };
      throw new MrdError("MRD_OUTSIDE_PROJECT", "This file is needed, but lies outside the project", details);
    }
    // Another package's Package.ts would bring that package back, without its code.
    if (owner && !members.has(owner) && (abspath === owner.manifestFile || abspath === owner.workspace?.file)) return;
    if (CODE.includes(kind) || !view.isIgnored(abspath)) needed.set(path, abspath);
    else if (kind === "link") log.warn(`${path} (${reason}) is ignored by git, and is left out`);
  };
  const addPath = (abspath: string, reason: string): void => {
    const stats = lstatIfExists(abspath);
    const below = stats?.isDirectory() ? walk(abspath, { view, enters: (_, name) => name !== "node_modules" }) : [];
    const paths = [
      ...(stats && !stats.isDirectory() ? [abspath] : []),
      ...below.flatMap((each) => (each.kind === "dir" ? [] : each.abspath)),
    ];
    for (const path of paths) add({ abspath: path, kind: "project", reason });
  };

  for (const input of model.list(closure)) add(input);
  for (const name of INSTALL_FILES) addPath(`${root}/${name}`, "for installing");
  // The map grows while it is read, so an added package.json is followed too.
  for (const source of needed.values()) {
    if (basename(source) !== "package.json" || !statIfExists(source)) continue;
    for (const path of localDependencies(source))
      if (!isWithin(path, source)) addPath(path, `named in ${displayPath(source)}`);
  }
  return needed;
}

// Finds the folders that hold a Package.ts. The search passes over hidden folders, node_modules, source folders and
// nested projects. It follows links, and visits each real folder once.

import { type Dirent, readdirSync } from "node:fs";
import { resolve } from "node:path";
import { displayPath } from "../errors/display-path.ts";
import { errnoOf, MrdError, unreadable } from "../errors/errors.ts";
import { literalAt } from "../project/definition-file.ts";
import { compareText, isWithin, resolveLinks, statIfExists } from "../project/paths.ts";
import type { Project } from "../project/project.ts";
import { PROJECT_FILE } from "../project/root.ts";
import { isRecord } from "../project/schema.ts";
import { placeOfKey } from "../project/source-text.ts";
import { PACKAGE_FILE } from "./package.ts";

export interface Folder {
  /** With links resolved. */
  rootPath: string;
  /** Relative to the project root, through any links that led to it. */
  path: string;
  /** The value of its Package.ts, if that is plain data. Any other Package.ts must be evaluated. */
  literal?: unknown;
}

export function lookupFolders(project: Project): Folder[] {
  return [project.config.packagesLookupSubdir ?? "."].flat().map((subdir) => {
    const abspath = resolve(project.rootPath, subdir);
    if (statIfExists(abspath)?.isDirectory()) return { rootPath: resolveLinks(abspath), path: displayPath(abspath) };
    throw new MrdError("MRD_INVALID_PROJECT", `"packagesLookupSubdir" names ${subdir}, which is not a folder`, {
      ...placeOfKey(project.file, ["packagesLookupSubdir"]),
      hint: "Create the folder, or correct the name.",
    });
  });
}

export function literalIn(rootPath: string): unknown {
  return literalAt(`${rootPath}/${PACKAGE_FILE}`, "definePackage");
}

export interface Discovery {
  /** Every folder that holds a Package.ts, each once. */
  found: Folder[];
  /**
   * The folders and links that were looked at. Undefined if a link to a folder was met, since a change behind that link
   * would not show in them.
   */
  listed: string[] | undefined;
}

/** The folders in `skipped` are not entered. Folders that cannot be read are added to `errors`. */
export function findPackageFolders(
  project: Project,
  starts: readonly Folder[],
  skipped: readonly string[],
  errors: MrdError[],
): Discovery {
  const { packageDirname, rootPath: projectRoot } = project;
  const found: Folder[] = [];
  const pending = [...starts];
  let listed: Discovery["listed"] = [];
  const seen = new Set(skipped);
  // Links are followed last, so that a package which is also reached directly keeps its real path.
  const links: (Folder & { parent: string })[] = [];

  const visit = ({ rootPath, path }: Folder, entries: Dirent[]): void => {
    listed?.push(rootPath);
    if (rootPath !== projectRoot && entries.some((entry) => entry.name === PROJECT_FILE)) return;
    if (entries.some((entry) => entry.name === PACKAGE_FILE && !entry.isDirectory())) {
      const literal = literalIn(rootPath);
      found.push({ rootPath, path, literal });
      // For a package in place this is its own folder, so the search goes on inside it.
      seen.add(resolve(rootPath, String((isRecord(literal) && literal.packageDirname) || packageDirname)));
    }
    for (const entry of entries) {
      const { name } = entry;
      if (entry.isFile() || name[0] === "." || name === "node_modules") continue;
      const child = { rootPath: `${rootPath}/${name}`, path: path === "." ? name : `${path}/${name}` };
      if (seen.has(child.rootPath)) continue;
      if (entry.isDirectory()) pending.push(child);
      else if (entry.isSymbolicLink()) links.push({ ...child, parent: rootPath });
    }
  };

  const follow = (link: Folder & { parent: string }): void => {
    listed?.push(link.rootPath);
    if (!statIfExists(link.rootPath)?.isDirectory()) return;
    listed = undefined;
    const target = resolveLinks(link.rootPath);
    if (!isWithin(target, link.parent)) pending.push({ rootPath: target, path: link.path });
  };

  while (pending.length > 0 || links.length > 0) {
    const folder = pending.pop();
    const link = folder ? undefined : links.sort((a, b) => compareText(b.path, a.path)).pop();
    try {
      if (link) follow(link);
      else if (folder && !seen.has(folder.rootPath)) {
        seen.add(folder.rootPath);
        visit(folder, readdirSync(folder.rootPath, { withFileTypes: true }));
      }
    } catch (cause) {
      // A running task may remove a folder between its listing and its visit.
      if (errnoOf(cause) !== "ENOENT") errors.push(unreadable((folder ?? link)?.path ?? ".", cause));
    }
  }
  return { found: found.sort((a, b) => compareText(a.path, b.path)), listed };
}

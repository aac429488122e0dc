import { type Dirent, readdirSync } from "node:fs";
import { resolve } from "node:path";
import { MrdError, messageOf } from "./errors.ts";
import { PACKAGE_FILE } from "./package.ts";
import { compareText, displayPath, errnoOf, isWithin, resolveLinks, statIfExists } from "./paths.ts";
import type { Project } from "./project.ts";
import { PROJECT_FILE } from "./project-root.ts";
import { placeOfKey } from "./text.ts";

export interface Folder {
  /** With links resolved. */
  rootPath: string;
  /** As it was reached, relative to the project root. */
  path: string;
}

/** A failure to list or follow `path`, as an error that says what to do. */
export function unreadable(path: string, cause: unknown): MrdError {
  if (errnoOf(cause) === "ELOOP") {
    const hint = "Remove the link, or point it at something that exists.";
    return new MrdError("MRD_SYMLINK_LOOP", "This symbolic link leads back to itself", { file: path, hint });
  }
  const hint = "Make it readable, or move it out of the folders that mrd reads.";
  return new MrdError("MRD_UNREADABLE", `Cannot be read: ${messageOf(cause)}`, { file: path, hint });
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

export interface Discovery {
  /** Every folder that holds a Package.ts, each once. */
  found: Folder[];
  /** The paths whose stamps vouch for the answer. None do if a link to a folder was met. */
  listed: string[] | undefined;
}

/** Folders that cannot be read are added to `errors`. */
export function findPackageFolders(project: Project, starts: readonly Folder[], errors: MrdError[]): Discovery {
  const { packageDirname, rootPath: projectRoot } = project;
  const found: Folder[] = [];
  const pending = [...starts];
  let listed: Discovery["listed"] = [];
  const seen = new Set<string>();
  // Links wait until every real folder has been seen, so that a package keeps its real path.
  const links: (Folder & { parent: string })[] = [];

  const visit = ({ rootPath, path }: Folder, entries: Dirent[]): void => {
    listed?.push(rootPath);
    if (rootPath !== projectRoot && entries.some((entry) => entry.name === PROJECT_FILE)) return;
    if (entries.some((entry) => entry.name === PACKAGE_FILE && !entry.isDirectory())) {
      found.push({ rootPath, path });
      seen.add(`${rootPath}/${packageDirname}`);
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

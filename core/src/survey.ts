import { existsSync } from "node:fs";
import { type Folder, findPackageFolders, lookupFolders } from "./discovery.ts";
import type { MrdError } from "./errors.ts";
import { readLiteralManifest } from "./literal-manifest.ts";
import { PACKAGE_FILE } from "./package.ts";
import type { Project } from "./project.ts";
import { stampOfAll } from "./stamp.ts";
import { readState, STATE_DIRNAME, writeState } from "./state-dir.ts";
import { readSource } from "./text.ts";

export interface Surveyed extends Folder {
  /** The value of a Package.ts that is plain data. Any other is evaluated, every time. */
  literal?: unknown;
}

interface Memo {
  settings: string;
  /** Every folder that was listed and every file that was read. */
  paths: string[];
  stamp: string;
  folders: Surveyed[];
}

const FORMAT = "survey-1";
/** A smaller project is read in less time than the memo would save. */
const MIN_PATHS = 200;

function literalIn({ rootPath }: Folder): unknown {
  try {
    return readLiteralManifest(readSource(`${rootPath}/${PACKAGE_FILE}`));
  } catch {
    // Evaluating it reports why.
    return undefined;
  }
}

/** The package folders. The last answer is reused if nothing that it was read from has a new stamp. */
export function survey(project: Project, errors: MrdError[]): Surveyed[] {
  const starts = lookupFolders(project);
  const settings = JSON.stringify([project.rootPath, project.packageDirname, starts]);
  const file = `${project.rootPath}/${STATE_DIRNAME}/survey`;
  const memo = existsSync(file) ? readState<Memo>(file, FORMAT) : undefined;
  if (memo?.settings === settings && stampOfAll("", memo.paths) === memo.stamp) return memo.folders;

  const started = Date.now();
  const { found, listed } = findPackageFolders(project, starts, errors);
  const folders = found.map((folder) => ({ ...folder, literal: literalIn(folder) }));
  const paths = listed ? [...listed, ...found.map(({ rootPath }) => `${rootPath}/${PACKAGE_FILE}`)] : [];
  if (errors.length > 0 || paths.length < MIN_PATHS || !file.startsWith(project.stateDir())) return folders;
  const stamp = stampOfAll("", paths, started);
  if (stamp !== undefined) writeState(file, FORMAT, { settings, paths, stamp, folders } satisfies Memo);
  return folders;
}

// Finding 1,000 packages means listing thousands of folders and reading each Package.ts. This cache keeps the result in
// .mrd/ with a stamp of all those paths, so that the next command only has to stat them.

import { existsSync } from "node:fs";
import type { Folder, MrdError, Project } from "@mrd/core";
import { findPackageFolders, lookupFolders, PACKAGE_FILE } from "@mrd/core";
import { readState, STATE_DIRNAME, stampOfAll, writeState } from "mrd/plugin";

interface CachedScan {
  /** The project's settings that decide where packages are looked for. */
  settings: string;
  /** Every folder that was listed and every file that was read. */
  paths: string[];
  stamp: string;
  folders: Folder[];
}

const FORMAT = "package-scan-1";
/** With fewer paths, scanning again is quicker than reading the cache. */
const MIN_PATHS = 200;

export class PackageScanCache {
  readonly #project: Project;
  readonly #file: string;

  constructor(project: Project) {
    this.#project = project;
    this.#file = `${project.rootPath}/${STATE_DIRNAME}/survey`;
  }

  /** The package folders outside `skipped`. Folders that cannot be read are added to `errors`. */
  folders(skipped: readonly string[], errors: MrdError[]): Folder[] {
    const project = this.#project;
    const starts = lookupFolders(project);
    const settings = JSON.stringify([
      project.rootPath,
      project.packageDirname,
      starts,
      Bun.hash(skipped.join()).toString(36),
    ]);
    const cached = existsSync(this.#file) ? readState<CachedScan>(this.#file, FORMAT) : undefined;
    if (cached?.settings === settings && stampOfAll("", cached.paths) === cached.stamp) return cached.folders;

    const startedAt = Date.now();
    const { found, listed } = findPackageFolders(project, starts, skipped, errors);
    if (listed && errors.length === 0) {
      const manifests = found.map(({ rootPath }) => `${rootPath}/${PACKAGE_FILE}`);
      this.#save({ settings, paths: [...listed, ...manifests], folders: found }, startedAt);
    }
    return found;
  }

  #save(scan: Omit<CachedScan, "stamp">, startedAt: number): void {
    if (scan.paths.length < MIN_PATHS) return;
    const isReadOnlyProject = !this.#file.startsWith(this.#project.stateDir());
    const stamp = isReadOnlyProject ? undefined : stampOfAll("", scan.paths, startedAt);
    if (stamp !== undefined) writeState(this.#file, FORMAT, { ...scan, stamp } satisfies CachedScan);
  }
}

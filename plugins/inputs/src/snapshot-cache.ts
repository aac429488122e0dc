// A shortcut round scanning: each package's snapshot is kept in .mrd/. While the stamps hold, a package costs one stat
// for each of its files and folders, and no folder is listed and no file read.

import type { StampKey } from "mrd/plugin";
import { StampCache } from "mrd/plugin";
import type { ScanResult } from "./collecting/package-scanner.ts";
import type { Snapshot } from "./contract.ts";

/** A snapshot without its list of files. Its folders start where the package's path ends. */
type Saved = Omit<Snapshot, "dirs" | "files"> & { dirs: string[] };

const FORMAT = "snapshots-3";

const dirInName = (name: string): string => name.slice(0, name.indexOf("\0"));

export class SnapshotCache {
  readonly #cache: StampCache<Saved>;

  constructor(file: string) {
    this.#cache = new StampCache<Saved>(file, FORMAT).load();
  }

  /** The snapshot that `scan` would give. `dir` is the package's folder, and `variant` tells its snapshots apart. */
  of(dir: string, variant: string, settings: string, scan: () => ScanResult): Snapshot {
    const key: StampKey = { name: `${dir}\0${variant}`, dir, settings };
    const saved = this.#cache.recall(key);
    if (saved)
      return {
        ...saved,
        isRecalled: true,
        dirs: () => saved.dirs.map((path) => dir + path),
        files: () => scan().snapshot.files(),
      };
    const readAt = Date.now();
    const { snapshot, paths, statsOf } = scan();
    const { dirs, files: _, ...rest } = snapshot;
    this.#cache.remember(key, { ...rest, dirs: dirs().map((path) => path.slice(dir.length)) }, paths, readAt, statsOf);
    return snapshot;
  }

  /** The snapshots of folders that are no packages any more are dropped. */
  save(isPackageRoot: (dir: string) => boolean): void {
    this.#cache.save((name) => isPackageRoot(dirInName(name)));
  }
}

import { type FSWatcher, watch } from "node:fs";
import { isMissing } from "./files.ts";

export interface WatchTarget {
  dir: string;
  recursive: boolean;
  /** Whether a change at this absolute path matters. */
  accepts(path: string): boolean;
}

/** Editors save in several steps, so changes are gathered until there has been none for this long. */
const QUIET_MS = 40;
const RETARGET_MS = 250;

/**
 * Calls `onChange` with each batch of changed paths, never two at once. `targets` is asked again from time to time,
 * so that folders which appear later are watched too. It does not keep the process alive.
 */
export function watchTargets(targets: () => WatchTarget[], onChange: (paths: string[]) => Promise<void>): void {
  const watchers = new Map<string, FSWatcher | "missing">();
  const changed = new Set<string>();
  let timer: Timer | undefined;
  let queue = Promise.resolve();

  const note = (path: string): void => {
    changed.add(path);
    clearTimeout(timer);
    timer = setTimeout(() => {
      const paths = [...changed];
      changed.clear();
      queue = queue.then(() => onChange(paths));
    }, QUIET_MS).unref();
  };

  const retarget = (): void => {
    for (const { dir, recursive, accepts } of targets()) {
      const key = `${recursive}:${dir}`;
      const known = watchers.get(key);
      if (typeof known === "object") continue;
      const lose = (watcher: FSWatcher): void => {
        watcher.close();
        watchers.set(key, "missing");
      };
      try {
        const watcher = watch(dir, { recursive, persistent: false }, (event, name) => {
          const path = name ? `${dir}/${name}` : dir;
          if (accepts(path)) note(path);
          // A folder that is replaced, as by a checkout, takes its watch with it.
          if (event === "rename" && (!name || dir.endsWith(`/${name}`))) lose(watcher);
        });
        watchers.set(
          key,
          watcher.on("error", () => lose(watcher)),
        );
        if (known === "missing") note(dir);
      } catch (error) {
        if (!isMissing(error)) throw error;
        watchers.set(key, "missing");
      }
    }
  };
  retarget();
  setInterval(retarget, RETARGET_MS).unref();
}

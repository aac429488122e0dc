// A file that appears and goes again while a task runs may have been read by it, and no snapshot before or after the run
// shows that file. So the folders of a run's inputs are watched for removals. On Linux inotify names each removed file,
// and is read without waiting for the event loop. Elsewhere only a folder's time shows that something came and went.

import { dlopen } from "bun:ffi";
import { closeSync, readdirSync, readSync } from "node:fs";
import { decodeNames, errnoOf, fsPath, statIfExists } from "mrd/plugin";

export interface Removal {
  /** The removed file or folder. Where that is not known, a made-up name in the folder that changed. */
  abspath: string;
  isDir: boolean;
}

const [IN_MOVED_FROM, IN_DELETE, IN_Q_OVERFLOW, IN_ISDIR] = [0x40, 0x200, 0x4000, 0x40000000];
const [O_NONBLOCK, O_CLOEXEC] = [0o4000, 0o2000000];
const EVENT_HEADER_BYTES = 16;
const UNKNOWN_NAME = "(some file)";

function openInotify() {
  try {
    const { symbols } = dlopen("libc.so.6", {
      inotify_init1: { args: ["i32"], returns: "i32" },
      inotify_add_watch: { args: ["i32", "ptr", "u32"], returns: "i32" },
    });
    const fd = symbols.inotify_init1(O_NONBLOCK | O_CLOEXEC);
    const watch = (dir: string): number =>
      symbols.inotify_add_watch(fd, Buffer.from(fsPath(`${dir}\0`)), IN_DELETE | IN_MOVED_FROM);
    return fd < 0 ? undefined : { fd, watch };
  } catch {
    return undefined;
  }
}

/** A folder's time, and the names in it. */
function describe(dir: string): { time: number | undefined; names: string } {
  const time = statIfExists(dir)?.mtimeMs;
  return { time, names: time === undefined ? "" : readdirSync(fsPath(dir)).sort().join("/") };
}

export class RemovalLog {
  readonly #inotify = openInotify();
  readonly #buffer = Buffer.allocUnsafe(64 * 1024);
  readonly #dirs = new Set<string>();
  readonly #dirOfWatch = new Map<number, string>();
  /** The folders that inotify does not watch, each as it was last seen. */
  readonly #polled = new Map<string, ReturnType<typeof describe>>();
  readonly #removals: Removal[] = [];

  watch(dirs: readonly string[]): void {
    for (const dir of dirs) {
      if (this.#dirs.has(dir)) continue;
      this.#dirs.add(dir);
      const id = this.#inotify?.watch(dir) ?? -1;
      if (id >= 0) this.#dirOfWatch.set(id, dir);
      else this.#polled.set(dir, describe(dir));
    }
  }

  #readEvents(fd: number): number {
    try {
      return readSync(fd, this.#buffer);
    } catch (error) {
      if (errnoOf(error) === "EAGAIN") return 0;
      throw error;
    }
  }

  #takeEvents(fd: number): void {
    const buffer = this.#buffer;
    for (let count = this.#readEvents(fd); count > 0; count = this.#readEvents(fd)) {
      for (let at = 0; at < count; at += EVENT_HEADER_BYTES + buffer.readUInt32LE(at + 12)) {
        const mask = buffer.readUInt32LE(at + 4);
        const dir = this.#dirOfWatch.get(buffer.readInt32LE(at));
        const start = at + EVENT_HEADER_BYTES;
        if (mask & IN_Q_OVERFLOW)
          for (const each of this.#dirs) this.#removals.push({ abspath: `${each}/${UNKNOWN_NAME}`, isDir: false });
        if (dir === undefined || !(mask & (IN_DELETE | IN_MOVED_FROM))) continue;
        const name = decodeNames(buffer.subarray(start, buffer.indexOf(0, start)));
        this.#removals.push({ abspath: `${dir}/${name}`, isDir: (mask & IN_ISDIR) !== 0 });
      }
    }
  }

  /** The number of removals that inotify has reported so far. Pass it to `since` later. */
  mark(): number {
    if (this.#inotify) this.#takeEvents(this.#inotify.fd);
    return this.#removals.length;
  }

  /** Brings the log up to date, also for the folders that have to be polled. */
  update(): void {
    this.mark();
    for (const [dir, before] of this.#polled) {
      if (statIfExists(dir)?.mtimeMs === before.time) continue;
      const now = describe(dir);
      if (now.names === before.names) this.#removals.push({ abspath: `${dir}/${UNKNOWN_NAME}`, isDir: false });
      this.#polled.set(dir, now);
    }
  }

  since(mark: number): Removal[] {
    return this.#removals.slice(mark);
  }

  close(): void {
    if (this.#inotify) closeSync(this.#inotify.fd);
  }
}

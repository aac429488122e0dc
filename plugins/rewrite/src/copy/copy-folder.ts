// The folder that `eject --out` writes. It changes only what differs, and removes only what it wrote itself, so that a
// tool's own output and its incremental state stay.

import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { fsPath, lstatIfExists, MrdError, readIfExists, statIfExists, writeIfChanged } from "mrd/plugin";

/** It marks the folder as mrd's, and lists what mrd wrote there, each path followed by NUL. */
const LIST_FILE = ".mrd-copy";

export type Content = { bytes: Buffer; mode: number } | { link: string };

export const isCopy = (dir: string): boolean => existsSync(`${dir}/${LIST_FILE}`);

export class CopyFolder {
  readonly dir: string;
  /** The paths that were written or removed, from the folder. */
  readonly changed: string[] = [];
  readonly #madeDirs = new Set<string>();

  /** Throws if the folder holds anything and is no copy. */
  constructor(dir: string) {
    this.dir = dir;
    const stats = statIfExists(dir);
    if (!stats || (stats.isDirectory() && (isCopy(dir) || readdirSync(dir).length === 0))) return;
    const hint = "Give --out a new or empty folder, or one that an earlier `eject --out` wrote.";
    throw new MrdError("MRD_ALREADY_EXISTS", "This is no copy that mrd made, so nothing is written there", {
      file: dir,
      hint,
    });
  }

  #remove(path: string): void {
    // Through a link, the removal would reach a file outside the copy.
    if (!this.#hasOnlyFolders(dirname(path)) || !lstatIfExists(`${this.dir}/${path}`)) return;
    rmSync(fsPath(`${this.dir}/${path}`), { recursive: true });
    this.changed.push(path);
    for (
      let dir = dirname(path);
      dir !== "." && readdirSync(fsPath(`${this.dir}/${dir}`)).length === 0;
      dir = dirname(dir)
    )
      rmdirSync(fsPath(`${this.dir}/${dir}`));
  }

  #hasOnlyFolders(path: string): boolean {
    return (
      path === "." ||
      (this.#hasOnlyFolders(dirname(path)) && lstatIfExists(`${this.dir}/${path}`)?.isDirectory() === true)
    );
  }

  /** Says which paths the copy will have, and removes the others that it had. Call it before `write`. */
  keepOnly(paths: ReadonlySet<string>): void {
    const earlier = readIfExists(`${this.dir}/${LIST_FILE}`)?.split("\0") ?? [];
    const isInside = (path: string): boolean => path !== "" && !/^\/|(?:^|\/)\.\.?(?:\/|$)/.test(path);
    for (const path of earlier) if (!paths.has(path) && isInside(path)) this.#remove(path);
    writeIfChanged(`${this.dir}/${LIST_FILE}`, [...paths, ""].join("\0"));
  }

  #makeDir(path: string): void {
    if (path === "." || this.#madeDirs.has(path)) return;
    this.#makeDir(dirname(path));
    const dir = `${this.dir}/${path}`;
    const stats = lstatIfExists(dir);
    if (stats && !stats.isDirectory()) rmSync(fsPath(dir));
    if (!stats?.isDirectory()) mkdirSync(fsPath(dir));
    this.#madeDirs.add(path);
  }

  write(path: string, content: Content): void {
    this.#makeDir(dirname(path));
    const stats = lstatIfExists(`${this.dir}/${path}`);
    const file = fsPath(`${this.dir}/${path}`);
    const isRight =
      "link" in content
        ? stats?.isSymbolicLink() && readlinkSync(file) === content.link
        : stats?.isFile() && stats.mode === content.mode && readFileSync(file).equals(content.bytes);
    if (isRight) return;
    if (stats) rmSync(file, { recursive: true });
    if ("link" in content) symlinkSync(content.link, file);
    else {
      writeFileSync(file, content.bytes);
      chmodSync(file, content.mode);
    }
    this.changed.push(path);
  }
}

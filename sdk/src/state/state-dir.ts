import {
  accessSync,
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { EMBEDDED_ROOT } from "@mrd/core";
import { replaceCacheFile, writeAtomically } from "../fs/atomic.ts";
import { readIfExists } from "../fs/files.ts";
import { LIBRARY_DIR, MRD_VERSION } from "../process/self.ts";

export const STATE_DIRNAME = ".mrd";

export function privateTempDir(rootPath: string): string {
  const tmp = Bun.env.TMPDIR || "/tmp";
  const uid = process.getuid?.();
  const dir = join(tmp, `mrd-${uid}-${Bun.hash(rootPath).toString(16)}`);
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  // mrd runs code from this folder, so it must be one that only this user can write to.
  const stats = lstatSync(dir);
  return stats.isDirectory() && stats.uid === uid && (stats.mode & 0o077) === 0 ? dir : mkdtempSync(join(tmp, "mrd-"));
}

export function ensureStateDir(rootPath: string): string {
  if (rootPath === EMBEDDED_ROOT) return privateTempDir(process.execPath);
  const dir = join(rootPath, STATE_DIRNAME);
  try {
    mkdirSync(dir, { recursive: true });
    accessSync(dir, constants.W_OK);
    if (!existsSync(join(dir, ".gitignore"))) writeFileSync(join(dir, ".gitignore"), "*\n");
    return dir;
  } catch {
    return privateTempDir(rootPath);
  }
}

let build: string | undefined;

/** A hash of mrd's code. It is in every state file, so that what a faulty build saved does not outlive the fix. */
export function buildId(): string {
  // The file is missing where mrd runs from its sources, as in its unit tests.
  build ??= readIfExists(`${LIBRARY_DIR}/build-id`) ?? MRD_VERSION;
  return build;
}

const headOf = (format: string, body: string | Uint8Array): string => `${format} ${buildId()} ${Bun.hash(body)}\n`;

/** Reads what `writeState` wrote. A file that is missing, damaged, or of another format or build gives undefined. */
export function readState<T>(file: string, format: string): T | undefined {
  try {
    const bytes = readFileSync(file);
    const start = bytes.indexOf(10) + 1;
    const isSound = bytes.toString("utf8", 0, start) === headOf(format, bytes.subarray(start));
    return isSound ? JSON.parse(bytes.toString("utf8", start)) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Writes a cache file, with its format and a checksum. A failure is ignored, since the data can be worked out again.
 */
export function writeState(file: string, format: string, value: unknown): void {
  const body = JSON.stringify(value);
  try {
    writeAtomically(file, headOf(format, body) + body, undefined, replaceCacheFile);
  } catch {
    // A full disk only makes the next command slower.
  }
}

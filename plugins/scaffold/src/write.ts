import { lstatSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { errnoOf, MrdError, messageOf } from "mrd/plugin";

export interface NewFile {
  abspath: string;
  content: string | Uint8Array;
  executable?: boolean | undefined;
}

/** Whether anything is at the path. A dangling link counts, since writing to it would create its target. */
export function isTaken(abspath: string): boolean {
  try {
    return lstatSync(abspath, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}

export function alreadyExists(file: string): MrdError {
  return new MrdError("MRD_ALREADY_EXISTS", "This exists already, and nothing was written", {
    file,
    hint: "Choose another name or place, or remove it first.",
  });
}

/** Creates all of `files`, or none. `verify` may still refuse them, by throwing. */
export function createAll(files: readonly NewFile[], verify?: () => void): void {
  const taken = files.find(({ abspath }) => isTaken(abspath));
  if (taken) throw alreadyExists(taken.abspath);
  const made: string[] = [];
  try {
    for (const { abspath, content, executable } of files) {
      let top = abspath;
      while (!isTaken(dirname(top))) top = dirname(top);
      made.push(top);
      try {
        mkdirSync(dirname(abspath), { recursive: true });
        writeFileSync(abspath, content, { flag: "wx", mode: executable ? 0o777 : 0o666 });
      } catch (error) {
        if (errnoOf(error) === "EEXIST") made.pop();
        const hint = "Check the folder's permissions, and that no file stands where a folder must be.";
        throw new MrdError("MRD_UNWRITABLE", `Cannot be written: ${messageOf(error)}`, { file: abspath, hint });
      }
    }
    verify?.();
  } catch (error) {
    for (const path of made.filter(isTaken)) rmSync(path, { recursive: true, force: true });
    throw error;
  }
}

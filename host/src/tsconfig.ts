import { MrdError, messageOf } from "@mrd/core";
import { createPathsMatcher, parseTsconfig, type TsConfigJsonResolved } from "get-tsconfig";

function reading<T>(file: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    const hint = "Mend it, or install what it extends.";
    throw new MrdError("MRD_INVALID_TSCONFIG", `This tsconfig.json cannot be read: ${messageOf(error)}`, {
      file,
      hint,
    });
  }
}

/** With all that it extends merged in. */
export function readTsconfig(file: string): TsConfigJsonResolved {
  return reading(file, () => parseTsconfig(file));
}

/** Gives the paths that `paths` and `baseUrl` make of a specifier. */
export function readAliases(file: string): (specifier: string) => string[] {
  return reading(file, () => createPathsMatcher({ path: file, config: parseTsconfig(file) }) ?? (() => []));
}

// The contract between `mrd compile` and the program that it makes. That program is mrd's library with a copy of the
// project inside it, at EMBEDDED_ROOT, and runs its script as `mrd run` would. All paths here start at that root, with a
// slash.

import type { Folder, SuppliedPackage } from "@mrd/core";

/** How a module's stored text is loaded. A `prebuilt` one is compiled already, and has a source map beside it. */
export type EmbeddedLoader = Bun.Loader | "prebuilt" | "prebuilt-commonjs";

export interface EmbeddedProgram {
  script: string;
  packageName: string;
  env: string;
  /** The packages, so that nothing has to be searched for. Their paths are absolute. */
  folders: Folder[];
  supplied: SuppliedPackage[];
  /** A folder => its entries. The name of a folder ends in a slash. */
  dirs: Record<string, string[]>;
  /**
   * The modules that are compiled when they are loaded. Bun would run a file at its own path as plain JavaScript, so
   * their text is stored in a folder beside the root.
   */
  sources: Record<string, EmbeddedLoader>;
  /**
   * A module => a specifier in it => the module that it names. One that is required has the key "require:<specifier>". A
   * folder, whose key ends in a slash, has the npm packages that a computed import below it may name.
   */
  imports: Record<string, Record<string, string>>;
  /** A link to an autoloaded file => that file */
  links: Record<string, string>;
}

/** Undefined unless this process is a compiled program. */
export function embeddedProgram(): EmbeddedProgram | undefined {
  return Reflect.get(globalThis, Symbol.for("mrd.program"));
}

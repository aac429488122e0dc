// mrd's own library, as a compiled program carries it. Its small modules become bytecode, so that the program starts
// quickly. Bun gives every such module the same extension, so all of them are renamed to .ts.

import { readdirSync, readFileSync } from "node:fs";
import { LIBRARY_DIR } from "mrd/plugin";

/** A larger module is a parser that a program seldom loads, and would only make compiling slow. */
const MAX_BYTECODE_LENGTH = 40_000;

export interface LibraryFiles {
  /** A path below the staging folder => its text */
  bytecode: Map<string, string>;
  plain: Map<string, string>;
}

export function libraryFiles(): LibraryFiles {
  // A Worker's preload imports the library by this name.
  const files: LibraryFiles = {
    bytecode: new Map(),
    plain: new Map([["/npm/index.js", 'export * from "./index.ts";']]),
  };
  for (const name of readdirSync(LIBRARY_DIR).filter((each) => each.endsWith(".js"))) {
    const text = readFileSync(`${LIBRARY_DIR}/${name}`, "utf8").replace(/"(\.\/[\w-]+)\.js"/g, '"$1.ts"');
    files[text.length > MAX_BYTECODE_LENGTH ? "plain" : "bytecode"].set(`/npm/${name.replace(/js$/, "ts")}`, text);
  }
  return files;
}

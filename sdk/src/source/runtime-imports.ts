// What a module imports once it is compiled. Bun's scanner answers, since it also knows the imports that JSX adds, and is
// quick enough for the files of npm packages.

import type { Syntax } from "./lexing/token.ts";
import { tokensOf } from "./lexing/tokens.ts";
import { importsAmong } from "./reading/imports.ts";

export interface RuntimeImport {
  specifier: string;
  isRequired: boolean;
  /** Whether the module cannot be loaded at all without it. */
  isStatic: boolean;
  /** Whether the code only asks for the file's path, as with `require.resolve`. */
  isPathOnly?: boolean;
}

const scanners = new Map<string, Bun.Transpiler>();
const CALLS = ["require", "require.resolve", "import.meta.resolve"];

/** The calls that Bun's scanner misses: those of a function that createRequire made, and those that only resolve. */
function otherCalls(code: string, syntax: Syntax): RuntimeImport[] {
  const calls = importsAmong(tokensOf(code, syntax).tokens).modules.filter(({ kind }) => CALLS.includes(kind));
  return calls.map(({ specifier, kind }) => ({
    specifier,
    isRequired: kind !== "import.meta.resolve",
    isStatic: false,
    isPathOnly: kind !== "require",
  }));
}

/** What a module imports when it runs. Imports of types, and unused ones in TypeScript, are left out. It throws on a syntax error. */
export function runtimeImports(
  text: string,
  loader: "js" | "jsx" | "ts" | "tsx",
): { imports: RuntimeImport[]; exports: string[] } {
  const scanner = scanners.getOrInsertComputed(
    loader,
    () => new Bun.Transpiler({ loader, target: "bun", trimUnusedImports: loader[0] === "t", autoImportJSX: true }),
  );
  const code = text.replace(/^#!/, "//");
  const { imports: scanned, exports } = scanner.scan(code);
  // `scan` leaves out `require`, and no scanner sees one that createRequire made.
  const required = /\brequire\b/.test(code)
    ? scanner.scanImports(code).filter(({ kind }) => kind.startsWith("require"))
    : [];
  const mayHaveOthers = /createRequire|__require|resolve|meta/.test(code);
  const others = mayHaveOthers ? otherCalls(code, loader === "js" ? "jsx" : loader) : [];
  const imports = [
    ...[...scanned, ...required].map(({ path, kind }) => ({
      specifier: path,
      isRequired: kind.startsWith("require"),
      isStatic: kind === "import-statement",
      isPathOnly: kind === "require-resolve",
    })),
    ...others,
  ];
  // If a file both loads a specifier and asks for its path, the load comes last, and so decides.
  imports.sort((a, b) => Number(b.isPathOnly) - Number(a.isPathOnly));
  return { imports, exports };
}

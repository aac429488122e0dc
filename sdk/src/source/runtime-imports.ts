// What a module imports once it is compiled. Bun's scanner answers, since it also knows the imports that JSX adds, and is
// quick enough for the files of npm packages.

import { withoutComments } from "@mrd/core";

export interface RuntimeImport {
  specifier: string;
  isRequired: boolean;
  /** Whether the module cannot be loaded at all without it. */
  isStatic: boolean;
  /** Whether the code only asks for the file's path, as with `require.resolve`. */
  isPathOnly?: boolean;
}

const scanners = new Map<string, Bun.Transpiler>();
const MADE_REQUIRE = /([\w$]+)\s*=\s*(?:[\w$]+\.)?createRequire[\w$]*\(/g;

/** The calls that Bun's scanner misses: those of a function that createRequire made, and those that only resolve. */
function otherCalls(code: string): RuntimeImport[] {
  const made = [...code.matchAll(MADE_REQUIRE)].map(([, name = ""]) => RegExp.escape(name));
  const madeOnTheSpot = String.raw`createRequire\((?:[^()]|\([^()]*\))*\)`;
  const callee = ["(?:__)?require", String.raw`import\.meta`, madeOnTheSpot, ...made].join("|");
  const call = new RegExp(String.raw`(?<![\w$])(${callee})(\.resolve)?\(\s*(["'])([^"'\n]+)\3\s*\)`, "g");
  return [...code.matchAll(call)].map(([, name, resolves, , specifier = ""]) => ({
    specifier,
    isRequired: name !== "import.meta",
    isStatic: false,
    isPathOnly: resolves !== undefined,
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
  const others = /createRequire|import\.meta\.re|require\.resolve|__require\(/.test(code)
    ? otherCalls(withoutComments(code))
    : [];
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

import { createRequire } from "node:module";
import { dirname } from "node:path";
import { isProjectModule, readIfExists, resolveAlias, withoutComments } from "mrd/plugin";

export interface FoundImport {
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
function otherCalls(code: string): FoundImport[] {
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
): { imports: FoundImport[]; exports: string[] } {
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

/** The file that an import loads, or the name of a module that Bun provides. Undefined if there is none. */
export function resolveTarget(
  { specifier, isRequired }: Pick<FoundImport, "specifier" | "isRequired">,
  importer: string,
): string | undefined {
  if (/^mrd(?:$|\/)/.test(specifier)) return specifier;
  try {
    const alias = isProjectModule(importer) && !/^[./]/.test(specifier) ? resolveAlias(specifier, importer) : undefined;
    return (
      alias ?? (isRequired ? createRequire(importer).resolve(specifier) : Bun.resolveSync(specifier, dirname(importer)))
    );
  } catch {
    return undefined;
  }
}

/** The `type` that an import of `specifier` gives in its attributes, as in `with { type: "text" }`. */
export function importType(text: string, specifier: string): string | undefined {
  if (!/\btype["']?\s*:/.test(text)) return undefined;
  const attributes = String.raw`\s*(?:,\s*\{\s*)?(?:with|assert)\s*:?\s*\{\s*["']?type["']?\s*:\s*["'](\w+)`;
  return new RegExp(`["']${RegExp.escape(specifier)}["']${attributes}`).exec(text)?.[1];
}

const packageTypes = new Map<string, unknown>();

function packageTypeIn(dir: string): unknown {
  return packageTypes.getOrInsertComputed(dir, () => {
    const text = readIfExists(`${dir}/package.json`);
    if (text === undefined) return dir === "/" ? undefined : packageTypeIn(dirname(dir));
    return /"type"\s*:\s*"(commonjs|module)"/.exec(text)?.[1];
  });
}

/**
 * What to add to a module that has neither imports nor exports, so that Bun takes it for the same kind as on disk, where
 * its extension and its package.json tell. The kind decides whether it is strict, and when it runs.
 */
export function kindMarker(file: string, text: string): string {
  if (/\bmodule\.exports\b|^\s*export\b/m.test(text)) return "";
  const isCommonJs = /\.c[jt]s$/.test(file) || (!/\.m[jt]s$/.test(file) && packageTypeIn(dirname(file)) === "commonjs");
  return isCommonJs ? "\n;module.id;" : "";
}

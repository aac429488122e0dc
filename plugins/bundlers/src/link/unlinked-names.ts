// The last guard of a build. A tool may take a file past mrd's plugin, as when another plugin loads it first or it lies
// in node_modules. Its constants then stay global names, which throw when the program runs. So the finished output is
// searched for them.

import { MrdError, namesRead, referencesIn } from "mrd/plugin";
import { isPlatformGlobal } from "./missing-names.ts";
import type { Program } from "./program.ts";
import { resolveNames } from "./values.ts";

const MARK = "__mrdUnlinked";

/** Bun's compiler replaces only global names, and is far quicker than parsing a bundle. It says yes in doubt. */
function mayUseGlobals(code: string, names: readonly string[]): boolean {
  const keys = names.flatMap((name) => [name, `globalThis.${name}`]);
  const define = Object.fromEntries(keys.map((key) => [key, MARK]));
  try {
    return new Bun.Transpiler({ loader: "jsx", define, deadCodeElimination: false }).transformSync(code).includes(MARK);
  } catch {
    return true;
  }
}

/** One fault for each constant that some finished code still names. */
export function unlinkedNames(program: Program, file: string, code: string): MrdError[] {
  const { index, settings } = program;
  const cnames = [...index.childrenOf(index.top).keys()].filter((name) => !settings.globals?.includes(name));
  if (cnames.length === 0 || !mayUseGlobals(code, cnames)) return [];
  const uses = referencesIn(code, "output.js").globals.filter(({ names }) => cnames.includes(names[0] ?? ""));
  // Code that tests for a global, or assigns it, means one of its own.
  const optional = new Set(
    uses.filter(({ role }) => role === "typeof" || role === "write").map(({ names }) => names.join(".")),
  );
  const cpaths = uses.flatMap(namesRead).flatMap(({ names }) => {
    const [first = ""] = names;
    const { values } = resolveNames(program, names);
    return optional.has(first) || (values.length < 2 && isPlatformGlobal(first)) ? [] : (values.at(-1)?.cpath ?? []);
  });
  const hint =
    "A file that uses it did not pass through mrd(). Put mrd() before other plugins that load source files, and have the tool follow links out of node_modules. If it is a global that the program gets from elsewhere, name it under `globals`.";
  return [...new Set(cpaths)].map(
    (cpath) => new MrdError("MRD_NOT_LINKED", `${file} still names the constant ${cpath}, and would throw`, { hint }),
  );
}

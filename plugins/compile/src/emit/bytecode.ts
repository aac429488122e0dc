// A shortcut: a module that is stored as bytecode loads sooner than one that is stored as text. Bytecode goes through
// Bun's bundler, and the loader cannot add its calls to it, so only modules for which neither matters are chosen.

import type { Catalog } from "@mrd/zeitwerk-loader/contract";
import { ModuleSyntax, stringValue, USES_SHORTCUTS } from "mrd/plugin";
import type { Tracer } from "../trace/tracer.ts";

/** Names and signs whose meaning Bun's bundler could change. */
const CHANGED_BY_BUNDLING = new Set("require __dirname __filename await NODE_ENV BUN_ENV eval @".split(" "));

/** Whether a module means the same after Bun's bundler. That names an unnamed default export after its file. */
function survivesBundling(text: string, path: string): boolean {
  const syntax = new ModuleSyntax(text, path);
  const afterDefault = syntax
    .placesOf("export", "default")
    .map((at) => at + (syntax.codeAt(at + 2) === "abstract" ? 3 : 2));
  const isNamed = (at: number): boolean =>
    ["class", "function"].includes(syntax.codeAt(at)) &&
    syntax.tokens[at + 1]?.kind === "name" &&
    syntax.codeAt(at + 1) !== "extends";
  const isChanged =
    syntax.tokens.some((token) => CHANGED_BY_BUNDLING.has(stringValue(token) ?? token.text)) ||
    syntax.has("import", ".") ||
    syntax.has("import", "(") ||
    syntax.has("with", "{");
  return !isChanged && !text.startsWith("#!") && afterDefault.every(isNamed);
}

/** The modules to store as bytecode, with their text, by their paths inside the program. */
export function chooseBytecode(catalog: Catalog, tracer: Tracer, script: string): Map<string, string> {
  const { contents } = tracer;
  const chosen = new Map<string, string>();
  if (!USES_SHORTCUTS) return chosen;
  const linked = new Set(Object.values(contents.links));
  for (const { cname, children, files } of catalog.constants) {
    for (const file of files) {
      const path = contents.pathOf(file.abspath);
      const { text = "", loader } = contents.modules.get(path) ?? {};
      const isLeaf = children.size === 0 && file.kind === "file" && file.abspath !== file.root.entrypoint;
      const exportsConstant = tracer.exports.get(path)?.some((name) => name === cname || name === "default");
      const isOnlyAutoloaded = !tracer.imported.has(path) && !linked.has(path) && path !== script;
      const isTypeScript = loader === "ts" && path.endsWith(".ts");
      if (isLeaf && exportsConstant && isOnlyAutoloaded && isTypeScript && survivesBundling(text, path))
        chosen.set(path, text);
    }
  }
  return chosen;
}

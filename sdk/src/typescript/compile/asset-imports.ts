// Under Bun, an import of a file of an unknown kind, such as "./logo.png", gives the file's path. A compiled executable
// tries to run such a file as code, and a plugin that loads it cannot see whether the import asked for its text. So the
// importer is given the attribute that Bun would assume. `require` runs such a file as code under plain Bun too.

import { extname } from "node:path";
import { ModuleSyntax } from "../../source/reading/module-syntax.ts";
import { resolveImport } from "../../source/resolving/aliases.ts";
import type { ImportReference } from "../../source/tree/types.ts";

/** The extensions for which Bun has a loader. */
const KNOWN = "(?:[cm]?[jt]s|[jt]sx|css|json[c5]?|toml|ya?ml|xml|te?xt|md|markdown|wasm|node|html|sh)";
const KNOWN_EXTENSION = new RegExp(String.raw`^(?:\.${KNOWN})?$`);
/** A text without a string that ends in an unknown extension imports no asset, and needs no lexing. */
const MAY_NAME_ASSET = new RegExp(String.raw`\.(?!${KNOWN}["'\x60])\w+["'\x60]`);

/** "./user.service" is none, since it names user.service.ts. */
function isAsset(specifier: string, importer: string): boolean {
  try {
    return !KNOWN_EXTENSION.test(extname(resolveImport(specifier, importer)));
  } catch {
    return false;
  }
}

/** Bun drops the attributes of `export { default as logo } from`, so this turns it into an export and an import. */
function asImport(head: string, local: string): string {
  const list = head
    .replace(/\bfrom(?=\s*$)/, "")
    .replace(/(?<=[{,]\s*)default\b(\s+as\b)?/g, (_, renames) => local + (renames ?? " as default"));
  return `${list}; import ${local} from `;
}

/** The text of an import with the attribute. One that has attributes or options of its own stays as it is. */
function marked({ kind, span, outerSpan, isTypeOnly }: ImportReference, source: string): string {
  const head = source.slice(outerSpan[0], span[0]);
  const rest = source.slice(span[1], outerSpan[1]);
  const write = (start: string, attribute: string): string => start + source.slice(...span) + attribute + rest;
  if (isTypeOnly || /\{|,\s*[^\s)]/.test(rest)) return write(head, "");
  if (kind === "dynamic") return write(head, ', { with: { type: "file" } }');
  return write(/^export\s*\{/.test(head) ? asImport(head, `__mrdAsset${span[0]}`) : head, ' with { type: "file" }');
}

function importsOf(source: string, file: string): ImportReference[] {
  const { referencesIn } =
    require("../../source/tree/references.ts") as typeof import("../../source/tree/references.ts");
  try {
    return referencesIn(source, file).imports;
  } catch {
    // The compiler reports the syntax error.
    return [];
  }
}

/** The source, with `type: "file"` on each import of an asset. No line moves. */
export function withAssetImportsMarked(source: string, file: string): string {
  if (!source.includes("port") || !MAY_NAME_ASSET.test(source)) return source;
  const named = new ModuleSyntax(source, file).imports.modules.map(({ specifier }) => specifier);
  const assets = named.filter((specifier) => !KNOWN_EXTENSION.test(extname(specifier)) && isAsset(specifier, file));
  if (assets.length === 0) return source;
  return importsOf(source, file)
    .filter(({ specifier, kind }) => kind !== "require" && assets.includes(specifier))
    .sort((a, b) => b.span[1] - a.span[1])
    .reduce(
      (text, each) => text.slice(0, each.outerSpan[0]) + marked(each, source) + text.slice(each.outerSpan[1]),
      source,
    );
}

import { relative } from "node:path";
import { type Context, readSource } from "@mrd/core";
import type { Declarations, TypesRequest } from "@mrd/toolchain";
import { readCatalog } from "./catalog.ts";
import { type Constant, mayOmitExport } from "./constant.ts";
import { definingExport, exportedNames } from "./exports.ts";
import type { Entry } from "./tree.ts";

/** The export that a file's constant comes from; undefined if the file leaves its namespace implicit. */
function exportOf(constant: Constant, file: Entry): string | undefined {
  const fallback = mayOmitExport(file) ? undefined : constant.cname;
  try {
    return definingExport(exportedNames(file.abspath), constant.cname) ?? fallback;
  } catch {
    // The type checker reports the syntax error itself.
    return fallback;
  }
}

/** How many type parameters follow at the start of `text`. */
function countTypeParameters(text: string): number {
  let depth = 0;
  let count = 1;
  for (const [token] of text.startsWith("<") ? text.matchAll(/=>|,\s*(?=>)|[<>()[\]{},]/g) : []) {
    if ("<([{".includes(token)) depth++;
    else if (">)]}".includes(token) && --depth === 0) return count;
    else if (token === "," && depth === 1) count++;
  }
  return 0;
}

/**
 * Every constant gets a name of its own in the file, and namespaces export those names. An alias carries the value,
 * the type and its parameters at once, and an editor follows it to the source.
 */
export function declareConstants(context: Context, { dir }: TypesRequest): Declarations {
  const { top, constants, tree } = readCatalog(context);
  const local = (constant: Constant): string =>
    top.children.get(constant.cpath)
      ? constant.cpath
      : `$${constant.cpath.replaceAll("$", "$$$$").replaceAll(".", "$_")}`;
  const members = (constant: Constant): string[] =>
    [...constant.children.values()].map((child) => `${local(child)} as ${child.cname}`);
  const block = (items: string[]): string => `{\n${items.map((item) => `  ${item},\n`).join("")}}`;

  const declare = (constant: Constant): string[] => {
    const name = local(constant);
    const [file] = constant.files;
    const exported = file && exportOf(constant, file);
    if (!file || exported === undefined) {
      return [
        constant.children.size === 0
          ? `declare const ${name}: {};`
          : `declare namespace ${name} { export ${block(members(constant))}; }`,
      ];
    }
    const from = JSON.stringify(relative(dir, file.abspath));
    if (constant.children.size === 0) return [`import { ${exported} as ${name} } from ${from};`];

    const source = readSource(file.abspath);
    const word = RegExp.escape(exported);
    if (
      exported !== "default" &&
      new RegExp(
        String.raw`\bexport\s+(?:abstract\s+|async\s+)?(?:class|function|enum|namespace)\s+${word}(?![\w$])`,
      ).test(source)
    ) {
      // These merge with a namespace, which also types the children where the file is imported.
      const merged = `declare module ${from} { namespace ${exported} { export ${block(members(constant))}; } }`;
      return [`import { ${exported} as ${name} } from ${from};`, merged];
    }
    const own = `${name}$own`;

    const written =
      exported === "default" ? (/\bexport\s+default\s+(?!class|abstract)([\w$]+)/.exec(source)?.[1] ?? "") : exported;
    const typeStart = new RegExp(
      written
        ? String.raw`\b(?:class|interface|type)\s+${RegExp.escape(written)}\b\s*`
        : String.raw`\bdefault\s+(?:abstract\s+)?class\b\s*[\w$]*\s*`,
    ).exec(source);
    const parameters = Array.from(
      { length: typeStart ? countTypeParameters(source.slice(typeStart.index + typeStart[0].length)) : 0 },
      (_, index) => `T${index}`,
    );
    const angled = (list: string[]): string => (list.length === 0 ? "" : `<${list.join(", ")}>`);
    return [
      `import { ${exported} as ${own} } from ${from};`,
      // A const cannot merge with a namespace, but it can share a name with an alias of one: types go through the alias.
      `declare namespace ${name}$children { export ${block(members(constant))}; }`,
      `import ${name} = ${name}$children;`,
      `declare const ${name}: typeof ${own} & typeof ${name}$children;`,
      ...(typeStart
        ? [`type ${name}${angled(parameters.map((each) => `${each} = any`))} = ${own}${angled(parameters)};`]
        : []),
    ];
  };

  const lines = [
    "// @ts-nocheck",
    ...constants.flatMap(declare),
    `declare namespace $$top { export ${block(members(top))}; }`,
    "declare global {",
    ...[...top.children.keys()].map((cname) => `  export import ${cname} = $$top.${cname};`),
    "}",
    "export {};",
  ];
  return { files: { "constants.d.ts": lines.join("\n") }, watch: [...tree.roots.keys()] };
}

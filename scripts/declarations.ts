// Builds the type declarations that mrd ships, from the files that tsc emits for the source.
import { readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { $ } from "bun";

/** A public module's name => its source file, from the root and without extension */
const PUBLIC_MODULES: Readonly<Record<string, string>> = {
  mrd: "cli/src/library/api",
  "mrd/plugin": "sdk/src/index",
  "mrd/test": "cli/src/library/test-api",
};
const SPECIFIER = /\b(from |import |import\(|module )"([^"]+)"/g;

/** The interfaces that plugins augment. */
const OPEN_INTERFACES = ["Hooks", "Library", "PackageConfig", "ProjectConfig", "Selection", "Services"];

/** The start of a block that adds to those interfaces. In the shipped declarations they are declared in "mrd". */
const AUGMENTATION = /^declare module "(?:\..*?|mrd\/plugin)"/gm;

/** The interfaces that `mrd types` fills in. It does so in "mrd", so a plugin's package must use those. */
const GENERATED = /^export interface (ConfigTypes|TaskTypes) \{\s*\}/gm;

/** Gives the declarations of a source file, which is named from the root and without extension. */
export type DeclarationReader = (source: string) => string;

export async function emitDeclarations(root: string): Promise<DeclarationReader> {
  const outDir = `${root}/dist/declarations`;
  const flags = ["--noCheck", "--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--rootDir", "."];
  await $`${process.execPath} ${root}/node_modules/typescript/bin/tsc ${flags} --outDir ${outDir}`.cwd(root);
  const paths = [...new Bun.Glob("**/*.d.ts").scanSync(outDir)];
  const texts = new Map(paths.map((path) => [path.replace(/\.d\.ts$/, ""), readFileSync(`${outDir}/${path}`, "utf8")]));
  rmSync(outDir, { recursive: true });
  return (source) => {
    const text = texts.get(source);
    if (text === undefined) throw new Error(`tsc emitted no declarations for ${source}`);
    // Without private members, a class of a plugin's package and the same class of "mrd" are one type.
    return text.replace(/^ *#private;\n/gm, "");
  };
}

/** The source file that a specifier names. Undefined for a module that is not mrd's own. */
function sourceOf(specifier: string, importer: string): string | undefined {
  if (specifier.startsWith(".")) return join(dirname(importer), specifier).replace(/\.ts$/, "");
  const [, workspace, file = "index"] = /^@mrd\/([^/]+)(?:\/(contract))?$/.exec(specifier) ?? [];
  if (workspace === undefined) return PUBLIC_MODULES[specifier];
  return `${["core", "sdk"].includes(workspace) ? "" : "plugins/"}${workspace}/src/${file}`;
}

function moduleNameOf(source: string): string {
  return Object.keys(PUBLIC_MODULES).find((name) => PUBLIC_MODULES[name] === source) ?? `mrd/internal/${source}`;
}

/** An interface that is only re-exported loses members when several files augment it, so these move into "mrd" itself. */
function moveOpenInterfaces(text: string, source: string): string {
  const names = OPEN_INTERFACES.join("|");
  if (source === PUBLIC_MODULES.mrd) {
    const name = new RegExp(String.raw`\b(?:${names})\b,?`, "g");
    const withoutImports = text.replace(/^import type \{.*/gm, (line) => line.replace(name, ""));
    return withoutImports + OPEN_INTERFACES.map((each) => `export interface ${each} {}\n`).join("");
  }
  const declaration = new RegExp(String.raw`^export (interface (${names}) \{[\s\S]*?^\})`, "gm");
  return text
    .replace(AUGMENTATION, 'declare module "mrd"')
    .replace(declaration, 'import type { $2 } from "mrd";\nexport type { $2 };\nmodule "mrd" {\n$1\n}');
}

/** One file that declares the public modules wherever it lies. Each source file becomes an ambient module in it. */
export function bundleDeclarations(read: DeclarationReader): string {
  const sources = new Set(Object.values(PUBLIC_MODULES));
  // The types of mrd's own libraries are not shipped, and must cause no error.
  let bundle = "// @ts-nocheck\n";
  for (const source of sources) {
    const link = (whole: string, lead: string, specifier: string): string => {
      const target = sourceOf(specifier, source);
      if (target === undefined) return whole;
      sources.add(target);
      return `${lead}"${moduleNameOf(target)}"`;
    };
    const text = moveOpenInterfaces(read(source), source).replace(SPECIFIER, link);
    // An editor offers no import from a module whose name is a pattern.
    const name = moduleNameOf(source).replace(/^mrd\/internal\/.*/, "$&*");
    bundle += `declare module "${name}" {\n${text.replace(/^(export )?declare /gm, "$1")}}\n`;
  }
  return bundle;
}

/** The declaration files of the plugin in `dir`, by their path below its src/. */
export function pluginDeclarations(read: DeclarationReader, dir: string): Map<string, string> {
  const sources = new Set([`${dir}/src/index`]);
  const files = new Map<string, string>();
  for (const source of sources) {
    const link = (whole: string, lead: string, specifier: string): string => {
      const target = sourceOf(specifier, source);
      if (target === undefined || Object.hasOwn(PUBLIC_MODULES, specifier)) return whole;
      if (!target.startsWith(`${dir}/`)) return `${lead}"${moduleNameOf(target)}"`;
      sources.add(target);
      return `${lead}"${specifier.replace(/\.ts$/, ".js")}"`;
    };
    // "mrd" declares the bundled copy's keys and hooks too, and the repeats must cause no error.
    const text = read(source)
      .replace(AUGMENTATION, 'declare module "mrd"')
      .replace(SPECIFIER, link)
      .replace(GENERATED, 'import type { $1 } from "mrd";\nexport type { $1 };');
    files.set(`${source.slice(`${dir}/src/`.length)}.d.ts`, `// @ts-nocheck\n${text}`);
  }
  return files;
}

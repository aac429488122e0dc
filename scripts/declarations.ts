import { readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { $ } from "bun";

const ENTRY = "cli/src/api";
const SPECIFIER = /\b(from |import |import\(|module )"([^"]+)"/g;

/** "@mrd/tasks" and "./plan.ts" as paths from the root, without extension. Undefined for any other module. */
function sourceOf(specifier: string, importer: string): string | undefined {
  if (specifier.startsWith(".")) return join(dirname(importer), specifier).replace(/\.ts$/, "");
  const [, name, file = "index"] = /^@mrd\/([^/]+)(?:\/(.+))?$/.exec(specifier) ?? [];
  return name && `${name === "core" || name === "host" ? "" : "plugins/"}${name}/src/${file}`;
}

const moduleName = (source: string): string => (source === ENTRY ? "mrd" : `mrd/internal/${source}`);

/** The interfaces that plugins augment. */
const OPEN = ["Hooks", "Library", "PackageConfig", "ProjectConfig", "Selection"];

/** Augmenting a re-export loses members once several do it, so these interfaces are moved into "mrd" itself. */
function moveOpenInterfaces(text: string, source: string): string {
  const names = OPEN.join("|");
  if (source === ENTRY) {
    const withoutOpen = text.replace(/^(?:im|ex)port type \{.*/gm, (line) =>
      line.replace(new RegExp(String.raw`\b(?:${names})\b,?`, "g"), ""),
    );
    return withoutOpen + OPEN.map((name) => `export interface ${name} {}\n`).join("");
  }
  return text
    .replaceAll('declare module "@mrd/core"', 'declare module "mrd"')
    .replace(
      new RegExp(String.raw`^export (interface (${names}) \{[\s\S]*?^\})`, "gm"),
      'import type { $2 } from "mrd";\nexport type { $2 };\nmodule "mrd" {\n$1\n}',
    );
}

/** One file that declares "mrd" wherever it lies: each of tsc's declaration files becomes an ambient module. */
export async function bundleDeclarations(root: string): Promise<string> {
  const outDir = `${root}/dist/declarations`;
  await $`${process.execPath} ${root}/node_modules/typescript/bin/tsc --noCheck --noEmit false --declaration --emitDeclarationOnly --rootDir . --outDir ${outDir}`.cwd(
    root,
  );
  const sources = new Set([ENTRY]);
  const modules: string[] = [];
  for (const source of sources) {
    const text = moveOpenInterfaces(readFileSync(`${outDir}/${source}.d.ts`, "utf8"), source).replace(
      SPECIFIER,
      (whole, lead: string, specifier: string) => {
        const target = sourceOf(specifier, source);
        if (target !== undefined) sources.add(target);
        return target === undefined ? whole : `${lead}"${moduleName(target)}"`;
      },
    );
    modules.push(`declare module "${moduleName(source)}" {\n${text.replace(/^(export )?declare /gm, "$1")}}\n`);
  }
  rmSync(outDir, { recursive: true });
  return modules.join("");
}

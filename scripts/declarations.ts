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

/** One file that declares "mrd" wherever it lies: each of tsc's declaration files becomes an ambient module. */
export async function bundleDeclarations(root: string): Promise<string> {
  const outDir = `${root}/dist/declarations`;
  await $`${process.execPath} ${root}/node_modules/typescript/bin/tsc --noCheck --noEmit false --declaration --emitDeclarationOnly --rootDir . --outDir ${outDir}`.cwd(
    root,
  );
  const sources = new Set([ENTRY]);
  const modules: string[] = [];
  for (const source of sources) {
    const text = readFileSync(`${outDir}/${source}.d.ts`, "utf8").replace(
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

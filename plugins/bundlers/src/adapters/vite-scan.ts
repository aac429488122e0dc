// Before its first request, Vite's dev server follows the imports to find the npm packages that it must bundle. It does so
// without its plugins. A package that only a constant leads to would be found late, and the page would be loaded again.

import { readFileSync } from "node:fs";
import { extname } from "node:path";
import { type LinkerClient, SOURCE_FILES } from "./linker-client.ts";
import { isForeign, moduleAt } from "./rollup-hooks.ts";

/** How the scan names the script of a page or a component. */
const SCRIPT_PREFIX = /^virtual-module:/;

interface EsbuildBuild {
  onLoad(options: { filter: RegExp }, load: (file: { path: string }) => object | undefined): void;
}

/** What to add to `optimizeDeps`. Vite scans with Rolldown from version 8 on, and with esbuild before. */
export function scanOptions(client: () => LinkerClient, usesRolldown: boolean): object {
  const link = (id: string, read: () => string): string | undefined => {
    const { file, isSource } = moduleAt(id.replace(SCRIPT_PREFIX, ""));
    if (isForeign(id) || !(isSource || SCRIPT_PREFIX.test(id))) return undefined;
    // A fault is reported when the file is requested.
    const { code, isChanged, faults } = client().transform(file, read(), !isSource);
    return isChanged && faults.length === 0 ? code : undefined;
  };
  const name = "mrd:scan";
  if (usesRolldown) {
    const transform = (source: string, id: string): object | undefined => {
      const code = link(id, () => source);
      return code === undefined ? undefined : { code, map: { mappings: "" } };
    };
    return { rolldownOptions: { plugins: [{ name, transform }] } };
  }
  const setup = (build: EsbuildBuild): void =>
    build.onLoad({ filter: SOURCE_FILES }, ({ path }) => {
      const contents = link(path, () => readFileSync(path, "utf8"));
      return contents === undefined ? undefined : { contents, loader: extname(path).replace(/^\.[cm]?/, "") };
    });
  return { esbuildOptions: { plugins: [{ name, setup }] } };
}

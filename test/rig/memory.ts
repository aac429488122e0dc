import { SELECTION_FLAGS } from "../../cli/src/library/selector.ts";
import { Package, Packages } from "../../core/src/index.ts";
import { Folder } from "./project.ts";

/** A context for unit tests, whose packages come from `{ orders: ["db"], db: { tags: ["storage"] } }` and not from files. */
export function memoryContext(table, config = {}) {
  // Errors look for their line in the definition file.
  const { root } = new Folder({
    "MonoRepoConfig.ts": "",
    ...Object.fromEntries(Object.keys(table).map((name) => [`${name}/Package.ts`, ""])),
  });
  const all = Object.entries(table).map(([name, keys]) => {
    const manifest = { name, ...(Array.isArray(keys) ? { dependencies: keys } : keys) };
    return new Package(manifest, { rootPath: `${root}/${name}`, path: name, packageDirname: "package", literal: true });
  });
  const project = { config, env: "test", rootPath: root, file: `${root}/MonoRepoConfig.ts` };
  const scan = { byName: new Map(all.map((pkg) => [pkg.name, pkg])), errors: [], warnings: [] };
  const packages = new Packages({ scan: () => scan, env: () => project.env });
  const plugins = { selectionFlags: SELECTION_FLAGS, isYielded: () => false };
  return { project, packages, plugins, hooks: { collectSync: () => [] } };
}

import { dirname, resolve } from "node:path";
import { findUp, realPath, statIfExists, type Tsconfig, tsconfigs } from "mrd/plugin";

const ENDINGS = ["", ".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs", ".d.ts", ".json"];

/** The file that an import of `path` gives, a file of types included. */
function fileAt(path: string): string | undefined {
  const bases = [path, path.replace(/\.[cm]?jsx?$/, ""), `${path}/index`];
  for (const base of new Set(bases)) {
    const ending = ENDINGS.find((each) => statIfExists(base + each)?.isFile());
    if (ending !== undefined) return realPath(base + ending);
  }
  return undefined;
}

/** Finds the files that specifiers name. */
export class Resolver {
  readonly #resolved = new Map<string, string | undefined>();

  #find(specifier: string, dir: string, tsconfig: Tsconfig | undefined): string | undefined {
    if (/^(?:\.\.?(?:\/|$)|\/)/.test(specifier)) {
      const path = resolve(dir, specifier.replace(/\?.*$/, ""));
      // A file that is not built yet belongs to its package all the same.
      return fileAt(path) ?? realPath(path);
    }
    if (tsconfig?.fault) throw tsconfig.fault;
    const candidates = tsconfig?.aliases(specifier) ?? [];
    try {
      // Workspace links and "#imports" may lead back into the project.
      return candidates.map(fileAt).find(Boolean) ?? Bun.resolveSync(specifier, dir);
    } catch {
      const name = /^(?:@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? "";
      const home = findUp(dir, `node_modules/${name}`);
      // A candidate that is only the specifier below some folder may just as well be an npm package that is missing.
      const unbuilt =
        home === undefined
          ? candidates.find((path) => !path.endsWith(`/${specifier}`))
          : `${home}/node_modules/${specifier}`;
      return unbuilt && (fileAt(unbuilt) ?? realPath(unbuilt));
    }
  }

  /** Undefined for a built-in, an npm package, and what cannot be found. */
  resolve(specifier: string, importer: string): string | undefined {
    if (/^(?:mrd$|bun$|bun:|node:)/.test(specifier)) return undefined;
    const dir = dirname(importer);
    const tsconfig = specifier.startsWith(".") ? undefined : tsconfigs.governing(importer);
    return this.#resolved.getOrInsertComputed(`${dir}\0${tsconfig?.path}\0${specifier}`, () => {
      const file = this.#find(specifier, dir, tsconfig);
      return file?.startsWith("/") && !file.includes("/node_modules/") ? file : undefined;
    });
  }
}

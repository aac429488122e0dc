import { readSource } from "@mrd/core";
import type { Autoload } from "./autoload.ts";
import { exportedNames } from "./exports.ts";
import { journalOf } from "./journal.ts";
import { constantsAt } from "./navigate.ts";
import { lendChildren } from "./stand-in.ts";
import type { Entry, Tree } from "./tree.ts";

const CALLBACK = "mrd.namespaceImported";
const MODULES = /^(?!.*\/node_modules\/).*\.(?:m?[jt]s|[jt]sx)$/;

/** A file that an `import` is about to evaluate => what to do with its exports */
const expected = new Map<string, (exports: unknown) => void>();

/** The explicit namespace that `abspath` defines, if it has not been loaded. */
function namespaceAt(tree: Tree, abspath: string): [Autoload, Entry] | undefined {
  if (journalOf(tree).evaluated.has(abspath)) return undefined;
  try {
    const constant = constantsAt(tree, abspath)?.at(-1);
    const file = constant?.state === "pending" ? constant.definer() : undefined;
    const qualifies = constant && file?.abspath === abspath && constant.children.size > 0;
    return qualifies && exportedNames(abspath).length > 0 && /\bexport\s/.test(readSource(abspath))
      ? [constant, file]
      : undefined;
  } catch {
    // The import itself is not at fault; using the constant reports what is.
    return undefined;
  }
}

let watching = false;

/**
 * `import { Hotel } from "./hotel"` bypasses the getter, and would give a class without its children. Such a file
 * gets a last line that hands its exports to the loader. All other files are left to Bun.
 */
export function watchDirectImports(trees: () => Iterable<Tree>): void {
  if (watching) return;
  watching = true;
  Object.defineProperty(globalThis, Symbol.for(CALLBACK), {
    value(abspath: string, exports: unknown) {
      const take = expected.get(abspath);
      expected.delete(abspath);
      take?.(exports);
    },
  });
  const onLoad = ({ path }: { path: string }): Bun.OnLoadResult => {
    for (const tree of trees()) {
      const [constant, file] = namespaceAt(tree, path) ?? [];
      if (!constant || !file) continue;
      const giveBack = lendChildren(constant);
      expected.set(path, (exports) => {
        giveBack();
        if (constant.state === "pending") constant.finish(file, exports);
      });
      const quoted = JSON.stringify(path);
      const ending = `import * as __mrd from ${quoted}; globalThis[Symbol.for("${CALLBACK}")](${quoted}, __mrd);`;
      const extension = path.slice(path.lastIndexOf(".") + 1);
      const loader = extension === "tsx" ? "tsx" : extension.endsWith("ts") ? "ts" : "jsx";
      return { contents: `${readSource(path)}\n;${ending}`, loader };
    }
    return undefined;
  };
  Bun.plugin({ name: "mrd namespaces", setup: (build) => void build.onLoad({ filter: MODULES }, onLoad) });
}

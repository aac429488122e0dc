import { basename, dirname } from "node:path";
import { displayPath, MrdError } from "@mrd/core";
import { outlets, writeAll } from "@mrd/host/output";
import type { Engine } from "./engine.ts";
import { defaultInflector } from "./inflector.ts";
import type { Loader } from "./loader.ts";
import { constantsAt } from "./navigate.ts";
import { lendChildren } from "./stand-in.ts";
import { type Root, raise, stemOf } from "./tree.ts";

export interface ForPackageOptions {
  /** The namespace that the library extends. Default `globalThis`. */
  namespace?: object;
  /** Default true. */
  warnOnExtraFiles?: boolean;
}

function warnOfStrays({ tree }: Engine, root: Root, name: string): void {
  for (const { kind, abspath, cname } of tree.list(tree.entryOf(root), raise).entries) {
    if (
      abspath === root.entrypoint ||
      abspath === `${root.abspath}/${name}` ||
      (kind === "dir" && !tree.hasCode(abspath))
    )
      continue;
    const advice = "Ignore it with loader.ignore(), or pass warnOnExtraFiles: false.";
    writeAll(
      outlets.stderr,
      `warning ${displayPath(abspath)} defines ${cname}, outside the library's namespace. ${advice}\n`,
    );
  }
}

/** Whoever imports the entry file gets its export without the getter, so the children are hung on it unasked. */
function attachToExport({ tree }: Engine, entryFile: string): void {
  const constant = constantsAt(tree, entryFile)?.at(-1);
  if (!constant?.definer() || constant.children.size === 0) return;
  const isSettled = (): boolean => {
    try {
      constant.get();
    } catch (error) {
      // Using the constant reports the fault again.
      if (!(error instanceof MrdError)) throw error;
    }
    return constant.state !== "pending";
  };
  if (isSettled()) return;
  // The export comes after setup() in the file.
  const giveBack = lendChildren(constant);
  queueMicrotask(() => isSettled() && giveBack());
}

export function configureForPackage(
  loader: Loader,
  engine: Engine,
  entryFile: string,
  options: ForPackageOptions,
): void {
  const dir = dirname(entryFile);
  const name = stemOf(basename(entryFile)) ?? basename(entryFile);
  loader.tag = name;
  loader.inflector = (stem, abspath) =>
    stem === "version" && dirname(abspath) === `${dir}/${name}` && stemOf(basename(abspath))
      ? "VERSION"
      : defaultInflector(stem);
  loader.pushDir(dir, { namespace: options.namespace ?? globalThis });
  const root = engine.tree.roots.get(dir) as Root;
  root.entrypoint = engine.journal.entryFile = entryFile;
  let warns = options.warnOnExtraFiles ?? true;
  loader.onSetup(() => {
    if (warns) warnOfStrays(engine, root, name);
    warns = false;
    attachToExport(engine, entryFile);
  });
}

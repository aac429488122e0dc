import { basename, dirname } from "node:path";
import { displayPath, errnoOf, MrdError, outputFds, writeAll } from "mrd/plugin";
import type { Root } from "../contract.ts";
import { raise } from "../errors.ts";
import { runsForEffects } from "../naming/definition.ts";
import { defaultInflector } from "../naming/inflector.ts";
import { stemOf } from "../naming/tree.ts";
import type { Autoload } from "./autoload.ts";
import type { Engine } from "./engine.ts";
import { host } from "./host.ts";
import type { Exports } from "./live-exports.ts";
import { constantsAt } from "./navigate.ts";

export interface ForPackageOptions {
  /** The namespace that the library extends. Default `globalThis`. */
  namespace?: object;
  /** Default true, unless the library extends a namespace: its entry file then lies among other libraries' files. */
  warnOnExtraFiles?: boolean;
}

/** Warns of each file beside the entry file once. `known` holds those that were warned of. */
function warnOfStrays({ tree }: Engine, root: Root, name: string, known: Set<string>): void {
  for (const { kind, abspath, cname } of tree.list(tree.entryOf(root), raise).entries) {
    const isOwn = abspath === root.entrypoint || abspath === `${root.abspath}/${name}`;
    if (isOwn || known.has(abspath) || (kind === "dir" && !tree.hasCode(abspath))) continue;
    known.add(abspath);
    const advice = "Ignore it with loader.ignore(), or pass warnOnExtraFiles: false.";
    writeAll(
      outputFds.stderr,
      `warning ${displayPath(abspath)} defines ${cname}, outside the library's namespace. ${advice}\n`,
    );
  }
}

/** Loads the constant if its export exists by now. Any fault shows again when the constant is used. */
function tryToLoad(constant: Autoload): boolean {
  try {
    constant.get();
  } catch (error) {
    if (!(error instanceof MrdError)) throw error;
  }
  return constant.state !== "pending";
}

/**
 * The entry file was compiled before its loader existed, so it does not tell the loader when it ends. Whoever imports
 * it gets its export without the getter, and the children are put on that export as soon as it can be seen.
 */
function followRunningEntry(constant: Autoload, entryFile: string): void {
  if (tryToLoad(constant)) return;
  // The export comes after setup() in the file, and perhaps after an await.
  constant.startLending();
  queueMicrotask(() => {
    if (tryToLoad(constant)) return;
    constant.startLending();
    const file = constant.definer();
    const adopt = (exports: unknown): void => file && constant.adopt(file, exports);
    import(entryFile).then(adopt, () => constant.stopLending());
  });
}

/** Runs the entry file again after a reload. It is imported if it awaits, since the getter cannot load it then. */
async function reloadEntry(engine: Engine, entryFile: string): Promise<void> {
  try {
    constantsAt(engine.tree, entryFile)?.at(-1)?.get();
  } catch (error) {
    if (errnoOf(error) !== "MRD_TOP_LEVEL_AWAIT") throw error;
    await engine.importFile(entryFile);
  }
}

/** Makes `root` the root of a library. Gives the library's name, and what to do at each setup. */
export function configureForPackage(
  engine: Engine,
  root: Root,
  entryFile: string,
  options: ForPackageOptions,
): { name: string; onSetup(): void } {
  const dir = dirname(entryFile);
  const name = stemOf(basename(entryFile)) ?? basename(entryFile);
  engine.tree.inflector = (stem, abspath) =>
    stem === "version" && dirname(abspath) === `${dir}/${name}` && stemOf(basename(abspath))
      ? "VERSION"
      : defaultInflector(stem);
  root.entrypoint = engine.journal.entryFile = entryFile;
  const warns = options.warnOnExtraFiles ?? root.namespace === globalThis;
  const strays = new Set<string>();
  let liveExports: Exports | undefined;

  const onSetup = (): void => {
    if (warns) warnOfStrays(engine, root, name, strays);
    const constant = constantsAt(engine.tree, entryFile)?.at(-1);
    const file = constant?.definer();
    if (engine.afterReload) return;
    // An entry file that defines nothing only sets the loader up, and a main script is never run twice.
    const isPinned = !constant || !file || entryFile === Bun.main || runsForEffects(file, constant.cname);
    if (isPinned) engine.pinned.add(entryFile);
    else engine.afterReload = () => reloadEntry(engine, entryFile);
    if (!constant || !file) return;
    liveExports ??= host.peek(entryFile);
    constant.watchExports(liveExports);
    followRunningEntry(constant, entryFile);
  };
  return { name, onSetup };
}

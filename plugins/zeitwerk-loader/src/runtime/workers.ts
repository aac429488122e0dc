// A Worker has globals of its own, and so no constants. One that may need them is given a module to preload, which
// initialises the same packages there. The others are left as they are, since that runs the entrypoints again.

import { resolve } from "node:path";
import type { Worker as NodeWorker } from "node:worker_threads";
import type { Context, Package } from "mrd/plugin";
import {
  fileAt,
  isProjectModule,
  LIBRARY_DIR,
  npmNameOf,
  possibleImports,
  readSource,
  realPath,
  withImports,
  wordsIn,
} from "mrd/plugin";
import { namespaces } from "./autoload.ts";

interface PreloadOptions {
  preload?: string | string[];
  eval?: boolean;
}

/** The packages that have been initialised. One whose entrypoint starts a Worker is not yet, or that would never end. */
const initialised: string[] = [];
let isWrapped = false;

/** The source of a Worker, with the project's modules that it imports. Undefined if it cannot be read. */
function sourcesOf(target: unknown, options: PreloadOptions | undefined): string[] | undefined {
  const given = String(target);
  if (options?.eval) return [given];
  if (/^(?:blob|data):/.test(given)) return undefined;
  const path = given.startsWith("file:") ? Bun.fileURLToPath(given) : resolve(given);
  const file = fileAt(path);
  if (file === undefined) return undefined;
  return isProjectModule(realPath(file))
    ? [...withImports([file])].filter(isProjectModule).map((each) => readSource(each))
    : [];
}

function mayNeedMrd(sources: readonly string[] | undefined): boolean {
  const constants = namespaces.get(globalThis)?.children;
  // A word in a comment or a string counts too, which at worst runs the entrypoints once more.
  const isWanted = (word: string): boolean => constants?.has(word.normalize()) === true;
  const mentions = (source: string): boolean =>
    wordsIn(source).some(isWanted) || possibleImports(source).some((specifier) => npmNameOf(specifier) === "mrd");
  return sources?.some(mentions) ?? true;
}

function preloadFor({ project }: Context): string {
  const [library, root, env, names] = [`${LIBRARY_DIR}/index.js`, project.rootPath, project.env, initialised].map(
    (value) => JSON.stringify(value),
  );
  const source = `const { project, initPackage } = await import(${library});
    project.searchFrom([${root}]);
    project.useEnv(${env});
    for (const name of ${names}) await initPackage(name);`;
  return `data:text/javascript;base64,${Buffer.from(source).toString("base64")}`;
}

function withConstants<T extends typeof Worker | typeof NodeWorker>(Original: T, context: Context): T {
  return new Proxy(Original, {
    construct(target, [script, options, ...more], newTarget) {
      const given: PreloadOptions | undefined = options;
      const preload = mayNeedMrd(sourcesOf(script, given))
        ? [preloadFor(context), ...[given?.preload ?? []].flat()]
        : undefined;
      return Reflect.construct(target, [script, preload ? { ...given, preload } : given, ...more], newTarget);
    },
  });
}

/** Call it before any of the packages' code runs, since a module that has imported the class keeps that one. */
export function wrapWorkers(context: Context): void {
  if (isWrapped) return;
  isWrapped = true;
  globalThis.Worker = withConstants(Worker, context);
  const threads = require("node:worker_threads") as { Worker: typeof NodeWorker };
  threads.Worker = withConstants(threads.Worker, context);
}

export function shareWithWorkers({ name }: Package): void {
  if (!initialised.includes(name)) initialised.push(name);
}

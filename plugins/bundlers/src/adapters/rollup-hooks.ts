// The hooks that Rollup, Rolldown and Vite have in common.

import { readFileSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { FILES_WITH_SCRIPTS, LinkerClient, SOURCE_FILES } from "./linker-client.ts";
import { errorOf } from "./mrd-process.ts";
import { checkOptions, type Options } from "./options.ts";

export interface PluginContext {
  meta: { watchMode: boolean };
  addWatchFile(path: string): void;
  error(error: { message: string; loc?: object; id?: string; pluginCode?: string | undefined }): never;
}

export type Bundle = Readonly<Record<string, { code?: string }>>;

export type Input = string | readonly string[] | Readonly<Record<string, string>>;

/** The scripts that a page loads, or else the file itself. */
function scriptsOf(file: string, root: string): string[] {
  if (!file.endsWith(".html")) return [file];
  try {
    const sources = [...readFileSync(file, "utf8").matchAll(/<script\b[^>]*\bsrc=["']([^"':]+)["']/g)];
    return sources.map(([, src = ""]) => join(src.startsWith("/") ? root : dirname(file), src));
  } catch {
    return [];
  }
}

export function entriesOf(input: Input | undefined, root: string): string[] {
  const paths = typeof input === "string" ? [input] : Object.values(input ?? {});
  return paths.filter((path) => !path.includes("\0")).flatMap((path) => scriptsOf(resolve(root, path), root));
}

/** A plugin that bundles types passes declaration files through the same hooks. They hold no code that runs. */
const DECLARATIONS = /\.d\.[cm]?ts$/;
const FOREIGN = [DECLARATIONS, /\0/, /\/node_modules\//, /\/\.mrd\/linked\//];
const SOURCE_IDS = new RegExp(`^[^?]*${SOURCE_FILES.source.slice(0, -1)}(?:$|\\?)`);
/** The queries with which Vite and Vitest name a file's own module. With any other, an id names a module of its own. */
const SAME_MODULE = /^[^?]*$|\?(?:worker_file|v=|t=|_vitest_original)/;

export const isForeign = (id: string): boolean => FOREIGN.some((each) => each.test(id));

/** What a module's id says of it. A component's script is its own module, whatever the query that leads to it. */
export function moduleAt(id: string): { file: string; isSource: boolean; isDerived: boolean } {
  const file = id.replace(/\?.*$/s, "");
  const isSource = SOURCE_FILES.test(file);
  const isScript = FILES_WITH_SCRIPTS.test(file)
    ? !/\?(?:.*type=style|raw|url)/.test(id)
    : /\?html-proxy&.*\.js$/.test(id);
  return { file, isSource, isDerived: isSource ? !SAME_MODULE.test(id) : !isScript };
}

/**
 * Two `transform` hooks: one that sees a source file before it is compiled, and one that sees any other file, such as a
 * component or a page, after its own plugin has made JavaScript of it.
 */
export function transformHooks<Context extends PluginContext>(
  clientOf: (context: Context, isForServer: boolean | undefined) => LinkerClient,
  wantsMap: (context: Context) => boolean = () => true,
): [before: object, after: object] {
  const hook = (order: "pre" | "post", ids: object): object => ({
    order,
    filter: { id: ids },
    handler(this: Context, source: string, id: string, options?: { ssr?: boolean }) {
      const { file, isSource, isDerived } = moduleAt(id);
      // Older versions of these tools pass over the filter.
      if (isSource !== (order === "pre") || isForeign(id) || !isAbsolute(file)) return null;
      const client = clientOf(this, options?.ssr);
      if (!isSource && isDerived && !client.mayNameConstant(source)) return null;
      const { code, faults, isChanged, mustRun, map } = client.transform(file, source, isDerived);
      const [fault] = faults;
      if (fault) {
        const loc = { file: fault.file ?? file, line: fault.line ?? 1, column: (fault.column ?? 1) - 1 };
        this.error({ message: errorOf(faults).message, id, loc, pluginCode: fault.code });
      }
      if (!isChanged && !mustRun) return null;
      return { code, map: wantsMap(this) ? map() : { mappings: "" }, ...(mustRun && { moduleSideEffects: true }) };
    },
  });
  return [
    hook("pre", { include: [SOURCE_IDS], exclude: FOREIGN }),
    hook("post", { exclude: [SOURCE_IDS, ...FOREIGN] }),
  ];
}

/** Stops a build whose output still names a constant. */
export function checkBundle(context: PluginContext, client: LinkerClient, bundle: Bundle): void {
  const faults = Object.entries(bundle).flatMap(([name, { code }]) => (code ? client.checkOutput(name, code) : []));
  if (faults.length > 0) context.error({ message: errorOf(faults).message, pluginCode: faults[0]?.code });
}

/** In watch mode, a new or deleted file and an edit to a definition file start a build too. */
export function watchProject(context: PluginContext, client: LinkerClient): void {
  if (!context.meta.watchMode) return;
  const { sourceDirs, definitionFiles } = client.summary;
  for (const path of [...sourceDirs, ...definitionFiles]) context.addWatchFile(path);
}

/** The plugins for one set of input options. Rolldown builds those once for each output, and may do so at once. */
function pluginsForOneInput(options: Options): [main: object, scripts: object] {
  /** The builds that run side by side would get the same answers, so the newest one's client serves all. */
  let client: LinkerClient;
  const [before, after] = transformHooks(() => client);
  const main = {
    name: "mrd",
    buildStart(this: PluginContext, { input, cwd, platform }: { input?: Input; cwd?: string; platform?: string }) {
      const dir = cwd ?? process.cwd();
      const settings = { dir, entries: entriesOf(input, dir), isForBrowser: platform === "browser" };
      client?.close();
      client = new LinkerClient(options, settings);
      watchProject(this, client);
    },
    // A file's edits depend on other files too.
    shouldTransformCachedModule: ({ id }: { id: string }) => !isForeign(id) || null,
    transform: before,
    generateBundle(this: PluginContext, _: unknown, bundle: Bundle) {
      checkBundle(this, client, bundle);
    },
    closeBundle: () => client?.close(),
  };
  return [main, { name: "mrd:scripts", transform: after }];
}

/** A tool's `plugins`, which may hold lists and promises, with some of them replaced. */
function withReplaced(plugins: unknown, replacements: ReadonlyMap<unknown, object>): unknown {
  if (Array.isArray(plugins)) return plugins.map((each) => withReplaced(each, replacements));
  if (plugins instanceof Promise) return plugins.then((each) => withReplaced(each, replacements));
  return replacements.get(plugins) ?? plugins;
}

/**
 * One `mrd()` may serve several builds at once, as for tsdown's formats, and a `transform` hook is not told which build
 * calls it. So each build swaps the shared plugins for a pair of its own.
 */
export function rollupPlugins(given?: Options): object[] {
  const options = checkOptions(given);
  const [main, scripts] = pluginsForOneInput(options);
  const sharedMain: object = {
    ...main,
    options(input: { plugins?: unknown }) {
      const [ownMain, ownScripts] = pluginsForOneInput(options);
      const replacements = new Map([
        [sharedMain, ownMain],
        [scripts, ownScripts],
      ]);
      return { ...input, plugins: withReplaced(input.plugins, replacements) };
    },
  };
  return [sharedMain, scripts];
}

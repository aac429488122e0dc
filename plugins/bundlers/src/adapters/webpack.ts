// "mrd/webpack". It puts mrd's loader before all others, and gives it one client for each compilation.

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { FILES_WITH_SCRIPTS, LinkerClient, SOURCE_FILES } from "./linker-client.ts";
import { checkOptions, type Options } from "./options.ts";

interface Hook<T> {
  tap(name: string, callback: (value: T) => void): void;
}

interface Compilation {
  fileDependencies: { addAll(paths: string[]): void };
  contextDependencies: { addAll(paths: string[]): void };
}

interface Compiler {
  context: string;
  watchMode: boolean;
  platform?: { node?: boolean | null; web?: boolean | null };
  options: { entry: unknown; target?: unknown; module: { rules: unknown[] } };
  hooks: { thisCompilation: Hook<Compilation>; done: Hook<unknown>; failed: Hook<unknown> };
}

const LOADER = fileURLToPath(new URL("./loader.js", import.meta.url));

/** The files among the entries. A function of entries, as a framework has it, gives none. */
function entriesOf({ options: { entry }, context }: Compiler): string[] {
  const descriptions = typeof entry === "object" ? Object.values(entry as Record<string, { import?: string[] }>) : [];
  const paths = descriptions.flatMap((each) => each.import ?? []).filter((path) => /^[./]/.test(path));
  return paths.map((path) => resolve(context, path));
}

/** Also true for a target of both the web and Node. Older versions of webpack have no `platform`. */
function mayRunInBrowser({ platform, options }: Compiler): boolean {
  return platform ? platform.node !== true && platform.web !== false : !/node|electron/.test(String(options.target));
}

export default function mrd(given?: Options): { apply(compiler: Compiler): void } {
  const options = checkOptions(given);
  const apply = (compiler: Compiler): void => {
    let client: LinkerClient | undefined;
    let hasStarted = false;
    const current = (): LinkerClient => {
      const isForBrowser = mayRunInBrowser(compiler);
      client ??= new LinkerClient(options, { dir: compiler.context, entries: entriesOf(compiler), isForBrowser });
      return client;
    };
    const close = (): void => {
      client?.close();
      client = undefined;
    };
    const mustRun = (file: string): boolean => {
      // webpack tries each rule on made-up paths, before it has worked out the platform that a client needs.
      if (!hasStarted) return false;
      try {
        return current().filesThatMustRun.has(file);
      } catch {
        // The loader meets the same error, and reports it.
        return false;
      }
    };
    const use = { loader: LOADER, options: { client: current }, ident: "mrd" };
    const exclude = /\/(?:node_modules|\.mrd)\//;
    compiler.options.module.rules.push(
      { enforce: "pre", test: SOURCE_FILES, exclude, resourceQuery: { not: [/raw/] }, use },
      // With `"sideEffects": false` in its package.json, an entrypoint would be dropped.
      { test: mustRun, exclude, sideEffects: true },
      { enforce: "post", test: FILES_WITH_SCRIPTS, exclude, resourceQuery: { not: [/type=style/] }, use },
    );
    compiler.hooks.thisCompilation.tap("mrd", (compilation) => {
      hasStarted = true;
      if (!compiler.watchMode) return;
      try {
        compilation.contextDependencies.addAll(current().summary.sourceDirs);
        compilation.fileDependencies.addAll(current().summary.definitionFiles);
      } catch {
        // The loader meets the same error, and reports it without ending the watch.
      }
    });
    compiler.hooks.done.tap("mrd", close);
    compiler.hooks.failed.tap("mrd", close);
  };
  return { apply };
}

export { mrd as "module.exports" };

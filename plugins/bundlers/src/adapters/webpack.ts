// "mrd/webpack". It puts mrd's loader before all others, and gives it one client for each compilation.

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { FILES_WITH_SCRIPTS, fingerprintOf, LinkerClient, SOURCE_FILES } from "./linker-client.ts";
import { type LoaderOptions, sharedClients } from "./loader.ts";
import { errorOf } from "./mrd-process.ts";
import { checkOptions, type Options } from "./options.ts";

interface Hook<T> {
  tap(name: string | { name: string; stage: number }, callback: (value: T) => void): void;
}

interface Module {
  resource?: string;
  /** What webpack keeps with a module in its cache. */
  buildInfo?: { linkedAs?: string };
}

type NeedBuild = (module: Module, context: unknown, done: (error: null, needsBuild?: boolean) => void) => void;

interface Compilation {
  errors: Error[];
  hooks: { succeedModule: Hook<Module>; processAssets: Hook<Record<string, { source(): string | Buffer }>> };
  fileDependencies: { addAll(paths: string[]): void };
  contextDependencies: { addAll(paths: string[]): void };
}

interface Compiler {
  context: string;
  watchMode: boolean;
  platform?: { node?: boolean | null; web?: boolean | null };
  options: { entry: unknown; target?: unknown; module: { rules: unknown[] } };
  webpack: {
    Compilation: { PROCESS_ASSETS_STAGE_DERIVED: number };
    NormalModule: {
      getCompilationHooks(compilation: Compilation): {
        needBuild: { tapAsync(name: string, callback: NeedBuild): void };
      };
    };
  };
  hooks: {
    compilation: Hook<Compilation>;
    thisCompilation: Hook<Compilation>;
    done: Hook<unknown>;
    failed: Hook<unknown>;
  };
}

const LOADER = fileURLToPath(new URL("./loader.js", import.meta.url));
const FOREIGN = /\/(?:node_modules|\.mrd)\//;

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

/** webpack builds a module again only if its own file has changed, and linking depends on other files too. */
function keepCacheTrue({ webpack }: Compiler, compilation: Compilation, client: () => LinkerClient): void {
  const linkedAs = ({ resource = "" }: Module): string | undefined => {
    const file = resource.replace(/\?.*/s, "");
    if (FOREIGN.test(file) || !(SOURCE_FILES.test(file) || FILES_WITH_SCRIPTS.test(file))) return undefined;
    try {
      // Of a component, another loader's result is linked, which is not known before it is built.
      if (!SOURCE_FILES.test(file)) return randomUUID();
      return fingerprintOf(client().transform(file, readFileSync(file, "utf8").replace(/^\ufeff/, "")));
    } catch {
      // The loader meets the same error, and reports it.
      return randomUUID();
    }
  };
  compilation.hooks.succeedModule.tap("mrd", (module) => {
    const fingerprint = linkedAs(module);
    if (module.buildInfo && fingerprint !== undefined) module.buildInfo.linkedAs = fingerprint;
  });
  webpack.NormalModule.getCompilationHooks(compilation).needBuild.tapAsync("mrd", (module, _, done) =>
    done(null, module.buildInfo?.linkedAs !== linkedAs(module) || undefined),
  );
}

function checkOutput({ webpack }: Compiler, compilation: Compilation, client: () => LinkerClient): void {
  compilation.hooks.processAssets.tap(
    { name: "mrd", stage: webpack.Compilation.PROCESS_ASSETS_STAGE_DERIVED },
    (assets) => {
      if (compilation.errors.length > 0) return;
      const faults = Object.entries(assets).flatMap(([name, asset]) =>
        client().checkOutput(name, String(asset.source())),
      );
      if (faults.length > 0) compilation.errors.push(Object.assign(errorOf(faults), { stack: "", hideStack: true }));
    },
  );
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
    const loaderOptions: LoaderOptions = { ...options, client: randomUUID() };
    sharedClients.set(loaderOptions.client, current);
    const use = { loader: LOADER, options: loaderOptions, ident: "mrd" };
    const exclude = FOREIGN;
    compiler.options.module.rules.push(
      { enforce: "pre", test: SOURCE_FILES, exclude, resourceQuery: { not: [/raw/] }, use },
      // With `"sideEffects": false` in its package.json, an entrypoint would be dropped.
      { test: mustRun, exclude, sideEffects: true },
      { enforce: "post", test: FILES_WITH_SCRIPTS, exclude, resourceQuery: { not: [/type=style/] }, use },
    );
    compiler.hooks.thisCompilation.tap("mrd", (compilation) => {
      hasStarted = true;
      Object.assign(loaderOptions, { browser: mayRunInBrowser(compiler), entries: entriesOf(compiler) });
      checkOutput(compiler, compilation, current);
      if (!compiler.watchMode) return;
      try {
        compilation.contextDependencies.addAll(current().summary.sourceDirs);
        compilation.fileDependencies.addAll(current().summary.definitionFiles);
      } catch {
        // The loader meets the same error, and reports it without ending the watch.
      }
    });
    compiler.hooks.compilation.tap("mrd", (compilation) => keepCacheTrue(compiler, compilation, current));
    compiler.hooks.done.tap("mrd", close);
    compiler.hooks.failed.tap("mrd", close);
  };
  return { apply };
}

export { mrd as "module.exports" };

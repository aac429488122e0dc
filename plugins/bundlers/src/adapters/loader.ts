// The loader behind mrd/webpack, which gives it a client. Under Turbopack, which takes loaders and no plugins, it keeps
// one of its own.

import { existsSync } from "node:fs";
import { LinkerClient, type SourceMap } from "./linker-client.ts";
import { errorOf } from "./mrd-process.ts";
import { checkOptions, type Options } from "./options.ts";

interface LoaderOptions extends Options {
  /** Whether the rule is for the browser's files, in which `configs` is an error. */
  browser?: boolean;
  client?: () => LinkerClient;
}

interface LoaderContext {
  resourcePath: string;
  rootContext: string;
  sourceMap?: boolean;
  getOptions(): LoaderOptions;
  cacheable(flag: boolean): void;
  addDependency(file: string): void;
  addContextDependency(dir: string): void;
  callback(error: Error | null, code?: string, map?: SourceMap): void;
}

/** Files that are asked for this soon after one another belong to one build, and mrd need not read the disk between. */
const SAME_BUILD_MS = 50;

const ownClients = new Map<string, { client: LinkerClient; usedAt: number }>();

function ownClient(context: LoaderContext, options: LoaderOptions): { client: LinkerClient; usedAt: number } {
  const key = JSON.stringify([context.rootContext, options]);
  let own = ownClients.get(key);
  if (own && Date.now() - own.usedAt > SAME_BUILD_MS) own.client.refresh();
  const settings = {
    dir: context.rootContext,
    entries: [],
    isForBrowser: options.browser === true,
  };
  own ??= { client: new LinkerClient(options, settings), usedAt: 0 };
  ownClients.set(key, own);
  const { sourceDirs, definitionFiles } = own.client.summary;
  for (const dir of sourceDirs.filter(existsSync)) context.addContextDependency(dir);
  for (const file of definitionFiles) context.addDependency(file);
  return own;
}

export default function loader(this: LoaderContext, source: string, inputMap?: SourceMap): void {
  const options = checkOptions(this.getOptions(), ["browser", "client"]);
  if (this.resourcePath.includes("/node_modules/")) {
    this.callback(null, source, inputMap);
    return;
  }
  // A file's edits depend on other files too.
  if (options.client) this.cacheable(false);
  const own = options.client ? undefined : ownClient(this, options);
  const client = own?.client ?? (options.client as () => LinkerClient)();
  const { code, faults, isChanged, map } = client.transform(this.resourcePath, source);
  if (own) own.usedAt = Date.now();
  if (faults.length > 0) this.callback(Object.assign(errorOf(faults), { stack: "", hideStack: true }));
  // No line has moved, so an earlier loader's map still holds.
  else this.callback(null, code, inputMap ?? (isChanged && this.sourceMap ? map() : undefined));
}

export { loader as "module.exports" };

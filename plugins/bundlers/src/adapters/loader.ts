// The loader behind mrd/webpack, which shares its client with it. In a worker, and under Turbopack, which takes loaders
// and no plugins, it keeps a client of its own.

import { existsSync } from "node:fs";
import { LinkerClient, sourceMaps } from "./linker-client.ts";
import { errorOf } from "./mrd-process.ts";
import { checkOptions, type Options } from "./options.ts";
import type { SourceMap } from "./source-maps.ts";

/** Plain data, since a loader such as thread-loader sends them to its workers as JSON. */
export interface LoaderOptions extends Options {
  /** Whether the rule is for the browser's files, in which `configs` is an error. */
  browser?: boolean;
  entries?: string[];
  /** A key of `sharedClients`. */
  client?: string;
}

/** The clients of the plugins in this process. */
export const sharedClients = new Map<string | undefined, () => LinkerClient>();

interface LoaderContext {
  resourcePath: string;
  rootContext: string;
  sourceMap?: boolean;
  getOptions(): LoaderOptions;
  _module?: { type?: string };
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
    entries: options.entries ?? [],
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
  const options = checkOptions(this.getOptions(), ["browser", "client", "entries"]);
  // An asset is the file's text or address, and no code.
  if (this.resourcePath.includes("/node_modules/") || this._module?.type?.startsWith("asset")) {
    this.callback(null, source, inputMap);
    return;
  }
  const shared = sharedClients.get(options.client);
  const own = shared ? { client: shared(), usedAt: 0 } : ownClient(this, options);
  const { code, faults, isChanged, map } = own.client.transform(this.resourcePath, source);
  own.usedAt = Date.now();
  if (faults.length > 0) this.callback(Object.assign(errorOf(faults), { stack: "", hideStack: true }));
  else if (!isChanged || !this.sourceMap) this.callback(null, code, inputMap);
  else this.callback(null, code, inputMap ? sourceMaps().chain(map(), inputMap) : map());
}

export { loader as "module.exports" };

// The transformer that mrd/jest hands a linked file to.

import { createRequire } from "node:module";
import type { SourceMap } from "./source-maps.ts";

export interface TransformOptions {
  config: { rootDir: string; globals?: object; transform?: [pattern: string, ...rest: unknown[]][] };
  instrument?: boolean;
}

export interface Compiled {
  code: string;
  map?: SourceMap | string | null | undefined;
}

export interface Transformer {
  canInstrument?: boolean;
  createTransformer?(options: object): Transformer | Promise<Transformer>;
  getCacheKey?(source: string, file: string, options: TransformOptions): string;
  process(source: string, file: string, options: TransformOptions): Compiled;
}

/** The method by which ts-jest lets a subclass change its settings. */
interface TsJest extends Transformer {
  _createConfigSet(config: unknown): { isolatedModules: boolean; parsedTsConfig: { options: object } };
}

const isTsJest = (transformer: Transformer): transformer is TsJest => "_createConfigSet" in transformer;

async function create(name: string, options: object): Promise<Transformer> {
  const fromProject = createRequire(`${process.cwd()}/`);
  // babel-jest comes with Jest, and a strict node_modules shows it only from there.
  const from = (owner: NodeJS.Require, next: string): NodeJS.Require =>
    createRequire(owner.resolve(`${next}/package.json`));
  let loaded: Transformer & { default?: Transformer };
  try {
    loaded = fromProject(name);
  } catch (error) {
    if (name !== "babel-jest") throw error;
    loaded = ["jest", "@jest/core", "jest-config"].reduce(from, fromProject)(name);
  }
  const transformer = loaded.default ?? loaded;
  return (await transformer.createTransformer?.(options)) ?? transformer;
}

/** A transformer that gets Jest's options with its own config, and leaves coverage to Jest. */
function withOptions(
  inner: Transformer,
  transformerConfig: object,
  configOf = (config: TransformOptions["config"]) => config,
): Transformer {
  const own = (given: TransformOptions): TransformOptions => ({
    ...given,
    config: configOf(given.config),
    instrument: false,
    ...{ transformerConfig },
  });
  const { getCacheKey } = inner;
  return {
    ...(getCacheKey && { getCacheKey: (source, file, given) => getCacheKey.call(inner, source, file, own(given)) }),
    process: (source, file, given) => inner.process(source, file, own(given)),
  };
}

/** A second ts-jest, which compiles each file on its own and checks no type. */
async function withoutTypes(name: string, options: object): Promise<Transformer> {
  const inner = (await create(name, { ...options, diagnostics: false })) as TsJest;
  const createConfigSet = inner._createConfigSet.bind(inner);
  inner._createConfigSet = (config) => {
    const settings = createConfigSet(config);
    Object.assign(settings.parsedTsConfig.options, { isolatedModules: true, rewriteRelativeImportExtensions: false });
    return Object.assign(settings, { isolatedModules: true });
  };
  // ts-jest keeps one compiler for each config of Jest's, so this one needs a config that differs.
  const configs = new WeakMap<object, TransformOptions["config"]>();
  return withOptions(inner, options, (config) => {
    if (!configs.has(config)) configs.set(config, { ...config, globals: { ...config.globals, mrd: "linked" } });
    return configs.get(config) ?? config;
  });
}

/** Linked text is not meant for a type checker. So ts-jest checks the user's own text, and compiles the linked one apart. */
export async function loadCompiler(
  name: string,
  options: object,
): Promise<{ compiler: Transformer; checker?: Transformer }> {
  const inner = await create(name, options);
  const transformer = withOptions(inner, options);
  return isTsJest(inner)
    ? { compiler: await withoutTypes(name, options), checker: transformer }
    : { compiler: transformer };
}

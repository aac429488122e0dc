// "mrd/jest", a transformer. It links a file, and hands it to the transformer that compiles it.

import { createHash } from "node:crypto";
import { createRequire } from "node:module";
import { LinkerClient } from "./linker-client.ts";
import { errorOf, MrdProcess, setVariables } from "./mrd-process.ts";
import { checkOptions, type Options } from "./options.ts";

interface JestOptions extends Options {
  /** The transformer that compiles, as Jest's `transform` would name it. Default "babel-jest". */
  transformer?: string | [name: string, options: object];
}

interface TransformOptions {
  config: { rootDir: string; globals?: object };
}

interface Transformer {
  canInstrument?: boolean;
  createTransformer?(options: object): Transformer | Promise<Transformer>;
  getCacheKey?(source: string, file: string, options: TransformOptions): string;
  process(source: string, file: string, options: TransformOptions): unknown;
}

/** Files that are asked for this soon after one another belong to one run, and mrd need not read the disk between. */
const SAME_RUN_MS = 500;

async function loadTransformer([name, options]: [string, object]): Promise<Transformer> {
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

async function createTransformer(given?: JestOptions): Promise<Transformer> {
  const { transformer = "babel-jest", env = "test", ...options } = checkOptions(given, ["transformer"]);
  const [name, transformerConfig] = typeof transformer === "string" ? [transformer, {}] : transformer;
  const inner = await loadTransformer([name, transformerConfig]);
  const started = new MrdProcess(process.cwd(), env);
  // Jest copies the variables for a test before it transforms any file.
  setVariables(started.ask("variables"));
  let client: LinkerClient | undefined;
  let usedAt = 0;

  const link = (source: string, file: string, { config }: TransformOptions): string => {
    if (client && Date.now() - usedAt > SAME_RUN_MS) client.refresh();
    client ??= new LinkerClient({ ...options, env }, { dir: config.rootDir, entries: [], isUnderTest: true }, started);
    const { code, faults } = client.transform(file, source);
    usedAt = Date.now();
    if (faults.length > 0) throw errorOf(faults);
    return code;
  };
  const forInner = (settings: TransformOptions): TransformOptions => ({ ...settings, ...{ transformerConfig } });
  return {
    canInstrument: inner.canInstrument ?? false,
    getCacheKey(source, file, settings) {
      const code = link(source, file, settings);
      const key = inner.getCacheKey?.(code, file, forInner(settings)) ?? JSON.stringify([file, settings.config]);
      return createHash("sha1").update(key).update(code).digest("hex");
    },
    process: (source, file, settings) => inner.process(link(source, file, settings), file, forInner(settings)),
  };
}

const factory = { createTransformer };

export { factory as default, factory as "module.exports" };

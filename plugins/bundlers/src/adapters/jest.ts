// "mrd/jest", a transformer. It links a file, and hands it to the transformer that compiles it.

import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { type Compiled, loadCompiler, type Transformer, type TransformOptions } from "./jest-compilers.ts";
import { LinkerClient, sourceMaps, type Transformed } from "./linker-client.ts";
import { errorOf, MrdProcess, setVariables } from "./mrd-process.ts";
import { checkOptions, type Options } from "./options.ts";

interface JestOptions extends Options {
  /** The transformer that compiles, as Jest's `transform` would name it. Default "babel-jest". */
  transformer?: string | [name: string, options: object];
}

/** Files that are asked for this soon after one another belong to one run, and mrd need not read the disk between. */
const SAME_RUN_MS = 500;
const INLINE_MAP = /\n\/\/# sourceMappingURL=data:application\/json;(?:charset=[\w-]+;)?base64,([\w+/=]*)\s*$/;

/** A compiled file, with a source map that leads past the linked text to the user's own. */
function mappedToSource({ code, map }: Compiled, linked: Transformed): Compiled {
  const inline = INLINE_MAP.exec(code);
  const given = map ?? (inline && Buffer.from(inline[1] as string, "base64").toString());
  if (!given || !linked.isChanged) return { code, map };
  const chained = sourceMaps().chain(typeof given === "string" ? JSON.parse(given) : given, linked.map());
  const url = `data:application/json;base64,${Buffer.from(JSON.stringify(chained)).toString("base64")}`;
  return { code: `${code.slice(0, inline?.index)}\n//# sourceMappingURL=${url}`, map: chained };
}

/** The generated modules must come to this transformer too, and ts-jest compiles no JavaScript by default. */
function generatedEndingFor({ transform = [] }: TransformOptions["config"], checksTypes: boolean): string {
  const takesJavaScript = transform.some(([pattern]) => new RegExp(pattern).test("/.mrd/linked/a.js"));
  return takesJavaScript && !checksTypes ? ".js" : ".ts";
}

async function createTransformer(given?: JestOptions): Promise<Transformer> {
  const { transformer = "babel-jest", env = "test", ...options } = checkOptions(given, ["transformer"]);
  const { compiler, checker } = await loadCompiler(
    ...(typeof transformer === "string" ? ([transformer, {}] as const) : transformer),
  );
  const started = new MrdProcess(process.cwd(), env);
  // Jest copies the variables for a test before it transforms any file.
  setVariables(started.ask("variables"));
  let client: LinkerClient | undefined;
  let usedAt = 0;

  const link = (source: string, file: string, { config }: TransformOptions): Transformed => {
    if (client && Date.now() - usedAt > SAME_RUN_MS) client.refresh();
    const settings = { dir: config.rootDir, entries: [], isUnderTest: true };
    client ??= new LinkerClient(
      { ...options, env },
      { ...settings, generatedEnding: generatedEndingFor(config, checker !== undefined) },
      started,
    );
    const linked = client.transform(file, source);
    if (linked.faults.length > 0) throw errorOf(linked.faults);
    return linked;
  };
  /** Compiling can take longer than the pause that ends a run, so the pause counts from its end. */
  const inRun = <T>(work: () => T): T => {
    try {
      return work();
    } finally {
      usedAt = Date.now();
    }
  };
  const checkerOf = (file: string): Transformer | undefined => (file.includes("/.mrd/linked/") ? undefined : checker);
  /** A file's types are checked again when the file of a constant that it names has changed, as for an import. */
  const keyOfTypes = (source: string, file: string, settings: TransformOptions): unknown =>
    checkerOf(file) && [
      checker?.getCacheKey?.(source, file, settings),
      client?.namedBy(file).map((each) => statSync(each).mtimeMs),
    ];

  return {
    // Jest counts coverage itself, by the source map, so that the code which linking adds is left out.
    canInstrument: false,
    getCacheKey: (source, file, settings) =>
      inRun(() => {
        const { code } = link(source, file, settings);
        const ofCompiler = compiler.getCacheKey?.(code, file, settings) ?? [file, settings.config];
        const parts = [ofCompiler, source, code, settings.instrument, keyOfTypes(source, file, settings)];
        return createHash("sha1").update(JSON.stringify(parts)).digest("hex");
      }),
    process: (source, file, settings) =>
      inRun(() => {
        const linked = link(source, file, settings);
        checkerOf(file)?.process(source, file, settings);
        return mappedToSource(compiler.process(linked.code, file, settings), linked);
      }),
  };
}

/** An older Jest does not await the transformer, and so calls the promise's own `process`. */
function refuseOldJest(): never {
  throw errorOf([{ code: "MRD_OLD_TOOL", message: "mrd/jest needs Jest 29.4 or later" }]);
}

const factory = {
  createTransformer: (given?: JestOptions) => Object.assign(createTransformer(given), { process: refuseOldJest }),
};

export { factory as default, factory as "module.exports" };

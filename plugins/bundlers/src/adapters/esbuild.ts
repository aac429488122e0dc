// "mrd/esbuild".

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, extname, relative, resolve } from "node:path";
import type { Fault, ProgramSummary } from "../protocol.ts";
import { LinkerClient, SOURCE_FILES } from "./linker-client.ts";
import { checkOptions, type Options } from "./options.ts";

interface BuildOptions {
  absWorkingDir?: string;
  entryPoints?: readonly (string | { in: string })[] | Readonly<Record<string, string>>;
  stdin?: { contents: string | Uint8Array; resolveDir?: string; sourcefile?: string };
  bundle?: boolean;
  platform?: string;
  sourcemap?: unknown;
  metafile?: boolean;
  loader?: Readonly<Record<string, string>>;
}

interface BuildResult {
  errors: unknown[];
  outputFiles?: { path: string; text: string }[];
  metafile?: { outputs: object };
}

interface Build {
  initialOptions: BuildOptions;
  esbuild: { transform(code: string, options: object): Promise<{ code: string }> };
  onStart(callback: () => unknown): void;
  onEnd(callback: (result: BuildResult) => unknown): void;
  onResolve(options: { filter: RegExp }, callback: (args: { path: string; resolveDir: string }) => unknown): void;
  onLoad(
    options: { filter: RegExp; namespace: string },
    callback: (args: { path: string; with?: object }) => unknown,
  ): void;
}

const LOADERS: Readonly<Record<string, string>> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".tsx": "tsx",
  ".jsx": "jsx",
};

function messageOf({ message, file, line, column = 1 }: Fault): object {
  const lineText = file && line ? readFileSync(file, "utf8").split("\n")[line - 1] : undefined;
  return { text: message, location: lineText === undefined ? null : { file, line, column: column - 1, lineText } };
}

/** Whether the package.json around a folder may say that its files have no side effects. */
function claimsNoSideEffects(dir: string): boolean {
  if (existsSync(`${dir}/package.json`)) return readFileSync(`${dir}/package.json`, "utf8").includes('"sideEffects"');
  return dir !== dirname(dir) && claimsNoSideEffects(dirname(dir));
}

function outputsOf({ outputFiles, metafile }: BuildResult, dir: string): { path: string; text: string }[] {
  const paths = Object.keys(metafile?.outputs ?? {}).map((path) => resolve(dir, path));
  const written = paths.filter((path) => SOURCE_FILES.test(path) && existsSync(path));
  if (!outputFiles?.length) return written.map((path) => ({ path, text: readFileSync(path, "utf8") }));
  return outputFiles.map(({ path, text }) => ({ path: path === "<stdout>" ? resolve(dir, "stdout.js") : path, text }));
}

export default function mrd(given?: Options): object {
  const options = checkOptions(given);
  const setup = (build: Build): void => {
    const {
      absWorkingDir: dir = process.cwd(),
      entryPoints = [],
      platform = "browser",
      ...settings
    } = build.initialOptions;
    const entries = Object.values(entryPoints).map((entry) =>
      resolve(dir, typeof entry === "string" ? entry : entry.in),
    );
    const open = (): LinkerClient => new LinkerClient(options, { dir, entries, isForBrowser: platform === "browser" });
    let client: LinkerClient | undefined = open();
    const current = (): LinkerClient => {
      client ??= open();
      return client;
    };
    /** esbuild watches only what a plugin names when it loads a file, so the first file of each build names it all. */
    let hasNamedWatched = false;
    // It is the one list of the files that were written.
    build.initialOptions.metafile = true;
    build.onEnd((result) => {
      try {
        const outputs = result.errors.length > 0 ? [] : outputsOf(result, dir);
        return {
          errors: outputs.flatMap(({ path, text }) => current().checkOutput(relative(dir, path), text)).map(messageOf),
        };
      } finally {
        client?.close();
        [client, hasNamedWatched] = [undefined, false];
      }
    });

    // esbuild shows standard input to no plugin.
    const { stdin } = settings;
    if (stdin) {
      const file = resolve(dir, stdin.resolveDir ?? ".", `${basename(stdin.sourcefile ?? "stdin")}.tsx`);
      const { code, faults, isChanged } = current().transform(file, Buffer.from(stdin.contents).toString());
      if (isChanged) Object.assign(stdin, { contents: code, resolveDir: dirname(file) });
      build.onStart(() => ({ errors: faults.map(({ message }) => ({ text: message })) }));
    }

    // With `"sideEffects": false` in its package.json, an entrypoint would be dropped.
    const mustRun = new Set(
      current()
        .filesThatMustRun.values()
        .filter((file) => claimsNoSideEffects(dirname(file))),
    );
    const names = new Set([...mustRun].map((file) => basename(file).replace(/[^\w/-]/g, ".")));
    if (names.size > 0) {
      build.onResolve({ filter: new RegExp(`^\\..*/(?:${[...names].join("|")})$`) }, ({ path, resolveDir }) =>
        mustRun.has(resolve(resolveDir, path)) ? { path: resolve(resolveDir, path), sideEffects: true } : undefined,
      );
    }

    build.onLoad({ filter: SOURCE_FILES, namespace: "file" }, async ({ path, with: attributes = {} }) => {
      const loader = settings.loader?.[extname(path)] ?? LOADERS[extname(path)] ?? "js";
      if (path.includes("/node_modules/") || "type" in attributes || !/^[jt]sx?$/.test(loader)) return undefined;
      const source = readFileSync(path, "utf8").replace(/^\ufeff/, "");
      const { code, faults, isChanged, map } = current().transform(path, source);
      const watched = hasNamedWatched ? {} : watchedPaths(current().summary);
      hasNamedWatched = true;
      if (faults.length > 0) return { errors: faults.map(messageOf), ...watched };
      if (!isChanged && !mustRun.has(path)) return watched;
      if (isChanged && !settings.bundle)
        return {
          errors: [{ text: "This file needs mrd, and mrd() needs `bundle: true`", location: { file: path, line: 1 } }],
        };
      const mapUrl = (): string =>
        Buffer.from(JSON.stringify({ ...map(), sources: [basename(path)] })).toString("base64");
      const contents = settings.sourcemap
        ? `${code}\n//# sourceMappingURL=data:application/json;base64,${mapUrl()}`
        : code;
      if (!mustRun.has(path)) return { contents, loader, ...watched };
      // esbuild applies no tsconfig to a file that a plugin has resolved.
      const jsxSettings = Object.entries(settings).filter(([name]) => name.startsWith("jsx"));
      const compiled = await build.esbuild.transform(contents, {
        ...Object.fromEntries(jsxSettings),
        loader,
        sourcefile: basename(path),
        sourcemap: Boolean(settings.sourcemap) && "inline",
        tsconfigRaw: { compilerOptions: current().compilerOptions(path) },
      });
      return { contents: compiled.code, loader: "jsx", ...watched };
    });
  };
  return { name: "mrd", setup };
}

/** Any file in these folders can change what a constant is. esbuild watches only a folder's own list of names. */
function watchedPaths({ sourceDirs, definitionFiles }: ProgramSummary): { watchDirs: string[]; watchFiles: string[] } {
  const [watchDirs, watchFiles] = [[...sourceDirs], [...definitionFiles]];
  for (const dir of watchDirs) {
    for (const entry of existsSync(dir) ? readdirSync(dir, { withFileTypes: true }) : []) {
      if (entry.name === "node_modules" || entry.name[0] === ".") continue;
      (entry.isDirectory() ? watchDirs : watchFiles).push(`${dir}/${entry.name}`);
    }
  }
  return { watchDirs, watchFiles };
}

export { mrd as "module.exports" };

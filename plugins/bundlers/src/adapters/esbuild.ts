// "mrd/esbuild".

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, extname, resolve } from "node:path";
import type { Fault } from "../protocol.ts";
import { LinkerClient, SOURCE_FILES } from "./linker-client.ts";
import { checkOptions, type Options } from "./options.ts";

interface BuildOptions {
  absWorkingDir?: string;
  entryPoints?: readonly (string | { in: string })[] | Readonly<Record<string, string>>;
  stdin?: { contents: string | Uint8Array; resolveDir?: string; sourcefile?: string };
  bundle?: boolean;
  platform?: string;
  sourcemap?: unknown;
  loader?: Readonly<Record<string, string>>;
}

interface Build {
  initialOptions: BuildOptions;
  onStart(callback: () => unknown): void;
  onEnd(callback: () => void): void;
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
    build.onEnd(() => {
      client?.close();
      client = undefined;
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
    const mustRun = current().filesThatMustRun;
    const names = new Set([...mustRun].map((file) => basename(file).replace(/[^\w/-]/g, ".")));
    if (names.size > 0) {
      build.onResolve({ filter: new RegExp(`^\\..*/(?:${[...names].join("|")})$`) }, ({ path, resolveDir }) =>
        mustRun.has(resolve(resolveDir, path)) ? { path: resolve(resolveDir, path), sideEffects: true } : undefined,
      );
    }

    build.onLoad({ filter: SOURCE_FILES, namespace: "file" }, ({ path, with: attributes = {} }) => {
      const loader = settings.loader?.[extname(path)] ?? LOADERS[extname(path)] ?? "js";
      if (path.includes("/node_modules/") || "type" in attributes || !/^[jt]sx?$/.test(loader)) return undefined;
      const source = readFileSync(path, "utf8").replace(/^\ufeff/, "");
      const { code, faults, isChanged, map } = current().transform(path, source);
      const { sourceDirs, definitionFiles } = current().summary;
      // In watch mode, a new file can mend a constant that is missing.
      const watched =
        faults.length > 0 || entries.includes(path)
          ? { watchDirs: foldersBelow(sourceDirs), watchFiles: definitionFiles }
          : {};
      if (faults.length > 0) return { errors: faults.map(messageOf), ...watched };
      if (!isChanged) return undefined;
      if (!settings.bundle)
        return {
          errors: [{ text: "This file needs mrd, and mrd() needs `bundle: true`", location: { file: path, line: 1 } }],
        };
      const mapUrl = (): string =>
        Buffer.from(JSON.stringify({ ...map(), sources: [basename(path)] })).toString("base64");
      const contents = settings.sourcemap
        ? `${code}\n//# sourceMappingURL=data:application/json;base64,${mapUrl()}`
        : code;
      return { contents, loader, ...watched };
    });
  };
  return { name: "mrd", setup };
}

/** esbuild watches a folder's own entries, and not those below it. */
function foldersBelow(dirs: readonly string[]): string[] {
  return dirs.flatMap((dir) => {
    const entries = existsSync(dir) ? readdirSync(dir, { withFileTypes: true }) : [];
    const inner = entries.filter(
      (entry) => entry.isDirectory() && entry.name !== "node_modules" && entry.name[0] !== ".",
    );
    return [dir, ...foldersBelow(inner.map(({ name }) => `${dir}/${name}`))];
  });
}

export { mrd as "module.exports" };

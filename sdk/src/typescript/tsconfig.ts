// Answers "which tsconfig governs this file?" for the whole program: compiling, resolving imports, checking types
// and listing inputs. get-tsconfig does the reading, and is loaded only once a tsconfig is really needed.

import { existsSync } from "node:fs";
import { dirname, extname, resolve } from "node:path";
import { MrdError, messageOf, reachable, readSource } from "@mrd/core";
import type { TsConfigJsonResolved } from "get-tsconfig";
import { DiskMemo, noteWrites } from "../state/writes.ts";

export type CompilerOptions = NonNullable<TsConfigJsonResolved["compilerOptions"]>;

const library = (): typeof import("get-tsconfig") => require("get-tsconfig");

/**
 * get-tsconfig looks each file system call up in its cache first, under a key such as "readFileSync:/a.json:utf8".
 * This cache notes the files that it asks for, and decodes them as tsc does, UTF-16 included.
 */
class ObservedReads extends Map<string, string> {
  readonly files = new Set<string>();

  override get(key: string): string | undefined {
    const [, call, path] = /^(readFileSync|existsSync):(\/.*?)(?::utf8)?$/s.exec(key) ?? [];
    if (path === undefined) return super.get(key);
    if (call === "readFileSync" || (path.endsWith(".json") && !existsSync(path))) this.files.add(path);
    return call === "readFileSync" ? readSource(path) : super.get(key);
  }
}

const isText = (value: unknown): boolean => typeof value === "string";
const isTextList = (value: unknown): boolean => Array.isArray(value) && value.every(isText);

/** A key or an option that holds paths => whether its value has the right type */
const PATH_KEYS = new Map<string, (value: unknown) => boolean>([
  ...["baseUrl", "outDir", "outFile", "rootDir", "declarationDir"].map((key) => [key, isText] as const),
  ...["files", "include", "exclude", "types", "typeRoots"].map((key) => [key, isTextList] as const),
  ["references", (value) => Array.isArray(value) && value.every((each) => isText(each?.path))],
]);

/** null unsets a key. */
const hasWrongType = ([key, value]: [string, unknown]): boolean =>
  value != null && PATH_KEYS.get(key)?.(value) === false;

/** What a tsconfig says itself, without its bases and without the paths of a wrong type. */
function ownOptions(path: string): CompilerOptions {
  try {
    const { compilerOptions = {} } = Bun.JSONC.parse(readSource(path)) as TsConfigJsonResolved;
    return Object.fromEntries(Object.entries(compilerOptions).filter((entry) => !hasWrongType(entry)));
  } catch {
    return {};
  }
}

function parse(path: string, reads: ObservedReads): TsConfigJsonResolved {
  const config = library().parseTsconfig(path, reads);
  const [wrongKey] = Object.entries({ ...config.compilerOptions, ...config }).find(hasWrongType) ?? [];
  if (wrongKey !== undefined) throw new TypeError(`"${wrongKey}" has a value of the wrong type`);
  return config;
}

/** One tsconfig file, with all that it extends merged in. */
export class Tsconfig {
  readonly path: string;
  readonly config: TsConfigJsonResolved;
  /** The files that it was read from, and the missing ones that were looked for. */
  readonly sources: readonly string[];
  /** Why it could not be read whole. `config` then holds the file's own options alone. */
  readonly fault: MrdError | undefined;
  /** Gives the paths that `paths` and `baseUrl` make of a specifier. */
  readonly aliases: (specifier: string) => string[] = () => [];
  #matcher: ((file: string) => unknown) | undefined;

  constructor(path: string) {
    const reads = new ObservedReads();
    let config: TsConfigJsonResolved | undefined;
    try {
      config = parse(path, reads);
      this.aliases = library().createPathsMatcher({ path, config }) ?? this.aliases;
    } catch (error) {
      const details = { file: path, hint: "Fix it, or install what it extends." };
      this.fault = new MrdError(
        "MRD_INVALID_TSCONFIG",
        `This tsconfig.json cannot be read: ${messageOf(error)}`,
        details,
      );
    }
    this.path = path;
    this.config = config ?? { compilerOptions: ownOptions(path) };
    this.sources = [...new Set([path, ...reads.files])];
  }

  get options(): CompilerOptions {
    return this.config.compilerOptions ?? {};
  }

  /** The tsconfig files under `references`. */
  get references(): string[] {
    const targets = (this.config.references ?? []).map(({ path }) => resolve(dirname(this.path), path));
    return targets.map((path) => (path.endsWith(".json") ? path : `${path}/tsconfig.json`));
  }

  /** Whether `files` or `include` covers the file. A script without an extension counts as TypeScript. */
  includes(file: string): boolean {
    this.#matcher ??= library().createFilesMatcher(this, true);
    return this.#matcher(extname(file) === "" ? `${file}.ts` : file) !== undefined;
  }
}

/** Finds and reads tsconfig files, each once until something may have been written. */
class Tsconfigs {
  /** "/shop/orders/package" => "/shop/tsconfig.json" */
  readonly #nearest = new DiskMemo<string, string | undefined>();
  readonly #read = new DiskMemo<string, Tsconfig>();
  /** "/shop/tsconfig.json" => it and all that it refers to, at any depth */
  readonly #withReferences = new DiskMemo<string, Tsconfig[]>();

  /** The path of the tsconfig.json in `dir` or the closest folder above. It reads none. */
  nearest(dir: string): string | undefined {
    return this.#nearest.of(dir, () => {
      const here = `${dir === "/" ? "" : dir}/tsconfig.json`;
      return existsSync(here) ? here : this.#above(dir);
    });
  }

  #above(dir: string): string | undefined {
    return dir === "/" ? undefined : this.nearest(dirname(dir));
  }

  read(path: string): Tsconfig {
    return this.#read.of(path, () => new Tsconfig(path));
  }

  isRead(path: string): boolean {
    return this.#read.values.has(path);
  }

  /** The tsconfig at `path`, then those that it refers to, nearest first. */
  withReferences(path: string): Tsconfig[] {
    return this.#withReferences.of(path, () => {
      const paths = reachable([path], (each) => this.read(each).references.filter((other) => existsSync(other)));
      return [...paths].map((each) => this.read(each));
    });
  }

  /**
   * The tsconfig that an editor picks: the nearest one that covers the file, itself or through its references. A file
   * that none covers still gets the nearest one, since it has to run somehow.
   */
  governing(file: string): Tsconfig | undefined {
    const nearest = this.nearest(dirname(file));
    for (let path = nearest; path !== undefined; path = this.#above(dirname(path))) {
      const covering = this.withReferences(path).find((tsconfig) => tsconfig.includes(file));
      if (covering) return covering;
    }
    return nearest === undefined ? undefined : this.read(nearest);
  }

  /** Every file that a tsconfig was read from so far. */
  get sources(): string[] {
    return [...this.#read.values.values()].flatMap((tsconfig) => tsconfig.sources);
  }

  /** The same as `noteWrites`. */
  forget(): void {
    noteWrites();
  }
}

export const tsconfigs: Tsconfigs = new Tsconfigs();

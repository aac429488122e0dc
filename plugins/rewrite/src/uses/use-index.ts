// Every use of a constant or of a file in the whole project, from findings that are saved until a file changes.

import { dirname, resolve } from "node:path";
import type { Catalog, Constant } from "@mrd/zeitwerk-loader/contract";
import {
  type Context,
  canNameFiles,
  compareText,
  GitView,
  globMatcher,
  ImportResolver,
  isWithin,
  MrdError,
  mayMention,
  type Place,
  readSource,
  realPath,
  SourceStore,
  statIfExists,
  walk,
  withoutNestedProjects,
} from "mrd/plugin";
import { mapWithProgress } from "../editing/progress.ts";
import { isEntered } from "../reading/files.ts";
import type { ModuleShape } from "../reading/module-shape.ts";
import { lexedMentions, type Mentions, mentionsIn, type NameAt } from "./mentions.ts";

export type FilePlace = Required<Place>;

export interface ConstantUse {
  place: FilePlace;
  /** ["Orders", "Cart", "empty"] */
  names: string[];
  /** The constants along the names, outermost first. It is never empty. */
  chain: Constant[];
}

export interface ImportUse {
  place: FilePlace;
  specifier: string;
  /** Undefined for an npm package. */
  target: string | undefined;
  names: string[];
}

/** Whether a use gives a namespace as a whole, so that any constant below it may be meant. */
export const isWholeNamespace = ({ names, chain }: ConstantUse): boolean =>
  names.length === chain.length && (chain.at(-1) as Constant).children.size > 0;

export const constantsBelow = (constant: Constant): Constant[] => [
  constant,
  ...[...constant.children.values()].flatMap(constantsBelow),
];

export class UseIndex {
  readonly context: Context;
  readonly catalog: Catalog;
  /** Each file that can name another, sorted. */
  readonly files: ReadonlyMap<string, Mentions>;
  /** The constant of each file that has one, also where another file shadows it. */
  readonly constants = new Map<string, Constant>();
  readonly #resolver: ImportResolver;

  static async open(context: Context): Promise<UseIndex> {
    const view = GitView.of(context.project.rootPath);
    return new UseIndex(context, context.services.constants.catalog(), await view);
  }

  private constructor(context: Context, catalog: Catalog, view: GitView) {
    const { project, packages } = context;
    this.context = context;
    this.catalog = catalog;
    this.#resolver = new ImportResolver(() => packages.all());
    const outside = packages.all().flatMap(({ rootPath }) => (isWithin(project.rootPath, rootPath) ? [] : rootPath));
    const found = [project.rootPath, ...outside].flatMap((dir) =>
      withoutNestedProjects(dir, walk(dir, { view, enters: isEntered })),
    );
    const listed = new Set(
      found.flatMap(({ abspath, kind }) =>
        kind === "file" && abspath.isWellFormed() && canNameFiles(abspath) ? abspath : [],
      ),
    );
    for (const constant of catalog.constants)
      for (const { abspath } of constant.files)
        this.constants.set(listed.has(abspath) ? abspath : realPath(abspath), constant);
    const files = [...listed.union(this.constants)].sort(compareText);
    const store = new SourceStore(project.stateDir());
    this.files = new Map(mapWithProgress("Reading", files, (file) => [file, this.#read(store, file)] as const));
    store.save();
  }

  /** A file that does not parse, such as a fixture, is an error only if it could hide a use of a constant. */
  #read(store: SourceStore, file: string): Mentions {
    const stats = statIfExists(file);
    const answer = (): Mentions => mentionsIn(this.context.services.linking, file);
    try {
      return stats ? store.ask({ name: "uses", answer }, file, stats) : {};
    } catch (error) {
      if (!(error instanceof MrdError) || error.code !== "MRD_SYNTAX_ERROR" || this.constants.has(file)) throw error;
      if (!mayMention(readSource(file), (name) => this.catalog.top.children.has(name))) return lexedMentions(file);
      throw error;
    }
  }

  constantsAlong(names: readonly string[]): Constant[] {
    const chain: Constant[] = [];
    for (const name of names) {
      const child = (chain.at(-1) ?? this.catalog.top).children.get(name);
      if (!child) break;
      chain.push(child);
    }
    return chain;
  }

  #usesAmong(file: string, found: readonly NameAt[] = [], prefix = ""): ConstantUse[] {
    return found.flatMap(([dotted, line, column]) => {
      const names = (prefix + dotted).split(".");
      const chain = this.constantsAlong(names);
      const goesBeyondPrefix = chain.length >= prefix.split(".").length;
      return goesBeyondPrefix ? { place: { file, line, column }, names, chain } : [];
    });
  }

  constantUsesIn(file: string): ConstantUse[] {
    const { globals, ofOwnExports } = this.files.get(file) ?? {};
    const own = ofOwnExports && this.constants.get(file);
    return [...this.#usesAmong(file, globals), ...(own ? this.#usesAmong(file, ofOwnExports, `${own.cpath}.`) : [])];
  }

  /** The constants that it names in strings, as for `mockConstant`. */
  quotedIn(file: string): ConstantUse[] {
    const { packages, project } = this.context;
    const isDefinition = file === project.file || file === packages.ownerOf(file)?.manifestFile;
    return isDefinition ? [] : this.#usesAmong(file, this.files.get(file)?.quoted);
  }

  resolve(specifier: string, importer: string): string | undefined {
    return this.#resolver.resolve(specifier, importer).file;
  }

  shapeAt(file: string): ModuleShape | undefined {
    return this.files.get(file)?.shape;
  }

  importsIn(file: string): ImportUse[] {
    return (this.files.get(file)?.imports ?? []).map(([specifier, line, column, ...names]) => ({
      place: { file, line, column },
      specifier,
      target: this.resolve(specifier, file),
      names,
    }));
  }

  /** The files that it names in other ways: by an address, a glob or a computed path. */
  locatedBy(file: string): string[] {
    const { urls = [], patterns = [] } = this.files.get(file) ?? {};
    const byPattern = patterns.flatMap((pattern) => {
      const [start = ""] = pattern.split(/[*?[{]/, 1);
      // Where a pattern starts with an alias or at a server's root, only its end is known.
      const matches =
        pattern[0] === "."
          ? (path: string) => path.startsWith(resolve(dirname(file), `${start}-`).slice(0, -1))
          : globMatcher([`**/${pattern.replace(/^[^/]*\//, "")}`]);
      return [...this.files.keys().filter((path) => path !== file && matches(path))];
    });
    return [...urls.flatMap((url) => this.#resolver.resolveUrl(url, file).file ?? []), ...byPattern];
  }
}

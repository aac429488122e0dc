// Follows imports from the script and the autoloaded files, and collects all that the program needs. Each module stays a
// module of its own, with the text that `mrd run` would load, so that it behaves in the same way.

import { existsSync, readFileSync } from "node:fs";
import { extname } from "node:path";
import type { Context, Package, Place, RuntimeImport } from "mrd/plugin";
import {
  compileAhead,
  EMBEDDED_ROOT,
  isDeclarationFile,
  isProjectModule,
  isSourceFile,
  ModuleSyntax,
  MrdError,
  pathReferencesIn,
  positionAt,
  readSource,
  resolveLinks,
  runtimeImports,
  sourceKindOf,
  splitPrebuilt,
  syntaxErrorOf,
  syntaxFault,
  throwAll,
} from "mrd/plugin";
import type { FileCollector } from "./file-collector.ts";
import { NamedFiles } from "./named-files.ts";
import { NpmTracer } from "./npm-tracer.ts";
import type { Module } from "./program-contents.ts";
import { ProgramContents } from "./program-contents.ts";
import { moduleKindMarker, resolveTarget } from "./resolve.ts";

const DATA_LOADERS: Readonly<Record<string, Bun.Loader>> = {
  ".json": "json",
  ".jsonc": "jsonc",
  ".toml": "toml",
  ".yaml": "yaml",
  ".yml": "yaml",
};

const isSyntaxError = (error: unknown): boolean => error instanceof SyntaxError || syntaxErrorOf(error) !== undefined;

export class Tracer implements FileCollector {
  readonly contents: ProgramContents;
  /** The modules that another one imports, or may. */
  readonly imported = new Set<string>();
  /** The names that each ES module exports: "/web/app.ts" => ["App"] */
  readonly exports = new Map<string, readonly string[]>();
  readonly addons: string[] = [];
  readonly #script: string;
  /** The folders that the project's own code finds npm packages from. */
  readonly #npmSearchDirs: readonly string[];
  readonly #namedFiles: NamedFiles;
  readonly #npm = new NpmTracer(this);
  /** Every module that was added, whether or not it has been traced yet. */
  readonly #modules = new Set<string>();
  readonly #addedFiles = new Set<string>();
  /** Files of npm packages that no import has reached. They may be anything, so their faults do not count. */
  readonly #unreached = new Set<string>();
  readonly #errors: MrdError[] = [];

  constructor(context: Context, members: readonly Package[], script: string) {
    const { rootPath } = context.project;
    this.#script = script;
    this.#npmSearchDirs = [
      rootPath,
      ...members.map((pkg) => pkg.rootPath).filter((dir) => existsSync(`${dir}/node_modules`)),
    ];
    this.#namedFiles = new NamedFiles(context, members, this);
    this.contents = new ProgramContents(rootPath);
    this.addModule(script);
  }

  /** The modules that are the project's own code. */
  get ownModules(): string[] {
    return [...this.#modules].filter(isProjectModule);
  }

  isReached(file: string): boolean {
    return this.#modules.has(file) && !this.#unreached.has(file);
  }

  addModule(file: string): void {
    const real = resolveLinks(file);
    if (real !== file) this.contents.links[this.contents.pathOf(file)] = this.contents.pathOf(real);
    this.#modules.add(real);
  }

  addFile(file: string): void {
    this.#addedFiles.add(file);
    this.imported.add(this.contents.pathOf(file));
    if (isSourceFile(file) && !isDeclarationFile(file)) this.addModule(file);
    else if (Object.hasOwn(DATA_LOADERS, extname(file)))
      this.#addDataModule(file, DATA_LOADERS[extname(file)] as Bun.Loader);
    else this.contents.data.set(this.contents.pathOf(file), file);
    if (file.endsWith(".node")) this.addons.push(file);
  }

  addUnreachedFile(file: string): void {
    if (isSourceFile(file) && !this.#modules.has(file)) this.#unreached.add(file);
    this.addFile(file);
  }

  #addDataModule(file: string, loader: Bun.Loader): string {
    const path = this.contents.pathOf(file);
    this.contents.modules.set(path, { text: readSource(file), loader });
    return path;
  }

  /** A module that stands for an import of a file which is no code. */
  #addProxyModule(file: string, kind: string, text: string, loader: Bun.Loader): string {
    const path = `${this.contents.pathOf(file)}.mrd-${kind}`;
    this.contents.modules.set(path, { text, loader });
    return path;
  }

  /** Adds what an import loads, and gives its path inside the program. */
  #addTarget(target: string, type: string | undefined, place: () => Place): string {
    const { contents } = this;
    const path = contents.pathOf(target);
    const extension = extname(target);
    const exporting = (value: string): string => `export default ${JSON.stringify(value)};`;
    if (type === "macro" || type === "sqlite" || (!type && extension === ".html")) {
      contents.warn(
        `An import of the type ${type ?? "html"} does not work in a compiled program`,
        place(),
        "Read the file, or work out the value, in another way.",
      );
    }
    if (type === "text" || (!type && extension === ".txt"))
      return this.#addProxyModule(target, "text", exporting(readFileSync(target, "utf8")), "js");
    if (type && Object.values<string>(DATA_LOADERS).includes(type) && DATA_LOADERS[extension] !== type)
      return this.#addProxyModule(target, type, readSource(target), type as Bun.Loader);
    const isModule =
      type !== "file" && (isSourceFile(target) || ["", ".node", ...Object.keys(DATA_LOADERS)].includes(extension));
    if (isModule && extension === "") this.addModule(target);
    else this.addFile(target);
    this.imported.add(path);
    return isModule ? path : this.#addProxyModule(target, "file", exporting(EMBEDDED_ROOT + path), "js");
  }

  addImport(file: string, found: RuntimeImport, place: () => Place, type?: string): boolean {
    const { contents } = this;
    const { specifier, isRequired, isPathOnly } = found;
    const target = resolveTarget(found, file);
    if (target === undefined) return false;
    let inside = target;
    if (target.startsWith("/")) {
      if (!this.#unreached.has(file)) this.#unreached.delete(target);
      else if (!this.#modules.has(target)) this.#unreached.add(target);
      if (isPathOnly) this.addFile(target);
      inside = isPathOnly ? contents.pathOf(target) : this.#addTarget(target, type, place);
    }
    contents.addImport(contents.pathOf(file), isRequired ? `require:${specifier}` : specifier, inside);
    return true;
  }

  #followImports(file: string, source: string, imports: readonly RuntimeImport[]): void {
    const written = imports.length === 0 ? [] : new ModuleSyntax(source, file).imports.modules;
    for (const found of imports) {
      const { specifier, isStatic } = found;
      const mentions = written.filter((each) => each.specifier === specifier);
      const place = (): Place => ({ file, ...positionAt(source, mentions[0]?.start ?? 0) });
      // In an npm package, an import that is not found is an optional one, which fails from the sources too.
      if (this.addImport(file, found, place, mentions.find(({ type }) => type)?.type) || !isProjectModule(file))
        continue;
      const summary = `Cannot find "${specifier}"`;
      const hint = "Install the project's npm packages, or correct the import.";
      if (isStatic)
        this.#errors.push(new MrdError("MRD_UNRESOLVED_IMPORT", summary, { ...place(), hint, exitCode: 1 }));
      else this.contents.warn(summary, place(), "The program fails if it comes to this import.");
    }
  }

  #followReferences(file: string, source: string): void {
    for (const reference of pathReferencesIn(source, file, this.#script)) {
      const { specifierStart, isRequired, line, column } = reference;
      const isFollowed =
        specifierStart && this.#npm.followComputedImport(file, specifierStart, isRequired, { file, line, column });
      if (!isFollowed) this.#namedFiles.follow(file, reference);
    }
    this.#npm.followPackageNames(file, source);
  }

  #moduleOf(file: string, source: string): Module {
    const loadedAs = EMBEDDED_ROOT + this.contents.pathOf(file);
    const compiled = isProjectModule(file) ? compileAhead(file, source, loadedAs) : undefined;
    if (!compiled) return { text: source, loader: /\.[cm]js$/.test(file) ? "js" : sourceKindOf(file) };
    const parts = splitPrebuilt(compiled.contents as string);
    if (!parts) return { text: compiled.contents as string, loader: compiled.loader ?? "js" };
    return { text: parts.code, mapUrl: parts.mapUrl, loader: parts.commonJs ? "prebuilt-commonjs" : "prebuilt" };
  }

  #trace(file: string): void {
    const path = this.contents.pathOf(file);
    const source = readSource(file);
    const module = this.#moduleOf(file, source);
    this.contents.modules.set(path, module);
    try {
      const { imports, exports } = runtimeImports(module.text, module.mapUrl ? "js" : (module.loader as "js"));
      if (exports.length === 0 && !module.mapUrl && !imports.some(({ isStatic }) => isStatic))
        module.text += moduleKindMarker(file, module.text);
      this.exports.set(path, exports);
      this.#followImports(file, source, imports);
      if (isProjectModule(file)) this.#followReferences(file, source);
      else this.#npm.traceFile(file, source, this.isReached(file));
    } catch (error) {
      if (!isSyntaxError(error)) throw error;
      if (isProjectModule(file)) this.#errors.push(syntaxFault(file, error));
    }
  }

  /** Follows all that was added. It throws every mistake in the project's own files at once. */
  finish(): void {
    // Files that no import has reached come last, so that each is known to be one by the time it is traced.
    const traced = new Set<string>();
    while (traced.size < this.#modules.size) {
      const waiting = [...this.#modules.difference(traced)];
      const reached = waiting.filter((file) => !this.#unreached.has(file));
      for (const file of reached.length > 0 ? reached : waiting) {
        traced.add(file);
        this.#trace(file);
      }
    }
    throwAll(this.#errors);
    this.#npm.finish(this.#addedFiles, this.#npmSearchDirs);
  }
}

// Follows imports from the script and the autoloaded files, and gathers all that the program needs. Each module stays a
// module of its own, with the text that `mrd run` would load, so that it behaves in the same way.

import { readFileSync } from "node:fs";
import { extname, resolve } from "node:path";
import type { Context, Package, Place } from "mrd/plugin";
import {
  candidateFiles,
  compileAhead,
  displayPath,
  EMBEDDED_ROOT,
  isProjectModule,
  isSourceFile,
  isTestFile,
  isWithin,
  MrdError,
  positionAt,
  readSource,
  resolveLinks,
  sourceKindOf,
  splitPrebuilt,
  statIfExists,
  syntaxErrorOf,
  syntaxFault,
  throwAll,
} from "mrd/plugin";
import type { Module } from "./contents.ts";
import { Contents } from "./contents.ts";
import { computedImportIn, declaredDependencies, filesOfNpmPackage, findsFiles, npmPackageOf } from "./npm-packages.ts";
import type { PathReference } from "./path-references.ts";
import { pathReferencesIn } from "./path-references.ts";
import type { FoundImport } from "./resolve.ts";
import { importType, kindMarker, resolveTarget, runtimeImports } from "./resolve.ts";

const DATA_LOADERS: Readonly<Record<string, Bun.Loader>> = {
  ".json": "json",
  ".jsonc": "jsonc",
  ".toml": "toml",
  ".yaml": "yaml",
  ".yml": "yaml",
};
const EMBED_HINT = "Name the files with --embed, or the program will not find them.";

const isSyntaxError = (error: unknown): boolean => error instanceof SyntaxError || syntaxErrorOf(error) !== undefined;

export class Tracer {
  readonly contents: Contents;
  /** The modules that another one imports, or may. */
  readonly imported = new Set<string>();
  /** An ES module => the names that it exports */
  readonly exports = new Map<string, readonly string[]>();
  readonly addons: string[] = [];
  readonly #context: Context;
  readonly #members: readonly Package[];
  readonly #queue = new Set<string>();
  /** The npm packages that are embedded whole. */
  readonly #whole = new Set<string>();
  /** Files of those packages that no import has reached. They may be anything, so their faults do not count. */
  readonly #unreached = new Set<string>();
  readonly #withComputedImports = new Set<string>();
  readonly #errors: MrdError[] = [];
  #inputs: string[] | undefined;

  constructor(context: Context, members: readonly Package[]) {
    this.#context = context;
    this.#members = members;
    this.contents = new Contents(context.project.rootPath);
  }

  addModule(file: string): void {
    const real = resolveLinks(file);
    if (real !== file) this.contents.links[this.contents.pathOf(file)] = this.contents.pathOf(real);
    this.#queue.add(real);
  }

  /** Adds a file that the program may read, or import by a computed path. */
  addFile(file: string): void {
    this.imported.add(this.contents.pathOf(file));
    if (isSourceFile(file) && !/\.d\.[cm]?ts$/.test(file)) this.addModule(file);
    else if (Object.hasOwn(DATA_LOADERS, extname(file)))
      this.#addDataModule(file, DATA_LOADERS[extname(file)] as Bun.Loader);
    else this.contents.data.set(this.contents.pathOf(file), file);
    if (file.endsWith(".node")) this.addons.push(file);
  }

  #addDataModule(file: string, loader: Bun.Loader): string {
    const path = this.contents.pathOf(file);
    this.contents.modules.set(path, { text: readSource(file), loader });
    return path;
  }

  /** A module that stands for an import of a file which is no code. */
  #addStandIn(file: string, kind: string, text: string, loader: Bun.Loader): string {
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
      return this.#addStandIn(target, "text", exporting(readFileSync(target, "utf8")), "js");
    if (type && Object.values<string>(DATA_LOADERS).includes(type) && DATA_LOADERS[extension] !== type)
      return this.#addStandIn(target, type, readSource(target), type as Bun.Loader);
    const isModule =
      type !== "file" && (isSourceFile(target) || ["", ".node", ...Object.keys(DATA_LOADERS)].includes(extension));
    if (isModule && extension === "") this.addModule(target);
    else this.addFile(target);
    this.imported.add(path);
    return isModule ? path : this.#addStandIn(target, "file", exporting(EMBEDDED_ROOT + path), "js");
  }

  #followImports(file: string, source: string, imports: readonly FoundImport[]): void {
    const { contents } = this;
    for (const found of imports) {
      const { specifier, isRequired, isStatic } = found;
      const place = (): Place => ({
        file,
        ...positionAt(source, Math.max(0, source.search(new RegExp(`["'\`]${RegExp.escape(specifier)}["'\`]`)))),
      });
      const target = resolveTarget(found, file);
      if (target !== undefined) {
        const isFile = target.startsWith("/");
        if (isFile && !this.#unreached.has(file)) this.#unreached.delete(target);
        else if (isFile && !this.#queue.has(target)) this.#unreached.add(target);
        contents.addImport(
          contents.pathOf(file),
          isRequired ? `require:${specifier}` : specifier,
          isFile ? this.#addTarget(target, importType(source, specifier), place) : target,
        );
      } else if (isStatic && isProjectModule(file)) {
        const hint = "Install the project's npm packages, or correct the import.";
        this.#errors.push(
          new MrdError("MRD_UNRESOLVED_IMPORT", `Cannot find "${specifier}"`, { ...place(), hint, exitCode: 1 }),
        );
      } else if (isProjectModule(file)) {
        // In an npm package, such an import is an optional one, which fails from the sources too.
        contents.warn(`Cannot find "${specifier}"`, place(), "The program fails if it comes to this import.");
      }
    }
  }

  /** The inputs of the packages. Any other file could change without a cached build noticing, or be a secret. */
  #inputFiles(): string[] {
    if (!this.#inputs) {
      const model = this.#context.services.inputs.openSync();
      this.#inputs = model
        .list(this.#members)
        .map(({ abspath }) => abspath)
        .filter((path) => statIfExists(path)?.isFile());
      model.close();
    }
    return this.#inputs;
  }

  #followReference(file: string, { path, isComplete, isImport, line, column }: PathReference): void {
    const { project, packages } = this.#context;
    const place = { file, line, column };
    const isFolder = path !== undefined && (isComplete ? statIfExists(path)?.isDirectory() : path.endsWith("/"));
    const isTooWide =
      isFolder && [project, ...packages.all()].some(({ rootPath }) => isWithin(resolve(path), rootPath));
    if (path === undefined || path === file || isTooWide) {
      const summary = isImport
        ? "mrd cannot tell what this import loads"
        : "mrd cannot tell which files this path is used for";
      this.contents.warn(summary, place, EMBED_HINT);
      return;
    }
    const start = isFolder ? `${resolve(path)}/` : path;
    const matches = (input: string): boolean =>
      isFolder || !isComplete
        ? input.startsWith(start) && !isTestFile(undefined, input)
        : candidateFiles(path).includes(input);
    const files = this.#inputFiles().filter(matches);
    for (const each of files) this.addFile(each);
    if (files.length > 0) this.contents.named.push({ ...place, path: isComplete ? start : `${start}*` });
    else if (!this.contents.data.has(this.contents.pathOf(path))) {
      const why = statIfExists(path) ? "is ignored by git, or belongs to no package of this program" : "does not exist";
      this.contents.warn(
        `${displayPath(path)} is not embedded, since it ${why}`,
        place,
        `${EMBED_HINT} The program cannot write there.`,
      );
    }
  }

  #traceNpmFile(file: string, text: string): void {
    const { contents } = this;
    const dir = npmPackageOf(file);
    if (dir === undefined) return;
    // The computed imports of a file that may never run would bring in packages without end.
    const computedAt = this.#unreached.has(file) ? undefined : computedImportIn(text);
    if (computedAt !== undefined && !this.#withComputedImports.has(dir)) {
      this.#withComputedImports.add(dir);
      contents.named.push({ file, line: positionAt(text, computedAt).line, path: `${dir}/` });
      for (const specifier of declaredDependencies(dir)) {
        const target =
          resolveTarget({ specifier, isRequired: true }, file) ??
          resolveTarget({ specifier: `${specifier}/package.json`, isRequired: true }, file);
        const home = target && npmPackageOf(target);
        if (!home) continue;
        this.#addWhole(home);
        contents.addImport(`${contents.pathOf(dir)}/`, specifier, contents.pathOf(target));
        contents.addImport(`${contents.pathOf(dir)}/`, `${specifier}/`, contents.pathOf(home));
      }
    }
    if (computedAt !== undefined || findsFiles(text)) this.#addWhole(dir);
  }

  #addWhole(dir: string): void {
    if (this.#whole.has(dir)) return;
    this.#whole.add(dir);
    for (const file of filesOfNpmPackage(dir)) {
      if (isSourceFile(file) && !this.#queue.has(file)) this.#unreached.add(file);
      this.addFile(file);
    }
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
        module.text += kindMarker(file, module.text);
      this.exports.set(path, exports);
      this.#followImports(file, source, imports);
      if (!isProjectModule(file)) this.#traceNpmFile(file, source);
      else for (const reference of pathReferencesIn(source, file)) this.#followReference(file, reference);
    } catch (error) {
      if (!isSyntaxError(error)) throw error;
      if (isProjectModule(file)) this.#errors.push(syntaxFault(file, error));
    }
  }

  /** Follows all that was added. It throws every mistake in the project's own files at once. */
  finish(): void {
    // Files that no import has reached come last, so that each is known to be one by the time it is traced.
    const traced = new Set<string>();
    while (traced.size < this.#queue.size) {
      const waiting = [...this.#queue.difference(traced)];
      const reached = waiting.filter((file) => !this.#unreached.has(file));
      for (const file of reached.length > 0 ? reached : waiting) {
        traced.add(file);
        this.#trace(file);
      }
    }
    throwAll(this.#errors);
  }
}

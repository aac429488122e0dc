// mrd's side of "mrd/register": it lists constants, resolves imports and compiles files, each when Node asks.

import { readFileSync } from "node:fs";
import { dirname, extname } from "node:path";
import type { LoaderQuestions } from "@mrd/zeitwerk-loader/contract";
import type { PortableModule } from "mrd/plugin";
import {
  compileForNode,
  HELPERS,
  isProjectModule,
  isSourceFile,
  ModuleSyntax,
  MrdError,
  readSource,
  resolveAlias,
  resolveImport,
  rewrite,
  stringValue,
} from "mrd/plugin";
import { GeneratedModules, specifierFrom } from "../link/generated-modules.ts";
import { Library } from "../link/library.ts";
import type { Program } from "../link/program.ts";
import { type Requests, SELF_SPECIFIER, TRACKER_KEY } from "../protocol.ts";

const text = JSON.stringify;
const TRACKER = `globalThis[Symbol.for(${text(TRACKER_KEY)})]`;
const DATA_TYPES: Readonly<Record<string, (source: string) => unknown>> = {
  json: JSON.parse,
  jsonc: (source) => Bun.JSONC.parse(source),
  toml: (source) => Bun.TOML.parse(source),
  yaml: (source) => Bun.YAML.parse(source),
  yml: (source) => Bun.YAML.parse(source),
};

/** As under Bun, an import of data gives its value, one of text its text, and one of any other file its path. */
function moduleForData(file: string, type: string): string {
  if (type === "text" || type === "txt") return `export default ${text(readFileSync(file, "utf8"))};`;
  if (!Object.hasOwn(DATA_TYPES, type)) return `export default ${text(file)};`;
  const value = DATA_TYPES[type]?.(readSource(file));
  const keys = Array.isArray(value) || Object(value) !== value ? [] : Object.keys(value as object);
  const named = keys
    .filter((key) => key !== "default")
    .map((key, index) => `const $${index} = data[${text(key)}]; export { $${index} as ${text(key)} };`);
  // The last one is what `require` gives.
  return [
    `const data = JSON.parse(${text(text(value))});`,
    "export default data;",
    ...named,
    'export { data as "module.exports" };',
  ].join("\n");
}

export class NodeSupport {
  readonly #program: Program;
  readonly #generated: GeneratedModules;
  readonly #library: Library;
  readonly #loaderFile: string;
  readonly answers: LoaderQuestions;

  constructor(program: Program) {
    this.#program = program;
    this.#generated = new GeneratedModules(program.context.project.stateDir());
    this.#library = new Library(program, this.#generated);
    ({ runtimeFile: this.#loaderFile, answers: this.answers } = program.context.services.constants.portable(
      program.order,
    ));
  }

  start(): ReturnType<Requests["start"]> {
    const files = [this.#library.configsCheck() ?? [], ...this.#program.entrypoints].flat();
    return {
      loaderFile: this.#loaderFile,
      firstFiles: files.map((file) => [file, this.#program.constantAt(file)?.cpath ?? null]),
    };
  }

  resolveAlias(specifier: string, importer: string): string | null {
    if (specifier === "mrd") return this.#library.module(true);
    if (/^mrd\/(?:plugin|test)$/.test(specifier)) {
      const details = { file: importer, hint: "Run this file with `mrd run` or `mrd test`." };
      throw new MrdError("MRD_NOT_PORTABLE", `"${specifier}" works only under mrd itself`, details);
    }
    const file = resolveAlias(specifier, importer);
    return file !== undefined && isProjectModule(file) ? file : null;
  }

  resolve(specifier: string, importer: string): string | null {
    try {
      const file = resolveImport(specifier, importer);
      return isProjectModule(file) ? file : null;
    } catch {
      return null;
    }
  }

  /** A class that is a namespace needs its children from its first static member on. */
  #withClassHook(file: string, source: string, cpath: string): string {
    const namespace = /\bclass\b/.test(source) ? this.#program.namespaceExportedBy(file) : undefined;
    const at = namespace && this.#program.factsOf(file)?.exports[namespace.name]?.classBodyAt;
    if (at === undefined) return source;
    return `${source.slice(0, at)}static { ${TRACKER}.defineEarly(${text(cpath)}, this); }${source.slice(at)}`;
  }

  /** The statements that go before and after a module's own. They tell the tracker how far the module has come. */
  #frame(file: string, { code, isCommonJs }: PortableModule, cpath: string | undefined): [string, string] {
    const helpers = code.includes(`${HELPERS}.`) && specifierFrom(dirname(file), this.#generated.runtime("helpers"));
    const facts = `${text(file)}, ${text(cpath ?? null)}`;
    if (isCommonJs) {
      const strict =
        stringValue(new ModuleSyntax(code, "compiled.js").tokens[0]) === "use strict" ? '"use strict";' : "";
      return [
        strict + (helpers ? `const ${HELPERS} = require(${helpers}).helpers;` : ""),
        `${TRACKER}.ended(${facts}, module.exports);`,
      ];
    }
    const namespace = cpath === undefined ? undefined : this.#program.namespaceExportedBy(file);
    const isFunction = namespace && this.#program.factsOf(file)?.exports[namespace.name]?.isFunction;
    const syntax = code.includes("require") ? new ModuleSyntax(code, "compiled.js") : undefined;
    const usesRequire =
      (syntax?.has("require", "(") || syntax?.has("require", ".")) &&
      !["const", "let", "var", "function"].some((keyword) => syntax.has(keyword, "require"));
    const head = [
      `import * as $mrdSelf from ${text(SELF_SPECIFIER)};`,
      helpers ? `import { helpers as ${HELPERS} } from ${helpers};` : "",
      usesRequire ? 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);' : "",
      `${TRACKER}.started(${text(file)}, $mrdSelf);`,
      isFunction ? `${TRACKER}.defineEarly(${text(cpath)}, $mrdSelf[${text(namespace.name)}]);` : "",
    ];
    return [head.join(""), `${TRACKER}.ended(${facts}, $mrdSelf);`];
  }

  async compile(file: string, type: string | null): ReturnType<Requests["compile"]> {
    if (type !== null || (!isSourceFile(file) && extname(file) !== ""))
      return { code: moduleForData(file, type ?? extname(file).slice(1)), isCommonJs: false };
    const original = readSource(file);
    const source = (rewrite(file) ?? original).replace(/^#!/, "//");
    const cpath = this.#program.constantAt(file)?.cpath;
    const compiled = await compileForNode(
      file,
      cpath === undefined ? source : this.#withClassHook(file, source, cpath),
    );
    const [head, tail] = this.#frame(file, compiled, cpath);
    const map = {
      version: 3,
      sources: [Bun.pathToFileURL(file).href],
      names: [],
      mappings: `;${compiled.mappings}`,
      sourcesContent: [original],
    };
    const mapUrl = `data:application/json;base64,${Buffer.from(text(map)).toString("base64")}`;
    return {
      code: `${head}\n${compiled.code}\n;${tail}\n//# sourceMappingURL=${mapUrl}`,
      isCommonJs: compiled.isCommonJs,
    };
  }
}

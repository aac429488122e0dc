// What linking knows of a file's text. Parsing is most of its cost, so the facts are saved until the file changes.

import type { ConstantIndex, ExportedValues } from "@mrd/zeitwerk-loader/contract";
import {
  firstEffectOf,
  isDeclarationFile,
  isSourceFile,
  MrdError,
  outlineOf,
  parseSource,
  readSource,
  referencesIn,
  SourceStore,
  statIfExists,
  syntaxFault,
  withoutTypeExports,
} from "mrd/plugin";
import type { LinkFacts } from "../contract.ts";

/** False only for a text that has no `export {` and no `export *`. A comment could stand after the keyword. */
const MAY_PASS_ON = /\bexport\s*[{*/]/;
const COMMONJS_NAMES = ["module", "exports", "require"];

/** The name under which a text is parsed. What a plugin has made of a `.vue` or `.mdx` file may still hold types. */
export function parsedAs(file: string): string {
  return isSourceFile(file) ? file : `${file}.ts`;
}

/** Throws a coded error if the text does not parse. */
export function factsOfText(source: string, file: string, program = parseSource(source, parsedAs(file))): LinkFacts {
  const references = referencesIn(source, parsedAs(file), program);
  const outline = outlineOf(program, source);
  const usesCommonJs =
    /\.c[jt]s$/.test(file) ||
    references.globals.some(({ names: [name = ""], role }) => COMMONJS_NAMES.includes(name) && role !== "typeof");
  const assignsExport = program.body.some(({ type }) => type === "TSExportAssignment");
  let freePrefix = "$mrd";
  while (source.includes(freePrefix)) freePrefix += "$";
  return {
    ...references,
    ...outline,
    checksum: Bun.hash.crc32(source),
    length: source.length,
    freePrefix,
    isCommonJs: assignsExport || (usesCommonJs && !outline.isModule && outline.awaitLine === undefined),
    mayPassOn: references.imports.length > 0 && MAY_PASS_ON.test(source),
    effect: firstEffectOf(program),
    mayDecorate: source.includes("@") && source.includes("class"),
  };
}

export class LinkFactsReader {
  readonly #store: SourceStore;

  constructor(stateDir: string) {
    this.#store = new SourceStore(stateDir);
  }

  /** Undefined for a file that is missing, is no source file, or does not parse. */
  read(file: string, index: ConstantIndex): LinkFacts | undefined {
    const stats = isSourceFile(file) && !isDeclarationFile(file) ? statIfExists(file) : undefined;
    if (!stats?.isFile()) return undefined;
    const answer = (): LinkFacts | null => {
      try {
        const found = factsOfText(readSource(file), file);
        return { ...found, values: found.hasReexports || found.mayPassOn ? undefined : exportedValues(file, index) };
      } catch (error) {
        if (error instanceof MrdError && error.code === "MRD_SYNTAX_ERROR") return null;
        throw error;
      }
    };
    return this.#store.ask({ name: "outline", answer }, file, stats) ?? undefined;
  }

  save(): void {
    this.#store.save();
  }
}

/** Throws a coded error if the file does not parse. */
export function exportedValues(file: string, index: ConstantIndex): ExportedValues {
  try {
    const found = index.exportsOf(file);
    const mayHoldTypes = !found.isCommonJs && MAY_PASS_ON.test(readSource(file));
    return mayHoldTypes ? { ...found, names: withoutTypeExports(found.names, file) } : found;
  } catch (error) {
    throw syntaxFault(file, error);
  }
}

// Links the files of one program, as the disk is now. After a change to any file, a new Linker is needed.

import { compileForBundler, emitsMetadata, HELPERS, isProjectModule, MrdError, readSource, wordsIn } from "mrd/plugin";
import type { LinkFacts } from "../contract.ts";
import { applyEdits } from "../edits.ts";
import { toFault } from "../faults.ts";
import type { LinkedFile, LinkedOnDisk } from "../protocol.ts";
import { FileLinker, type LinkTools } from "./file-linker.ts";
import { GeneratedModules, specifierFrom } from "./generated-modules.ts";
import { ImportList, type Surroundings } from "./import-list.ts";
import { Library } from "./library.ts";
import { ModuleGraph } from "./module-graph.ts";
import type { Program } from "./program.ts";
import { Schedule } from "./schedule.ts";
import { factsOfText } from "./source-facts.ts";
import { namespaceNamesOf } from "./values.ts";

const UNCHANGED: LinkedFile = { edits: [], faults: [] };

export class Linker {
  readonly #tools: LinkTools;
  /** A namespace's module in the graph => its generated file */
  readonly #namespaceFiles = new Map<string, string>();

  constructor(program: Program) {
    const graph = new ModuleGraph(program);
    const schedule = new Schedule(program, graph);
    const generated = new GeneratedModules(program.context.project.stateDir());
    const library = new Library(program, generated);
    const surroundings: Surroundings = {
      fileOf: (module) => this.#fileOf(module),
      isDeferred: (module) => schedule.groupOf(module) !== undefined,
      runtimeFile: () => generated.runtime("constants-runtime"),
      fileBehind: (module) => graph.fileBehind(module),
      isUnderTest: program.settings.isUnderTest === true,
    };
    let check: { file: string | undefined } | undefined;
    const configsCheck = (): string | undefined => {
      check ??= { file: library.configsCheck() };
      return check.file;
    };
    this.#tools = { program, graph, schedule, generated, library, surroundings, configsCheck };
  }

  #fileOf(module: string): string {
    const cpath = namespaceNamesOf(module)?.join(".");
    if (cpath === undefined) return module;
    return this.#namespaceFiles.getOrInsertComputed(module, () => {
      const { generated, graph, surroundings } = this.#tools;
      const imports = new ImportList(surroundings, `${generated.dir}/namespace.js`, "$", false);
      const object = imports.call("namespace", JSON.stringify(cpath), imports.gettersOf(graph.heldBy(module)));
      return generated.write(cpath, `${imports.declarations()}\nexport default ${object};\n`);
    });
  }

  /** Few tools emit decorator metadata, and fewer as tsc does, so mrd compiles such a file itself. */
  #compile(file: string, source: string, linked: LinkedFile): LinkedFile {
    const compiled = compileForBundler(file, applyEdits(source, linked.edits));
    if (!compiled) return linked;
    const from = specifierFrom(file.slice(0, file.lastIndexOf("/")), this.#tools.generated.runtime("helpers"));
    const code = compiled.isCommonJs
      ? `const ${HELPERS} = require(${from}).helpers;${compiled.code}`
      : `${compiled.code}\nimport { helpers as ${HELPERS} } from ${from};\n`;
    return { ...linked, edits: [], compiled: { code, mappings: compiled.mappings } };
  }

  #link(file: string, facts: LinkFacts, source: () => string): LinkedFile {
    const linker = new FileLinker(this.#tools, file, facts, source);
    const edits = linker.link();
    const { rootPath } = this.#tools.program.context.project;
    const faults = [...new Map(linker.faults.map((fault) => [fault.message, toFault(fault, rootPath)])).values()];
    const linked = { edits, faults, ...(linker.mustRun && { mustRun: true }) };
    return facts.mayDecorate && emitsMetadata(file, source()) ? this.#compile(file, source(), linked) : linked;
  }

  #isOwn(file: string): boolean {
    const { program, generated } = this.#tools;
    const isInProject = file.startsWith(`${program.context.project.rootPath}/`) || program.entries.has(file);
    return (
      (isInProject || program.constantAt(file) !== undefined) &&
      isProjectModule(file) &&
      !file.startsWith(generated.dir)
    );
  }

  /** Throws if a text that may use a constant does not parse. Any other is left to the tool, which may know its syntax. */
  link(file: string, source: string): LinkedFile {
    const { program } = this.#tools;
    if (!this.#isOwn(file)) return UNCHANGED;
    const saved = program.factsOf(file);
    if (saved?.checksum === Bun.hash.crc32(source) && saved.length === source.length)
      return this.#link(file, saved, () => source);
    let facts: LinkFacts;
    try {
      facts = factsOfText(source, file);
    } catch (error) {
      const globals = program.index.childrenOf(program.index.top);
      if (error instanceof MrdError && !wordsIn(source).some((word) => globals.has(word))) return UNCHANGED;
      throw error;
    }
    return this.#link(file, facts, () => source);
  }

  /** Links what `starts` and the entrypoints reach, as it is on the disk, nearest first. */
  *linkReachable(starts: readonly string[]): Generator<LinkedOnDisk> {
    const { program, graph } = this.#tools;
    for (const file of graph.reach([...starts, ...program.entrypoints]).keys()) {
      const facts = namespaceNamesOf(file) || !this.#isOwn(file) ? undefined : program.factsOf(file);
      let source: string | undefined;
      const read = (): string => {
        source ??= readSource(file);
        return source;
      };
      if (facts) yield [file, facts.checksum, this.#link(file, facts, read)];
    }
  }
}

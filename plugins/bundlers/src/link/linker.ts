// Links the files of one program, as the disk is now. After a change to any file, a new Linker is needed.

import { dirname } from "node:path";
import {
  compileForBundler,
  displayPath,
  emitsMetadata,
  HELPERS,
  isComponentFile,
  isProjectModule,
  isSourceFile,
  MrdError,
  type Package,
  readSource,
  wordsIn,
} from "mrd/plugin";
import type { LinkFacts } from "../contract.ts";
import { applyEdits } from "../edits.ts";
import { toFault } from "../faults.ts";
import type { Edit, LinkedFile, LinkedOnDisk } from "../protocol.ts";
import { FileLinker, type LinkedText, type LinkTools } from "./file-linker.ts";
import { GeneratedModules, specifierFrom } from "./generated-modules.ts";
import { ImportList, type Surroundings } from "./import-list.ts";
import { Library } from "./library.ts";
import { EAGER_MODULE, ModuleGraph } from "./module-graph.ts";
import type { Program } from "./program.ts";
import { EARLY_GROUP, Schedule } from "./schedule.ts";
import { factsOfText } from "./source-facts.ts";
import { namespaceNamesOf } from "./values.ts";
import { baredConstants } from "./vue-template.ts";

const UNCHANGED: LinkedFile = { edits: [], faults: [] };

export class Linker {
  readonly #tools: LinkTools;
  /** A namespace's module in the graph => its generated file */
  readonly #namespaceFiles = new Map<string, string>();
  /** A load order => the generated file that loads its `eager` files */
  readonly #eagerModules = new Map<readonly Package[], string>();

  constructor(program: Program) {
    const graph = new ModuleGraph(program);
    const schedule = new Schedule(program, graph);
    const generated = new GeneratedModules(program.context.project.stateDir(), program.settings.generatedEnding);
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
    const eagerModuleFor = (file: string): string =>
      this.#eagerModules.getOrInsertComputed(program.orderOf(file), () => this.#writeEagerModule(file));
    this.#tools = { program, graph, schedule, generated, library, surroundings, configsCheck, eagerModuleFor };
  }

  /** It keeps the deferred files waiting until the entrypoints have ended, and then runs the `eager` ones in order. */
  #writeEagerModule(user: string): string {
    const { program, generated, surroundings, configsCheck } = this.#tools;
    const imports = new ImportList(surroundings, `${generated.dir}/eager.js`, "$", false);
    const files = program.eagerFiles(program.orderOf(user));
    const keys = [EARLY_GROUP, `${EAGER_MODULE}${Bun.hash(files.map(displayPath).join())}`].map((key) =>
      JSON.stringify(key),
    );
    const runtime = generated.specifierOf(surroundings.runtimeFile());
    const enter = generated.write("enter", `import { enter } from ${runtime};\nenter(${keys});\n`);
    for (const file of [enter, configsCheck() ?? [], program.entrypointsBefore(user)].flat()) imports.evaluate(file);
    const calls = [...files.flatMap((file) => imports.evaluate(file)), imports.call("leave", ...keys)];
    return generated.write("eager", `${imports.declarations()}\n${calls.join(";\n")};\n`);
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
  #compile({ file, facts, source }: LinkedText, linked: LinkedFile): LinkedFile {
    const from = specifierFrom(dirname(file), this.#tools.generated.runtime("helpers"));
    // The compiler would drop an import that nothing uses yet.
    const helpers = facts.isCommonJs
      ? `const ${HELPERS} = require(${from}).helpers;`
      : `import { helpers as ${HELPERS} } from ${from};${HELPERS};`;
    const edits: Edit[] = [[facts.startAt, facts.startAt, `;${helpers}`], ...linked.edits];
    const compiled = compileForBundler(file, applyEdits(source(), edits));
    return compiled ? { ...linked, edits, compiled: { code: compiled.code, mappings: compiled.mappings } } : linked;
  }

  #link(text: LinkedText, earlierEdits: readonly Edit[] = []): LinkedFile {
    const { file, facts, source } = text;
    const linker = new FileLinker(this.#tools, text);
    const edits = [...linker.link(), ...earlierEdits];
    const { rootPath } = this.#tools.program.context.project;
    const faults = [...new Map(linker.faults.map((fault) => [fault.message, toFault(fault, rootPath)])).values()];
    const linked = { edits, faults, ...(linker.mustRun && { mustRun: true }) };
    return facts.mayDecorate && emitsMetadata(file, source()) ? this.#compile(text, linked) : linked;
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

  /** Throws if code that may use a constant does not parse. Any other text is left to the tool, which may know its syntax. */
  link(file: string, given: string, isDerived = false): LinkedFile {
    const { program } = this.#tools;
    if (!this.#isOwn(file)) return UNCHANGED;
    const saved = isDerived ? undefined : program.factsOf(file);
    if (saved?.checksum === Bun.hash.crc32(given) && saved.length === given.length)
      return this.#link({ file, facts: saved, source: () => given });
    const bared = file.endsWith(".vue") ? baredConstants(given, file, program) : [];
    const source = applyEdits(given, bared);
    let facts: LinkFacts;
    try {
      facts = factsOfText(source, file);
    } catch (error) {
      const globals = program.index.childrenOf(program.index.top);
      const isCode = !isDerived && (isSourceFile(file) || isComponentFile(file));
      if (error instanceof MrdError && !(isCode && wordsIn(source).some((word) => globals.has(word)))) return UNCHANGED;
      throw error;
    }
    return this.#link({ file, facts, source: () => source, isDerived }, bared);
  }

  /** Links what `starts` and the entrypoints reach, as it is on the disk, nearest first. */
  *linkReachable(starts: readonly string[]): Generator<LinkedOnDisk> {
    const { program, graph } = this.#tools;
    for (const file of graph.reach([...starts, ...program.entrypoints, EAGER_MODULE]).keys()) {
      const facts = namespaceNamesOf(file) || !this.#isOwn(file) ? undefined : program.factsOf(file);
      let text: string | undefined;
      const read = (): string => {
        text ??= readSource(file);
        return text;
      };
      if (facts) yield [file, facts.checksum, this.#link({ file, facts, source: read })];
    }
  }
}

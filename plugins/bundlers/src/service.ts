import { type Context, parseSource } from "mrd/plugin";
import { isAdapter } from "./check/tools.ts";
import { unknownConstants } from "./check/unknown-constants.ts";
import type { LinkingService } from "./contract.ts";
import { GeneratedModules } from "./link/generated-modules.ts";
import { isPortable, Library } from "./link/library.ts";
import { isPlatformGlobal } from "./link/missing-names.ts";
import { ModuleGraph } from "./link/module-graph.ts";
import { Program } from "./link/program.ts";
import { factsOfText, LinkFactsReader, parsedAs } from "./link/source-facts.ts";
import { namespaceNamesOf, resolveNames } from "./link/values.ts";

export function createLinkingService(context: Context): LinkingService {
  // A text can be parsed before there is a project.
  let reader: LinkFactsReader | undefined;
  const programOf = (name: string | undefined): Program => {
    reader ??= new LinkFactsReader(context.project.stateDir());
    return new Program(context, { entries: [], dir: "/", package: name, seesAllPackages: name === undefined }, reader);
  };
  return {
    program(name) {
      const program = programOf(name);
      return Object.assign(program, { resolve: (names: readonly string[]) => resolveNames(program, names) });
    },
    unknownConstants(name, files) {
      const program = programOf(name);
      const problems = unknownConstants(program, new ModuleGraph(program), files);
      reader?.save();
      return problems;
    },
    parse(source, file) {
      const tree = parseSource(source, parsedAs(file));
      return { tree, facts: factsOfText(source, file, tree) };
    },
    isGenerated: ({ module }) => namespaceNamesOf(module) !== undefined,
    isPlatformGlobal,
    isPortable,
    standInForLibrary: (name, file) =>
      new Library(programOf(name), new GeneratedModules(context.project.stateDir())).standalone(file),
    toolsWithoutPlugin: async (packages) => (await import("./check/check-tools.ts")).checkTools(context, { packages }),
    isAdapter,
  };
}

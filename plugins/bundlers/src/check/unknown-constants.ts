// Reports the names that would stop a bundler's build, since under mrd they throw or give undefined when they are reached.

import { editDistance, type Problem, problemOf } from "mrd/plugin";
import type { ModuleGraph } from "../link/module-graph.ts";
import type { Program } from "../link/program.ts";

const MAX_TYPING_ERRORS = 2;

/** Whether a file gives a loader folders of its own, whose constants only the running program knows. */
function addsRoots(program: Program, file: string): boolean {
  const uses = program.factsOf(file)?.library ?? [];
  return uses.some(({ names, when }) => when !== "type" && (names[0] === "Loader" || names.includes("pushDir")));
}

export function unknownConstants(program: Program, graph: ModuleGraph, modules: Iterable<string>): Problem[] {
  const files = [...modules];
  const hasOwnRoots = files.some((file) => addsRoots(program, file));
  const globals = [...program.index.childrenOf(program.index.top).keys()];
  return files.flatMap((file) => {
    const facts = program.factsOf(file);
    const faults = facts ? graph.usesIn(file, facts).faults.filter(({ code }) => code === "MRD_UNKNOWN_CONSTANT") : [];
    return faults.flatMap((fault) => {
      const [name = "", member] =
        facts?.globals.find(({ line, column }) => line === fault.place.line && column === fault.place.column)?.names ??
        [];
      // An npm package may define a global that is like no constant, and the program then runs.
      const isSure =
        name === "" ||
        globals.some((cname) => editDistance(name, cname) <= Math.min(MAX_TYPING_ERRORS, name.length / 2));
      if (hasOwnRoots) return isSure ? problemOf(fault, "warning") : [];
      return isSure || member !== undefined ? problemOf(fault, isSure ? "error" : "warning") : [];
    });
  });
}

// Warns of a file that does something when it loads, and that not every tool loads at the same time.
//
//   @ObjectType() export class Dto {}        // dto.ts registers itself
//   @Query(() => Api.Dto) find() {}          // resolver.ts names it only inside a function
//
// A bundle or a test runner imports dto.ts before resolver.ts. `mrd run` and Node load it when the function is called,
// which may be too late. So the tests pass, and the server does not start.

import { displayPath, MrdError, type Problem, problemOf, reachable } from "mrd/plugin";
import { EAGER_MODULE, isStatic, type ModuleEdge, type ModuleGraph } from "../link/module-graph.ts";
import type { Program } from "../link/program.ts";
import { namespaceNamesOf } from "../link/values.ts";

const isAtLoad = (edge: ModuleEdge): boolean => isStatic(edge) && edge.when === "load";

export function earlyEffects(program: Program, graph: ModuleGraph, files: ReadonlySet<string>): Problem[] {
  const loadedAtStart = graph.reach([...program.entrypoints, EAGER_MODULE], isAtLoad);
  const acting = [...files].filter((file) => program.factsOf(file)?.effect && !loadedAtStart.has(file));
  if (acting.length === 0) return [];
  const edges = [...graph.reach(files, isStatic).keys()].flatMap((file) => graph.edgesFrom(file).filter(isStatic));
  const edgesTo = Map.groupBy(
    edges.filter(({ from, to }) => from !== to),
    ({ to }) => to,
  );
  const usersOf = (file: string, follows: (edge: ModuleEdge) => boolean): Set<string> =>
    reachable([file], (each) => edgesTo.get(each)?.flatMap((edge) => (follows(edge) ? edge.from : [])) ?? []);

  return acting.flatMap((file) => {
    const loaders = usersOf(file, isAtLoad);
    // A program starts from a file that no other uses. One that loads this file at once sees no difference.
    const lateUsers = usersOf(file, () => true).difference(loaders);
    if (!lateUsers.values().some((user) => !edgesTo.has(user) || loadedAtStart.has(user))) return [];
    const use = [...loaders]
      .flatMap((each) => edgesTo.get(each) ?? [])
      .find(({ from }) => lateUsers.has(from)) as ModuleEdge;
    const user = namespaceNamesOf(use.from)?.join(".") ?? [displayPath(use.from), use.line ?? []].flat().join(":");
    const { what, line, column } = program.factsOf(file)?.effect ?? {};
    const pkg = program.context.packages.ownerOf(use.to);
    const path = use.to.slice((pkg?.rootPath.length ?? -1) + 1);
    const summary = `This file has ${what}. A bundle or a test runner loads it early, but \`mrd run\` and Node only once ${user} uses ${use.through}`;
    const hint = `To load it at the start in every tool, write eager: true or eager: [${JSON.stringify(path)}] in the Package.ts of "${pkg?.name}".`;
    return problemOf(new MrdError("MRD_LOAD_TIME_DIFFERS", summary, { file, line, column, hint }), "warning");
  });
}

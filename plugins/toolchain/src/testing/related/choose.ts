// The rule of `mrd test --related`: which test files a change can reach. A test that may fail is never left out.

import type { ChangedFiles } from "@mrd/affected/contract";
import type { Context, Edge, Package } from "mrd/plugin";
import { displayPath, isRunByBunTest, isSourceFile, lstatIfExists, ReferenceGraph, withImports } from "mrd/plugin";
import { type GraphSources, TestGraph } from "./test-graph.ts";

/** Why a test file runs. */
export interface Choice {
  /** From the test file to what chose it: files, constants and packages. */
  chain: string[];
  reason: string;
}

/** A test file => why it runs */
export type Choices = Map<string, Choice>;

const shown = (node: string): string => (node.startsWith("/") ? displayPath(node) : node);

/** The changed files whose users the graph can find. Any other change counts for whole packages. */
function traceableAmong({ project, packages }: Context, paths: readonly string[]): Set<string> {
  const definitions = withImports(packages.all().flatMap((pkg) => (pkg.literal ? [] : pkg.manifestFile)));
  const isDefinition = (path: string): boolean =>
    definitions.has(path) || path === packages.ownerOf(path)?.manifestFile;
  // A task that the tests wait for may make anything of the code, and may serve it.
  const { dependsOn = [], with: companions = [] } = project.config.test ?? {};
  const runsOtherTasks = dependsOn.length + companions.length > 0;
  const isCode = (path: string): boolean => (runsOtherTasks ? isRunByBunTest(path) : isSourceFile(path));
  return new Set(paths.filter((path) => isCode(path) && lstatIfExists(path)?.isFile() && !isDefinition(path)));
}

function isAutoloaded({ project, packages, services }: Context, file: string): boolean {
  const owner = packages.ownerOf(file);
  try {
    return owner !== undefined && services.constants.cpathAt(project, owner, file) !== undefined;
  } catch {
    return false;
  }
}

/** Finds the tests that lead to some nodes, by walking the graph's edges backwards. */
class Users {
  readonly #reversed: ReferenceGraph;

  constructor(graph: ReferenceGraph, nodes: Iterable<string>) {
    const edgesTo = new Map<string, Edge[]>();
    for (const node of nodes)
      for (const edge of graph.edgesFrom(node))
        edgesTo.getOrInsert(edge.to, []).push({ ...edge, from: edge.to, to: edge.from });
    this.#reversed = new ReferenceGraph((node) => edgesTo.get(node) ?? []);
  }

  /** `targets` gives each node's reason. A test that is chosen already keeps its own. */
  choose(tests: readonly string[], targets: ReadonlyMap<string, string>, choices: Choices): void {
    const reached = this.#reversed.reach(targets.keys());
    for (const test of tests.filter((file) => reached.has(file) && !choices.has(file))) {
      const chain = [
        test,
        ...this.#reversed
          .chainTo(test, reached)
          .map(({ from }) => from)
          .reverse(),
      ];
      const target = chain.at(-1) as string;
      choices.set(test, { chain: chain.map(shown), reason: `${shown(target)} ${targets.get(target)}` });
    }
  }
}

/** `tests` are the test files of the packages that the change affects. */
export function chooseTests(
  sources: GraphSources,
  tests: ReadonlyMap<Package, readonly string[]>,
  changed: ChangedFiles,
): Choices {
  const { context } = sources;
  const choices: Choices = new Map();
  const chooseAll = (pkg: Package, reason: string): void => {
    for (const file of tests.get(pkg) ?? []) choices.getOrInsert(file, { chain: [shown(file)], reason });
  };
  const traceable = traceableAmong(context, changed.paths);
  const wholly = changed.affectedWithout(traceable);
  for (const [pkg, reason] of wholly) chooseAll(pkg, reason);
  const open = new Map([...tests].filter(([pkg]) => !wholly.has(pkg)));
  if (open.size === 0 || traceable.size === 0) return choices;

  const files = [...open.values()].flat();
  const testGraph = new TestGraph(sources, open);
  const reached = testGraph.graph.reach(files);
  const users = new Users(testGraph.graph, reached.keys());
  users.choose(files, new Map([...traceable].map((path) => [path, "changed"])), choices);
  users.choose(files, testGraph.doubts, choices);

  // A file that is neither autoloaded nor imported may be a fixture, which an npm package reads.
  const isLoose = (path: string): boolean =>
    !reached.has(path) && !isRunByBunTest(path) && !isAutoloaded(context, path);
  const loose = traceable.values().find(isLoose);
  if (loose !== undefined) {
    const reason = `imports an npm package, which may read ${displayPath(loose)}`;
    users.choose(files, new Map([...testGraph.npmUsers].map((file) => [file, reason])), choices);
  }

  // A package's test files share a process, in which a module stays mocked.
  const mockers = [...traceable].filter((path) => reached.has(path) && testGraph.mocksModules(path));
  const mocking: Choices = new Map();
  users.choose(files, new Map(mockers.map((path) => [path, "changed, and mocks a module"])), mocking);
  for (const [pkg, own] of open) {
    const reason = own.map((file) => mocking.get(file)?.reason).find(Boolean);
    if (reason !== undefined) chooseAll(pkg, reason);
  }
  return choices;
}

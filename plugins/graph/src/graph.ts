import type { Package } from "mrd/plugin";

export interface GraphNode {
  name: string;
  path: string;
  tags: readonly string[];
}

export interface GraphEdge {
  from: string;
  to: string;
  /** The envs that have this dependency; null if all do. */
  envs: string[] | null;
}

export interface Graph {
  nodes: GraphNode[];
  edges: GraphEdge[];
}

/** The packages, and the dependencies among them in every env. */
export function graphOf(packages: readonly Package[]): Graph {
  const names = new Set(packages.map((pkg) => pkg.name));
  const edges = packages.flatMap((pkg): GraphEdge[] => {
    const envsOf = (name: string): string[] =>
      Object.keys(pkg.config.envDependencies ?? {}).filter((env) => pkg.dependenciesFor(env).includes(name));
    return [
      ...pkg.dependencies.map((to) => ({ from: pkg.name, to, envs: null })),
      // A dev dependency is loaded in the test env.
      ...pkg.devDependencies.map((to) => ({ from: pkg.name, to, envs: ["test"] })),
      ...pkg.envOnlyDependencies.map((to) => ({ from: pkg.name, to, envs: envsOf(to) })),
    ];
  });
  return {
    nodes: packages.map(({ name, path, tags }) => ({ name, path, tags })),
    edges: edges.filter(({ to }) => names.has(to)),
  };
}

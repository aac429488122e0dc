import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { displayPath } from "../errors/display-path.ts";
import { MrdError, throwAll } from "../errors/errors.ts";
import { suggest } from "../errors/suggest.ts";
import { compareText, resolveLinks } from "../project/paths.ts";
import { dependencyCycle, unknownDependency } from "./graph.ts";
import type { Package } from "./package.ts";
import type { PackageScan } from "./scan.ts";
import { postOrder } from "./traversal.ts";

type Patterns = string | readonly string[];

/** Plugins add keys by augmenting this interface and declaring `selectionFlags`. */
export interface Selection {
  name?: Patterns;
  tag?: Patterns;
  path?: Patterns;
  /** Filters as written after `--filter`, such as "tag!=legacy". */
  filter?: Patterns;
  withDependencies?: boolean;
  withDependents?: boolean;
  /** Such as "2/4". */
  shard?: string;
}

/** What the list of packages needs from the rest of mrd. */
export interface PackagesHost {
  scan(): PackageScan;
  env(): string;
  select(selection: Selection): Package[];
  warn(message: string): void;
}

/** The project's packages, read on first use. */
export class Packages {
  readonly #host: PackagesHost;
  #scan: PackageScan | undefined;
  #reading = false;
  #byName: Map<string, Package> | undefined;
  #byRoot: Map<string, Package> | undefined;
  #sorted: Package[] | undefined;

  constructor(host: PackagesHost) {
    this.#host = host;
  }

  #scanned(): PackageScan {
    if (this.#reading) {
      const hint = "Use `packages` inside a function that runs later, such as a task.";
      throw new MrdError("MRD_TOO_EARLY", "The packages are not known while they are being read", { hint });
    }
    this.#reading = true;
    try {
      this.#scan ??= this.#host.scan();
      return this.#scan;
    } finally {
      this.#reading = false;
    }
  }

  get #index(): Map<string, Package> {
    if (!this.#byName) {
      const { byName, errors, warnings } = this.#scanned();
      throwAll(errors);
      this.#byName = byName;
      for (const warning of warnings) this.#host.warn(warning.message);
    }
    return this.#byName;
  }

  /**
   * Returns the mistakes in Package.ts files instead of throwing them. From then on, the other methods serve the
   * packages that could be read.
   */
  inspect(): { errors: MrdError[]; warnings: MrdError[] } {
    const { byName, errors, warnings } = this.#scanned();
    this.#byName = byName;
    return { errors, warnings };
  }

  /** Forgets what was read, so that the next use sees added and removed packages. */
  refresh(): void {
    for (const pkg of this.#scan?.byName.values() ?? []) delete import.meta.require.cache[pkg.manifestFile];
    this.#scan = this.#byName = this.#byRoot = this.#sorted = undefined;
  }

  /** Sorted by name. */
  all(): Package[] {
    this.#sorted ??= [...this.#index.values()].sort((a, b) => compareText(a.name, b.name));
    return [...this.#sorted];
  }

  find(name: string): Package | undefined {
    return this.#index.get(name);
  }

  get(name: string): Package {
    const pkg = this.find(name);
    if (pkg) return pkg;
    const hint = suggest(String(name), this.#index.keys(), "`mrd packages list` shows them all.");
    throw new MrdError("MRD_UNKNOWN_PACKAGE", `There is no package named ${JSON.stringify(name)}`, { hint });
  }

  filter(selection: Selection = {}): Package[] {
    return this.#host.select(selection);
  }

  /** The innermost package around an absolute path whose links are already resolved. */
  ownerOf(abspath: string): Package | undefined {
    this.#byRoot ??= new Map(this.all().map((pkg) => [pkg.rootPath, pkg]));
    for (let dir = abspath; ; dir = dirname(dir)) {
      const pkg = this.#byRoot.get(dir);
      if (pkg || dir === dirname(dir)) return pkg;
    }
  }

  /** The package around any path; an error if there is none. */
  around(path: string): Package {
    const abspath = existsSync(path) ? resolveLinks(path) : resolve(path);
    const pkg = this.ownerOf(abspath);
    if (pkg) return pkg;
    const shown = displayPath(abspath);
    throw new MrdError("MRD_NO_PACKAGE", `${shown === "." ? "The project root" : shown} is not inside a package`, {
      hint: "Name the package (`mrd packages list` shows them), or work inside its folder.",
    });
  }

  /** The names of the direct dependencies in the project's env, which is asked for only if it matters. */
  dependencyNames(pkg: Package): readonly string[] {
    const variesByEnv = pkg.config.envDependencies || pkg.devDependencies.length > 0;
    return variesByEnv ? pkg.dependenciesFor(this.#host.env()) : pkg.dependencies;
  }

  /** The same, with the dev dependencies in every env. These count for tasks, selection and keys. */
  allDependencyNames(pkg: Package): readonly string[] {
    return pkg.config.envDependencies
      ? [...new Set([...pkg.allDependencies, ...this.dependencyNames(pkg)])]
      : pkg.allDependencies;
  }

  /** Some packages and all that they need, dev dependencies included, each after its dependencies where there is no loop. */
  withAllDependencies(starts: readonly Package[]): Package[] {
    const direct = starts.flatMap((pkg) => this.allDependencyNames(pkg).map((name) => this.dependency(pkg, name)));
    return postOrder([...direct, ...starts], (pkg) => pkg.allDependencies.map((name) => this.dependency(pkg, name)));
  }

  /** The package that `pkg` names as a dependency; an error at that line of Package.ts if there is none. */
  dependency(pkg: Package, name: string): Package {
    const found = this.find(name);
    if (!found) throw unknownDependency(pkg, name, this.#index.keys());
    return found;
  }

  /** What initialising `pkg` loads, in order, with `pkg` last. */
  loadOrder(pkg: Package): Package[] {
    return this.#loadOrder(pkg, this.dependencyNames(pkg));
  }

  /** As `loadOrder`, in an env that need not be the project's. */
  loadOrderIn(pkg: Package, env: string): Package[] {
    return this.#loadOrder(pkg, pkg.dependenciesFor(env));
  }

  #loadOrder(pkg: Package, directNames: readonly string[]): Package[] {
    const plainDependenciesOf = (user: Package): Package[] =>
      user.dependencies.map((name) => this.dependency(user, name));
    const direct = directNames.map((name) => this.dependency(pkg, name));
    // `pkg` is walked first, so a later way back to it can only start at an env dependency, and is no cycle.
    const order = postOrder([pkg, ...direct], plainDependenciesOf, (loop) => {
      throw dependencyCycle(loop);
    });
    return [...order.filter((member) => member !== pkg), pkg];
  }
}

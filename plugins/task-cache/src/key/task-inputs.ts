import type { Step } from "mrd";
import { type Found, manifestImports, type Package, postOrder, walk } from "mrd/plugin";
import { Fingerprint, type Part } from "./fingerprint.ts";
import { PackageInputs } from "./package-inputs.ts";
import type { Patterns } from "./patterns.ts";
import { optionsOf, type ProjectFiles } from "./project-files.ts";

const pathsOf = (found: Found[]): string[] => found.filter(({ kind }) => kind !== "dir").map(({ abspath }) => abspath);

/** The fingerprints of the files that tasks read. Each set is looked at once, and again after a run may have changed it. */
export class TaskInputs {
  readonly shared: PackageInputs;
  readonly #workspace: ProjectFiles;
  /** Stands for where the packages and the shared files are. */
  readonly #layout: string;
  /** The tasks that have drawn a warning. */
  readonly #unmatched = new Set<string>();
  /** By package; undefined stands for the whole project. */
  readonly #defaults = new Map<Package | undefined, PackageInputs>();
  /** A package => its files and those of all it loads */
  readonly #closures = new Map<Package, Fingerprint>();

  constructor(workspace: ProjectFiles) {
    const { hasher, shared, context } = workspace;
    const paths = [...shared.paths, `${context.project.rootPath}/package.json`];
    this.#workspace = workspace;
    const layout = [shared.paths, context.project.packageDirname, context.packages.all().map((pkg) => pkg.rootPath)];
    this.#layout = Bun.hash(JSON.stringify(layout)).toString(36);
    this.shared = new PackageInputs(hasher, { list: () => paths.flatMap((path) => [path, ...pathsOf(walk(path))]) });
  }

  #declaredOutputs(pkg: Package | undefined): Patterns[] {
    const { project, packages } = this.#workspace.context;
    const definitions = Object.values({ ...project.config.tasks, ...pkg?.config.tasks });
    const own = definitions.filter(
      (definition) => optionsOf(definition).outputs && (definition && definition.on === "project") === !pkg,
    );
    const patterns = own.map((definition) => this.#workspace.patterns(optionsOf(definition).outputs, pkg));
    return pkg ? patterns : [...patterns, ...packages.all().flatMap((each) => this.#declaredOutputs(each))];
  }

  #unignored(pkg: Package | undefined, read?: string[]): string[] {
    const { files, view, context } = this.#workspace;
    return pathsOf(
      pkg
        ? files.of(pkg, undefined, read)
        : walk(context.project.rootPath, { view, enters: (_, name) => name !== "node_modules" }),
    );
  }

  #scope(
    pkg: Package | undefined,
    outputs: Patterns[],
    list: (read: string[]) => string[],
    isDefault = false,
  ): PackageInputs {
    const workspace = this.#workspace;
    const manifest = pkg ? [pkg.manifestFile, ...manifestImports(pkg)] : [];
    const isCovered = (abspath: string): boolean => outputs.some((patterns) => patterns.covers(abspath));
    const isInput = (abspath: string): boolean => !isCovered(abspath) || workspace.isSource(abspath);
    const basis = (dir: string): string =>
      JSON.stringify([
        this.#layout,
        workspace.view.digestAbove(dir),
        outputs.map(({ texts }) => texts),
        manifest.slice(1),
      ]);
    return new PackageInputs(workspace.packageHasher, {
      list: (read) => [...manifest, ...list(read).filter(isInput)],
      mayRewrite: isCovered,
      memo: pkg && isDefault ? { memos: workspace.memos, dir: pkg.rootPath, basis: basis(pkg.rootPath) } : undefined,
    });
  }

  #default(pkg: Package | undefined): PackageInputs {
    return this.#defaults.getOrInsertComputed(pkg, () =>
      this.#scope(pkg, this.#declaredOutputs(pkg), (read) => this.#unignored(pkg, read), true),
    );
  }

  /** The files of the step's own package. */
  of({ pkg, definition, task, label }: Step): Fingerprint {
    const { inputs, outputs } = optionsOf(definition);
    if (!inputs) return this.#default(pkg).current;
    const workspace = this.#workspace;
    const patterns = workspace.patterns(inputs, pkg);
    // A list that only removes files, or only adds some from outside, starts from the default.
    const keepsDefault =
      inputs.length > 0 && inputs.every((text) => text[0] === "!" || (pkg && /^(?:\.\.)?\//.test(text)));
    const list = (): string[] => {
      const named = pathsOf(patterns.list((_, name) => name !== "node_modules"));
      if (named.length === 0 && patterns.bases.length > 0 && !this.#unmatched.has(task)) {
        this.#unmatched.add(task);
        workspace.context.log.warn(`The cache inputs of ${label} match no file: ${inputs.join(", ")}`);
      }
      return [...(keepsDefault ? this.#unignored(pkg).filter((abspath) => !patterns.excludes(abspath)) : []), ...named];
    };
    return this.#scope(pkg, keepsDefault ? this.#declaredOutputs(pkg) : [workspace.patterns(outputs, pkg)], list)
      .current;
  }

  /** One part for each of the named packages, which covers all that it loads. */
  dependencyParts(pkg: Package, names: readonly string[]): Part[] {
    const { packages } = this.#workspace.context;
    const resolve = (user: Package, some: readonly string[]): Package[] =>
      some.map((name) => packages.dependency(user, name));
    const partsOf = (targets: Package[]): Part[] =>
      targets.map((target) => [`dependency ${target.name}`, this.#closures.get(target) ?? ""]);
    const unknown = (targets: Package[]): Package[] => targets.filter((target) => !this.#closures.has(target));
    const direct = resolve(pkg, names);
    for (const each of postOrder(unknown(direct), (user) => unknown(resolve(user, user.dependencies)))) {
      this.#closures.set(
        each,
        Fingerprint.of([["files", this.#default(each).current], ...partsOf(resolve(each, each.dependencies))]),
      );
    }
    return partsOf(direct);
  }

  /** Call it when a run may have written into a package, or with undefined anywhere. */
  refresh(pkg: Package | undefined): void {
    this.shared.refresh();
    if (!pkg) this.#defaults.clear();
    this.#defaults.delete(undefined);
    const scope = pkg && this.#defaults.get(pkg);
    const known = pkg && this.#closures.get(pkg)?.parts[0]?.[1];
    const latest = scope?.refresh();
    if (!pkg || (known && known !== latest)) this.#closures.clear();
  }
}

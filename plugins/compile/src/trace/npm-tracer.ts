// Embeds the parts of npm packages that following imports does not reach.

import type { Place } from "mrd/plugin";
import { ModuleSyntax, positionAt } from "mrd/plugin";
import type { FileCollector } from "./file-collector.ts";
import { installedPackage, PackageNameFinder, specifiersStartingWith } from "./npm-names.ts";
import { declaredDependencies, filesOfNpmPackage, locatesFiles, npmPackageOf } from "./npm-packages.ts";
import { resolveTarget } from "./resolve.ts";

export class NpmTracer {
  readonly #collector: FileCollector;
  readonly #packageNames = new PackageNameFinder();
  /** The packages that are embedded whole. */
  readonly #wholePackages = new Set<string>();
  readonly #withComputedImports = new Set<string>();
  /** The packages that a string names, and that are left out because they are dev dependencies. */
  readonly #namedDevDependencies: (Place & { specifier: string; home: string })[] = [];

  constructor(collector: FileCollector) {
    this.#collector = collector;
  }

  #addWholePackage(dir: string): void {
    if (this.#wholePackages.has(dir)) return;
    this.#wholePackages.add(dir);
    for (const file of filesOfNpmPackage(dir)) this.#collector.addUnreachedFile(file);
  }

  /** Embeds the whole npm package of `file`, if that file finds other files in ways that cannot be followed. */
  traceFile(file: string, text: string, isReached: boolean): void {
    const dir = npmPackageOf(file);
    if (dir === undefined) return;
    const syntax = new ModuleSyntax(text, file);
    // The computed imports of a file that may never run would bring in packages without end.
    const computedAt = isReached ? syntax.imports.computedAt : undefined;
    if (computedAt !== undefined && !this.#withComputedImports.has(dir)) {
      this.#withComputedImports.add(dir);
      this.#collector.contents.embeddedByName.push({ file, line: positionAt(text, computedAt).line, path: `${dir}/` });
      for (const name of declaredDependencies(dir)) {
        const home = installedPackage(name, dir);
        if (home && npmPackageOf(`${home}/`)) this.#addWholePackage(home);
      }
    }
    if (computedAt !== undefined || locatesFiles(syntax)) this.#addWholePackage(dir);
  }

  /** Embeds the npm packages that the strings in a file of the project name. */
  followPackageNames(file: string, source: string): void {
    const { contents } = this.#collector;
    for (const { specifier, offset, isDevOnly } of this.#packageNames.find(source, file)) {
      const target = resolveTarget({ specifier, isRequired: true }, file);
      const home = target && npmPackageOf(target);
      if (!home || this.#collector.isReached(target)) continue;
      const place = { file, ...positionAt(source, offset) };
      if (isDevOnly) this.#namedDevDependencies.push({ ...place, specifier, home });
      else {
        this.#collector.addImport(file, { specifier, isRequired: true, isStatic: false }, () => place);
        contents.embeddedByName.push({ ...place, path: `${home}/` });
      }
    }
  }

  /** Embeds each module of an npm package whose specifier begins with `start`. Gives whether there is any. */
  followComputedImport(file: string, start: string, isRequired: boolean, place: Place): boolean {
    const found = specifiersStartingWith(start, file).filter((specifier) =>
      this.#collector.addImport(file, { specifier, isRequired, isStatic: false }, () => place),
    );
    if (found.length > 0) this.#collector.contents.embeddedByName.push({ ...place, path: `${start}*` });
    return found.length > 0;
  }

  /** Lets a computed name find each embedded package, from `folders` and from the packages that have such imports. */
  finish(files: Iterable<string>, folders: readonly string[]): void {
    const { contents } = this.#collector;
    const homes = new Set([...files].flatMap((file) => npmPackageOf(file) ?? []));
    const ownNames = [...homes].map((home) => home.replace(/^.*\/node_modules\//, ""));
    for (const dir of new Set([...folders, ...this.#withComputedImports])) {
      const table = `${contents.pathOf(dir)}/`;
      // A package may be declared under an alias.
      for (const specifier of new Set([...ownNames, ...declaredDependencies(dir)])) {
        const home = installedPackage(specifier, dir);
        if (!home || !homes.has(home)) continue;
        const entry = [true, false]
          .map((isRequired) => resolveTarget({ specifier, isRequired }, `${dir}/package.json`))
          .find((target) => target?.startsWith("/") && contents.has(target));
        if (entry) contents.addImport(table, specifier, contents.pathOf(entry));
        contents.addImport(table, `${specifier}/`, contents.pathOf(home));
      }
    }
    if (this.#withComputedImports.size === 0) return;
    for (const { specifier, home, ...place } of this.#namedDevDependencies) {
      if (homes.has(home)) continue;
      const hint = "If a library loads it by this name, move it to `dependencies`.";
      contents.warn(`The npm package "${specifier}" is not embedded, since it is a dev dependency`, place, hint);
    }
  }
}

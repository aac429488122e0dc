// Finds the constant that can stand for one use of an imported name, or why none can.

import type { Constant } from "@mrd/zeitwerk-loader/contract";
import { declarationOf, displayPath, isTestFile, MrdError, nameOf, type Package } from "mrd/plugin";
import type { Origin } from "../reading/module-shape.ts";
import type { Target, Targets } from "../reading/targets.ts";
import type { BindingUse, Module, Modules } from "./modules.ts";
import type { Obstacle } from "./reasons.ts";

export class Spelling {
  readonly #targets: Targets;
  readonly #modules: Modules;
  /** A package's use of an export, as a value or as a type => its constant */
  readonly #known = new Map<string, Target | Obstacle>();

  constructor(targets: Targets, modules: Modules) {
    this.#targets = targets;
    this.#modules = modules;
  }

  /** `next` is the member that follows, which a child of the same name would take over. */
  #lookUp(pkg: Package, constant: Constant, origin: Origin, as: "value" | "type", next: string[]): Target | Obstacle {
    const { file, name } = origin;
    const cnames = constant.cpath.split(".");
    if (!this.#targets.whole.index.shapeOf(constant))
      return {
        reason: "no-constant",
        remedy: `Rename ${name} to ${constant.cname} in ${displayPath(file)}, or the file after it`,
      };
    for (const names of [cnames, [...cnames, name]]) {
      const { target, count } = this.#targets.resolve(pkg, [...names, ...next], as) ?? {};
      if (count === names.length && target?.file === file && target.exported === name && !target.isCommonJs)
        return target;
    }
    if (name === "*" || name === "default" || constant.children.has(next[0] ?? "")) return { reason: "no-constant" };
    return { reason: "second-export", remedy: `Move ${name} out of ${displayPath(file)}, into a file of its own` };
  }

  #constantFor(pkg: Package, origin: Origin, as: "value" | "type", following: string | undefined): Target | Obstacle {
    const constant = this.#targets.whole.constantAt(origin.file);
    if (!constant || this.#targets.linking.isPlatformGlobal(constant.cpath.split(".")[0] as string))
      return { reason: "no-constant" };
    const next = following === undefined ? [] : [following];
    return this.#known.getOrInsertComputed([pkg.name, origin.file, origin.name, as, ...next].join("\0"), () => {
      try {
        return this.#lookUp(pkg, constant, origin, as, next);
      } catch (error) {
        // `mrd check` reports a constant that cannot be loaded.
        if (error instanceof MrdError) return { reason: "no-constant" };
        throw error;
      }
    });
  }

  /** As `mrd check` would judge the use. */
  #isAllowed(pkg: Package, user: string, { file, cpath, isMember }: Target): boolean {
    const { packages, services } = this.#targets.context;
    const owner = packages.ownerOf(file);
    if (!owner || owner === pkg) return owner === pkg;
    const declared = isTestFile(pkg, user) ? pkg.dependenciesFor("test") : pkg.dependencies;
    const cpaths = isMember ? [cpath, cpath.slice(0, cpath.lastIndexOf("."))] : [cpath];
    const isPublic = owner.config.public?.some((entry) =>
      cpaths.some((each) => services.boundaries.matchesPublic(entry, each)),
    );
    return declared.includes(owner.name) && isPublic !== false;
  }

  #isConstEnum({ file, name }: Origin): boolean {
    const { tree, facts } = this.#modules.sourceAt(file) ?? {};
    const local = facts?.exports[name]?.local ?? name;
    return (
      tree?.body
        .map(declarationOf)
        .some((node) => node.type === "TSEnumDeclaration" && node.const && nameOf(node.id) === local) ?? false
    );
  }

  of({ source, pkg }: Module, { name, origin, count }: BindingUse): Target | Obstacle {
    if (name.role === "either") return { reason: "exported-again" };
    if (!origin || !pkg) return { reason: "no-constant" };
    const found = this.#constantFor(pkg, origin, name.isTypeName ? "type" : "value", name.names[count]);
    if ("reason" in found) return found;
    if (!this.#isAllowed(pkg, source.file, found)) return { reason: "not-loaded" };
    const isWhole = name.names.length === count;
    // Called as `Shop.Format()`, a function gets the namespace as its `this`.
    const getsThis =
      isWhole && name.role === "call" && this.#modules.sourceAt(origin.file)?.facts.exports[origin.name]?.usesThis;
    return getsThis || (isWhole && name.role === "write") || this.#isConstEnum(origin)
      ? { reason: "needs-import" }
      : found;
  }
}

// Tells other tools what the loader would do, by the same rules and without doing it.

import type { Package } from "mrd/plugin";
import { projectTree } from "../config.ts";
import type {
  ConstantDefinition,
  ConstantIndex,
  ConstantShape,
  Constant as Described,
  EagerChoice,
  ProjectRules,
} from "../contract.ts";
import { notDefined, raise } from "../errors.ts";
import { cnamesAt } from "../naming/cpaths.ts";
import { definitionOf, mayOmitExport } from "../naming/definition.ts";
import { eagerChains } from "../naming/eager-order.ts";
import { scanExports } from "../naming/exports.ts";
import { topOf } from "./catalog.ts";
import { shadowedChildren, shapeOf } from "./members.ts";

function childrenOf(constant: Described): ReadonlyMap<string, Described> {
  constant.expand(raise);
  return constant.children;
}

function define(constant: Described, exportsOf: ConstantIndex["exportsOf"] = scanExports): ConstantDefinition {
  const children = childrenOf(constant);
  const { files, cname, cpath } = constant;
  const conflict = files.length > 1 ? constant.conflict(files) : undefined;
  if (conflict) throw conflict;
  const [entry] = files;
  const folder = { kind: "namespace", file: undefined, members: [], isModuleObject: false, isCommonJs: false } as const;
  const withoutValue: ConstantDefinition = children.size > 0 ? { ...folder, members: [] } : { kind: "none" };
  if (!entry) return withoutValue;

  const file = entry.abspath;
  const { names, isCommonJs } = exportsOf(file);
  const definition = definitionOf(entry, cname, names);
  if (definition.kind === "missing") throw notDefined(file, cpath, cname, names);
  if (definition.kind === "types") return withoutValue;
  if (definition.kind === "export") return { kind: "export", file, name: definition.name, isCommonJs };
  if (definition.kind === "implicit") return { ...folder, members: [], file, isCommonJs };
  // An export that only passes a child on leaves the name to that child.
  const shadowed = shadowedChildren(constant, entry, names).map((child) => child.cname);
  const members = names.filter((name) => !children.has(name) || shadowed.includes(name));
  return { kind: "namespace", file, members, isModuleObject: children.size === 0 && !mayOmitExport(entry), isCommonJs };
}

export function indexConstants(project: ProjectRules, packages: readonly Package[]): ConstantIndex {
  const tree = projectTree(project, packages);
  const top = topOf(tree);
  const constantAt = (abspath: string): Described | undefined => {
    const cnames = cnamesAt(tree, abspath) ?? [];
    let constant: Described | undefined = top;
    for (const cname of cnames) constant &&= childrenOf(constant).get(cname);
    constant?.expand(raise);
    return constant?.files[0]?.abspath === abspath ? constant : undefined;
  };
  const constantsAlong = (names: readonly string[]): Described[] => {
    const chain: Described[] = [];
    for (const name of names) {
      const child = childrenOf(chain.at(-1) ?? top).get(name);
      if (!child) break;
      chain.push(child);
    }
    return chain;
  };
  const shapeOfListed = (constant: Described): ConstantShape | undefined => {
    constant.expand(raise);
    return shapeOf(constant);
  };
  const eagerConstants = (choice: EagerChoice = "marked"): Described[] => {
    const dirs = top.sources.filter(({ root }) => choice !== "marked" || root.isEager);
    if (dirs.length > 0) childrenOf(top);
    return dirs.flatMap((dir) => [...eagerChains(top, dir, choice, raise)].flatMap((chain) => chain.slice(-1)));
  };
  return {
    top,
    childrenOf,
    constantsAlong,
    constantAt,
    exportsOf: scanExports,
    define,
    shapeOf: shapeOfListed,
    eagerConstants,
  };
}

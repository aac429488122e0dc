// Resolves a dotted name to the value that it means: an export of a file, or the object of a namespace.

import type { Constant } from "@mrd/zeitwerk-loader/contract";
import { MrdError } from "mrd/plugin";
import type { Value } from "../contract.ts";
import type { Program } from "./program.ts";

const NAMESPACE_PREFIX = "namespace:";

/** The name, in the graph of modules, of the module that makes a namespace's object. */
export const namespaceModuleOf = (constant: Constant): string => NAMESPACE_PREFIX + constant.cpath;

/** The names of the namespace that a module of the graph makes. Undefined for a file. */
export function namespaceNamesOf(module: string): string[] | undefined {
  return module.startsWith(NAMESPACE_PREFIX) ? module.slice(NAMESPACE_PREFIX.length).split(".") : undefined;
}

/** A constant's value, apart from the namespaces above it. Undefined if it has none. */
export function ownValueOf(program: Program, constant: Constant): Value | undefined {
  const definition = program.define(constant);
  if (definition.kind === "none") return undefined;
  const { file = "", isCommonJs } = definition;
  const common = { cpath: constant.cpath, constant, parentFiles: [] };
  if (definition.kind === "export") return { ...common, module: file, exported: definition.name, isCommonJs };
  if (definition.isModuleObject) return { ...common, module: file, exported: "*", isCommonJs };
  return { ...common, module: namespaceModuleOf(constant), exported: "default", isCommonJs: false };
}

/** The child or the member `name` of a constant, apart from the namespaces above it. */
function ownMemberOf(program: Program, constant: Constant, name: string): Value | undefined {
  const definition = program.define(constant);
  if (definition.kind === "namespace" && definition.members.includes(name)) {
    const { file: module = "", isCommonJs } = definition;
    return { cpath: `${constant.cpath}.${name}`, constant, module, exported: name, isCommonJs, parentFiles: [] };
  }
  const child = constant.children.get(name);
  return child && ownValueOf(program, child);
}

/** All that a namespace's object holds, by name. Throws if one of the children is at fault. */
export function membersOf(program: Program, constant: Constant): [string, Value][] {
  const definition = program.define(constant);
  const names = new Set([...(definition.kind === "namespace" ? definition.members : []), ...constant.children.keys()]);
  return [...names].flatMap((name): [string, Value][] => {
    const value = ownMemberOf(program, constant, name);
    return value ? [[name, value]] : [];
  });
}

export interface ResolvedNames {
  /** The value of `names[0]`, then that of `names[0].names[1]`, as far as these are constants or their members. */
  values: Value[];
  /** Whether the next name can be nothing, since the last value is a namespace that holds no more than mrd knows. */
  isDeadEnd: boolean;
  /** What using the next name would throw. */
  fault?: MrdError;
}

export function resolveNames(program: Program, names: readonly string[]): ResolvedNames {
  const values: Value[] = [];
  try {
    const global = program.index.childrenOf(program.index.top).get(names[0] ?? "");
    let value = global && ownValueOf(program, global);
    while (value) {
      values.push(value);
      const { constant, cpath, parentFiles } = value;
      const name = names[values.length];
      if (name === undefined || cpath !== constant.cpath) break;
      const definition = program.define(constant);
      const member = ownMemberOf(program, constant, name);
      if (!member) return { values, isDeadEnd: definition.kind === "namespace" && !definition.isCommonJs };
      const file = definition.kind === "none" ? undefined : definition.file;
      // An entrypoint has run, or is running.
      const runsFirst = file !== undefined && file !== member.module && !program.entrypoints.has(file);
      value = {
        ...member,
        parentFiles: runsFirst ? [...parentFiles, file] : parentFiles,
        parent: { cpath, name, isExplicit: definition.kind === "export" },
      };
    }
    return { values, isDeadEnd: false };
  } catch (error) {
    if (error instanceof MrdError) return { values, isDeadEnd: false, fault: error };
    throw error;
  }
}

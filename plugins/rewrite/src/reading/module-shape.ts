// Which names a module takes from others and which it passes on, types included. It is plain data.

import type { ImportDeclaration, Node, Program } from "@babel/types";
import { declarationOf, nameOf, valuesDeclaredBy } from "mrd/plugin";

/** An export of another module. "*" is that module's own object. */
export interface Imported {
  specifier: string;
  name: string;
}

export interface ModuleShape {
  /** The names that it exports and declares itself. */
  own: string[];
  /** An exported name, and the other module's export that it passes on. */
  passed: [name: string, origin: Imported][];
  /** The specifiers of `export * from`. */
  stars: string[];
}

export function importedNameOf(specifier: ImportDeclaration["specifiers"][number]): string {
  if (specifier.type === "ImportSpecifier") return nameOf(specifier.imported);
  return specifier.type === "ImportDefaultSpecifier" ? "default" : "*";
}

/** The names of the values and types that a statement declares. */
export function namesDeclaredBy(node: Node): string[] {
  if ("id" in node && node.id?.type === "Identifier") return [node.id.name];
  return valuesDeclaredBy(node.type === "VariableDeclaration" ? { ...node, declare: false } : node).map(
    ([name]) => name,
  );
}

export function shapeOf({ body }: Program): ModuleShape {
  const imports = new Map<string, Imported>();
  for (const statement of body.filter((each) => each.type === "ImportDeclaration"))
    for (const each of statement.specifiers)
      imports.set(each.local.name, { specifier: statement.source.value, name: importedNameOf(each) });
  const shape: ModuleShape = { own: [], passed: [], stars: [] };
  for (const statement of body) {
    if (statement.type === "ExportAllDeclaration") shape.stars.push(statement.source.value);
    if (statement.type === "ExportDefaultDeclaration") shape.own.push("default");
    if (statement.type !== "ExportNamedDeclaration") continue;
    shape.own.push(...namesDeclaredBy(declarationOf(statement)));
    for (const each of statement.specifiers) {
      const local = "local" in each ? nameOf(each.local) : "*";
      const origin = statement.source ? { specifier: statement.source.value, name: local } : imports.get(local);
      if (origin) shape.passed.push([nameOf(each.exported), origin]);
      else shape.own.push(nameOf(each.exported));
    }
  }
  return shape;
}

/** Whether a module only passes on what other modules export. */
export function isBarrel(tree: Program): boolean {
  const { own, passed, stars } = shapeOf(tree);
  const isList = (statement: Node): boolean =>
    /^Export(?:All|Named)Declaration$/.test(statement.type) ||
    (statement.type === "ImportDeclaration" && statement.specifiers.length > 0);
  return own.length === 0 && passed.length + stars.length > 0 && tree.body.every(isList);
}

/** Where an export is declared, and the barrels on the way there. */
export interface Origin {
  file: string;
  name: string;
  barrels: string[];
}

export interface ModuleSource {
  /** Undefined for a file that is no module of the project. */
  shapeAt(file: string): ModuleShape | undefined;
  resolve(specifier: string, importer: string): string | undefined;
}

/** Follows an export through barrels. Undefined if it comes from outside the project, or does not exist. */
export function originOf(
  modules: ModuleSource,
  file: string,
  name: string,
  barrels: string[] = [],
): Origin | undefined {
  const shape = barrels.includes(file) ? undefined : modules.shapeAt(file);
  if (!shape) return undefined;
  if (name === "*" || shape.own.includes(name)) return { file, name, barrels };
  const passed = shape.passed.find(([each]) => each === name)?.[1];
  const candidates = passed
    ? [passed]
    : name === "default"
      ? []
      : shape.stars.map((specifier) => ({ specifier, name }));
  for (const candidate of candidates) {
    const next = modules.resolve(candidate.specifier, file);
    const origin = next === undefined ? undefined : originOf(modules, next, candidate.name, [...barrels, file]);
    if (origin) return origin;
  }
  return undefined;
}

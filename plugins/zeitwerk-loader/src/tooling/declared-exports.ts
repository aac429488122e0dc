// What a file exports as TypeScript sees it, types included. It needs the parser, so it is asked only where the list
// of exported values is not enough.
import type { Node, TSTypeParameter } from "@babel/types";
import { parseProgram, readSource } from "mrd/plugin";

export interface DeclaredExport {
  /** Whether this file declares it, as opposed to passing on another file's export. */
  isLocal: boolean;
  /** Whether TypeScript lets a namespace with values merge with it: a class, a function, an enum or a namespace. */
  takesMembers: boolean;
  /** Its type parameters, as a type. Undefined if this file declares no such type. */
  typeParameters: TypeParameter[] | undefined;
}

export interface TypeParameter {
  hasDefault: boolean;
  /** Whether it has a constraint that follows from the parameters before it alone. */
  hasPlainConstraint: boolean;
}

export interface DeclaredExports {
  byName: Map<string, DeclaredExport>;
  hasStarExport: boolean;
}

const TAKES_MEMBERS =
  /^(?:ClassDeclaration|FunctionDeclaration|TSDeclareFunction|TSEnumDeclaration|TSModuleDeclaration)$/;
const DECLARES_TYPE = /^(?:ClassDeclaration|TSInterfaceDeclaration|TSTypeAliasDeclaration|TSEnumDeclaration)$/;

function nameOf(node: Node | null | undefined): string | undefined {
  if (node?.type === "TSQualifiedName") return nameOf(node.left);
  return node?.type === "Identifier" ? node.name : node?.type === "StringLiteral" ? node.value : undefined;
}

function namesDeclaredBy(node: Node): string[] {
  const ids =
    node.type === "VariableDeclaration" ? node.declarations.map(({ id }) => id) : ["id" in node ? node.id : null];
  return ids.flatMap((id) => nameOf(id) ?? []);
}

function describeParameters(parameters: readonly TSTypeParameter[]): TypeParameter[] {
  return parameters.map(({ constraint, default: fallback }, index) => {
    const text = JSON.stringify(constraint ?? "", (_, value) => (typeof value === "bigint" ? "" : value));
    const namesLater = parameters.slice(index).some(({ name }) => text.includes(`"name":${JSON.stringify(name.name)}`));
    return { hasDefault: Boolean(fallback), hasPlainConstraint: Boolean(constraint) && !namesLater };
  });
}

function describe(declarations: readonly Node[]): DeclaredExport {
  const type = declarations.find((node) => DECLARES_TYPE.test(node.type));
  const parameters = type && "typeParameters" in type ? type.typeParameters : undefined;
  return {
    isLocal: declarations.length > 0,
    takesMembers: declarations.some((node) => TAKES_MEMBERS.test(node.type)),
    typeParameters:
      type && (parameters?.type === "TSTypeParameterDeclaration" ? describeParameters(parameters.params) : []),
  };
}

export function declaredExports(file: string): DeclaredExports {
  const { body } = parseProgram(readSource(file), file);
  /** A name inside the file => its declarations */
  const locals = new Map<string, Node[]>();
  /** An exported name => the name inside the file, if it has one */
  const exported = new Map<string, string | undefined>();
  for (const statement of body) {
    const isDefault = statement.type === "ExportDefaultDeclaration";
    const isNamed = statement.type === "ExportNamedDeclaration";
    const declaration = (isDefault || isNamed ? statement.declaration : undefined) ?? statement;
    const names = namesDeclaredBy(declaration);
    for (const name of isDefault && names.length === 0 ? ["default"] : names)
      locals.getOrInsert(name, []).push(declaration);
    if (isDefault) exported.set("default", names[0] ?? nameOf(declaration) ?? "default");
    if (!isNamed) continue;
    for (const name of names) exported.set(name, name);
    for (const specifier of statement.specifiers) {
      const local = specifier.type === "ExportSpecifier" && !statement.source ? nameOf(specifier.local) : undefined;
      exported.set(nameOf(specifier.exported) ?? "", local);
    }
  }
  return {
    byName: new Map([...exported].map(([name, local]) => [name, describe(locals.get(local ?? "") ?? [])])),
    hasStarExport: body.some((statement) => statement.type === "ExportAllDeclaration"),
  };
}

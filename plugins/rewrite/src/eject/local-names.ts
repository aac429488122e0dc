// Chooses the name under which a file imports each constant. It must be no other name in that file, in any scope.

import type { Node } from "@babel/types";
import { startOf } from "mrd/plugin";
import { IDENTIFIER, offsetOf } from "../reading/source.ts";
import type { EjectedFile } from "./ejected-file.ts";
import { isReplaced, type Need } from "./rewrites.ts";

const RESERVED = new Set(
  `any arguments await bigint boolean break case catch class const continue debugger default delete do else enum eval export
  exports extends false finally for function if implements import in instanceof interface let module never new null number object
  package private protected public require return static string super switch symbol this throw true try type typeof undefined
  unknown var void while with yield`.split(/\s+/),
);

const capitalised = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

/** Whether an identifier is a property's name, which no variable can clash with. */
function isPropertyName(node: Node, parent: Node | undefined): boolean {
  if (!parent || ("computed" in parent && parent.computed)) return false;
  if (parent.type === "TSQualifiedName") return parent.right === node;
  if (parent.type === "ImportSpecifier") return parent.imported === node;
  if (parent.type === "ExportSpecifier") return parent.exported === node;
  if (parent.type === "JSXAttribute" || parent.type === "JSXClosingElement") return true;
  return (
    ("property" in parent && parent.property === node) ||
    ("key" in parent && parent.key === node && parent.type !== "TSMappedType")
  );
}

export class LocalNames {
  readonly #file: EjectedFile;
  /** A name => how often it stands in the text that stays */
  readonly #counts = new Map<string, number>();

  constructor(file: EjectedFile) {
    this.#file = file;
    const replaced = file.rewrites.flatMap(({ spans, removesStatement }) =>
      // What a replaced declarator or statement declares is still a name of the file.
      spans.map(([start, end]): [number, number] => [
        removesStatement ? end : Math.max(start, this.#firstUseFrom(start, end)),
        end,
      ]),
    );
    for (const [node, parent] of file.source.parents) {
      if ((node.type !== "Identifier" && node.type !== "JSXIdentifier") || isPropertyName(node, parent)) continue;
      if (replaced.some(([start, end]) => start <= startOf(node) && startOf(node) < end)) continue;
      this.#counts.set(node.name, (this.#counts.get(node.name) ?? 0) + 1);
    }
  }

  #firstUseFrom(start: number, end: number): number {
    return this.#file.source.names.map(offsetOf).find((offset) => start <= offset && offset < end) ?? start;
  }

  /** Whether every mention of a top-level name, but its declaration, means that name. */
  #isNeverShadowed(name: string): boolean {
    const { source, rewrites } = this.#file;
    const uses = source.names.filter(
      (each) => !each.isGlobal && each.names[0] === name && !isReplaced(rewrites, offsetOf(each)),
    );
    return this.#counts.get(name) === uses.length + 1;
  }

  /** `name`, if it means the top-level declaration everywhere in the file. */
  unshadowed(name: string): string | undefined {
    return this.#isNeverShadowed(name) ? name : undefined;
  }

  /** The name that the file has for what is needed: its own export, or an import. */
  existing({ target, when, isTag }: Need): string | undefined {
    const { source, importedNames } = this.#file;
    const imported = [...importedNames]
      .filter(
        ([, each]) =>
          each.file === target.file && each.exported === target.exported && (when === "type" || !each.isTypeOnly),
      )
      .map(([name]) => name);
    const own =
      target.file === source.file
        ? (source.facts.exports[target.exported]?.local ?? this.#ownType(target.exported))
        : undefined;
    return [own ?? [], imported].flat().find((name) => this.#isNeverShadowed(name) && !(isTag && /^[a-z]/.test(name)));
  }

  #ownType(exported: string): string | undefined {
    const declares = (node: Node | null | undefined): boolean =>
      (node?.type === "TSInterfaceDeclaration" || node?.type === "TSTypeAliasDeclaration") && node.id.name === exported;
    return this.#file.source.tree.body.some(
      (each) => each.type === "ExportNamedDeclaration" && declares(each.declaration),
    )
      ? exported
      : undefined;
  }

  /** A free name for what `needs` import: `Cart`, else `OrdersCart`, else `OrdersCart2`. */
  take(needs: readonly Need[], suffix = ""): string {
    const { exported, cpath } = (needs[0] as Need).target;
    const cnames = cpath.split(".").map((cname) => cname.replace(/[^\p{ID_Continue}$]/gu, "_"));
    const own = cnames.length === 1 || exported === "default" ? (cnames.at(-1) as string) : exported;
    const qualified = cnames.map((_, index) =>
      cnames
        .slice(-index - 1)
        .map(capitalised)
        .join(""),
    );
    const needsCapital = needs.some(({ isTag }) => isTag);
    const isFree = (name: string): boolean =>
      IDENTIFIER.test(name) && !RESERVED.has(name) && !this.#counts.has(name) && !(needsCapital && /^[a-z]/.test(name));
    let name = [own, ...qualified].map((each) => each + suffix).find(isFree);
    for (let number = 2; name === undefined; number++) name = [`${qualified.at(-1)}${suffix}${number}`].find(isFree);
    this.#counts.set(name, 1);
    return name;
  }
}

// Finds code that may reach a constant without spelling its name. No import can stand in for that.
//
// The main case is a class that is a namespace. The loader puts its children on it, so `this.Pricing`, `Subclass.Pricing`
// and `value.Pricing` all work. After eject the class has no such property.

import type { Node } from "@babel/types";
import {
  declarationOf,
  endOf,
  ModuleSyntax,
  type MrdError,
  nameOf,
  type Package,
  readSource,
  type ScopedName,
  startOf,
  stringValue,
  valuesDeclaredBy,
  withoutCasts,
} from "mrd/plugin";
import { isInside, offsetOf, type Source } from "../reading/source.ts";
import type { Targets } from "../reading/targets.ts";
import type { EjectedFile, EjectedFiles } from "./ejected-file.ts";
import { isReplaced } from "./rewrites.ts";

const LISTS_KEYS =
  /^(?:Object\.(?:keys|values|entries|hasOwn|getOwnProperty\w+)|Reflect\.(?:get|has|ownKeys)|(?:\w+\.)?spyOn)$/;

const isMemberAccess = (node: Node) => node.type === "MemberExpression" || node.type === "OptionalMemberExpression";

/** The name of the member that a node reads, and the node that it reads it from, if the text shows that. */
function memberReadBy(node: Node, parent: Node | undefined): { key: Node; object?: Node } | undefined {
  if (isMemberAccess(node)) {
    const isNamed = node.property.type === (node.computed ? "StringLiteral" : "Identifier");
    return isNamed ? { key: node.property, object: node.object } : undefined;
  }
  if (node.type === "JSXMemberExpression") return { key: node.property, object: node.object };
  if (node.type === "TSQualifiedName") return { key: node.right, object: node.left };
  return node.type === "ObjectProperty" && parent?.type === "ObjectPattern" ? { key: node.key } : undefined;
}

const keyName = (key: Node): string => (key.type === "JSXIdentifier" ? key.name : nameOf(key));

/** Whether a text gives something a member of this name, as a key, a field, an enum's member or an export. */
function declaresMember(text: string, name: string): boolean {
  const word = RegExp.escape(name);
  const asKey = String.raw`(?<![\w$.])${word}\??\s*[:=(](?![=>])|\.${word}\s*=[^=]`;
  const inList = String.raw`(?:\benum\s[^{]*|\bexport\s*|[=(]\s*)\{(?:[^{}]*,)?\s*${word}\s*[,}]`;
  return new RegExp(String.raw`${asKey}|${inList}|\bexport\s+(?:\w+\s+)+${word}\b`).test(text);
}

export class HiddenUses {
  readonly #targets: Targets;
  readonly #files: EjectedFiles;
  /** "Pricing" => the children of that name, as in "Hotel.Pricing", each with the package of its class */
  readonly #children = new Map<string, { cpath: string; pkg: Package | undefined }[]>();

  constructor(targets: Targets, files: EjectedFiles) {
    this.#targets = targets;
    this.#files = files;
    const { services, packages } = targets.context;
    for (const { files: definers, children } of services.constants.catalog().constants) {
      const file = definers[0]?.abspath;
      if (file === undefined || children.size === 0 || !targets.whole.namespaceExportedBy(file)) continue;
      for (const { cname, cpath } of children.values())
        this.#children.getOrInsert(cname, []).push({ cpath, pkg: packages.ownerOf(file) });
    }
  }

  /** The name that a chain of members starts with. */
  #rootOf({ names }: Source, key: Node, object: Node | undefined): ScopedName | undefined {
    const readsKey = ({ line, column }: { line: number; column: number }): boolean =>
      line === key.loc?.start.line && column === key.loc.start.column + 1;
    return names.find(({ spans, closingSpans = [], picked }) =>
      object ? [...spans, ...closingSpans].some(([, end]) => end === endOf(object)) : picked?.some(readsKey),
    );
  }

  /** Whether a member of this name is plainly something else than a namespace's child. */
  #isOtherMember(file: EjectedFile, root: ScopedName | undefined, name: string): boolean {
    const need = root && file.needs.find(({ offset }) => offset === offsetOf(root));
    const imported = root && !root.isGlobal ? file.importedNames.get(root.names[0] as string) : undefined;
    const home = need?.target.file ?? imported?.file;
    // A global of the platform, and an import from npm.
    if (home === undefined && (root?.isGlobal || imported)) return true;
    if (need?.target.exported === "*" || imported?.exported === "*")
      return root?.names.at(-1) === name && declaresMember(readSource(home as string), name);
    return declaresMember(home === undefined ? file.source.text : readSource(home), name);
  }

  #readsOfChildren(file: EjectedFile): MrdError[] {
    const { source, pkg, rewrites } = file;
    const visible = pkg && this.#targets.visibleFrom(pkg);
    return [...source.parents].flatMap(([node, parent]) => {
      const { key, object } = memberReadBy(node, parent) ?? {};
      const child =
        key && this.#children.get(keyName(key))?.find((each) => !visible || !each.pkg || visible.has(each.pkg));
      if (!key || !child) return [];
      const root = this.#rootOf(source, key, object);
      const isPicked =
        !object && root !== undefined && isReplaced(rewrites, offsetOf(root)) && !file.holders.has(offsetOf(root));
      if (isReplaced(rewrites, startOf(key)) || isPicked || this.#isOtherMember(file, root, keyName(key))) return [];
      const summary = `This may read ${child.cpath} from a value, and only the loader puts it there`;
      return source.obstacle(startOf(key), summary, `Write the whole name, ${child.cpath}.`);
    });
  }

  /** Whether the code around a value looks up keys of it that the text does not show. */
  #isSearched(source: Source, node: Node): boolean {
    const parent = source.parents.get(node);
    if (!parent) return false;
    if (withoutCasts(parent) === withoutCasts(node)) return this.#isSearched(source, parent);
    if (isMemberAccess(parent))
      return parent.object === node && parent.computed && !/^(?:String|Numeric)Literal$/.test(parent.property.type);
    if (parent.type === "CallExpression")
      return parent.arguments[0] === node && LISTS_KEYS.test(source.textOf(parent.callee));
    if (parent.type === "BinaryExpression") return parent.operator === "in" && parent.right === node;
    return parent.type === "ForInStatement" || parent.type === "SpreadElement" || parent.type === "JSXSpreadAttribute";
  }

  /** The cpath of the class with children that a node stands for, if it does. */
  #holderAt(file: EjectedFile, node: Node): string | undefined {
    const { source, holders, importedNames } = file;
    const exportedBy = (path: string | undefined) =>
      path === undefined ? undefined : this.#targets.whole.namespaceExportedBy(path);
    if (node.type === "ThisExpression") {
      let member: Node | undefined = node;
      while (member && !/^(?:Class\w*(?:Method|Property)|StaticBlock|ObjectMethod)$/.test(member.type))
        member = source.parents.get(member);
      const isOnInstance = !member || ("static" in member && !member.static);
      return isOnInstance ? undefined : exportedBy(source.file)?.constant.cpath;
    }
    const imported = node.type === "Identifier" ? importedNames.get(node.name) : undefined;
    const namespace = exportedBy(imported?.file);
    if (namespace && namespace.name === imported?.exported) return namespace.constant.cpath;
    const isWhole = source.names.some(
      ({ spans }) => spans.at(-1)?.[0] === node.start && spans.at(-1)?.[1] === node.end,
    );
    return holders.has(startOf(node)) && isWhole ? holders.get(startOf(node))?.constant.cpath : undefined;
  }

  #searchesOfHolders(file: EjectedFile): MrdError[] {
    const { source } = file;
    return [...source.parents.keys()].flatMap((node) => {
      const cpath = this.#isSearched(source, node) ? this.#holderAt(file, node) : undefined;
      if (cpath === undefined) return [];
      const summary = `This looks among the members of ${cpath}, and only the loader puts its children there`;
      return source.obstacle(startOf(node), summary, `Name each child, as in a table \`{ a: ${cpath}.A }\`.`);
    });
  }

  /** `globalThis[name]`, unless the key is written to, or is plainly a symbol or a text that names no constant. */
  #computedGlobals({ source }: EjectedFile): MrdError[] {
    const variables = new Map(source.tree.body.flatMap((each) => valuesDeclaredBy(declarationOf(each))));
    const { index } = this.#targets.whole;
    return [...source.parents].flatMap(([node, parent]) => {
      if (!isMemberAccess(node) || !node.computed || node.property.type === "StringLiteral") return [];
      const isGlobalObject = source.names.some(
        (each) =>
          each.names.length === 0 &&
          each.role === "computed" &&
          isInside(offsetOf(each), node.object) &&
          withoutCasts(node.object).type === "Identifier",
      );
      const key = withoutCasts(variables.get(nameOf(withoutCasts(node.property))) ?? node.property);
      const isHarmless =
        key.type === "StringLiteral" ? !index.top.children.has(key.value) : /^Symbol\b/.test(source.textOf(key));
      if (!isGlobalObject || isHarmless || (parent?.type === "AssignmentExpression" && parent.left === node)) return [];
      const hint = "Name each constant in a table, or use `Reflect.get(globalThis, name)` if it is none.";
      return source.obstacle(
        startOf(node),
        "A global is looked up by a computed name, which may be a constant's",
        hint,
      );
    });
  }

  of(file: EjectedFile): MrdError[] {
    const { text } = file.source;
    const mayNameChild = this.#children.size > 0;
    return [
      ...(mayNameChild ? [...this.#readsOfChildren(file), ...this.#searchesOfHolders(file)] : []),
      ...(/\b(?:globalThis|global|self)\b/.test(text) ? this.#computedGlobals(file) : []),
    ];
  }

  /** What the findings in other files take from a file's text. */
  signatureOf(text: string): unknown {
    const declared = [...this.#children.keys()].filter((name) => text.includes(name) && declaresMember(text, name));
    return [declared, text.includes("stubConstant") && text];
  }

  /** A test's `stubConstant` does not reach an import. `imported` are the cpaths that become imports. */
  stubsIn(file: string, imported: ReadonlySet<string>): MrdError[] {
    const source = readSource(file).includes("stubConstant") ? this.#files.get(file)?.source : undefined;
    if (!source) return [];
    const syntax = new ModuleSyntax(source.text, file);
    return syntax.mentionsOf("stubConstant").flatMap((index) => {
      const cpath = syntax.codeAt(index + 1) === "(" ? stringValue(syntax.tokens[index + 2]) : undefined;
      if (!imported.values().some((each) => `${each}.`.startsWith(`${cpath}.`))) return [];
      const summary = `${cpath} is stubbed here, and a stub does not reach an import`;
      return source.obstacle(
        syntax.tokens[index]?.start ?? 0,
        summary,
        "Mock its file, with `mock.module` or `vi.mock`.",
      );
    });
  }
}

// Declares the constants so that an editor can follow them: find-references and rename must lead from a class to its
// uses, which import nothing. TypeScript searches the whole program for a name in two cases, and both are used here.
//
// - A member of a module that has `export as namespace`. So each folder's namespace is such a module. Its own global
//   name is never used, which is why no tsconfig needs `allowUmdGlobalAccess`.
// - A symbol that is declared in several places. Globals and the children of a class cannot be a module's members, so
//   each gets an alias, and in a later file an empty namespace, which TypeScript merges with what the alias leads to.
import { relative } from "node:path";
import type { Constant, ConstantShape, Entry } from "../../contract.ts";
import { isIdentifier } from "../../naming/inflector.ts";
import type { TypeParameter } from "../declared-exports.ts";
import { declaredIn } from "../members.ts";

/** Where a constant can be reopened: `global` or a module, and the namespaces that lead to it there. */
export interface Site {
  scope: string;
  cnames: readonly string[];
}

/** How one constant is declared in its parent's file. */
export interface Binding {
  cname: string;
  local: string;
  statements: string[];
  /** Whether it is an alias of a declaration with which an empty namespace can merge. */
  canMerge(): boolean;
}

/** Undefined for a constant that its file does not define. */
export type ShapeOf = (constant: Constant) => ConstantShape | undefined;

export const GLOBAL_SITE: Site = { scope: "global", cnames: [] };

const RESERVED_WORDS = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let new null package private protected public return
  static super switch this throw true try typeof var void while with yield`.split(/\s+/),
);

const isImportable = (name: string): boolean => isIdentifier(name) && !RESERVED_WORDS.has(name);
const specifier = (from: string, to: string): string => (from === to ? to : `${from} as ${to}`);
const exportName = (name: string): string => (isIdentifier(name) ? name : JSON.stringify(name));

/** A global name for a constant, which no code uses and no other constant has. */
export const hiddenNameOf = ({ cpath }: Constant): string => `$$${cpath.replaceAll("$", "$$$$").replaceAll(".", "$_")}`;

/** Renaming follows an import only under the same name. A name in lower case could be a keyword. */
const localNameOf = ({ cname }: Constant): string => (/^[a-z]/.test(cname) ? `$$$${cname}` : cname);

function reopen({ scope, cnames }: Site, body: string): string {
  const nested = cnames.reduceRight((inner, cname) => `namespace ${cname} { ${inner} }`, body);
  return `declare ${scope} { ${nested} }`;
}

function importStatement(exported: string, local: string, from: string): string {
  return exported === "default"
    ? `import ${local} from ${from};`
    : `import { ${specifier(exported, local)} } from ${from};`;
}

/**
 * A type of another name. An alias cannot be used, since the name already is an alias of the value. A constraint may name
 * the file's own types, so it is not copied but inferred: with nothing to infer from, `infer` gives the constraint.
 */
function typeAlias(local: string, from: string, exported: string, parameters: readonly TypeParameter[] = []): string {
  const names = parameters.map((_, index) => `T${index}`);
  const angled = (list: string[]): string => (list.length === 0 ? "" : `<${list.join(", ")}>`);
  // TypeScript infers a constraint only for a type that has a name here.
  const named = parameters.some(({ hasPlainConstraint }) => hasPlainConstraint) ? `${local}$$type` : undefined;
  const applied = (list: string[]): string => `${named ?? `import(${from}).${exported}`}${angled(list)}`;
  const declared = parameters.map(({ hasDefault, hasPlainConstraint }, index) => {
    const probe = applied(names.map((name, at) => (at < index ? name : at === index ? "infer C" : "any")));
    return `${names[index]}${hasPlainConstraint ? ` extends (never extends ${probe} ? C : never)` : ""}${hasDefault ? " = any" : ""}`;
  });
  return `${named ? `${importStatement(exported, named, from)} ` : ""}type ${local}${angled(declared)} = ${applied(names)};`;
}

export class DeclarationWriter {
  /** Text by file name, each file after the one that it merges with. */
  readonly files = new Map<string, string>();
  readonly #dir: string;
  readonly #prefix: string;
  readonly #shapeOf: ShapeOf;
  /** The empty namespaces, each with the file of the aliases that it merges with. */
  readonly #merges: { after: string; text: string }[] = [];
  /** In lower case, because a file system may not tell `Api` from `API`. */
  readonly #takenNames = new Set<string>();

  /** The names of the namespaces' files start with `prefix`. */
  constructor(dir: string, prefix: string, shapeOf: ShapeOf) {
    this.#dir = dir;
    this.#prefix = prefix;
    this.#shapeOf = shapeOf;
  }

  /** The path of `target` as the file `name` imports it. */
  #pathFrom(name: string, target: string): string {
    const path = relative(`${this.#dir}/${name}/..`, target.startsWith("/") ? target : `${this.#dir}/${target}`);
    return path.startsWith("../") ? path : `./${path}`;
  }

  #quoted(name: string, target: string): string {
    return JSON.stringify(this.#pathFrom(name, target).replace(/\.d\.ts$/, ".js"));
  }

  #reference(name: string, target: string): string {
    return `/// <reference path=${JSON.stringify(this.#pathFrom(name, target))} />`;
  }

  /** Gives the name of a new file. It is `wanted`, unless that is taken. */
  newFile(wanted: string): string {
    let stem = wanted;
    while (this.#takenNames.has(stem.toLowerCase())) stem += "-";
    this.#takenNames.add(stem.toLowerCase());
    const name = `${this.#prefix}${stem}.d.ts`;
    // Takes its place in the order now, before its children's files.
    this.files.set(name, "");
    return name;
  }

  /** Writes a namespace as a module, and gives that file's name. */
  #writeModule(constant: Constant, { members, typesNamedAsChildren = [] }: ConstantShape): string {
    const name = this.newFile(constant.cpath);
    const [file] = constant.files;
    const isOwn = (member: string): boolean =>
      !constant.children.has(member) || (file !== undefined && declaredIn(file).byName.get(member)?.isLocal === true);
    const sharedNames = typesNamedAsChildren.filter((member) =>
      this.#shapeOf(constant.children.get(member) as Constant),
    );
    const own = members?.filter((member) => isOwn(member) && !sharedNames.includes(member)) ?? [];
    const ownType = (cname: string, local: string): string[] =>
      file && sharedNames.includes(cname)
        ? [
            typeAlias(
              local,
              this.#quoted(name, file.abspath),
              cname,
              declaredIn(file).byName.get(cname)?.typeParameters,
            ),
          ]
        : [];
    const children = [...constant.children.values()].filter((child) => !own.includes(child.cname));
    const lines = this.bindAll(children, name, undefined).flatMap(({ cname, local, statements }) => [
      // It comes first, and so wins over a type that the child has itself.
      ...ownType(cname, local),
      ...statements,
      `export { ${specifier(local, cname)} };`,
    ]);
    if (file && members) {
      const from = this.#quoted(name, file.abspath);
      // With `export { Name } from`, an editor lists each use twice. A keyword cannot be imported under its own name.
      const { imported = [], passedOn = [] } = Object.groupBy(own, (member) =>
        isImportable(member) ? "imported" : "passedOn",
      );
      if (imported.length > 0)
        lines.push(`import { ${imported.join(", ")} } from ${from};`, `export { ${imported.join(", ")} };`);
      if (passedOn.length > 0) lines.push(`export { ${passedOn.map(exportName).join(", ")} } from ${from};`);
      if (declaredIn(file).hasStarExport) lines.push(`export * from ${from};`);
    }
    this.files.set(name, [...lines, `export as namespace ${hiddenNameOf(constant)};`, "export {};"].join("\n"));
    return name;
  }

  /** Writes the file `name`, which declares constants as aliases at `site`. */
  writeAliases(bindings: readonly Binding[], name: string, site: Site, after?: string): void {
    const members = bindings.map(({ cname, local }) => specifier(local, cname));
    const aliases = bindings.map(({ cname }) => `\n  export import ${cname} = $$members.${cname};`);
    const lines = [
      ...(after === undefined ? [] : [this.#reference(name, after)]),
      ...bindings.flatMap(({ statements }) => statements),
      `declare namespace $$members { export { ${members.join(", ")} }; }`,
      reopen(site, `${aliases.join("")}\n`),
      "export {};",
    ];
    this.files.set(name, lines.join("\n"));
    const merges = bindings.filter((binding) => binding.canMerge()).map(({ cname }) => `namespace ${cname} {}`);
    if (merges.length > 0) this.#merges.push({ after: name, text: reopen(site, merges.join(" ")) });
  }

  get hasMerges(): boolean {
    return this.#merges.length > 0;
  }

  /** Writes a file that only brings in others, in that order. */
  writeList(name: string, others: readonly string[]): void {
    this.files.set(name, [...others.map((other) => this.#reference(name, other)), "export {};"].join("\n"));
  }

  /** Writes the file with the empty namespaces. It comes after `others`, and after the aliases that they merge with. */
  writeMerges(name: string, others: readonly string[] = []): void {
    const earlier = new Set([...others, ...this.#merges.map(({ after }) => after).reverse()]);
    const references = [...earlier].map((other) => this.#reference(name, other));
    this.files.set(name, [...references, ...this.#merges.map(({ text }) => text), "export {};"].join("\n"));
  }

  bindAll(constants: readonly Constant[], name: string, site: Site | undefined): Binding[] {
    return constants.flatMap((constant) => {
      const shape = this.#shapeOf(constant);
      return shape ? this.bind(constant, shape, name, site) : [];
    });
  }

  /** Declares a constant in the file `name`. `site` is its parent's, unless that is a module. */
  bind(constant: Constant, shape: ConstantShape, name: string, site: Site | undefined): Binding {
    const { cname, children } = constant;
    const { value, type } = shape;
    const file = constant.files[0] as Entry;
    const local = localNameOf(constant);
    const binding = (statements: string[], canMerge = (): boolean => false): Binding => ({
      cname,
      local,
      statements,
      canMerge,
    });
    const from = file && this.#quoted(name, file.abspath);
    const declared = (exported: string) => declaredIn(file).byName.get(exported);
    const importOf = (exported: string): string => importStatement(exported, local, from);
    const typeOf = (exported: string | undefined): string[] =>
      exported === undefined ? [] : [typeAlias(local, from, exported, declared(exported)?.typeParameters)];
    const writeModule = (): string => this.#quoted(name, this.#writeModule(constant, shape));

    const only = value ?? (shape.hasValue || shape.members ? undefined : type);
    if (only === undefined) {
      return binding([`import ${shape.hasValue ? "" : "type "}* as ${local} from ${writeModule()};`, ...typeOf(type)]);
    }
    const otherType = only === type ? undefined : type;
    const canMerge = (): boolean => otherType === undefined && declared(only)?.isLocal === true;
    if (children.size === 0) return binding([importOf(only), ...typeOf(otherType)], canMerge);

    if (declared(only)?.takesMembers && otherType === undefined && (site || only !== "default")) {
      const own = this.newFile(constant.cpath);
      const ownSite = site
        ? { scope: site.scope, cnames: [...site.cnames, cname] }
        : { scope: `module ${this.#quoted(own, file.abspath)}`, cnames: [only] };
      this.writeAliases(this.bindAll([...children.values()], own, ownSite), own, ownSite, site && name);
      return binding([importOf(only)]);
    }
    const module = writeModule();
    return binding([
      `import * as ${local} from ${module};`,
      ...this.#withValue(constant, shape, name, `import(${module})`),
    ]);
  }

  /**
   * A const cannot merge with a namespace, but it can share its name with an alias of one, through which types go. Gives
   * the statements that stand beside that alias.
   */
  #withValue(constant: Constant, { value, type }: ConstantShape, name: string, namespace: string): string[] {
    const file = constant.files[0] as Entry;
    const local = localNameOf(constant);
    const from = this.#quoted(name, file.abspath);
    const { byName } = declaredIn(file);
    const only = (value ?? type) as string;
    const typeName = byName.get(only)?.typeParameters === undefined && only !== type ? type : only;
    return [
      importStatement(only, `${local}$$value`, from),
      `declare const ${local}: typeof ${local}$$value & typeof ${namespace};`,
      ...(typeName === undefined ? [] : [typeAlias(local, from, typeName, byName.get(typeName)?.typeParameters)]),
    ];
  }

  /** Declares a constant as the global namespace `namespace`, joined with what its file defines, if `shape` is given. */
  bindToNamespace(constant: Constant, shape: ConstantShape | undefined, name: string, namespace: string): Binding {
    const local = localNameOf(constant);
    const statements = [
      // A namespace is a value only if it holds one. This one is not exported.
      `declare global { namespace ${namespace} { export {}; const $$: never; } }`,
      `import ${local} = ${namespace};`,
    ];
    const [file] = constant.files;
    if (shape?.value !== undefined) statements.push(...this.#withValue(constant, shape, name, namespace));
    else if (shape && file) {
      const from = this.#quoted(name, file.abspath);
      const { type, members = [] } = shape;
      const aliases = members.filter(isImportable).map((member) => `export import ${member} = $$own.${member};`);
      statements.push(
        `import * as $$own from ${from};`,
        reopen({ scope: "global", cnames: [namespace] }, aliases.join(" ")),
      );
      if (type !== undefined)
        statements.push(typeAlias(local, from, type, declaredIn(file).byName.get(type)?.typeParameters));
    }
    return { cname: constant.cname, local, statements, canMerge: () => false };
  }
}

// Works out what each use of a constant in one file must import, and which text it replaces.

import type { Node } from "@babel/types";
import {
  emitsMetadata,
  endOf,
  MrdError,
  type Package,
  type ScopedName,
  type Span,
  startOf,
  type When,
} from "mrd/plugin";
import { inPlaceOf } from "../editing/edits.ts";
import { IDENTIFIER, isInside, offsetOf, type Source } from "../reading/source.ts";
import { type Meaning, NO_ENV, type Target, type Targets } from "../reading/targets.ts";

/** One place's need for an import. */
export interface Need {
  target: Target;
  when: When;
  offset: number;
  /** Whether it stands as a JSX tag, which must start with a capital. */
  isTag?: boolean;
  /** Whether the code calls it or reads one of its members, as opposed to only naming it. */
  isConsulted?: boolean;
  /** The name that the file already has for it, in a statement that the import replaces. */
  alias?: string;
}

export interface Rewrite {
  /** The text to replace. A JSX element has two. */
  spans: Span[];
  needs: Need[];
  /** The new text, given the names that the needs get in the file. */
  code(nameOf: (need: Need) => string): string;
  /** Whether the span is a whole statement, which goes with its line. */
  removesStatement?: boolean;
}

export function isReplaced(rewrites: readonly Rewrite[], offset: number): boolean {
  return rewrites.some(({ spans }) => spans.some(([start, end]) => start <= offset && offset < end));
}

const HAS_COMMENT = /\/[/*]/;
const NAMESPACE_HINT = "Name each constant, as in a table `{ a: Handlers.A, b: Handlers.B }`.";

export class RewriteFinder {
  readonly rewrites: Rewrite[] = [];
  readonly obstacles: MrdError[] = [];
  /** The classes and objects with children that the file names, by the offset of each such name. */
  readonly holders = new Map<number, Meaning>();
  readonly #source: Source;
  readonly #targets: Targets;
  readonly #pkg: Package | undefined;
  readonly #hasMetadata: boolean;

  constructor(source: Source, targets: Targets) {
    this.#source = source;
    this.#targets = targets;
    this.#pkg = targets.context.packages.ownerOf(source.file);
    this.#hasMetadata = source.names.some((each) => each.isInMetadata) && emitsMetadata(source.file, source.text);
    for (const reference of source.names) {
      const offset = offsetOf(reference);
      // A cast inside a replaced name, as in `(Orders as Some.Type).Cart`, goes with that name.
      const [start = 0, end = 0] = this.rewrites.at(-1)?.spans[0] ?? [];
      if (start <= offset && offset < end) continue;
      try {
        this.#add(reference);
      } catch (error) {
        if (!(error instanceof MrdError)) throw error;
        const [summary, hint] = error.file
          ? ["This constant cannot be loaded", error.message]
          : [error.summary, error.hint];
        this.obstacles.push(source.obstacle(offset, summary, hint ?? ""));
      }
    }
  }

  #refuse(summary: string, hint: string): never {
    throw new MrdError("MRD_CANNOT_EJECT", summary, { hint });
  }

  /** The names to look up. In `hotel.ts`, the class's own name leads to its children, as in `Hotel.Pricing`. */
  #namesOf({ isGlobal, names }: ScopedName): { prefix: string[]; names: string[] } | undefined {
    if (isGlobal) return { prefix: [], names };
    const own = this.#targets.whole.namespaceExportedBy(this.#source.file);
    if (!own || this.#source.facts.exports[own.name]?.local !== names[0]) return undefined;
    const cnames = own.constant.cpath.split(".");
    return { prefix: cnames.slice(0, -1), names: [...cnames, ...names.slice(1)] };
  }

  #meaningOf(reference: ScopedName, names: readonly string[]): { meaning: Meaning; when: When } | undefined {
    const resolve = (as: "value" | "type"): Meaning | undefined => this.#targets.resolve(this.#pkg, names, as);
    const { isTypeName, isInMetadata, role, when } = reference;
    if (!isTypeName) {
      const value = resolve("value");
      const type = role === "either" && !value?.target ? resolve("type") : undefined;
      return type?.target ? { meaning: type, when: "type" } : value && { meaning: value, when };
    }
    const type = resolve("type");
    const value = type?.target && isInMetadata && this.#hasMetadata ? resolve("value") : undefined;
    const isRecorded = value?.target && value.count === type?.count && value.target.exported === type.target?.exported;
    return isRecorded ? { meaning: value, when: "load" } : type && { meaning: type, when };
  }

  /** Code such as `typeof Billing` or `globalThis.Billing?.Invoice` runs with and without a package. An import does not. */
  #requireCertain(reference: ScopedName, { constant }: Meaning): void {
    const [, end = 0] = reference.spans[0] ?? [];
    const asks = reference.role === "typeof" || this.#source.text.slice(offsetOf(reference), end).includes(".");
    if (!asks || !this.#pkg || reference.when === "type") return;
    const always = new Set(this.#targets.context.packages.loadOrderIn(this.#pkg, NO_ENV));
    if (!this.#targets.isProvidedBy(always, constant))
      this.#refuse(
        `${constant.cpath} is there only if its package happens to be loaded, and an import is always there`,
        `Add its package to the dependencies of "${this.#pkg.name}", or pass the value in.`,
      );
  }

  #targetOf({ target, constant, count }: Meaning, names: readonly string[], reference: ScopedName): Target {
    if (target) return target;
    if (count < names.length && !((names[count] as string) in Object.prototype)) {
      const cpath = names.slice(0, count + 1).join(".");
      if (reference.role === "write") this.#refuse(`${cpath} is added to a namespace`, "Give it a file of its own.");
      this.#refuse(`There is no constant ${cpath}`, "`mrd constants list` shows every constant.");
    }
    const what = reference.role === "computed" ? "is indexed with a computed name" : "is used as a whole";
    return this.#refuse(
      `The namespace ${constant.cpath} ${what}, and only its constants can be imported`,
      NAMESPACE_HINT,
    );
  }

  #add(reference: ScopedName): void {
    const { prefix = [], names = [] } = this.#namesOf(reference) ?? {};
    const { role, picked } = reference;
    if (names.length === 0 && reference.isGlobal && picked) this.#addDestructuring(reference, names, undefined);
    const found = names.length > 0 ? this.#meaningOf(reference, names) : undefined;
    if (!found) return;
    const { meaning, when } = found;
    const { constant, count } = meaning;
    const isWhole = count === names.length;
    const isHolder = meaning.target !== undefined && !meaning.target.isMember && constant.children.size > 0;
    this.#requireCertain(reference, meaning);
    if (isHolder && isWhole && !reference.isTypeName) this.holders.set(offsetOf(reference), meaning);
    const picksChild = picked?.some(({ keys }) => constant.children.has(keys[0] ?? "")) === true;
    if (isWhole && picked && (!meaning.target || (isHolder && picksChild))) {
      this.#addDestructuring(reference, names, meaning);
      return;
    }
    // The file's own name for its class stays.
    if (!reference.isGlobal && count === prefix.length + 1) return;

    const spansAt = (level: number): Span[] =>
      [reference.spans, reference.closingSpans].flatMap((spans) => spans?.slice(level - 1, level) ?? []);
    const spans = spansAt(count - prefix.length);
    if (isWhole && role === "typeof" && !meaning.target) {
      this.rewrites.push({ spans, needs: [], code: () => "{}" });
      return;
    }
    const target = this.#targetOf(meaning, names, reference);
    if (isWhole && role === "write")
      this.#refuse(`${target.cpath} is assigned to, and an import cannot be`, "Assign to a property of it instead.");
    const offset = offsetOf(reference);
    const isTag = isWhole && /<\s*$/.test(this.#source.text.slice(Math.max(offset - 20, 0), offset)) && when !== "type";
    const need: Need = { target, when, offset, isTag, isConsulted: !isWhole || role === "call" };
    if (
      isWhole &&
      role === "call" &&
      this.#targets.whole.factsOf(target.file)?.exports[target.exported]?.usesThis &&
      count > 1
    ) {
      const holder = this.#targets.resolve(this.#pkg, names.slice(0, -1), "value")?.target;
      if (holder?.exported !== "*")
        this.#refuse(
          `${target.cpath} is called on its namespace, and uses \`this\``,
          "Use constants in place of `this`.",
        );
      this.#replaceName(reference, spansAt(count - 1), { ...need, target: holder });
    } else if (role !== "either" || !isWhole || !this.#replaceAlias(need)) this.#replaceName(reference, spans, need);
  }

  #replaceName({ role, names }: ScopedName, spans: Span[], need: Need): void {
    const old = this.#source.text.slice(...(spans[0] as Span));
    const code = (nameOf: (need: Need) => string): string => {
      const name = nameOf(need);
      return role === "shorthand" && name !== old ? `${names[0]}: ${name}` : inPlaceOf(old, name);
    };
    this.rewrites.push({ spans, needs: [need], code });
  }

  /** Whether the top-level declaration of `name` is the only one, so that an import can take its place. */
  #isDeclaredOnce(name: string): boolean {
    const declares = (node: Node): boolean => "id" in node && node.id?.type === "Identifier" && node.id.name === name;
    const { tree, names } = this.#source;
    const others = tree.body.filter((each) => each.type !== "TSImportEqualsDeclaration");
    return (
      !others.some((each) => declares(("declaration" in each && each.declaration) || each)) &&
      !names.some((each) => each.isGlobal && each.names[0] === name)
    );
  }

  #removeStatement(statement: Node, needs: Need[]): void {
    this.rewrites.push({
      spans: [[startOf(statement), endOf(statement)]],
      needs,
      code: () => "",
      removesStatement: true,
    });
  }

  /** `import Cart = Orders.Cart` becomes the import itself, since such an alias cannot name a plain import. */
  #replaceAlias(need: Need): boolean {
    const top = this.#source.tree.body.find((each) => isInside(need.offset, each));
    const statement = top?.type === "ExportNamedDeclaration" ? top.declaration : top;
    if (!top || statement?.type !== "TSImportEqualsDeclaration") return false;
    const alias = statement.id.name;
    if (top === statement) this.#removeStatement(top, [{ ...need, alias }]);
    else {
      const code = `export ${need.when === "type" ? "type " : ""}{ ${alias} };`;
      this.rewrites.push({ spans: [[startOf(top), endOf(top)]], needs: [{ ...need, alias }], code: () => code });
    }
    return true;
  }

  /** An expression for what a pattern reads at `names`. `paths` are the keys that it reads below that. */
  #picked(reference: ScopedName, names: string[], paths: string[][], needs: Map<string, Need>): Rewrite["code"] {
    const meaning = names.length === 0 ? undefined : this.#targets.resolve(this.#pkg, names, "value");
    if (names.length > 0 && !meaning) return () => ["globalThis", ...names].join(".");
    const hasChild = (key = ""): boolean => meaning?.count === names.length && meaning.constant.children.has(key);
    const isFolder = !meaning?.target && (meaning?.count ?? 0) === names.length;
    if (meaning && (isFolder ? paths.some((keys) => keys.length === 0) : !paths.some(([key]) => hasChild(key)))) {
      const target = this.#targetOf(meaning, names, reference);
      const need: Need = { target, when: reference.when, offset: offsetOf(reference) };
      needs.set(names.join("."), need);
      return (nameOf) =>
        nameOf(need) +
        names
          .slice(meaning.count)
          .map((key) => `[${JSON.stringify(key)}]`)
          .join("");
    }
    if (paths.some((keys) => keys.length === 0))
      this.#refuse("Constants are taken beside a rest element or a computed key", NAMESPACE_HINT);
    const members = [...Map.groupBy(paths, ([key]) => key as string)].map(([key, group]) => {
      const below = group.map((keys) => keys.slice(1));
      return { key, code: this.#picked(reference, [...names, key], below, needs) };
    });
    const property = (key: string, code: string): string =>
      key === code ? key : `${IDENTIFIER.test(key) ? key : JSON.stringify(key)}: ${code}`;
    return (nameOf) => `{ ${members.map(({ key, code }) => property(key, code(nameOf))).join(", ")} }`;
  }

  /** For a pattern of plain names: each variable, with the need that gives its value. */
  #plainVariables(pattern: Node, names: string[], needs: ReadonlyMap<string, Need>): [string, Need][] | undefined {
    if (pattern.type === "Identifier") {
      const need = needs.get(names.join("."));
      return need?.target.cpath === names.join(".") ? [[pattern.name, need]] : undefined;
    }
    if (pattern.type !== "ObjectPattern" || pattern.typeAnnotation) return undefined;
    const variables = pattern.properties.map((each) =>
      each.type === "ObjectProperty" && each.key.type === "Identifier" && !each.computed
        ? this.#plainVariables(each.value, [...names, each.key.name], needs)
        : undefined,
    );
    return variables.every((each) => each !== undefined) ? variables.flat() : undefined;
  }

  /**
   * `const { Cart } = Orders` becomes an import at the top level, and `const Cart = OrdersCart` elsewhere. Any other
   * pattern gets an object of just the constants that it reads.
   */
  #addDestructuring(reference: ScopedName, names: string[], meaning: Meaning | undefined): void {
    const paths = (reference.picked ?? []).map(({ keys }) => keys);
    if (!meaning && !paths.some(([key = ""]) => this.#targets.resolve(this.#pkg, [key], "value"))) return;
    const needs = new Map<string, Need>();
    const code = this.#picked(reference, names, paths, needs);
    this.holders.delete(offsetOf(reference));
    const span = reference.spans.at(-1) as Span;
    const { parents, tree } = this.#source;
    const declarator = parents
      .keys()
      .find((node) => node.type === "VariableDeclarator" && node.init?.start === span[0] && node.init.end === span[1]);
    const isPlain = declarator?.type === "VariableDeclarator" && !HAS_COMMENT.test(this.#source.textOf(declarator));
    const variables = isPlain ? this.#plainVariables(declarator.id, names, needs) : undefined;
    const statement = declarator && parents.get(declarator);
    if (!declarator || !variables || statement?.type !== "VariableDeclaration") {
      this.rewrites.push({ spans: [span], needs: [...needs.values()], code });
      return;
    }
    const isAlone = tree.body.includes(statement) && statement.kind === "const" && statement.declarations.length === 1;
    // An import follows a module's `let`, and a destructured name does not.
    const mayChange = ({ isMember, file, exported }: Target): boolean =>
      isMember || this.#targets.isVariable(file, exported);
    if (isAlone && variables.every(([name, { target }]) => !mayChange(target) && this.#isDeclaredOnce(name)))
      this.#removeStatement(
        statement,
        variables.map(([alias, need]) => ({ ...need, alias })),
      );
    else
      this.rewrites.push({
        spans: [[startOf(declarator), endOf(declarator)]],
        needs: [...needs.values()],
        code: (nameOf) => variables.map(([name, need]) => `${name} = ${nameOf(need)}`).join(", "),
      });
  }
}

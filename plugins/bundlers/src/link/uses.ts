// Decides what each global name in a file stands for: a value that can be imported, a mistake, or none of mrd's business.

import type { NameReference, Span, When } from "mrd/plugin";
import { emitsMetadata, MrdError, readSource } from "mrd/plugin";
import type { LinkFacts, Value } from "../contract.ts";
import type { MissingNames } from "./missing-names.ts";
import type { Program } from "./program.ts";
import { resolveNames } from "./values.ts";

/** What stands in for a name: a value, an object of just the members that are destructured, or fixed code. */
export type Replacement = { value: Value } | { members: Map<string, Replacement> } | { code: string };

export interface Use {
  reference: NameReference;
  when: Exclude<When, "type">;
  /** The text to replace. A JSX element has two. */
  spans: Span[];
  /** Whether that text is the whole of a shorthand property. */
  isShorthand: boolean;
  replacement: Replacement;
}

export function valuesIn(replacement: Replacement): Value[] {
  if ("value" in replacement) return [replacement.value];
  return "members" in replacement ? [...replacement.members.values()].flatMap(valuesIn) : [];
}

export class UseFinder {
  readonly uses: Use[] = [];
  readonly faults: MrdError[] = [];
  readonly #program: Program;
  readonly #missing: MissingNames;
  readonly #file: string;
  readonly #facts: LinkFacts;

  constructor(program: Program, missing: MissingNames, file: string, facts: LinkFacts) {
    this.#program = program;
    this.#missing = missing;
    this.#file = file;
    this.#facts = facts;
    const hasMetadata = facts.globals.some((each) => each.isInMetadata) && emitsMetadata(file, readSource(file));
    for (const reference of facts.globals) {
      if (reference.when !== "type") this.#add(reference, reference.when);
      else if (reference.isInMetadata && hasMetadata) this.#add(reference, "load");
    }
  }

  #fail({ line, column }: NameReference, error: MrdError): undefined {
    const place = { file: this.#file, line, column };
    this.faults.push(
      error.file === undefined
        ? error.with(place)
        : new MrdError(error.code, "This constant cannot be loaded", { ...place, hint: error.message }),
    );
    return undefined;
  }

  #refuse(reference: NameReference, summary: string, hint: string): undefined {
    return this.#fail(reference, new MrdError("MRD_NOT_PORTABLE", summary, { hint }));
  }

  /** The values along `names`. Undefined if the name is no constant, or is at fault. */
  #resolve(reference: NameReference, names: readonly string[]): Value[] | undefined {
    const { values, isDeadEnd, fault } = resolveNames(this.#program, names);
    if (fault) return reference.when === "type" ? undefined : this.#fail(reference, fault);
    const last = values.at(-1);
    if (last && !this.#program.isVisibleFrom(this.#file, last.constant.cpath.split(".")))
      return this.#fail(reference, this.#missing.notLoaded(last.constant));
    if (values.length === names.length) return values;
    const mayBeType = reference.when === "type" || reference.role === "either";
    if (mayBeType && (reference.when === "type" ? isDeadEnd : this.#missing.isType(names, values))) return undefined;
    // `typeof` asks whether something is there.
    const isOptional = reference.role === "typeof" && values.length === names.length - 1;
    if (isOptional || reference.when === "type") return last && values;
    const isAssigned = reference.role === "write" && values.length === names.length - 1;
    if (isAssigned && !isDeadEnd) return last && values;
    if (isAssigned)
      return this.#refuse(reference, `${names.join(".")} is added to a namespace`, "Give it a file of its own.");
    const [start = 0, end = 0] = reference.spans[0] ?? [];
    const isMember = reference.names.length === 0 || end - start >= `self.${names[0]}`.length;
    const error = this.#missing.explain({ file: this.#file, facts: this.#facts, names, isMember, values, isDeadEnd });
    return error ? this.#fail(reference, error) : last && values;
  }

  /** For `const { A, B } = Namespace`, which needs only A and B. `paths` are the keys that the pattern reads. */
  #pick(reference: NameReference, names: readonly string[], paths: readonly string[][]): Replacement | undefined {
    const values = names.length === 0 ? [] : this.#resolve(reference, names);
    const value = values?.at(-1);
    if (!values || values.length < names.length) return undefined;
    const isNamespace = !value || this.#isNamespace(value);
    if (value && (!isNamespace || paths.some((keys) => keys.length === 0))) return { value };
    const members = new Map<string, Replacement>();
    for (const [key, group] of Map.groupBy(paths, (keys) => keys[0])) {
      const inner =
        key === undefined
          ? undefined
          : this.#pick(
              reference,
              [...names, key],
              group.map((keys) => keys.slice(1)),
            );
      if (key !== undefined) members.set(key, inner ?? { code: `globalThis[${JSON.stringify(key)}]` });
    }
    const replacement = { members };
    if (value || valuesIn(replacement).length === 0) return value && replacement;
    if (paths.every((keys) => keys.length > 0)) return replacement;
    return this.#refuse(reference, "Constants are taken from globalThis beside a rest element", "Use them by name.");
  }

  #isNamespace({ constant, cpath }: Value): boolean {
    const definition = this.#program.define(constant);
    return cpath === constant.cpath && definition.kind === "namespace" && !definition.isCommonJs;
  }

  /** Whether the code needs the object that holds a value, as `A.b = 1` does, and `A.b()` if `b` uses `this`. */
  #needsHolder({ role }: NameReference, value: Value): boolean {
    if (role === "write") return true;
    return role === "call" && this.#program.factsOf(value.module)?.exports[value.exported]?.usesThis === true;
  }

  /** What stands in for the first `count` of a reference's names. Undefined if the reference stays as it is. */
  #replace(reference: NameReference): { count: number; replacement: Replacement | undefined } | undefined {
    const { names, picked, role } = reference;
    const values = names.length === 0 ? [] : this.#resolve(reference, names);
    if (!values) return undefined;
    const count = values.length;
    const isWhole = count === names.length;
    if (picked && isWhole)
      return {
        count,
        replacement: this.#pick(
          reference,
          names,
          picked.map(({ keys }) => keys),
        ),
      };
    const value = values.at(-1) as Value;
    if (role === "typeof" && names.length <= count + 1 && this.#isNamespace(value)) {
      // The answer needs none of the namespace's children.
      if (isWhole) return { count, replacement: { code: "({})" } };
      if (!((names[count] as string) in Object.prototype))
        return { count: count + 1, replacement: { code: "(void 0)" } };
    }
    if (!isWhole || !this.#needsHolder(reference, value)) return { count, replacement: { value } };
    const holder = values.at(-2);
    // Other files read a child from its holder only where tests or the holder's own code may have replaced it.
    const isReadFromHolder = value.parent?.isExplicit || this.#program.settings.isUnderTest;
    if (role === "write" && !(holder && isReadFromHolder)) {
      const hint = "A bundle imports a constant, and an import cannot be replaced. Assign to a property of it instead.";
      return this.#refuse(reference, `${value.cpath} is assigned to`, hint);
    }
    return holder ? { count: count - 1, replacement: { value: holder } } : { count, replacement: { value } };
  }

  #add(reference: NameReference, when: Use["when"]): void {
    const { count = 0, replacement } = this.#replace(reference) ?? {};
    if (!replacement) return;
    const last = Math.max(count - 1, 0);
    const spans = [reference.spans[last], reference.closingSpans?.[last]].filter((span) => span !== undefined);
    this.uses.push({ reference, when, spans, isShorthand: reference.role === "shorthand", replacement });
  }
}

// Decides whether a name that resolves to no value is a mistake, and words the error. A bundle has no loader that could
// find the name later, so a mistake must stop the build.

import type { Constant, ConstantIndex } from "@mrd/zeitwerk-loader/contract";
import { isSourceFile, ModuleSyntax, MrdError, readSource, stringValue, suggest, walk } from "mrd/plugin";
import type { LinkFacts, Value } from "../contract.ts";
import { findConstant, type Program } from "./program.ts";

interface UnresolvedName {
  file: string;
  facts: LinkFacts;
  names: readonly string[];
  /** Whether it is written as a member of `globalThis`. */
  isMember: boolean;
  /** What the first of the names resolved to. */
  values: readonly Value[];
  isDeadEnd: boolean;
}

/** `Orders`, and neither `fetch` nor a `VERSION` that the bundler may define. */
const LOOKS_LIKE_CONSTANT = /^\p{Lu}.*\p{Ll}/u;

let platformGlobals: Set<string> | undefined;

/** Whether some runtime, browser or test runner has a global of this name. */
export function isPlatformGlobal(name: string): boolean {
  if (name in globalThis) return true;
  const byPlatform: Record<string, object> = require("globals");
  platformGlobals ??= new Set(Object.values(byPlatform).flatMap(Object.keys));
  return platformGlobals.has(name);
}

const DECLARING_KEYWORDS = ["var", "let", "const", "class", "function", "namespace", "enum"];

/** Whether some code declares a global of this name, or gives any object a property of this name. */
function mayDefineGlobal(syntax: ModuleSyntax, name: string): boolean {
  const calls = (...callees: string[]): boolean => callees.some((callee) => syntax.mentionsOf(callee).length > 0);
  const isAssigned = (index: number): boolean => ["=", "??=", "||="].includes(syntax.codeAt(index));
  return syntax.tokens.some((token, index) => {
    const [before, after] = [syntax.codeAt(index - 1), syntax.codeAt(index + 1)];
    if (stringValue(token) === name)
      return after === "]" ? isAssigned(index + 2) : calls("defineProperty", "Reflect", "stubGlobal", "globals");
    if (syntax.codeAt(index) !== name) return false;
    if (before === ".") return isAssigned(index + 1);
    const isKey = ["{", ","].includes(before) && [",", ":", "}", "("].includes(after);
    return isKey ? calls("assign") : DECLARING_KEYWORDS.includes(before) && syntax.has("declare");
  });
}

/** Whether a file asks if something has a member of this name, as in `"Cart" in Shop`. */
function testsForMember(file: string, name: string): boolean {
  const syntax = new ModuleSyntax(readSource(file), file);
  return syntax.tokens.some((token, index) => stringValue(token) === name && syntax.codeAt(index + 1) === "in");
}

export class MissingNames {
  readonly #program: Program;
  #everything: ConstantIndex | undefined;
  #sources: { file: string; text: string }[] | undefined;
  readonly #isProvided = new Map<string, boolean>();

  constructor(program: Program) {
    this.#program = program;
  }

  /** The constant that some package of the project has under these names. */
  #findAnywhere(names: readonly string[]): Constant | undefined {
    const { services, packages } = this.#program.context;
    this.#everything ??= services.constants.index(packages.all());
    try {
      return findConstant(this.#everything, names);
    } catch (error) {
      if (error instanceof MrdError) return undefined;
      throw error;
    }
  }

  /** Whether the text of the project's files declares a global or a member of this name, or may assign one. */
  #isProvidedByProject(name: string): boolean {
    return this.#isProvided.getOrInsertComputed(name, () => {
      const enters = (_: string, folder: string): boolean => folder !== "node_modules" && folder[0] !== ".";
      this.#sources ??= walk(this.#program.context.project.rootPath, { enters })
        .filter(
          ({ abspath, kind }) =>
            kind === "file" &&
            isSourceFile(abspath) &&
            !/\/(?:dist|out|build)\//.test(abspath.slice(this.#program.context.project.rootPath.length)),
        )
        .map(({ abspath }) => ({ file: abspath, text: readSource(abspath) }));
      return this.#sources.some(
        ({ file, text }) => text.includes(name) && mayDefineGlobal(new ModuleSyntax(text, file), name),
      );
    });
  }

  /** Whether the name after `values` can be a type: a file without a value, or an export of a namespace's file. */
  isType(names: readonly string[], values: readonly Value[]): boolean {
    const parent = values.at(-1)?.constant ?? this.#program.index.top;
    const name = names[values.length] ?? "";
    if (parent.children.has(name)) return true;
    const definition = values.length > 0 ? this.#program.define(parent) : undefined;
    if (definition?.kind !== "namespace" || definition.file === undefined) return false;
    const syntax = new ModuleSyntax(readSource(definition.file), definition.file);
    return syntax.has("type", name) || syntax.has("interface", name);
  }

  notLoaded(constant: Constant): MrdError {
    const source = constant.sources[0]?.abspath ?? "";
    const owner = this.#program.context.packages.ownerOf(source)?.name;
    return new MrdError("MRD_UNKNOWN_CONSTANT", `${constant.cpath} belongs to "${owner}", which is not loaded`, {
      hint:
        this.#program.roots.length === 0
          ? `The entry lies in no package. Move it into one, or write mrd({ package: "${owner}" }).`
          : `Add "${owner}" to the package's dependencies; \`mrd check --fix\` does that.`,
    });
  }

  #unknown(names: readonly string[], at: number, known: Iterable<string>, advice: string): MrdError {
    const cpath = names.slice(0, at + 1).join(".");
    const hint = suggest(names[at] as string, [...known], advice);
    return new MrdError("MRD_UNKNOWN_CONSTANT", `There is no constant ${cpath}`, { hint });
  }

  #explainGlobal({ file, facts, names, isMember }: UnresolvedName): MrdError | undefined {
    const { index, settings, entries } = this.#program;
    const name = names[0] as string;
    if (!/^\p{Lu}/u.test(name) || settings.globals?.includes(name) || isPlatformGlobal(name)) return undefined;
    // Code that tests for a global, assigns it or asks `globalThis` for it is ready to do without it.
    const isOptional = facts.globals.some(
      (each) => each.names.join() === name && ["typeof", "write"].includes(each.role),
    );
    if (isOptional || (isMember && names.length === 1)) return undefined;
    const elsewhere = this.#findAnywhere([name]);
    if (elsewhere && !index.top.children.has(name))
      return this.notLoaded(this.#findAnywhere(names.slice(0, 2)) ?? elsewhere);
    // Plain JavaScript, such as a vendored library, declares none of the globals that it uses.
    const isOwnCode = /\.[cm]?tsx?$/.test(file) || entries.has(file) || this.#program.constantAt(file) !== undefined;
    if (!isOwnCode || !LOOKS_LIKE_CONSTANT.test(name) || this.#isProvidedByProject(name)) return undefined;
    const advice = `If it is a global that the program gets from elsewhere, declare it, or write mrd({ globals: ["${name}"] }).`;
    return this.#unknown(names, 0, index.top.children.keys(), advice);
  }

  /** Whether a class cannot have a static member of this name. */
  #classLacks({ module, exported, constant }: Value, name: string): boolean {
    if (constant.children.size === 0 || !LOOKS_LIKE_CONSTANT.test(name)) return false;
    const isPlainClass = this.#program.factsOf(module)?.exports[exported]?.isPlainClass === true;
    return (
      isPlainClass &&
      !new RegExp(String.raw`\b${RegExp.escape(name)}\b`).test(readSource(module)) &&
      !this.#isProvidedByProject(name)
    );
  }

  /**
   * The error for the name that follows `values`. Undefined if it may be something that mrd does not know, or if the
   * file is ready to do without it.
   */
  explain(question: UnresolvedName): MrdError | undefined {
    const error = this.#errorFor(question);
    return error && testsForMember(question.file, question.names[question.values.length] as string) ? undefined : error;
  }

  #errorFor(question: UnresolvedName): MrdError | undefined {
    const { names, values, isDeadEnd } = question;
    const last = values.at(-1);
    const name = names[values.length] as string;
    if (last && last.cpath !== last.constant.cpath) return undefined;
    const withoutValue = (last?.constant ?? this.#program.index.top).children.get(name);
    if (withoutValue?.files.length && (isDeadEnd || (!last && !isPlatformGlobal(name)))) {
      const hint = "Use it as a type, or export a value from its file.";
      return new MrdError("MRD_UNKNOWN_CONSTANT", `${withoutValue.cpath} has only types, and no value`, { hint });
    }
    if (!last) return this.#explainGlobal(question);
    if (name in Object.prototype || (!isDeadEnd && !/^\p{Lu}/u.test(name))) return undefined;
    if (!isDeadEnd && !this.#classLacks(last, name)) return undefined;
    const elsewhere = withoutValue ? undefined : this.#findAnywhere(names.slice(0, values.length + 1));
    if (elsewhere) return this.notLoaded(elsewhere);
    const definition = this.#program.define(last.constant);
    const known = [...last.constant.children.keys(), ...(definition.kind === "namespace" ? definition.members : [])];
    return this.#unknown(names, values.length, known, "`mrd constants list` shows every constant.");
  }
}

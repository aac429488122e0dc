// What the tokens of some code import or name: `import`, `require` and its aliases, a mock's path, a file's location
// and `import.meta.glob`.

import { codeAt, isMember, spells, stringValue, type Token } from "../lexing/token.ts";

export interface NamedModule {
  specifier: string;
  /** A "location" is only a path, as in `new URL("./a.png", import.meta.url)`. So are the two kinds of `resolve`. */
  kind: "static" | "dynamic" | "require" | "require.resolve" | "import.meta.resolve" | "location" | "mock";
  /** Where the specifier's token starts. */
  start: number;
  /** The `type` among its attributes, as in `with { type: "text" }`. */
  type?: string | undefined;
}

export interface CodeImports {
  modules: NamedModule[];
  /** The patterns of each `import.meta.glob` and `require.context`. */
  globs: string[][];
  /** The known start of each location that is computed, as in `new URL("./icons/" + name, import.meta.url)`. */
  locationPrefixes: string[];
  /** Where the first import starts whose specifier is no literal. */
  computedAt?: number;
  /** Whether `require` is handed to other code, as in `paths.map(require)`, which may call it with anything. */
  passesRequire?: boolean;
}

type Kind = NamedModule["kind"] | "glob" | "context";

/** The methods of Jest, Vitest and Bun that take a module's path. */
const MOCKING_METHODS = new Set(
  `mock doMock unmock doUnmock dontMock setMock importActual importMock requireActual requireMock createMockFromModule
  unstable_mockModule`.split(/\s+/),
);
const LOCATING_CALLS = new Set(["resolve", "URL", "Worker", "SharedWorker"]);
const MEMBERS_OF_REQUIRE: Readonly<Record<string, Kind>> = { resolve: "require.resolve", context: "context" };
const MEMBERS_OF_META: Readonly<Record<string, Kind>> = {
  resolve: "import.meta.resolve",
  require: "require",
  glob: "glob",
  globEager: "glob",
};
/** More tokens than a call's type arguments or the arguments of `createRequire` have. It keeps the time linear. */
const MAX_SKIPPED = 200;

/** The index after the bracket that closes the one at `index`. A token such as ">>" closes two. */
function afterClosing(tokens: readonly Token[], index: number, open: string, close: string): number {
  let depth = 0;
  for (let at = index; at < index + MAX_SKIPPED; at++) {
    const code = codeAt(tokens, at);
    if (code !== "=>") for (const character of code) depth += character === open ? 1 : character === close ? -1 : 0;
    if (depth <= 0) return at + 1;
  }
  return index;
}

/** The index of the first argument, if a call's parenthesis or type arguments stand at `index`. */
function firstArgument(tokens: readonly Token[], index: number): number | undefined {
  let at = index;
  if (codeAt(tokens, at) === "?." || codeAt(tokens, at) === "!") at++;
  if (codeAt(tokens, at) === "<") at = afterClosing(tokens, at, "<", ">");
  if (codeAt(tokens, at) !== "(") return undefined;
  while (codeAt(tokens, at) === "(") at++;
  return at;
}

/** Whether the parenthesis at `index` holds parameters, as in `function require(id) {`, or nothing. */
function declaresFunction(tokens: readonly Token[], index: number): boolean {
  return codeAt(tokens, index + 1) === ")" || codeAt(tokens, afterClosing(tokens, index, "(", ")")) === "{";
}

/** Reads `with { type: "text" }`, or `, { with: { type: "text" } }`, from `index` on. */
function typeAttribute(tokens: readonly Token[], index: number): string | undefined {
  const keyword = spells(tokens, index, ",", "{") ? index + 2 : index;
  if (!["with", "assert"].includes(codeAt(tokens, keyword))) return undefined;
  const key = keyword + (keyword === index ? 2 : 3);
  return (stringValue(tokens[key]) ?? codeAt(tokens, key)) === "type" ? stringValue(tokens[key + 2]) : undefined;
}

const makesRequire = (name: string): boolean => name.startsWith("createRequire");

/** The names that hold a `require`, as after `const load = require` or `const load = createRequire(url)`. */
function namesOfRequire(tokens: readonly Token[]): Set<string> {
  // Bundlers write the second.
  const names = new Set(["require", "__require"]);
  tokens.forEach(({ text }, index) => {
    if (text !== "=" || tokens[index - 1]?.kind !== "name") return;
    const value = codeAt(tokens, index + 2) === "." && makesRequire(codeAt(tokens, index + 3)) ? index + 3 : index + 1;
    const [name, next] = [codeAt(tokens, value), codeAt(tokens, value + 1)];
    if (makesRequire(name) || (names.has(name) && next !== "(" && next !== ".")) names.add(codeAt(tokens, index - 1));
  });
  return names;
}

class ImportFinder {
  readonly found: CodeImports = { modules: [], globs: [], locationPrefixes: [] };
  readonly #tokens: readonly Token[];
  readonly #requireNames: ReadonlySet<string>;

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
    this.#requireNames = namesOfRequire(tokens);
  }

  #add(kind: NamedModule["kind"], index: number): void {
    const token = this.#tokens[index] as Token;
    const type = typeAttribute(this.#tokens, index + 1);
    this.found.modules.push({ specifier: stringValue(token) as string, kind, start: token.start, type });
  }

  /** The strings of the argument at `index`, which is a string or a list of them. */
  #patternsAt(index: number): string[] {
    const tokens = this.#tokens;
    let end = index + 1;
    if (codeAt(tokens, index) === "[") while (tokens[end]?.kind === "string" || codeAt(tokens, end) === ",") end++;
    return tokens.slice(index, end).flatMap((token) => (token.kind === "string" ? (stringValue(token) as string) : []));
  }

  /** The patterns of an `import.meta.glob`. The relative ones start at its option `base`, if it has one. */
  #globAt(index: number): string[] {
    const tokens = this.#tokens.slice(index, afterClosing(this.#tokens, index - 1, "(", ")"));
    const base = stringValue(tokens.find((_, at) => spells(tokens, at - 2, "base", ":")));
    return this.#patternsAt(index).map((each) => (base !== undefined && each[0] === "." ? `${base}/${each}` : each));
  }

  /** Reads the call whose parenthesis may stand at `index`. */
  #call(kind: Kind, index: number): void {
    const tokens = this.#tokens;
    const argument = firstArgument(tokens, index);
    if (argument === undefined) return;
    const isLiteral = tokens[argument]?.kind === "string" && [")", ","].includes(codeAt(tokens, argument + 1));
    if (kind === "glob") this.found.globs.push(this.#globAt(argument));
    else if (kind === "context") this.found.globs.push(this.#patternsAt(argument).map((dir) => `${dir}/**`));
    else if (isLiteral) this.#add(kind, argument);
    else if (kind === "location") this.found.locationPrefixes.push(stringValue(tokens[argument]) ?? "");
    else if (kind !== "mock" && !declaresFunction(tokens, argument - 1))
      this.found.computedAt ??= tokens[argument]?.start ?? 0;
  }

  /** Reads what follows a `require`, from `index` on. */
  #afterRequire(index: number): void {
    const member = codeAt(this.#tokens, index) === "." ? codeAt(this.#tokens, index + 1) : "";
    if (Object.hasOwn(MEMBERS_OF_REQUIRE, member)) this.#call(MEMBERS_OF_REQUIRE[member] as Kind, index + 2);
    else this.#call("require", index);
  }

  #afterImport(index: number): void {
    const tokens = this.#tokens;
    if (tokens[index]?.kind === "string") this.#add("static", index);
    else if (codeAt(tokens, index) !== ".") this.#call("dynamic", index);
    else if (!spells(tokens, index, ".", "meta", ".")) this.#call("dynamic", index + 2);
    else {
      const member = codeAt(tokens, index + 3);
      if (Object.hasOwn(MEMBERS_OF_META, member)) this.#call(MEMBERS_OF_META[member] as Kind, index + 4);
    }
  }

  #visitMember(name: string, index: number): void {
    const owner = codeAt(this.#tokens, index - 2);
    if (name === "require" && ["module", "main", "globalThis"].includes(owner)) this.#afterRequire(index + 1);
    else if (MOCKING_METHODS.has(name) || (name === "module" && owner === "mock")) this.#call("mock", index + 1);
  }

  visit(index: number): void {
    const tokens = this.#tokens;
    const [name, next] = [codeAt(tokens, index), index + 1];
    if (LOCATING_CALLS.has(name)) this.#call("location", next);
    if (makesRequire(name) && codeAt(tokens, next) === "(") this.#afterRequire(afterClosing(tokens, next, "(", ")"));
    else if (isMember(tokens, index)) this.#visitMember(name, index);
    else if (name === "import") this.#afterImport(next);
    else if (name === "from" && tokens[next]?.kind === "string") this.#add("static", next);
    else if (this.#requireNames.has(name)) {
      const [before, after] = [codeAt(tokens, index - 1), codeAt(tokens, next)];
      this.#afterRequire(before === "(" && after === ")" ? next + 1 : next);
      if (["(", ",", ":"].includes(before) && [")", ",", "}"].includes(after)) this.found.passesRequire = true;
    }
  }
}

export function importsAmong(tokens: readonly Token[]): CodeImports {
  const finder = new ImportFinder(tokens);
  for (let index = 0; index < tokens.length; index++) if (tokens[index]?.kind === "name") finder.visit(index);
  return finder.found;
}

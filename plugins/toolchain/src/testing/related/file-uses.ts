// What one file needs when it runs, as far as its text shows, and whether it may need more than that.

import type { NameReference, References } from "mrd/plugin";
import {
  commentsIn,
  ModuleSyntax,
  namesIn,
  namesRead,
  parseSource,
  referencesIn,
  runtimeImports,
  scannableSource,
  sourceKindOf,
  stringValue,
} from "mrd/plugin";

export type JsxOptions = Partial<Record<"jsxImportSource" | "jsxFactory" | "jsxFragmentFactory", string | undefined>>;

/** It is plain data that does not depend on the project, so it can be saved. */
export interface FileUses {
  specifiers: string[];
  /** The paths that it locates without importing them, as with `require.resolve`. */
  locations: string[];
  /** The imports that name only types. Some tsconfigs keep such an import for its effects. */
  typeSpecifiers: string[];
  /** The dotted global names whose values it uses, such as "Orders.Api.call". */
  names: string[];
  /** Those of `names` that it calls, which gives the function its namespace as `this`. */
  called: string[];
  /** What its comments say of JSX, by the names of the tsconfig's options. Null if it has no JSX. */
  jsx: JsxOptions | null;
  usesThis: boolean;
  mocksModules: boolean;
  /** Why it may need any file at all, such as "imports a computed path". */
  doubt: string | null;
}

const STARTS_CODE =
  /^(?:(?:node:)?(?:child_process|cluster|worker_threads|vm)|execa|zx|tinyexec|cross-spawn|nano-spawn|shelljs)$/;
const STARTING_GLOBAL =
  /^(?:Bun\.(?:spawn|spawnSync|\$|build|plugin)|process\.getBuiltinModule|Worker|eval|Function)(?:\.(?!prototype)|$)/;
/** What "bun" offers that runs other code. */
const STARTING_EXPORTS = ["default", "spawn", "spawnSync", "$", "build", "plugin"];
const FILE_SYSTEM = /^(?:(?:node:)?fs(?:\/promises)?|fs-extra|bun)$/;
const READING = /^(?:(?:readFile|readdir|opendir|copyFile)(?:Sync)?|createReadStream|Glob)$/;
/** These are everyday words too, and count only where they are called or renamed. */
const READING_IF_CALLED = /^(?:(?:open|glob|cp)(?:Sync)?|file)$/;
/** The end of a string or template that names a file which is not code. */
const NAMES_DATA = /\.(?![cm]?[jt]sx?["'`])\w+["'`]$/;
/** What "mrd" offers that loads no constant. */
const HARMLESS_LIBRARY =
  /^(?:configs|project|packages|schema|MrdError|define\w+|\w+Inflector|loader\.(?:onSetup|onUnload))(?:\.|$)/;

/** `window` is the global object too, where a test environment defines it. */
const dotted = ({ names }: Pick<NameReference, "names">): string => names.join(".").replace(/^window(?:\.|$)/, "");

/** Whether the first argument of the call at `index` ends with the name of a file that is no code: `(join(dir, "a.csv"))`. */
function readsData(syntax: ModuleSyntax, index: number): boolean {
  if (syntax.codeAt(index) !== "(") return false;
  let end = index + 1;
  while (end < syntax.tokens.length && ![")", ";"].includes(syntax.codeAt(end))) end++;
  const endsPath = (at: number): boolean => {
    const next = syntax.codeAt(at + 2) || (stringValue(syntax.tokens[at + 2]) ?? "");
    return at + 1 === end || (syntax.codeAt(at + 1) === "," && /^(?:import$|utf|\{)/.test(next));
  };
  return syntax.tokens.slice(index, end).some(({ text }, offset) => NAMES_DATA.test(text) && endsPath(index + offset));
}

/** A change to a file that is not code chooses every test anyway, so a read of such a file by its name raises no doubt. */
function mayReadCode(syntax: ModuleSyntax, { specifiers, names }: FileUses, imports: References["imports"]): boolean {
  const canRead =
    specifiers.some((each) => FILE_SYSTEM.test(each)) || names.some((each) => /^Bun\.(?:file|Glob)/.test(each));
  if (!canRead) return false;
  const statements = imports.filter(({ kind }) => kind === "static").map(({ outerSpan }) => outerSpan);
  return syntax.tokens.some(({ start }, index) => {
    const [name, next] = [syntax.codeAt(index), syntax.codeAt(index + 1)];
    const isReader = READING.test(name) || (name === "file" && syntax.codeAt(index - 2) === "Bun");
    if (!isReader && !(READING_IF_CALLED.test(name) && (next === "(" || next === "as"))) return false;
    const isOnlyImported = next !== "as" && statements.some(([from, to]) => from <= start && start < to);
    return !isOnlyImported && !readsData(syntax, index + 1);
  });
}

/** The cpath that each call of `stubConstant` names. Undefined where it is computed, or the function is renamed. */
function stubbedCpaths(syntax: ModuleSyntax): (string | undefined)[] {
  const uses = syntax.mentionsOf("stubConstant").filter((index) => ["(", "<", "as"].includes(syntax.codeAt(index + 1)));
  return uses.map((index) => {
    const at =
      syntax.codeAt(index + 1) === "as"
        ? -1
        : syntax.tokens.findIndex(({ text }, each) => each > index && text === "(");
    const isLiteral = at !== -1 && syntax.tokens[at + 1]?.kind === "string" && syntax.codeAt(at + 2) === ",";
    return isLiteral ? stringValue(syntax.tokens[at + 1]) : undefined;
  });
}

function startsCode(syntax: ModuleSyntax, { specifiers, names }: FileUses, imports: References["imports"]): boolean {
  const ofBun = [...syntax.importedNames.values()].filter(({ specifier }) => specifier === "bun");
  const importsAllOfBun =
    imports.some(({ specifier, kind }) => specifier === "bun" && kind !== "static") ||
    syntax.placesOf("*", "as").some((index) => stringValue(syntax.tokens[index + 4]) === "bun");
  return (
    specifiers.some((each) => STARTS_CODE.test(each)) ||
    names.some((each) => each === "Bun" || STARTING_GLOBAL.test(each)) ||
    importsAllOfBun ||
    ofBun.some(({ imported }) => STARTING_EXPORTS.includes(imported))
  );
}

function usesLoader(syntax: ModuleSyntax, { imports, library }: References): boolean {
  const callsLoading = syntax.tokens.some(
    ({ text }, index) => /^(?:eagerLoad\w*|loadFile)$/.test(text) && syntax.codeAt(index + 1) === "(",
  );
  return (
    callsLoading ||
    library.flatMap(namesRead).some((use) => !HARMLESS_LIBRARY.test(dotted(use))) ||
    imports.some(({ specifier, kind }) => specifier === "mrd" && kind !== "static") ||
    syntax.reexportedSpecifiers.includes("mrd")
  );
}

function doubtAbout(syntax: ModuleSyntax, references: References, uses: FileUses): string | null {
  const { computedAt, passesRequire, globs } = syntax.imports;
  if (computedAt !== undefined || passesRequire || globs.length > 0) return "imports a computed path";
  if (uses.names.includes("")) return "looks a global up by a computed name";
  if (stubbedCpaths(syntax).includes(undefined)) return "stubs a computed name";
  if (startsCode(syntax, uses, references.imports)) return "can start a process or evaluate code";
  if (usesLoader(syntax, references)) return "can load constants through mrd";
  return mayReadCode(syntax, uses, references.imports) ? "reads files that may be code" : null;
}

function jsxPragmasIn(source: string, file: string): JsxOptions {
  const comments = commentsIn(source, sourceKindOf(file))
    .map(({ text }) => text)
    .join("\n");
  const pragma = (name: string): string | undefined => new RegExp(String.raw`@${name}\s+([^\s*]+)`).exec(comments)?.[1];
  return {
    jsxImportSource: pragma("jsxImportSource"),
    jsxFactory: pragma("jsx"),
    jsxFragmentFactory: pragma("jsxFrag"),
  };
}

/** Throws if the file cannot be read or parsed. */
export function readUses(file: string): FileUses {
  const source = scannableSource(file);
  // Bun's scanner also knows the imports that JSX adds.
  const compiled = runtimeImports(source, sourceKindOf(file)).imports;
  const program = parseSource(source, file);
  const references = referencesIn(source, file, program);
  const { imports, globals, locations } = references;
  const syntax = new ModuleSyntax(source, file);
  const { modules } = syntax.imports;
  const values = globals.filter(({ when, isInMetadata }) => when !== "type" || isInMetadata);
  // The references leave out a global object that is used whole, as in `globalThis[name]`.
  const usesGlobalObject =
    ["globalThis", "global", "self"].some((name) => syntax.has(name)) &&
    namesIn(program).some(
      ({ isGlobal, names, when, role, picked }) =>
        isGlobal && names.length === 0 && when !== "type" && role !== "typeof" && !picked,
    );
  const names = [
    ...values
      .filter((use) => use.role !== "typeof" || dotted(use) !== "")
      .flatMap(namesRead)
      .map(dotted),
    // Stubbing a constant loads the namespaces above it.
    ...stubbedCpaths(syntax).filter((cpath) => cpath !== undefined),
    ...(usesGlobalObject ? [""] : []),
  ];
  const { ofValues = [], ofTypes = [] } = Object.groupBy(imports, ({ isTypeOnly }) =>
    isTypeOnly ? "ofTypes" : "ofValues",
  );
  // The tokens also show the calls of `require` under another name.
  const required = modules.filter(({ kind }) => kind === "require");
  const uses: FileUses = {
    specifiers: [...new Set([...ofValues, ...compiled, ...required].map(({ specifier }) => specifier))],
    locations,
    typeSpecifiers: ofTypes.map(({ specifier }) => specifier),
    names: [...new Set(names)],
    called: [...new Set(values.filter(({ role }) => role === "call").map(dotted))],
    jsx: sourceKindOf(file) !== "ts" && /<\/|\/>/.test(source) ? jsxPragmasIn(source, file) : null,
    usesThis: syntax.has("this"),
    mocksModules: [
      ["mock", "module"],
      ["vi", "mock"],
      ["jest", "mock"],
    ].some(([owner = "", method = ""]) =>
      syntax.mentionsOf(owner).some((index) => syntax.codeAt(index + 2) === method),
    ),
    doubt: null,
  };
  return { ...uses, doubt: doubtAbout(syntax, references, uses) };
}

/**
 * Whether evaluating a file that exports a namespace as `name` can reach that namespace's children, without naming them as
 * constants. It cannot if it only declares a class, a function or an object, and never speaks of it again.
 */
export function mayUseOwnChildren(file: string, name: string): boolean {
  const syntax = new ModuleSyntax(scannableSource(file), file);
  const declarations = [
    ["class", name],
    ["abstract", "class", name],
    ["function", name],
    ["const", name, "=", "{"],
  ];
  const isOnlyDeclared =
    declarations.some((words) => syntax.has("export", ...words)) && syntax.mentionsOf(name).length === 1;
  const isPassedOn = (syntax.has("static") && (syntax.has("this") || syntax.has("super"))) || syntax.hasDecorators;
  return !isOnlyDeclared || isPassedOn;
}

import { isOwnCode, readSource, statIfExists, USES_SHORTCUTS } from "@mrd/core";
import { sourceKindOf } from "../../source/file-kinds.ts";
import { resolveAlias } from "../../source/resolving/aliases.ts";
import { type CompilerOptions, type Tsconfig, tsconfigs } from "../tsconfig.ts";
import { withAssetImportsMarked } from "./asset-imports.ts";
import type { CompiledTexts } from "./compiled-texts.ts";
import { type Features, featuresAllowedIn, featuresChangedBy, featuresUsedIn, haveCommonFeature } from "./options.ts";
import { withTypeExportsMarked } from "./type-exports.ts";

/** Gives a module's new source, or undefined to leave it. Every line must stay where it is. */
export type Rewriter = (file: string) => string | undefined;

/** Source files and scripts without an extension. */
const SOURCE_NAME = String.raw`(?:\.(?:[cm]?[jt]s|[jt]sx)|/[^/.]+)$`;
const USER_FILES = new RegExp(String.raw`^(?=/(?!\$bunfs/))(?!.*/node_modules/).*${SOURCE_NAME}`);
const BARE_SPECIFIERS = /^(?![./]|mrd(?:$|[/:])|node:|bun(?:$|:))/;

/** Bun takes its own options from the tsconfig.json of the folder that the process started in. */
const START_DIR = process.cwd();

const rewriters: Rewriter[] = [];
const changedFeatures = new Map<Tsconfig | undefined, Features>();
const reported = new Set<string>();
let warn: (message: string) => void = () => {};
let startOptions: CompilerOptions | undefined;
let stateDirOf: (() => string) | undefined;
let compiledTexts: CompiledTexts | undefined;

/** What Bun applies by itself. The executable takes only the JSX options; acting as Bun, as under `mrd test`, all. */
function bunsOptions(): CompilerOptions {
  if (!startOptions) {
    const path = tsconfigs.nearest(START_DIR);
    const untaken = Bun.isStandaloneExecutable ? { experimentalDecorators: false, useDefineForClassFields: true } : {};
    startOptions = { ...(path === undefined ? {} : tsconfigs.read(path).options), ...untaken };
  }
  return startOptions;
}

/** A tsconfig may extend a package that a production install leaves out, so its fault stops nothing. */
function reportFault({ fault, path }: Tsconfig): void {
  if (!fault || reported.has(path)) return;
  reported.add(path);
  warn(`${fault.message} Until then only its own options apply.`);
}

/** The options to compile a file with, or undefined if Bun gives the same result by itself. */
function optionsToApply(file: string, source: string): CompilerOptions | undefined {
  const nearest = tsconfigs.nearest(file.slice(0, file.lastIndexOf("/")) || "/");
  if (nearest === undefined && tsconfigs.nearest(START_DIR) === undefined) return undefined;
  const allowed = featuresAllowedIn(file);
  // Reading a tsconfig takes longer than reading one file, so the first plain files do without.
  const isKnown = nearest === undefined || tsconfigs.isRead(nearest);
  if (!isKnown && !haveCommonFeature(allowed, featuresUsedIn(source))) return undefined;

  const tsconfig = tsconfigs.governing(file);
  if (tsconfig) reportFault(tsconfig);
  const options = tsconfig?.options ?? {};
  const changed = changedFeatures.getOrInsertComputed(tsconfig, () => featuresChangedBy(options, bunsOptions()));
  return haveCommonFeature(changed, allowed) && haveCommonFeature(changed, allowed, featuresUsedIn(source))
    ? options
    : undefined;
}

/** What the rewriters make of a file, if any of them changes it. */
export function rewrite(file: string): string | undefined {
  for (const rewriter of rewriters) {
    const source = rewriter(file);
    if (source !== undefined) return source;
  }
  return undefined;
}

function compileOrRecall(file: string, source: string, options: CompilerOptions): Bun.OnLoadResult {
  if (stateDirOf && USES_SHORTCUTS) {
    const { CompiledTexts } = require("./compiled-texts.ts") as typeof import("./compiled-texts.ts");
    compiledTexts ??= new CompiledTexts(stateDirOf(), bunsOptions());
    return compiledTexts.of(file, source, options);
  }
  return (require("./transform.ts") as typeof import("./transform.ts")).compile(file, source, options, bunsOptions());
}

function loadUserFile({ path }: { path: string }): Bun.OnLoadResult {
  if (isOwnCode(path)) return undefined;
  const rewritten = rewrite(path);
  const text = rewritten ?? readSource(path);
  const marked = withTypeExportsMarked(text, path);
  const source = Bun.isStandaloneExecutable ? withAssetImportsMarked(marked, path) : marked;
  const options = optionsToApply(path, source);
  const compiled = options && compileOrRecall(path, source, options);
  if (compiled) return compiled;
  const isChanged = rewritten !== undefined || source !== text;
  return isChanged ? { contents: source, loader: sourceKindOf(path) } : undefined;
}

/** What a file is compiled to when mrd runs it, for a copy that will be loaded as `loadedAs`. Undefined if it needs nothing. */
export function compileAhead(file: string, text: string, loadedAs: string): Bun.OnLoadResultSourceCode | undefined {
  const source = withTypeExportsMarked(text, file);
  const uncompiled = source === text ? undefined : { contents: source, loader: sourceKindOf(file) };
  const used = featuresUsedIn(source);
  const options = used.classes || used.jsx ? tsconfigs.governing(file)?.options : undefined;
  if (!options || !haveCommonFeature(featuresChangedBy(options), featuresAllowedIn(file), used)) return uncompiled;
  const { compile } = require("./transform.ts") as typeof import("./transform.ts");
  return compile(file, source, options, {}, { loadedAs }) ?? uncompiled;
}

function resolveBareSpecifier({ path, importer }: Bun.OnResolveArgs): Bun.OnResolveResult | undefined {
  if (!importer.startsWith("/") || importer.includes("/node_modules/") || isOwnCode(importer)) return undefined;
  // Bun.resolveSync names a folder in place of the importing file.
  const file = statIfExists(importer)?.isDirectory() ? `${importer}/index.ts` : importer;
  const alias = resolveAlias(path, file);
  return alias === undefined ? undefined : { path: alias };
}

/** Call it once, before any of the user's code is loaded. */
export function compileUnderOwnTsconfig(onWarning: (message: string) => void): void {
  warn = onWarning;
  Bun.plugin({
    name: "mrd tsconfig",
    setup(build) {
      build.onLoad({ filter: USER_FILES }, loadUserFile);
      build.onResolve({ filter: BARE_SPECIFIERS }, resolveBareSpecifier);
    },
  });
}

/** Call it once a project is known. `stateDir` is called only if some file needs compiling. */
export function keepCompiledTextsIn(stateDir: () => string): void {
  stateDirOf = stateDir;
}

export function addRewriter(rewriter: Rewriter): void {
  if (!rewriters.includes(rewriter)) rewriters.push(rewriter);
}

const installedDirs = new Set<string>();

/** Files in node_modules are otherwise left to Bun. This lets the rewriters see those below `dir`. */
export function rewriteInstalledFiles(dir: string): void {
  if (!dir.includes("/node_modules/") || installedDirs.has(dir)) return;
  installedDirs.add(dir);
  const filter = new RegExp(`^${RegExp.escape(dir)}(?=/).*${SOURCE_NAME}`);
  const load = ({ path }: { path: string }): Bun.OnLoadResult => {
    const contents = rewrite(path);
    return contents === undefined ? undefined : { contents, loader: sourceKindOf(path) };
  };
  Bun.plugin({ name: `mrd ${dir}`, setup: (build) => void build.onLoad({ filter }, load) });
}

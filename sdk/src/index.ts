// "mrd/plugin": all that a plugin may import from mrd. docs/plugin-kit.md describes each name.

export {
  type AnswerRule,
  type ArgDefinition,
  CORE_VERSION,
  type Command,
  type CommandContext,
  type CommandResult,
  type Completer,
  type Context,
  compareText,
  definePlugin,
  dependencyCycle,
  displayPath,
  EMBEDDED_ROOT,
  editDistance,
  encodingFault,
  errnoOf,
  type FlagDefinition,
  type FlagDefinitions,
  findUp,
  formatPlace,
  type Hook,
  type HookHandlers,
  type ImpliedProject,
  type InitEvent,
  type Invocation,
  isWithin,
  type Logger,
  MrdError,
  messageOf,
  nearest,
  PACKAGE_FILE,
  Package,
  type PackageSupply,
  type Packages,
  type Place,
  type Plugin,
  PROJECT_FILE,
  type Project,
  type ProjectInputs,
  placeOfDependency,
  placeOfError,
  placeOfKey,
  positionAt,
  postOrder,
  reachable,
  readSource,
  requireImportable,
  resolveLinks,
  type Schema,
  type ServiceDefinition,
  type SourceLoader,
  schema,
  setDisplayRoot,
  statIfExists,
  stronglyConnected,
  suggest,
  syntaxErrorOf,
  throwAll,
  USES_SHORTCUTS,
  unknownDependency,
  unreadable,
  userFrames,
  validate,
  type Workspace,
  withDependents,
} from "@mrd/core";
export { packageArg, packageNames } from "./commands/arguments.ts";
export { isPlainData, isProbe, PROBED_NAMES } from "./commands/library.ts";
export { type Problem, problemOf } from "./commands/problem.ts";
export { flagValue, projectSetting } from "./commands/yielded.ts";
export { replaceCacheFile, uniqueName, writeAtomically } from "./fs/atomic.ts";
export { decodeText } from "./fs/decode.ts";
export { isMissing, lstatIfExists, readIfExists, realPath, splitAtExisting, writeIfChanged } from "./fs/files.ts";
export { globMatcher, isGlob } from "./fs/glob.ts";
export { GlobList, kindAt } from "./fs/glob-list.ts";
export { readJsonObject } from "./fs/json.ts";
export { decodeNames, fsPath } from "./fs/names.ts";
export { type Found, isInstalledFolder, PackageFiles, walk, withoutNestedProjects } from "./fs/walk.ts";
export { Watcher } from "./fs/watch.ts";
export { git, splitPaths } from "./git/git.ts";
export { GitView } from "./git/git-view.ts";
export { IgnoreFiles } from "./git/ignore-files.ts";
export {
  DEPENDENCY_KEYS,
  type PackageJson,
  packageJsonIn,
  parsePackageJson,
  readPackageJson,
  scriptsIn,
  stringsIn,
} from "./npm/package-json.ts";
export { LOCKFILE_NAMES, MANAGER_PROGRAMS, PACKAGE_MANAGERS, type PackageManager } from "./npm/package-managers.ts";
// Through a star, so that a contract's `declare module "mrd/plugin"` reaches the core's interfaces.
export type * from "./open-interfaces.ts";
export { type BinDirs, binDirs, provideBunAndNode } from "./process/bin-dirs.ts";
export { trackNewChildren } from "./process/children.ts";
export { canLock, hasLibc, pipe, tryLock, unlock } from "./process/libc.ts";
export { shellQuote } from "./process/quote.ts";
export { faultInDefinitions, filesReadAtStart, replaceProcess, restartSelf } from "./process/restart.ts";
export { AS_BUN, LIBRARY_DIR, libcName, MRD_VERSION, SELF, STARTED_WITH, type Start } from "./process/self.ts";
export { exitOnSecondSignal, isSignalIgnored } from "./process/signal-actions.ts";
export { signalNumber } from "./process/signal-number.ts";
export { onSpawn, spawnWithCurrentEnv } from "./process/spawn.ts";
export { type Call, type CommandReading, readCommand, shellSyntaxOf } from "./shell/commands.ts";
export { addToJsonList, addToList, removeFromList, replaceString, setKey } from "./source/definition-edit.ts";
export {
  canNameFiles,
  computedImportPrefixes,
  factsIn,
  mayMention,
  possibleImports,
  type SourceFacts,
  wordsIn,
} from "./source/facts.ts";
export {
  isBuildState,
  isComponentFile,
  isDeclarationFile,
  isDevelopmentFile,
  isPage,
  isProjectModule,
  isRunByBunTest,
  isScript,
  isSourceFile,
  isStyleSheet,
  isTestFile,
  SOURCE_ENDINGS,
  sourceKindOf,
} from "./source/file-kinds.ts";
export { type Edge, importsOf, ReferenceGraph, withImports } from "./source/graph.ts";
export { stringValue, type Token } from "./source/lexing/token.ts";
export { blanked, commentsIn, withoutComments } from "./source/lexing/tokens.ts";
export { jsDocImports } from "./source/reading/comments.ts";
export { ModuleSyntax } from "./source/reading/module-syntax.ts";
export { resolveAlias, resolveImport } from "./source/resolving/aliases.ts";
export { candidateFiles, fileAt, typeFilesOf } from "./source/resolving/candidates.ts";
export { ImportResolver, npmNameOf, type Resolution } from "./source/resolving/import-resolver.ts";
export { type RuntimeImport, runtimeImports } from "./source/runtime-imports.ts";
export { type Question, ReferenceReader, SourceStore } from "./source/store.ts";
export { type Effect, firstEffectOf } from "./source/tree/effects.ts";
export { codeOfComponent, referencesInFile } from "./source/tree/file-references.ts";
export { importsIn } from "./source/tree/imports.ts";
export {
  asClass,
  declarationOf,
  type ExportOutline,
  endOf,
  importedNames,
  isDecorated,
  isErased,
  isImport,
  isQuiet,
  nameOf,
  type Outline,
  outlineOf,
  startOf,
  valuesDeclaredBy,
  withoutCasts,
} from "./source/tree/outline.ts";
export { parseProgram } from "./source/tree/parse.ts";
export { type PathReference, pathReferencesIn } from "./source/tree/paths.ts";
export { namesIn, namesRead, parseSource, referencesIn } from "./source/tree/references.ts";
export type * from "./source/tree/types.ts";
export type { EmbeddedLoader, EmbeddedProgram } from "./state/embedded.ts";
export { FileMemo } from "./state/file-memo.ts";
export { GENERATED_HEADER, hideFromLinters } from "./state/generated-code.ts";
export { FILE_CLOCK_LAG_MS, isRacy, stampNumbers, stampOf, stampOfAll } from "./state/stamp.ts";
export { StampCache, type StampKey } from "./state/stamp-cache.ts";
export { buildId, readState, STATE_DIRNAME, writeState } from "./state/state-dir.ts";
export { DiskMemo, noteWrites, writeCount } from "./state/writes.ts";
export { filteredMessage, filterMessages } from "./terminal/message-filter.ts";
export {
  type Colour,
  clearStatus,
  isClosedPipe,
  isTerminal,
  makeStreamsBlocking,
  outputFds,
  paint,
  showStatus,
  wantsColour,
  writeAll,
} from "./terminal/output.ts";
export { openPseudoTerminal, type PseudoTerminal } from "./terminal/pseudo-terminal.ts";
export { redirect } from "./terminal/redirect.ts";
export { plural, shortList } from "./terminal/words.ts";
export { HELPERS, provideHelpers } from "./typescript/compile/helpers.ts";
export { addRewriter, compileAhead, rewrite, rewriteInstalledFiles } from "./typescript/compile/hooks.ts";
export {
  compileForBundler,
  compileForNode,
  emitsMetadata,
  type PortableModule,
} from "./typescript/compile/portable.ts";
export { joinPrebuilt, splitPrebuilt } from "./typescript/compile/prebuilt.ts";
export { unmarkedTypeExports, withoutTypeExports } from "./typescript/compile/type-exports.ts";
export { KEEP_NODE_ENV, scannableSource, syntaxFault, transpilerFor } from "./typescript/transpiler.ts";
export { type Tsconfig, tsconfigs } from "./typescript/tsconfig.ts";

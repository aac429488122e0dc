// Puts eject's stages together: the files, their uses of constants, the checks, and the edits. It writes nothing.

import {
  type Context,
  compareText,
  displayPath,
  isComponentFile,
  MrdError,
  namesRead,
  type Package,
  plural,
  positionAt,
  readSource,
  referencesInFile,
} from "mrd/plugin";
import type { Edit } from "../editing/edits.ts";
import type { Scope } from "../reading/scope.ts";
import type { Source } from "../reading/source.ts";
import { Targets } from "../reading/targets.ts";
import { type EjectedFile, EjectedFiles } from "./ejected-file.ts";
import { FileWriter } from "./file-writer.ts";
import { HiddenUses } from "./hidden-uses.ts";
import { loopObstacles } from "./loops.ts";
import { Scripts, type Startup, usedFiles } from "./scripts.ts";
import { signatureOf } from "./signature.ts";
import { Specifiers } from "./specifiers.ts";
import { Timing } from "./timing.ts";

export interface Plan {
  changes: { source: Source; edits: Edit[]; uses: number }[];
  /** The places that keep eject from changing anything. */
  obstacles: MrdError[];
  /** The places that may need another file of their loop too early. Whether they do can depend on who imports first. */
  loops: MrdError[];
  /** The places that import "mrd" itself. */
  libraryImports: MrdError[];
  /** What the user may want to do next. */
  notes: string[];
  /** Every file of the project that the planned ones import, for types too. */
  imported: string[];
  /** What `PlanOptions.part` needs of this plan. */
  roles: FileRoles;
  /** A text that stays the same while an edit to the file cannot change the plan of any other. */
  signatureOf(file: string): string | undefined;
}

/** What a file's edits depend on that only the other files show. */
export interface FileRoles {
  /** The files that are no scripts, since other code uses them. */
  used: string[];
  /** The files that a script loads with `await import()`. */
  awaited: string[];
}

export interface PlanOptions {
  /** For `--out`: the module that stands in for "mrd" in a file. Without it, such imports stay. */
  standInFor?(source: Source): string;
  /** Plans only some files, whose signatures are as they were in an earlier plan. */
  part?: { paths: readonly string[]; roles: FileRoles };
}

/** Where a file that eject cannot edit names a constant. Of one that does not parse, any such word counts. */
function constantNamedIn(file: string, { whole }: Targets): { name: string; line: number; column: number } | undefined {
  const globals = whole.index.childrenOf(whole.index.top);
  const isConstant = ([name = "", member = ""]: readonly string[]): boolean => {
    const constant = globals.get(name);
    return constant !== undefined && (constant.files.length > 0 || whole.index.childrenOf(constant).has(member));
  };
  try {
    const use = referencesInFile(file)
      .globals.flatMap(namesRead)
      .find(({ names }) => isConstant(names));
    // Any line of MDX may hold code, and only its imports and exports are read.
    if (use || !file.endsWith(".mdx")) return use && { ...use, name: use.names[0] as string };
  } catch (error) {
    if (!(error instanceof MrdError)) throw error;
  }
  const text = readSource(file);
  const mention = text
    .matchAll(/(?<![\w$.])([\p{ID_Continue}$]+)(?=(?:\.([\p{ID_Continue}$]+))?)/gu)
    .find((match) => isConstant(match.slice(1)));
  return mention && { name: mention[0], ...positionAt(text, mention.index) };
}

/** A file that eject cannot parse is in the way only if it may name a constant. */
function unparsedObstacle(file: string, files: EjectedFiles, targets: Targets): MrdError[] {
  const { name, line, column } = constantNamedIn(file, targets) ?? {};
  if (name === undefined) return [];
  if (!isComponentFile(file)) return [files.syntaxFaults.get(file) ?? []].flat();
  const details = { file, line, column, hint: "Write this file's imports by hand." };
  return [
    new MrdError("MRD_CANNOT_EJECT", `This may use ${name}, and eject edits only JavaScript and TypeScript`, details),
  ];
}

/** Whether a module can stand in for "mrd" in this file, as in a bundle. */
function takesStandIn({ facts }: Source, { linking }: Targets): boolean {
  return facts.library.every(({ names }) => linking.isPortable(names));
}

function libraryImportsOf({ source }: EjectedFile, targets: Targets, hasStandIn: boolean): MrdError[] {
  const { linking } = targets;
  const hint = "Replace it, as `configs` by a module of your own. Or leave such imports with --keep-mrd-imports.";
  const isReplaced = (specifier: string): boolean => hasStandIn && specifier === "mrd" && takesStandIn(source, targets);
  return source.facts.imports
    .filter(
      ({ specifier }) => /^mrd(?:$|\/)/.test(specifier) && !linking.isAdapter(specifier) && !isReplaced(specifier),
    )
    .map(({ specifier, span }) =>
      source.obstacle(span[0], `This imports "${specifier}", and so still needs mrd`, hint),
    );
}

/** What `require` cannot load, and what `await import()` would wait for without end. */
function awaitObstacles(
  { source, edges }: EjectedFile,
  startup: Startup | undefined,
  scripts: Scripts,
  files: EjectedFiles,
): MrdError[] {
  const added = [
    ...(startup?.entrypoints ?? []).map((to) => ({ to, offset: 0 })),
    ...edges.filter(({ kind }) => kind !== "import"),
  ];
  const isStuck = (to: string): boolean =>
    source.facts.isCommonJs
      ? scripts.awaits(to)
      : startup?.mustWait(to) === true && files.graph.reach([to]).has(source.file);
  const stuck = added.find(({ to }) => isStuck(to));
  if (!stuck) return [];
  const [summary, hint] = source.facts.isCommonJs
    ? ["which meets a top-level await, and CommonJS cannot wait", "Turn this file into an ES module."]
    : ["which uses this script in turn, and each would wait for the other", "Move what others use out of the script."];
  return [source.obstacle(stuck.offset, `This needs ${displayPath(stuck.to)}, ${summary}`, hint)];
}

function standInEdits(source: Source, targets: Targets, specifiers: Specifiers, { standInFor }: PlanOptions): Edit[] {
  const imports = source.facts.imports.filter(({ specifier }) => specifier === "mrd");
  if (!standInFor || imports.length === 0 || !takesStandIn(source, targets)) return [];
  const quoted = JSON.stringify(specifiers.of(standInFor(source), source));
  return imports.map(({ span }): Edit => [...span, quoted]);
}

function notesOn(specifiers: Specifiers, stillAutoloading: readonly Package[], isCopy: boolean): string[] {
  const list = (names: Iterable<string>): string => [...names].sort(compareText).join(", ");
  const names = (packages: Iterable<Package>): string => list([...packages].map(({ name }) => name));
  const { withoutExtensions, reachedByPath, misreadAsUrls } = specifiers;
  return [
    stillAutoloading.length > 0 &&
      `The ejected code imports ${plural(stillAutoloading.length, "package")} that still autoloads, and needs mrd until that is ejected too: ${names(stillAutoloading)}`,
    reachedByPath.size > 0 &&
      `These workspaces are imported by relative paths, since their names do not lead to the files (see their "exports", and install them): ${names(reachedByPath)}`,
    misreadAsUrls.size > 0 &&
      `Node cannot import a path with #, ? or % in it. Rename the folders of: ${list(misreadAsUrls.values().map(displayPath))}`,
    // A copy is there to be built.
    !isCopy &&
      withoutExtensions.size > 0 &&
      `The imports name no .ts files, so Node runs this code only once it is built. To run the sources, set allowImportingTsExtensions before you eject, in: ${list(withoutExtensions.values().map(displayPath))}`,
  ].filter((note) => note !== false);
}

const distinct = (errors: readonly MrdError[]): MrdError[] => [
  ...new Map(errors.map((each) => [each.message, each])).values(),
];

export function planEject(context: Context, { paths: all, known }: Scope, options: PlanOptions = {}): Plan {
  const { part, standInFor } = options;
  const paths = part?.paths ?? [...all];
  const targets = new Targets(context);
  const files = new EjectedFiles(targets, all);
  const ejected = paths.flatMap((path) => files.get(path) ?? []);
  const used = new Set(part?.roles.used ?? usedFiles(targets, files, known));
  const scripts = new Scripts(targets, files, used);
  const startups = new Map(
    ejected.filter((file) => scripts.isScript(file)).map((file) => [file, scripts.startupOf(file)]),
  );
  // What tsc builds from a copy must run on plain Node, which knows no alias.
  const specifiers = new Specifiers(context, { usesAliases: !standInFor });
  const writers = new Map(
    ejected.map((file) => [file.source.file, new FileWriter({ files, targets, specifiers }, file, startups.get(file))]),
  );
  const changes = ejected.map(({ source, rewrites }) => ({
    source,
    edits: [...(writers.get(source.file)?.edits() ?? []), ...standInEdits(source, targets, specifiers, options)],
    uses: rewrites.length,
  }));
  const awaited = new Set(part?.roles.awaited ?? writers.values().flatMap(({ awaitedFiles }) => awaitedFiles));
  for (const { source, edits } of changes)
    if (awaited.has(source.file)) edits.push(...(writers.get(source.file)?.moduleMark() ?? []));

  const hidden = new HiddenUses(targets, files);
  const timing = new Timing(files);
  const imported = new Set(
    ejected.flatMap(({ needs }) => needs.flatMap(({ target, when }) => (when === "type" ? [] : target.cpath))),
  );
  const usesOwnName = (file: string, offset: number): boolean =>
    writers.get(file)?.usesOfExistingNames.has(offset) ?? true;
  const obstacles = [
    ...paths.flatMap((path) => (files.get(path) ? [] : unparsedObstacle(path, files, targets))),
    ...ejected.flatMap((file) => [
      ...file.obstacles,
      ...hidden.of(file),
      ...awaitObstacles(file, startups.get(file), scripts, files),
    ]),
    ...[...writers.values()].flatMap((writer) => writer.obstacles),
    ...[...(part ? [] : known)].flatMap((path) => hidden.stubsIn(path, imported)),
    ...scripts.obstacles,
    ...[...startups].flatMap(([{ source }, { entrypoints }]) => timing.obstaclesOf([...entrypoints, source.file])),
  ];
  // A part has the loops and the notes of the plan before it.
  const starts = part ? [] : [...paths, ...startups.values().flatMap(({ entrypoints }) => entrypoints)];
  const reached = files.graph.reach(starts);
  const stillAutoloading = [...reached.keys()].flatMap((path) => {
    const file = all.has(path) ? undefined : files.get(path);
    return file?.pkg && file.needs.length > 0 ? file.pkg : [];
  });
  return {
    changes: changes.filter(({ edits }) => edits.length > 0),
    obstacles: distinct(obstacles),
    loops: distinct(loopObstacles(files, part ? [] : paths, targets.whole.entrypoints, usesOwnName)),
    libraryImports: ejected.flatMap((file) => libraryImportsOf(file, targets, standInFor !== undefined)),
    notes: notesOn(specifiers, [...new Set(stillAutoloading)], standInFor !== undefined),
    imported: ejected.flatMap(({ source }) =>
      source.facts.imports.flatMap(({ specifier }) => files.resolve(specifier, source.file) ?? []),
    ),
    roles: { used: [...used], awaited: [...awaited] },
    signatureOf(path) {
      const [file, writer] = [files.get(path), writers.get(path)];
      return file && writer && signatureOf(file, { targets, timing, hidden, writer, isScript: startups.has(file) });
    },
  };
}

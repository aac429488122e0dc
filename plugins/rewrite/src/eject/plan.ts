// Puts eject's stages together: the files, their uses of constants, the checks, and the edits. It writes nothing.

import {
  type Context,
  compareText,
  displayPath,
  GitView,
  isComponentFile,
  MrdError,
  type Package,
  plural,
  positionAt,
  readSource,
} from "mrd/plugin";
import type { Edit } from "../edits.ts";
import { type EjectedFile, EjectedFiles } from "./ejected-file.ts";
import { FileWriter } from "./file-writer.ts";
import { RewritableFiles, withoutProse } from "./files.ts";
import { HiddenUses } from "./hidden-uses.ts";
import { loopObstacles } from "./loops.ts";
import { Scripts, type Startup } from "./scripts.ts";
import type { Source } from "./source.ts";
import { Specifiers } from "./specifiers.ts";
import { Targets } from "./targets.ts";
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
}

/** A file that eject cannot parse is in the way only if it may name a constant. */
function unparsedObstacle(file: string, files: EjectedFiles, { whole }: Targets): MrdError[] {
  const text = isComponentFile(file) ? withoutProse(file, readSource(file)) : readSource(file);
  const globals = whole.index.childrenOf(whole.index.top);
  const isConstant = ({ 0: name, 1: member }: RegExpExecArray): boolean => {
    const constant = globals.get(name);
    return constant !== undefined && (constant.files.length > 0 || whole.index.childrenOf(constant).has(member ?? ""));
  };
  const mention = text.matchAll(/(?<![\w$.])[\p{ID_Continue}$]+(?=(?:\.([\p{ID_Continue}$]+))?)/gu).find(isConstant);
  if (!mention) return [];
  if (!isComponentFile(file)) return [files.syntaxFaults.get(file) ?? []].flat();
  const name = mention[0];
  if (new RegExp(String.raw`\bimport\b[^;"']*\b${RegExp.escape(name)}\b[^;"']*\bfrom\b`).test(text)) return [];
  const details = { file, ...positionAt(text, mention.index), hint: "Write this file's imports by hand." };
  return [
    new MrdError("MRD_CANNOT_EJECT", `This may use ${name}, and eject edits only JavaScript and TypeScript`, details),
  ];
}

function libraryImportsOf({ source }: EjectedFile, { linking }: Targets): MrdError[] {
  const hint = "Replace it, as `configs` by a module of your own. Or leave such imports with --keep-mrd-imports.";
  return source.facts.imports
    .filter(({ specifier }) => /^mrd(?:$|\/)/.test(specifier) && !linking.isAdapter(specifier))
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

function changesOf(ejected: readonly EjectedFile[], writers: ReadonlyMap<string, FileWriter>): Plan["changes"] {
  const changes = ejected.map(({ source, rewrites }) => ({
    source,
    edits: writers.get(source.file)?.edits() ?? [],
    uses: rewrites.length,
  }));
  const awaited = new Set(writers.values().flatMap(({ awaitedFiles }) => awaitedFiles));
  for (const { source, edits } of changes)
    if (awaited.has(source.file)) edits.push(...(writers.get(source.file)?.moduleMark() ?? []));
  return changes.filter(({ edits }) => edits.length > 0);
}

function notesOn(specifiers: Specifiers, stillAutoloading: readonly Package[]): string[] {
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
    withoutExtensions.size > 0 &&
      `The imports name no .ts files, so Node runs this code only once it is built. To run the sources, set allowImportingTsExtensions before you eject, in: ${list(withoutExtensions.values().map(displayPath))}`,
  ].filter((note) => note !== false);
}

const distinct = (errors: readonly MrdError[]): MrdError[] => [
  ...new Map(errors.map((each) => [each.message, each])).values(),
];

export async function planEject(context: Context, selection: readonly Package[]): Promise<Plan> {
  const all = context.packages.all();
  const listing = new RewritableFiles(context, await GitView.of(context.project.rootPath));
  const targets = new Targets(context);
  const chosen = new Set(selection);
  const outside = listing.outsidePackages();
  const paths = new Set(
    [...selection.flatMap((pkg) => listing.of(pkg)), ...(chosen.size === all.length ? outside : [])].sort(compareText),
  );
  const dependents = all.filter((pkg) => !chosen.has(pkg) && !targets.visibleFrom(pkg).isDisjointFrom(chosen));
  const known = new Set([...paths, ...outside, ...dependents.flatMap((pkg) => listing.of(pkg))]);

  const files = new EjectedFiles(targets, paths);
  const ejected = [...paths].flatMap((path) => files.get(path) ?? []);
  const scripts = new Scripts(targets, files, known);
  const startups = new Map(
    ejected.filter((file) => scripts.isScript(file)).map((file) => [file, scripts.startupOf(file)]),
  );
  const specifiers = new Specifiers(context);
  const writers = new Map(
    ejected.map((file) => [file.source.file, new FileWriter({ files, targets, specifiers }, file, startups.get(file))]),
  );
  const changes = changesOf(ejected, writers);

  const hidden = new HiddenUses(targets, files);
  const timing = new Timing(files);
  const imported = new Set(
    ejected.flatMap(({ needs }) => needs.flatMap(({ target, when }) => (when === "type" ? [] : target.cpath))),
  );
  const usesOwnName = (file: string, offset: number): boolean =>
    writers.get(file)?.usesOfExistingNames.has(offset) ?? true;
  const obstacles = [
    ...[...paths].flatMap((path) => (files.get(path) ? [] : unparsedObstacle(path, files, targets))),
    ...ejected.flatMap((file) => [
      ...file.obstacles,
      ...hidden.of(file),
      ...awaitObstacles(file, startups.get(file), scripts, files),
    ]),
    ...[...writers.values()].flatMap((writer) => writer.obstacles),
    ...[...known].flatMap((path) => hidden.stubsIn(path, imported)),
    ...scripts.obstacles,
    ...[...startups].flatMap(([{ source }, { entrypoints }]) => timing.obstaclesOf([...entrypoints, source.file])),
  ];
  const reached = files.graph.reach([...paths, ...startups.values().flatMap(({ entrypoints }) => entrypoints)]);
  const stillAutoloading = [...reached.keys()].flatMap((path) => {
    const file = paths.has(path) ? undefined : files.get(path);
    return file?.pkg && file.needs.length > 0 ? file.pkg : [];
  });
  return {
    changes,
    obstacles: distinct(obstacles),
    loops: distinct(loopObstacles(files, paths, targets.whole.entrypoints, usesOwnName)),
    libraryImports: ejected.flatMap((file) => libraryImportsOf(file, targets)),
    notes: notesOn(specifiers, [...new Set(stillAutoloading)]),
  };
}

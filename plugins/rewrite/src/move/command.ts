// `mrd constants mv`: moves a file or a folder, and edits every file that names it. All of that happens, or nothing.

import { existsSync, readdirSync, rmdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import {
  type CommandContext,
  type CommandResult,
  displayPath,
  formatPlace,
  isComponentFile,
  isScript,
  isSourceFile,
  plural,
  reachable,
  STATE_DIRNAME,
} from "mrd/plugin";
import { Drafts } from "../editing/drafts.ts";
import { mapWithProgress } from "../editing/progress.ts";
import { writeAll } from "../editing/write-all.ts";
import { writeTypes } from "../editing/write-types.ts";
import { Source } from "../reading/source.ts";
import { UseIndex } from "../uses/use-index.ts";
import { DefinitionEditor } from "./definitions.ts";
import { editDependencies } from "./dependencies.ts";
import { doubtsOf } from "./doubts.ts";
import { FileEditor, type Move } from "./file-editor.ts";
import { FileMoves } from "./file-moves.ts";
import { changedLinks } from "./links.ts";
import { Renames } from "./renames.ts";

/** The files that move, and those that name something that moves or is renamed. */
function affectedFiles({ index, moves, renames }: Move): string[] {
  const isAffected = (file: string): boolean =>
    moves.files.has(file) ||
    index
      .constantUsesIn(file)
      .some(({ chain, names }) => chain.some((each) => renames.cpaths.has(each)) || renames.isThinned(names)) ||
    index.importsIn(file).some(({ target = "" }) => moves.files.has(target) || renames.exports.has(target));
  return [...index.files.keys()].filter(
    (file) => (isSourceFile(file) || isComponentFile(file) || isScript(file)) && isAffected(file),
  );
}

/** The folders that the files have left empty, deepest first. */
function removeEmptyFolders({ index, moves }: Move): void {
  const isInner = (dir: string): boolean =>
    index.context.packages.ownerOf(dir) !== undefined && index.context.packages.ownerOf(dir)?.rootPath !== dir;
  const folders = reachable(moves.files.keys().map(dirname).filter(isInner), (dir) => [dirname(dir)].filter(isInner));
  for (const dir of [...folders].sort((a, b) => b.length - a.length)) if (readdirSync(dir).length === 0) rmdirSync(dir);
}

export async function moveConstants(context: CommandContext): Promise<CommandResult> {
  const { args, flags, services, log } = context;
  const index = await UseIndex.open(context);
  const moves = new FileMoves(index, args.from as string, args.to as string);
  const move: Move = { index, moves, renames: new Renames(index, moves) };
  const drafts = new Drafts();
  const files = affectedFiles(move);
  const inCode = mapWithProgress("Editing", files, (file) => {
    const source = new Source(services.linking, file);
    const { edits, unfollowed } = new FileEditor(move, source);
    drafts.edit(
      source,
      edits.map(([start, end, code]) => [start, end, source.asOwnText(code)]),
    );
    return unfollowed;
  });
  const links = changedLinks(move, files);
  const definitions = new DefinitionEditor(move, drafts);
  const dependencies = editDependencies(move, links, definitions, drafts);
  definitions.editPublic(links);
  definitions.editEager();
  definitions.editProject();
  const doubts = [...inCode.flat(), ...definitions.unfollowed, ...doubtsOf(move, drafts)];

  const dryRun = flags["dry-run"] === true;
  const writes = drafts.writes();
  if (!dryRun) {
    await writeAll({ writes, moves: [...moves.files] }, "MRD_CANNOT_REWRITE");
    removeEmptyFolders(move);
    const { rootPath } = context.project;
    if (existsSync(`${rootPath}/${STATE_DIRNAME}/types`)) writeTypes(context, rootPath);
  }
  const pathAfter = (file: string): string => displayPath(moves.pathOf(resolve(context.project.rootPath, file)));
  const unfollowed = doubts.map(({ place, file = "", summary }) => ({
    ...place,
    file: pathAfter(file),
    message: summary,
  }));
  for (const each of unfollowed) log.warn(`${formatPlace(each)}: ${each.message}`);
  const moved = [...moves.files].map(([from, to]) => ({ from: displayPath(from), to: displayPath(to) }));
  const renamed = [...move.renames.cpaths].flatMap(([{ cpath: from }, to]) => (from === to ? [] : { from, to }));
  const arrows = [...moved, ...renamed].map(({ from, to }) => `${from} -> ${to}`);
  const amount = `${plural(moved.length, "file")}, and ${dryRun ? "edit" : "edited"} ${writes.size}.`;
  const left =
    unfollowed.length > 0 ? ` Look at the ${plural(unfollowed.length, "place")} above, which mrd cannot follow.` : "";
  return {
    data: { dryRun, moved, renamed, files: [...writes.keys()].map(pathAfter), dependencies, unfollowed },
    text: [...arrows, ...dependencies, ...(dryRun ? drafts.diff() : [])],
    summary: `${dryRun ? "Would move" : "Moved"} ${amount}${left}`,
  };
}

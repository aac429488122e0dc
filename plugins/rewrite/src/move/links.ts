// The uses between packages, before and after a move.

import type { Package, Place } from "mrd/plugin";
import { constantsBelow, isWholeNamespace } from "../uses/use-index.ts";
import type { Move } from "./file-editor.ts";

export interface Ends {
  user: Package;
  owner: Package;
}

/** One use of a file, by its constant or by an import. */
export interface Link {
  place: Place & { file: string };
  before: Ends;
  after: Ends;
  /** The constant of the file, as it is called before. */
  cpath: string | undefined;
  /** False for the file of a namespace above the constant, and for one in a namespace that is used as a whole. */
  isDirect: boolean;
}

/** Every link of one file. */
export function linksOf({ index, moves }: Move, file: string): Link[] {
  const { packages } = index.context;
  const [user, newUser] = [packages.ownerOf(file), packages.ownerOf(moves.pathOf(file))];
  const link = (place: Link["place"], target: string, isDirect: boolean): Link[] => {
    const [owner, newOwner] = [packages.ownerOf(target), packages.ownerOf(moves.pathOf(target))];
    if (!user || !newUser || !owner || !newOwner) return [];
    const cpath = index.constants.get(target)?.cpath;
    return [{ place, before: { user, owner }, after: { user: newUser, owner: newOwner }, cpath, isDirect }];
  };
  const ofConstants = index.constantUsesIn(file).flatMap((use) => {
    const last = use.chain.at(-1);
    const constants = last && isWholeNamespace(use) ? [...use.chain, ...constantsBelow(last)] : use.chain;
    // A namespace that moves whole is needed whole.
    const isDirect = (path: string): boolean =>
      last?.files.length === 0 &&
      last.sources.every(({ abspath }) => moves.pathOf(abspath) !== abspath) &&
      moves.files.has(path);
    return constants.flatMap((each) =>
      each.files.flatMap(({ abspath }) => link(use.place, abspath, each === last || isDirect(abspath))),
    );
  });
  return [
    ...ofConstants,
    ...index.importsIn(file).flatMap(({ place, target }) => (target === undefined ? [] : link(place, target, true))),
  ];
}

/** The links among `files` of which an end changes its package. */
export function changedLinks(move: Move, files: readonly string[]): Link[] {
  const all = files.flatMap((file) => linksOf(move, file));
  return all.filter(
    ({ before, after, isDirect }) => isDirect && (before.user !== after.user || before.owner !== after.owner),
  );
}

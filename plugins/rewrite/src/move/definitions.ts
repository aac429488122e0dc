// Brings the lists in Package.ts and MonoRepoConfig.ts up to date after a move, and the baseline.

import { relative, resolve } from "node:path";
import {
  addToList,
  displayPath,
  GlobList,
  type MrdError,
  PACKAGE_FILE,
  type Package,
  removeFromList,
  replaceString,
} from "mrd/plugin";
import type { Drafts } from "../editing/drafts.ts";
import { type Move, unfollowed } from "./file-editor.ts";
import type { Link } from "./links.ts";
import { LOADER_PATH_KEYS, movedGlob } from "./renames.ts";

export class DefinitionEditor {
  /** The lists that are computed, and so cannot be edited. */
  readonly unfollowed: MrdError[] = [];
  readonly #move: Move;
  readonly #drafts: Drafts;

  constructor(move: Move, drafts: Drafts) {
    this.#move = move;
    this.#drafts = drafts;
  }

  /** `what` is the edit in words, for when it cannot be made. */
  edit(file: string, what: string, change: (text: string) => string | undefined): void {
    const before = this.#drafts.textOf(file);
    const after = before === "" ? undefined : change(before);
    if (after === undefined)
      this.unfollowed.push(unfollowed({ file }, `${what} by hand: that is not written out here`));
    else this.#drafts.set(file, after);
  }

  add({ rootPath }: Package, key: string, entry: string): void {
    this.edit(`${rootPath}/${PACKAGE_FILE}`, `Add "${entry}" to ${key}`, (text) =>
      addToList(text, key.split("."), entry),
    );
  }

  remove({ manifestFile }: Package, key: string, entry: string): void {
    this.edit(manifestFile, `Remove "${entry}" from ${key}`, (text) => removeFromList(text, key.split("."), entry));
  }

  #replace(file: string, key: string, old: string, entry: string): void {
    this.edit(file, `Replace "${old}" in ${key} with "${entry}"`, (text) =>
      replaceString(text, key.split("."), old, entry),
    );
  }

  #ownerOf(path: string): Package {
    return this.#move.index.context.packages.ownerOf(path) as Package;
  }

  /** Whatever was public stays so, and what now crosses between two packages becomes so. */
  editPublic(links: readonly Link[]): void {
    const { index, moves, renames } = this.#move;
    const { packages, services } = index.context;
    const covers = (list: readonly string[], cpath: string): boolean =>
      list.some((entry) => services.boundaries.matchesPublic(entry, cpath));
    const lists = new Map<Package, string[]>(
      packages.all().flatMap((pkg) => (pkg.config.public ? [[pkg, [...pkg.config.public]]] : [])),
    );
    const publish = (pkg: Package, cpath: string): void => {
      const list = lists.get(pkg);
      if (!list || covers(list, cpath)) return;
      list.push(cpath);
      this.add(pkg, "public", cpath);
    };
    const arrivals: [Package, string][] = [];
    for (const [pkg, list] of lists)
      for (const entry of pkg.config.public ?? []) {
        const constant = index.constantsAlong(entry.split(".")).at(-1);
        const path = constant && renames.cpaths.has(constant) ? constant.sources[0]?.abspath : undefined;
        if (path === undefined) continue;
        const [owner, renamed] = [this.#ownerOf(moves.pathOf(path)), renames.listed(entry)];
        list.splice(list.indexOf(entry), 1, ...(owner === pkg ? [renamed] : []));
        if (owner === pkg) this.#replace(pkg.manifestFile, "public", entry, renamed);
        else {
          this.remove(pkg, "public", entry);
          arrivals.push([owner, renamed]);
        }
      }
    for (const [pkg, entry] of arrivals) publish(pkg, entry);
    for (const [
      {
        cpath: old,
        files: [file],
      },
      cpath,
    ] of renames.cpaths)
      if (file && covers(this.#ownerOf(file.abspath).config.public ?? [], old))
        publish(this.#ownerOf(moves.pathOf(file.abspath)), cpath);
    for (const { before, after, cpath } of links) {
      const wasAllowed = before.user === before.owner || !before.owner.config.public;
      if (cpath !== undefined && wasAllowed && after.user !== after.owner) publish(after.owner, renames.listed(cpath));
    }
  }

  /** A moved file is loaded at the start if it was so before. */
  editEager(): void {
    const { index, moves } = this.#move;
    const lists = new Map<Package, string[]>();
    const listOf = (pkg: Package): string[] =>
      lists.getOrInsertComputed(pkg, () => {
        const eager = pkg.setting("eager");
        return (Array.isArray(eager) ? eager : []).flatMap((glob) => {
          const moved = movedGlob(moves, glob, pkg.rootPath);
          if (moved === undefined) return glob;
          const staysInside = this.#ownerOf(resolve(pkg.rootPath, moved.replace(/^!/, ""))) === pkg;
          if (staysInside) this.#replace(pkg.manifestFile, "eager", glob, moved);
          else this.remove(pkg, "eager", glob);
          return staysInside ? moved : [];
        });
      });
    const isEager = (pkg: Package, file: string, globs: boolean | readonly string[] = []): boolean =>
      pkg.setting("eager") === true ||
      (Array.isArray(globs) && new GlobList(globs, pkg.rootPath, pkg.rootPath).covers(file));
    for (const [from, to] of moves.files) {
      const [old, pkg] = [this.#ownerOf(from), this.#ownerOf(to)];
      listOf(old);
      const wasEager = isEager(old, from, old.setting("eager"));
      if (index.constants.has(from) && wasEager !== isEager(pkg, to, listOf(pkg))) {
        if (pkg.setting("eager") === true)
          this.unfollowed.push(unfollowed({ file: from }, `This now loads at the start, since "${pkg.name}" is eager`));
        else this.add(pkg, "eager", (wasEager ? "" : "!") + relative(pkg.rootPath, to));
      }
      const entrypoint = old.entrypointFile === from && old.setting("entrypoint");
      if (entrypoint) this.#replace(old.manifestFile, "entrypoint", entrypoint, relative(old.rootPath, to));
    }
  }

  editProject(): void {
    const { index, moves, renames } = this.#move;
    const { project, services } = index.context;
    for (const key of LOADER_PATH_KEYS)
      for (const glob of project.config.loader?.[key] ?? []) {
        const moved = movedGlob(moves, glob, project.rootPath);
        if (moved !== undefined) this.#replace(project.file, `loader.${key}`, glob, moved);
      }
    const baseline = services.boundaries.renamedBaseline({
      file(path) {
        const moved = moves.files.get(resolve(project.rootPath, path));
        return moved === undefined ? path : displayPath(moved);
      },
      cpath: (cpath) => renames.listed(cpath),
    });
    if (baseline) this.#drafts.set(baseline.file, baseline.text);
  }
}

// What the constants and the exports of moved files are called afterwards.

import { relative, resolve } from "node:path";
import type { Constant, ProjectRules } from "@mrd/zeitwerk-loader/contract";
import { displayPath, isWithin, type Package } from "mrd/plugin";
import { constantsBelow, type UseIndex } from "../uses/use-index.ts";
import { type FileMoves, refusal } from "./file-moves.ts";

/** The keys of `loader` that hold paths. */
export const LOADER_PATH_KEYS = ["ignore", "collapse", "doNotEagerLoad"] as const;

export interface ExportRename {
  from: string;
  to: string;
}

/** The first `count` parts of a dotted name become `cpath`. */
export interface Renamed {
  count: number;
  cpath: string;
}

const withFirstLetter = (name: string, change: (letter: string) => string): string => name.replace(/^./u, change);
const lowerFirst = (name: string): string => withFirstLetter(name, (letter) => letter.toLowerCase());
const upperFirst = (name: string): string => withFirstLetter(name, (letter) => letter.toUpperCase());

/** An entry of a list of globs, if it names something that moves. `dir` is where it starts before, and `newDir` afterwards. */
export function movedGlob(moves: FileMoves, glob: string, dir: string, newDir = dir): string | undefined {
  const [, sign = "", path = "", rest = ""] = /^(!?)(.*?)((?:\/[^/]*\*.*)?)$/s.exec(glob) ?? [];
  const abspath = resolve(dir, path);
  return moves.pathOf(abspath) === abspath ? undefined : sign + relative(newDir, moves.pathOf(abspath)) + rest;
}

export class Renames {
  /** A constant that moves => its new cpath */
  readonly cpaths = new Map<Constant, string>();
  /** A file => the export that gets another name. A barrel with `export *` passes the new name on, and is here too. */
  readonly exports = new Map<string, ExportRename>();
  /** A namespace of exports whose new name is one of those exports => that export, which is then the constant itself */
  readonly #collapsed = new Map<Constant, string>();
  /** The namespaces that stay, and that lose a constant. */
  readonly #thinned = new Set<Constant>();
  readonly #index: UseIndex;
  readonly #moves: FileMoves;
  readonly #rules: ProjectRules;

  constructor(index: UseIndex, moves: FileMoves) {
    const { rootPath, config } = index.context.project;
    const lists = LOADER_PATH_KEYS.map((key) => [
      key,
      config.loader?.[key]?.map((glob) => movedGlob(moves, glob, rootPath) ?? glob) ?? [],
    ]);
    this.#index = index;
    this.#moves = moves;
    this.#rules = { rootPath, config: { loader: { ...config.loader, ...Object.fromEntries(lists) } } };
    for (const [from, to] of moves.files) this.#addFile(from, to);
    const [folder] = moves.folder ?? [];
    for (const constant of folder === undefined ? [] : index.catalog.constants) {
      const isMovedFolder =
        constant.files.length === 0 && constant.sources.every(({ abspath }) => isWithin(folder as string, abspath));
      const inside = isMovedFolder
        ? this.#cpathAt(`${moves.pathOf(constant.sources[0]?.abspath ?? "")}/file.ts`)
        : undefined;
      if (inside?.includes(".")) this.cpaths.set(constant, inside.slice(0, inside.lastIndexOf(".")));
    }
    for (const [constant, cpath] of this.cpaths) {
      this.#requireFree(constant, cpath);
      const above = cpath === constant.cpath ? [] : index.constantsAlong(constant.cpath.split("."));
      for (const each of above) if (!this.cpaths.has(each)) this.#thinned.add(each);
    }
    this.#followStars();
  }

  #cpathAt(path: string): string | undefined {
    const { packages, services } = this.#index.context;
    return services.constants.cpathAt(this.#rules, packages.ownerOf(path) as Package, path);
  }

  #addFile(from: string, to: string): void {
    const { packages, services } = this.#index.context;
    const constant = this.#index.constants.get(from);
    const [owner, newOwner] = [packages.ownerOf(from), packages.ownerOf(to)];
    const isNamed = owner === newOwner && owner?.setting("entrypoint");
    if (owner?.entrypointFile === from && owner.hasEntrypoint && !isNamed)
      throw refusal(
        from,
        `This is the entrypoint of "${owner.name}", and would no longer run`,
        "Name it under `entrypoint` in its Package.ts first, and keep it in its package.",
      );
    if (newOwner?.entrypointFile === to && newOwner.takesEntrypoint)
      throw refusal(
        to,
        `This would be the entrypoint of "${newOwner.name}", and run at its start`,
        "Choose another name.",
      );
    // A file that becomes a constant must have a valid name too.
    const cpath = this.#cpathAt(to);
    if (!constant) return;
    if (cpath === undefined)
      throw refusal(to, `${constant.cpath} would be no constant here`, "Choose a place in a package's source folder.");
    if (constant.files.length > 1)
      throw refusal(
        from,
        `Several packages define ${constant.cpath}`,
        "Move it by hand, since its uses may mean either file.",
      );
    this.cpaths.set(constant, cpath);

    const cname = cpath.slice(cpath.lastIndexOf(".") + 1);
    const { value, type, members } = services.constants.index([]).shapeOf(constant) ?? {};
    const own = [value, type].find((name) => name !== undefined && name !== "default");
    if (cname === constant.cname) return;
    if (own !== undefined)
      this.exports.set(from, {
        from: own,
        to: own === constant.cname ? cname : (own === lowerFirst(own) ? lowerFirst : upperFirst)(cname),
      });
    const namesake = members?.find((name) => name === cname || name === lowerFirst(cname));
    if (namesake !== undefined) this.#collapsed.set(constant, namesake);
  }

  #requireFree(constant: Constant, cpath: string): void {
    const names = cpath.split(".");
    const chain = this.#index.constantsAlong(names);
    const [parent, holder] = [chain[names.length - 2], chain[names.length - 1]];
    const stays = (each: Constant): boolean => each.files.length > 0 && !this.cpaths.has(each);
    const clashes =
      holder && holder !== constant && (constant.files.length > 0 ? constantsBelow(holder).some(stays) : stays(holder));
    const isMember =
      parent &&
      stays(parent) &&
      this.#index.catalog.membersOf(parent).includes(names.at(-1) as string) &&
      holder !== constant;
    const other = (clashes ? holder.sources[0] : isMember ? parent.files[0] : undefined)?.abspath;
    if (other !== undefined)
      throw refusal(
        this.#moves.pathOf(constant.sources[0]?.abspath ?? ""),
        `${cpath} is taken, by ${displayPath(other)}`,
        "Choose another name.",
      );
  }

  #followStars(): void {
    const barrels = [...this.#index.files].filter(([, { shape }]) => shape?.stars.length);
    for (const [file, rename] of this.exports) {
      const shape = this.#index.shapeAt(file);
      if ([...(shape?.own ?? []), ...(shape?.passed.map(([name]) => name) ?? [])].includes(rename.to))
        throw refusal(
          file,
          `${rename.from} would become ${rename.to}, and this exports that name already`,
          "Choose another name.",
        );
      for (const [barrel, { shape: outer }] of barrels) {
        const hasItsOwn = outer?.own.includes(rename.from) || outer?.passed.some(([name]) => name === rename.from);
        if (!hasItsOwn && outer?.stars.some((specifier) => this.#index.resolve(specifier, barrel) === file))
          this.exports.getOrInsert(barrel, rename);
      }
    }
  }

  /** Undefined if the name stays. Throws if it would mean nothing afterwards. */
  of(names: readonly string[]): Renamed | undefined {
    const chain = this.#index.constantsAlong(names);
    const constant = chain.at(-1);
    const cpath = constant && this.cpaths.get(constant);
    if (!constant || cpath === undefined || cpath === constant.cpath) return undefined;
    const namesake = this.#collapsed.get(constant);
    if (namesake === undefined) return { count: chain.length, cpath };
    if (names[chain.length] === namesake) return { count: chain.length + 1, cpath };
    const summary = `As ${cpath}, this file would give only its export ${namesake}, and ${names.slice(0, chain.length + 1).join(".")} is in use`;
    throw refusal(
      constant.files[0]?.abspath ?? "",
      summary,
      "Choose another name, or move the other exports out first.",
    );
  }

  /** A whole dotted name, as it reads afterwards. */
  dotted(names: readonly string[]): string[] {
    const { count = 0, cpath } = this.of(names) ?? {};
    return [...(cpath?.split(".") ?? []), ...names.slice(count)];
  }

  /** The same for a cpath in a list, which may be a namespace of exports. */
  listed(cpath: string): string {
    const constant = this.#index.constantsAlong(cpath.split(".")).at(-1);
    const renamed = constant && this.cpaths.get(constant);
    if (!constant || renamed === undefined) return cpath;
    const rest = cpath.slice(constant.cpath.length);
    return this.#collapsed.has(constant) ? renamed : renamed + rest;
  }

  /** Whether the names end at a namespace that stays, and that loses a constant. */
  isThinned(names: readonly string[]): boolean {
    const chain = this.#index.constantsAlong(names);
    return chain.length === names.length && this.#thinned.has(chain.at(-1) as Constant);
  }
}

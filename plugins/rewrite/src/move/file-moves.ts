// Which files one `constants mv` moves, and where to.

import { readdirSync } from "node:fs";
import { basename, dirname, extname } from "node:path";
import {
  displayPath,
  isSourceFile,
  isTestFile,
  isWithin,
  lstatIfExists,
  MrdError,
  PACKAGE_FILE,
  realPath,
  statIfExists,
  walk,
} from "mrd/plugin";
import { withoutExtension } from "../reading/paths.ts";
import { outsidePackages } from "../uses/command.ts";
import type { UseIndex } from "../uses/use-index.ts";

export function refusal(file: string, summary: string, hint: string): MrdError {
  return new MrdError("MRD_CANNOT_REWRITE", summary, { file, hint: `${hint} Nothing was changed.`, exitCode: 1 });
}

const isFolder = (path: string): boolean => statIfExists(path)?.isDirectory() === true;
const namesIn = (dir: string): string[] => (isFolder(dir) ? readdirSync(dir) : []);

export class FileMoves {
  /** A file's path => its new path */
  readonly files = new Map<string, string>();
  /** The same for the folder that moves, if one does. */
  folder: [from: string, to: string] | undefined;

  /** `given` and `goal` are as the user wrote them. */
  constructor(index: UseIndex, given: string, goal: string) {
    const from = realPath(given);
    if (!lstatIfExists(from))
      throw new MrdError("MRD_USAGE", "There is no such file or folder", {
        file: from,
        hint: "Name what is to move first.",
      });
    const isInto = goal.endsWith("/") || (!isFolder(from) && isFolder(goal));
    const lacksExtension = isSourceFile(from) && !isFolder(from) && !isSourceFile(goal);
    const to = realPath(isInto ? `${goal}/${basename(from)}` : lacksExtension ? goal + extname(from) : goal);
    for (const path of [from, to]) if (!index.context.packages.ownerOf(path)) throw outsidePackages(path);

    // A constant is its file and its folder together: `hotel.ts` or `hotel/index.ts`, and `hotel/`.
    const stemOf = (path: string): string =>
      basename(withoutExtension(path)) === index.catalog.tree.nsfile ? dirname(path) : withoutExtension(path);
    const [oldStem, newStem] = isFolder(from) ? [from, to] : [stemOf(from), stemOf(to)];
    const movesFolder = isFolder(from) || (index.constants.has(from) && isFolder(oldStem));
    if (movesFolder && oldStem !== newStem) this.#addFolder(index, oldStem, newStem);
    const beside = namesIn(dirname(from)).map((name) => `${dirname(from)}/${name}`);
    if (!isFolder(from)) this.#addFile(from, to);
    else
      for (const file of beside)
        if (withoutExtension(file) === from && index.constants.has(file)) this.#addFile(file, to + extname(file));
    this.#requireFree();
  }

  #addFolder({ context }: UseIndex, from: string, to: string): void {
    const found = walk(from);
    const { packages } = context;
    const holdsPackage = packages.all().find(({ workdirPath }) => isWithin(from, workdirPath));
    if (holdsPackage)
      throw refusal(
        from,
        `This would move the whole of "${holdsPackage.name}"`,
        `Move a package with \`git mv\`, and rename its constants with \`namespace\` in its ${PACKAGE_FILE}.`,
      );
    if (isWithin(from, to)) throw refusal(from, "A folder cannot move into itself", "Choose another place.");
    if (namesIn(to).length > 0)
      throw refusal(to, "This exists already", `To move the folder into it, write ${displayPath(to)}/.`);
    this.folder = [from, to];
    for (const { abspath, kind } of found) if (kind !== "dir") this.files.set(abspath, to + abspath.slice(from.length));
  }

  /** `cart.ts` takes `cart.test.ts` along, and that its snapshots. */
  #addFile(from: string, to: string): void {
    this.files.set(from, to);
    const [oldName, newName] = [from, to].map((path) => basename(withoutExtension(path))) as [string, string];
    for (const folder of ["", "/__snapshots__"])
      for (const name of namesIn(dirname(from) + folder)) {
        const ending = name.slice(oldName.length);
        const isItsTest = name.startsWith(oldName) && /^\.(?:test|spec)\./.test(ending) && isTestFile(undefined, name);
        if (isItsTest)
          this.files.set(`${dirname(from)}${folder}/${name}`, `${dirname(to)}${folder}/${newName}${ending}`);
      }
  }

  #requireFree(): void {
    for (const [from, to] of this.files) {
      const [old, other] = [lstatIfExists(from), lstatIfExists(to)];
      // Where the file system ignores case, `Cart.ts` is `cart.ts` itself.
      if (other && (from === to || other.ino !== old?.ino))
        throw refusal(to, "This exists already", "Choose another name.");
    }
  }

  /** Where a file or a folder is afterwards. */
  pathOf(path: string): string {
    const [from, to] = this.folder ?? [];
    return this.files.get(path) ?? (from !== undefined && isWithin(from, path) ? to + path.slice(from.length) : path);
  }
}

// The places outside the edited code that may still name what has moved.

import { dirname, relative } from "node:path";
import { displayPath, type MrdError, npmNameOf, packageJsonIn, positionAt, readIfExists, readSource } from "mrd/plugin";
import type { Drafts } from "../editing/drafts.ts";
import { withoutExtension } from "../reading/paths.ts";
import { Starts } from "../uses/starts.ts";
import { type Move, unfollowed } from "./file-editor.ts";

const SETTINGS_FILES = ["package.json", "tsconfig.json", "Package.ts", "MonoRepoConfig.ts"];

function inCode({ index, moves, renames }: Move): MrdError[] {
  return [...index.files].flatMap(([file, { urls, patterns, quoted }]) => {
    const dir = dirname(file);
    const newDir = dirname(moves.pathOf(file));
    const parted = (urls || patterns ? index.locatedBy(file) : []).find(
      (path) => relative(dir, path) !== relative(newDir, moves.pathOf(path)),
    );
    const strings = quoted
      ? index.quotedIn(file).filter(({ names }) => renames.listed(names.join(".")) !== names.join("."))
      : [];
    return [
      ...(parted === undefined
        ? []
        : [unfollowed({ file }, `This names ${displayPath(parted)} by a pattern, a computed path or an address`)]),
      ...strings.map(({ place, names }) =>
        unfollowed(place, `This string may mean ${renames.listed(names.join("."))}`),
      ),
    ];
  });
}

/** A class's child is also `this.Pricing`, and a subclass's. */
function throughClasses({ index, renames }: Move, drafts: Drafts): MrdError[] {
  const cnames = [...renames.cpaths].flatMap(([{ cpath: old, cname }, cpath]) => {
    const parent = index.constantsAlong(old.split(".")).at(-2);
    return parent?.files.length && !renames.cpaths.has(parent) && cpath !== old ? [[cname, cpath] as const] : [];
  });
  return cnames.flatMap(([cname, cpath]) =>
    [...index.files.keys()].flatMap((file) => {
      const text = drafts.has(file) ? drafts.textOf(file) : readSource(file);
      const places = text.matchAll(
        new RegExp(
          String.raw`(?<!${RegExp.escape(cpath.slice(0, -cname.length - 1) || cpath)})\.${RegExp.escape(cname)}\b`,
          "g",
        ),
      );
      return [...places].map(({ index: at }) =>
        unfollowed({ file, ...positionAt(text, at) }, `This may mean ${cpath}`),
      );
    }),
  );
}

function inSettings({ index, moves }: Move, drafts: Drafts): MrdError[] {
  const { rootPath } = index.context.project;
  const [first = ""] = moves.files.keys();
  const paths = [...(moves.folder ? [`${moves.folder[0]}/`] : []), ...moves.files.keys()].slice(0, 100);
  const found: MrdError[] = [];
  for (let dir = dirname(first); dir.length >= rootPath.length; dir = dirname(dir))
    for (const file of SETTINGS_FILES.map((name) => `${dir}/${name}`)) {
      const text = drafts.has(file) ? drafts.textOf(file) : (readIfExists(file) ?? "");
      const named = paths.find((path) => {
        const stem = relative(dir, withoutExtension(path));
        return stem.includes("/") && new RegExp(String.raw`${RegExp.escape(stem)}(?:\.\w+)?(?![\w.-]|/\w)`).test(text);
      });
      if (named !== undefined) found.push(unfollowed({ file }, `This still names ${displayPath(named)}`));
    }
  return found;
}

/** A workspace declares the npm packages that its files import. */
function npmPackages({ index, moves }: Move): MrdError[] {
  const declaredAt = (path: string): Record<string, string> => {
    const { workspace, rootPath = "" } = index.context.packages.ownerOf(path) ?? {};
    const { dependencies, devDependencies, peerDependencies } = workspace ? packageJsonIn(rootPath) : {};
    return { ...dependencies, ...devDependencies, ...peerDependencies };
  };
  return [...moves.files].flatMap(([from, to]) =>
    index.importsIn(from).flatMap(({ specifier, target, place }) => {
      const name = npmNameOf(specifier);
      const isLost =
        target === undefined && Object.hasOwn(declaredAt(from), name) && !Object.hasOwn(declaredAt(to), name);
      return isLost ? unfollowed(place, `The new package does not declare the npm package ${name}`) : [];
    }),
  );
}

/** An export of a package's entry may have users that mrd does not see. `export *` carries a new name that far. */
function publicExports({ index, renames }: Move): MrdError[] {
  if (renames.exports.size === 0) return [];
  const starts = new Starts(index);
  return [...renames.exports]
    .filter(([file]) => starts.isNamedOutsideCode(file))
    .map(([file, { from, to }]) =>
      unfollowed({ file }, `Code outside the project may use this file's export ${from}, which is now ${to}`),
    );
}

export function doubtsOf(move: Move, drafts: Drafts): MrdError[] {
  return [
    inCode(move),
    throughClasses(move, drafts),
    inSettings(move, drafts),
    npmPackages(move),
    publicExports(move),
  ].flat();
}

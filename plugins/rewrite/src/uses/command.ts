// `mrd constants uses`.

import type { Constant } from "@mrd/zeitwerk-loader/contract";
import {
  type CommandContext,
  type CommandResult,
  displayPath,
  formatPlace,
  MrdError,
  plural,
  realPath,
  statIfExists,
  suggest,
} from "mrd/plugin";
import { originOf } from "../reading/module-shape.ts";
import {
  type ConstantUse,
  constantsBelow,
  type FilePlace,
  type ImportUse,
  isWholeNamespace,
  UseIndex,
} from "./use-index.ts";

/** What the uses of are asked for. */
interface Subject {
  /** Undefined for a file that has no constant. */
  cpath: string | undefined;
  files: ReadonlySet<string>;
  /** Set if it is one export of a namespace of exports. */
  member?: string | undefined;
}

export function outsidePackages(path: string): MrdError {
  return new MrdError("MRD_NO_CONSTANT", "This is in no package", {
    file: path,
    hint: "`mrd packages list` shows the packages.",
  });
}

const filesOf = (constant: Constant): Set<string> =>
  new Set(constantsBelow(constant).flatMap(({ files }) => files.map(({ abspath }) => realPath(abspath))));

function subjectAt(index: UseIndex, path: string): Subject {
  if (!index.context.packages.ownerOf(path)) throw outsidePackages(path);
  const constant =
    index.constants.get(path) ??
    index.catalog.constants.find(({ sources }) => sources.some(({ abspath }) => abspath === path));
  const files = index.files.keys().filter((file) => file.startsWith(`${path}/`));
  return { cpath: constant?.cpath, files: constant ? filesOf(constant) : new Set([path, ...files]) };
}

function subjectOf(index: UseIndex, given: string): Subject {
  const names = given.normalize().split(".");
  const chain = index.constantsAlong(names);
  const constant = chain.at(-1);
  const [member, beyond] = names.slice(chain.length);
  if (constant && member === undefined) return { cpath: constant.cpath, files: filesOf(constant) };
  if (constant && member !== undefined && beyond === undefined && index.catalog.membersOf(constant).includes(member))
    return { cpath: names.join("."), files: new Set(constant.files.map(({ abspath }) => realPath(abspath))), member };
  if (statIfExists(given)) return subjectAt(index, realPath(given));
  const cpaths = index.catalog.constants.map(({ cpath }) => cpath);
  throw new MrdError("MRD_UNKNOWN_CONSTANT", `There is no constant and no file ${given}`, {
    hint: suggest(given, cpaths, "`mrd constants list` shows every constant."),
    exitCode: 1,
  });
}

/** Directly, or by a name that a barrel passes on. */
function importsSubject(index: UseIndex, { files, member }: Subject, { target, names }: ImportUse): boolean {
  if (target === undefined) return false;
  const isMeant = (name: string): boolean => member === undefined || name === member || name === "*";
  if (files.has(target)) return names.length === 0 || names.some(isMeant);
  return names.some((name) => {
    const origin = originOf(index, target, name);
    return origin !== undefined && files.has(origin.file) && isMeant(origin.name);
  });
}

export async function listUses(context: CommandContext): Promise<CommandResult> {
  const index = await UseIndex.open(context);
  const subject = subjectOf(index, context.args.constant as string);
  const { cpath } = subject;
  const names = ({ names: dotted }: ConstantUse): boolean => `${dotted.join(".")}.`.startsWith(`${cpath}.`);
  const mayName = (use: ConstantUse): boolean =>
    isWholeNamespace(use) && cpath?.startsWith(`${use.names.join(".")}.`) === true;
  const places: FilePlace[] = [];
  for (const file of index.files.keys()) {
    const constants = cpath === undefined ? [] : index.constantUsesIn(file);
    const found = [
      ...constants.filter(names),
      ...index.importsIn(file).filter((use) => importsSubject(index, subject, use)),
    ];
    places.push(...found.map(({ place }) => place).sort((a, b) => a.line - b.line || a.column - b.column));
    for (const { place, names: whole } of constants.filter(
      (use) => mayName(use) && use.chain.at(-1)?.files.length === 0,
    ))
      context.log.warn(
        `${formatPlace({ ...place, file: displayPath(file) })} uses ${whole.join(".")} as a whole, and so may use it too`,
      );
  }
  const rows = places.map((place) => ({
    ...place,
    file: displayPath(place.file),
    package: context.packages.ownerOf(place.file)?.name ?? null,
  }));
  return {
    data: rows,
    text: rows.map(formatPlace),
    summary: `${plural(rows.length, "use")} of ${cpath ?? context.args.constant}`,
  };
}

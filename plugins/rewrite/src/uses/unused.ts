// `mrd constants unused`.

import type { Constant } from "@mrd/zeitwerk-loader/contract";
import { type CommandContext, type CommandResult, displayPath, plural, reachable, realPath } from "mrd/plugin";
import { Starts } from "./starts.ts";
import { type ConstantUse, constantsBelow, isWholeNamespace, UseIndex } from "./use-index.ts";

const filesOf = (constants: readonly Constant[]): string[] =>
  constants.flatMap(({ files }) => files.map(({ abspath }) => realPath(abspath)));

function filesUsedBy(index: UseIndex, file: string): string[] {
  const constantsOf = (use: ConstantUse): Constant[] =>
    isWholeNamespace(use) ? [...use.chain, ...constantsBelow(use.chain.at(-1) as Constant)] : use.chain;
  const uses = [...index.constantUsesIn(file), ...index.quotedIn(file)];
  const own = index.constants.get(file);
  // A class reaches its children through `this` and its subclasses, and the files of the namespaces above it run first.
  const hasValue =
    own !== undefined &&
    own.children.size > 0 &&
    index.shapeAt(file)?.own.some((name) => name === "default" || name.toLowerCase() === own.cname.toLowerCase());
  return [
    ...filesOf([
      ...uses.flatMap(constantsOf),
      ...(own && hasValue ? constantsBelow(own) : []),
      ...index.constantsAlong(own?.cpath.split(".") ?? []),
    ]),
    ...index.importsIn(file).flatMap(({ target }) => target ?? []),
    ...index.locatedBy(file),
  ];
}

export async function listUnused(context: CommandContext): Promise<CommandResult> {
  const index = await UseIndex.open(context);
  const starts = new Starts(index);
  const files = [...index.files.keys()];
  const used = reachable(
    files.filter((file) => starts.has(file)),
    (file) => filesUsedBy(index, file),
  );
  const tested = reachable(
    files.filter((file) => starts.isTest(file)),
    (file) => (used.has(file) ? [] : filesUsedBy(index, file)),
  );
  const selected = new Set(context.selected());
  const rows = files.flatMap((file) => {
    const { cpath } = index.constants.get(file) ?? {};
    const owner = context.packages.ownerOf(file);
    const isListed = cpath !== undefined && !used.has(file) && (!owner || selected.has(owner));
    return isListed ? { cpath, file: displayPath(file), tested: tested.has(file) } : [];
  });
  const width = rows.reduce((widest, { cpath }) => Math.max(widest, cpath.length), 0);
  return {
    data: rows,
    text: rows.map(
      ({ cpath, file, tested: isTested }) =>
        `${cpath.padEnd(width)}  ${file}${isTested ? "  (only tests use it)" : ""}`,
    ),
    summary: plural(rows.length, "unused constant"),
  };
}

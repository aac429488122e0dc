// All that the plan of one file takes from another: what that file exports and imports, and what it does while it loads.
// It has no offset and no value, so most edits inside a function leave it as it is.

import { declarationOf, valuesDeclaredBy } from "mrd/plugin";
import type { Targets } from "../reading/targets.ts";
import type { EjectedFile } from "./ejected-file.ts";
import type { FileWriter } from "./file-writer.ts";
import type { HiddenUses } from "./hidden-uses.ts";
import { readsAtLoad } from "./loops.ts";
import type { Timing } from "./timing.ts";

interface Stages {
  targets: Targets;
  timing: Timing;
  hidden: HiddenUses;
  writer: FileWriter;
  isScript: boolean;
}

export function signatureOf(file: EjectedFile, { targets, timing, hidden, writer, isScript }: Stages): string {
  const { source, needs, edges } = file;
  const { facts, tree, text } = source;
  const constant = targets.whole.constantAt(source.file);
  const declarations = tree.body.map(declarationOf);
  const parts = [
    constant && targets.whole.index.shapeOf(constant),
    Object.entries(facts.exports).map(([name, { local, usesThis }]) => [name, local, usesThis]),
    declarations.map((node) => [node.type, "kind" in node && node.kind, valuesDeclaredBy(node).map(([name]) => name)]),
    // What it passes on from other files, and the names of its types.
    tree.body.flatMap((node) =>
      node.type.startsWith("Export") && declarationOf(node) === node ? source.textOf(node) : [],
    ),
    declarations.map((node) => "id" in node && node.id?.type === "Identifier" && node.id.name),
    [facts.isQuiet, facts.isModule, facts.isCommonJs, facts.awaitLine !== undefined, isScript],
    facts.isCommonJs && facts.checksum,
    facts.imports.map(({ specifier, kind, when }) => [specifier, kind, when]),
    [...new Set(needs.map(({ target, when }) => `${target.file} ${target.cpath} ${when}`))],
    [...new Set(edges.map(({ to, kind, when }) => `${to} ${kind} ${when}`))],
    facts.library.map(({ names }) => names.slice(0, 2)),
    readsAtLoad(file).map(({ file: read, offset }) => [read, writer.usesOfExistingNames.has(offset)]),
    timing.signatureOf(source.file),
    hidden.signatureOf(text),
    [...writer.awaitedFiles],
  ];
  return Bun.hash(JSON.stringify(parts)).toString(36);
}

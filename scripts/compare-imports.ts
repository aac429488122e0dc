// Compares what mrd finds in real code with Babel's syntax tree, and exits 1 if mrd misses an import:
//
//   bun scripts/compare-imports.ts node_modules

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { factsIn, isSourceFile, sourceKindOf, walk } from "../sdk/src/index.ts";
import { lex } from "../sdk/src/source/lexing/lexer.ts";

const { importsByBabel } = await import(`${import.meta.dir}/../test/rig/source-text.ts`);

const totals = { files: 0, bytes: 0, imports: 0, missed: 0, leftToParser: 0, unparsable: 0, milliseconds: 0 };
for (const { abspath, kind } of process.argv.slice(2).flatMap((dir) => walk(resolve(dir)))) {
  if (kind !== "file" || !isSourceFile(abspath)) continue;
  const text = readFileSync(abspath, "utf8");
  const started = performance.now();
  const found = new Set(factsIn(text, abspath).imports);
  totals.milliseconds += performance.now() - started;
  const expected: string[] | undefined = importsByBabel(text, abspath);
  const missed = expected?.filter((specifier) => !found.has(specifier)) ?? [];
  if (missed.length > 0) console.log(`${abspath}: ${missed.join(", ")}`);
  totals.files++;
  totals.bytes += Buffer.byteLength(text);
  totals.imports += expected?.length ?? 0;
  totals.missed += missed.length;
  totals.leftToParser += Number(!lex(text, sourceKindOf(abspath)).isExact);
  totals.unparsable += Number(expected === undefined);
}
console.log({ ...totals, milliseconds: Math.round(totals.milliseconds) });
process.exitCode = totals.missed > 0 || totals.files === 0 ? 1 : 0;

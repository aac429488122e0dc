// What a trace shows that the user should know.

import type { InputModel } from "@mrd/inputs/contract";
import type { Run } from "@mrd/tasks/contract";
import { type Context, displayPath, isWithin, shortList } from "mrd/plugin";
import { isToolCache } from "./footprint/places.ts";
import type { TraceReading } from "./footprint/reading.ts";
import { stateAt } from "./watch/path-state.ts";

const MOST_NAMED = 3;

function named(abspaths: readonly string[]): string {
  return shortList(abspaths.toSorted().map(displayPath), MOST_NAMED);
}

export class Remarks {
  readonly #context: Context;
  readonly #inputs: InputModel;
  readonly #ended: { run: Run; written: ReadonlySet<string> }[] = [];
  /** Every run of a plan may read the same file, and it is named once. */
  readonly #unknownSoFar = new Set<string>();

  constructor(context: Context, inputs: InputModel) {
    this.#context = context;
    this.#inputs = inputs;
  }

  /** The sources that a run read, and whose change would not select its package. */
  #unknownInputs({ pkg }: Run, { used }: TraceReading): string[] {
    if (!pkg) return [];
    const { packages, project } = this.#context;
    const needed = [...packages.withAllDependencies([pkg])];
    const isForeignSource = (abspath: string): boolean =>
      isWithin(project.rootPath, abspath) &&
      !/\/(?:node_modules|\.git)\//.test(abspath.slice(project.rootPath.length)) &&
      !needed.some(({ rootPath }) => isWithin(rootPath, abspath)) &&
      !this.#inputs.view.isIgnored(abspath);
    const foreign = used
      .filter(
        ({ abspath, use, before }) => use === "read" && before.kind === "file" && !this.#unknownSoFar.has(abspath),
      )
      .map(({ abspath }) => abspath)
      .filter(isForeignSource);
    const known = new Set(foreign.length === 0 ? [] : this.#inputs.list(needed).map(({ abspath }) => abspath));
    return foreign.filter((abspath) => !known.has(abspath));
  }

  /** Names the files that a run wrote while another run wrote them too, and tells whether there are any. */
  hasCollision(run: Run, { written }: TraceReading): boolean {
    const { log, project } = this.#context;
    const isFile = (abspath: string): boolean =>
      isWithin(project.rootPath, abspath) &&
      !isToolCache(abspath, project.rootPath) &&
      stateAt(abspath).kind === "file";
    const collisions = this.#ended
      .filter((other) => (other.run.times?.endedAt ?? 0) > (run.times?.executedAt ?? 0))
      .map((other) => ({ label: other.run.label, shared: [...written.intersection(other.written)].filter(isFile) }))
      .filter(({ shared }) => shared.length > 0);
    for (const { label, shared } of collisions)
      log.warn(`${label} and ${run.label} ran at once, and both wrote ${named(shared)}. Make one depend on the other`);
    this.#ended.push({ run, written });
    return collisions.length > 0;
  }

  /** For a run that has passed. */
  make(run: Run, reading: TraceReading): void {
    const { log } = this.#context;
    const unknown = this.#unknownInputs(run, reading);
    for (const abspath of unknown) this.#unknownSoFar.add(abspath);
    if (unknown.length > 0)
      log.info(
        `${run.label} read what --since and pruning do not know of: ${named(unknown)}. See \`inputs\` and \`globalInputs\``,
      );
    const undeclared = run.definition.cache ? reading.left.filter((abspath) => stateAt(abspath).kind !== "folder") : [];
    if (undeclared.length > 0)
      log.info(`${run.label} wrote outside its outputs, and a hit will not restore that: ${named(undeclared)}`);
  }
}

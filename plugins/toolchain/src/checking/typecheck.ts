import { dirname, resolve } from "node:path";
import { type CommandContext, type CommandResult, type Package, plural, type Tsconfig, tsconfigs } from "mrd/plugin";
import { oldTypeScriptIn } from "../advice.ts";
import { listedEntries, projectsAt, RUNTIME_ENTRY, tsconfigAround } from "../projects.ts";
import { typesDirOf, writeEntries, writeTypes } from "../types.ts";
import { checkProject, checkWithDefaults } from "./check-project.ts";
import type { Diagnostic } from "./checker.ts";
import { type Job, NarrowCheck } from "./narrow-check.ts";

class TypeCheck {
  readonly #context: CommandContext;
  readonly #isWhole: boolean;
  #narrow: NarrowCheck | undefined;
  #hasWrittenAll = false;

  constructor(context: CommandContext, isWhole: boolean) {
    this.#context = context;
    this.#isWhole = isWhole;
  }

  /** The declarations import other packages, whose errors are reported with those. */
  #isReported({ file }: Diagnostic, { tsconfig, members }: Job): boolean {
    const { project, packages } = this.#context;
    if (file === null) return true;
    const folder = dirname(resolve(project.rootPath, file));
    // A folder that has a tsconfig.json of its own is not judged by the defaults.
    if (!tsconfig && tsconfigAround(project, folder) !== undefined) return false;
    const owner = file.endsWith(".json") ? undefined : packages.ownerOf(folder);
    return !owner || members.includes(owner);
  }

  /** The packages whose entries a tsconfig and its references list. Undefined unless each lists some, and no other entry. */
  #packagesListedBy({ path }: Tsconfig): Package[] | undefined {
    const { packages } = this.#context;
    const listed = tsconfigs.withReferences(path).flatMap((each) => {
      const entries = listedEntries(each, typesDirOf(this.#context)).filter((entry) => entry !== RUNTIME_ENTRY);
      if (entries.length === 0 && each.path === path) return undefined;
      return entries.map((entry) =>
        entry.startsWith("packages/") ? packages.find(entry.slice("packages/".length)) : undefined,
      );
    });
    return listed.every((pkg) => pkg !== undefined) ? listed : undefined;
  }

  async run(job: Job): Promise<Diagnostic[]> {
    const context = this.#context;
    const { project } = context;
    const { tsconfig, dirs } = job;
    const isReported = (problem: Diagnostic): boolean => this.#isReported(problem, job);
    const listed = this.#isWhole || !tsconfig ? undefined : this.#packagesListedBy(tsconfig);
    if (!listed && !this.#isWhole) {
      this.#narrow ??= new NarrowCheck(context);
      const errors = await this.#narrow.run(job, isReported);
      if (errors) return errors;
    }
    if (listed && !this.#hasWrittenAll) await writeEntries(context, listed);
    else if (!this.#hasWrittenAll) {
      await writeTypes(context);
      this.#hasWrittenAll = true;
    }
    const scope = { project, typesDir: typesDirOf(context), scratchDir: project.stateDir(), dirs };
    return (tsconfig ? checkProject(tsconfig, scope) : checkWithDefaults(scope)).filter(isReported);
  }
}

/** Each package is checked with the tsconfig.json nearest to its root, as an editor would. */
function jobsFor({ project }: CommandContext, selected: readonly Package[], isWhole: boolean): Job[] {
  const tsconfigOf = (pkg: Package | undefined): string | undefined =>
    tsconfigAround(project, pkg?.rootPath ?? project.rootPath, pkg);
  // The files outside every package are checked as the member `undefined`.
  const groups = Map.groupBy([...selected, ...(isWhole ? [undefined] : [])], tsconfigOf);
  return [...groups].flatMap(([path, group]): Job[] => {
    const members = group.filter((pkg) => pkg !== undefined);
    const dirs = isWhole ? [] : members.map((pkg) => pkg.rootPath);
    if (path === undefined) return [{ tsconfig: undefined, members, dirs }];
    // Options of a project that only a reference leads to may not suit these packages' other files.
    return projectsAt(path).map((tsconfig) => ({ tsconfig, members, dirs: tsconfig.path === path ? dirs : [] }));
  });
}

export async function typecheck(context: CommandContext): Promise<CommandResult> {
  const tooOld = oldTypeScriptIn(context.project.rootPath);
  if (tooOld !== undefined) context.log.warn(tooOld);
  const selected = context.selected();
  const isWhole = selected.length === context.packages.all().length;
  const check = new TypeCheck(context, isWhole);
  const problems = new Map<string, Diagnostic>();
  for (const job of jobsFor(context, selected, isWhole))
    for (const problem of await check.run(job)) problems.set(JSON.stringify(problem), problem);
  const all = [...problems.values()];
  return {
    data: { ok: all.length === 0, problems: all },
    text: all.map(
      ({ file, line, column, code, message }) =>
        `${file === null ? "" : `${file}(${line},${column}): `}error ${code}: ${message}`,
    ),
    summary: `Checked the types of ${plural(selected.length, "package")}: ${all.length === 0 ? "no errors" : plural(all.length, "error")}`,
    exitCode: all.length === 0 ? 0 : 1,
  };
}

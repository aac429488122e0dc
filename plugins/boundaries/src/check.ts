import type { CheckRequest } from "@mrd/check/contract";
import { type Context, MrdError, type Package, type Problem, plural, problemOf, reachable } from "mrd/plugin";
import { BASELINE_FILE, type BaselineEntry, entryOf, idOf, readBaseline, writeBaseline } from "./baseline.ts";
import { undeclaredNpmPackages } from "./npm-imports.ts";
import { PathRules } from "./path-rules.ts";
import { UseFinder } from "./uses.ts";
import { findBrokenRules, findViolations, type Violation } from "./violations.ts";
import { unknownPublicEntries, unusedDependencyFinder } from "./warnings.ts";

export interface Findings {
  violations: Violation[];
  faults: MrdError[];
  warnings: MrdError[];
}

export async function inspectBoundaries(context: Context, selected: readonly Package[]): Promise<Findings> {
  const finder = await UseFinder.open(context);
  const findUnused = unusedDependencyFinder(context, finder);
  const pathRules = new PathRules(context.project);
  const found = selected.map((pkg) => {
    const usage = finder.usageOf(pkg);
    const { inDocs = [], inCode = [] } = Object.groupBy(usage.uses, ({ isInDoc }) => (isInDoc ? "inDocs" : "inCode"));
    const warnings = [
      ...findViolations(context, pkg, inDocs).map(({ error }) => error),
      ...findUnused(pkg, usage),
      ...undeclaredNpmPackages(context, pkg, usage),
      ...unknownPublicEntries(finder, pkg),
    ];
    const violations = [
      ...findViolations(context, pkg, inCode),
      ...findBrokenRules(context, pkg),
      ...pathRules.violationsIn(pkg, usage),
    ];
    return { violations, faults: usage.faults, warnings };
  });
  finder.save();
  return {
    violations: found.flatMap((each) => each.violations),
    faults: found.flatMap((each) => each.faults),
    warnings: [
      ...found.flatMap((each) => each.warnings),
      ...(selected.length === context.packages.all().length ? pathRules.idleRules() : []),
    ],
  };
}

/** The baseline excuses a missing dependency, but a constant exists only if something loads its package. */
function stillThrows({ packages }: Context, { pkg, error, missing }: Violation): Problem[] {
  const { use } = missing ?? {};
  if (!use || use.isImport || use.isTypeOnly) return [];
  const named = (names: readonly string[]): Package[] => names.flatMap((name) => packages.find(name) ?? []);
  const direct = named(use.inTest ? pkg.dependenciesFor("test") : [...pkg.dependencies, ...pkg.envOnlyDependencies]);
  const loaded = reachable(direct, (user) => named(user.dependencies));
  if (use.owners.some((owner) => loaded.has(owner))) return [];
  const summary = `The baseline excuses this use of ${use.subject}, but "${pkg.name}" does not load "${missing?.target.name}", so it throws`;
  const hint = "Declare the dependency or remove the use, unless only programs that load both packages run this code.";
  return [problemOf(new MrdError("MRD_UNLOADED_CONSTANT", summary, { ...error.place, hint }), "warning")];
}

export async function checkBoundaries(context: Context, request: CheckRequest): Promise<Problem[]> {
  const { project, packages, log } = context;
  const baseline = readBaseline(project);
  const { violations, faults, warnings } = await inspectBoundaries(context, request.packages);
  const problems = [
    ...faults.map((fault) => problemOf(fault)),
    ...warnings.map((warning) => problemOf(warning, "warning")),
  ];

  const selected = new Set(request.packages.map((pkg) => pkg.name));
  const unread = new Set(faults.map((fault) => fault.file));
  // The entries of a deleted package are in no selection, so only a check of all packages can call them stale.
  const isWhole = selected.size === packages.all().length && packages.inspect().errors.length === 0;
  const isJudged = (entry: BaselineEntry): boolean =>
    (isWhole || selected.has(entry.package)) && !unread.has(entry.file);
  if (request.flags["update-baseline"]) {
    writeBaseline(project, [...baseline.filter((entry) => !isJudged(entry)), ...violations.map(entryOf)]);
    log.info(`Recorded ${plural(violations.length, "boundary error")} in ${BASELINE_FILE}`);
    return problems;
  }

  const recorded = new Set(baseline.map(idOf));
  const current = new Set(violations.map((violation) => idOf(entryOf(violation))));
  const stale = baseline
    .filter((entry) => isJudged(entry) && !current.has(idOf(entry)))
    .map(({ file, key, line }) => {
      const details = { file: BASELINE_FILE, line, hint: "Remove the entry, or run mrd check --update-baseline." };
      return problemOf(
        new MrdError("MRD_STALE_BASELINE", `The entry "${key}" for ${file} no longer applies`, details),
        "warning",
      );
    });
  const fresh = violations.filter((violation) => !recorded.has(idOf(entryOf(violation))));
  const failing = violations
    .filter((violation) => recorded.has(idOf(entryOf(violation))))
    .flatMap((each) => stillThrows(context, each));
  return [...problems, ...stale, ...failing, ...fresh.map(({ error }) => problemOf(error))];
}

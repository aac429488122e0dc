import { existsSync } from "node:fs";
import type { RoundChanges, RunResult, TaskDefinition, TasksResult } from "@mrd/tasks/contract";
import type { CommandContext, CommandResult, Package } from "mrd/plugin";
import { flagValue, GitView, isRunByBunTest, MrdError, PackageFiles, plural, realPath, statIfExists } from "mrd/plugin";
import type { RelatedFile } from "./related/related-tests.ts";
import { Reports } from "./reports.ts";
import { listOf, type TestFiles, testFilesIn, testFilesOf, testFilesOutsidePackages } from "./test-files.ts";

const TASK = "test";

/** Takes the paths of tests out of the words for bun test, since each belongs to one package and runs in its folder. */
function splitPaths({ rest, packages }: CommandContext): { args: string[]; paths: Map<Package, string[]> } {
  const paths = new Map<Package, string[]>();
  const args = rest.filter((word, index) => {
    const mayBeValue = /^-[^=]*$/.test(rest[index - 1] ?? "");
    const isPath = (isRunByBunTest(word) || (word.includes("/") && !mayBeValue)) && statIfExists(word);
    if (!isPath) return true;
    const abspath = realPath(word);
    const pkg = packages.ownerOf(abspath);
    if (pkg) paths.getOrInsert(pkg, []).push(`./${abspath.slice(pkg.rootPath.length + 1)}`);
    return !pkg;
  });
  return { args, paths };
}

/**
 * Sorts the selected packages by whether they have tests, and names the test files that none of them runs. `known` has the
 * packages that need no new listing, and gains the others.
 */
function findTests(
  context: CommandContext,
  paths: ReadonlyMap<Package, string[]>,
  view: GitView,
  known: Map<Package, TestFiles>,
): { tested: Map<Package, string[]>; untested: Package[]; unrun: string[] } {
  const { project, packages } = context;
  const all = packages.all();
  const selected = context.selected().filter((pkg) => paths.size === 0 || paths.has(pkg));
  const files = new PackageFiles(all, view);
  const found = new Map(selected.map((pkg) => [pkg, known.getOrInsertComputed(pkg, () => testFilesOf(pkg, files))]));
  const outside = testFilesOutsidePackages(project.rootPath, files, view);
  const { tested = [], untested = [] } = Object.groupBy(selected, (pkg) =>
    paths.has(pkg) || found.get(pkg)?.run.length ? "tested" : "untested",
  );
  const everyTest = [...found.values()].flatMap(({ run }) => run);
  const isMistyped = (word: string): boolean =>
    word.includes("/") &&
    word[0] !== "-" &&
    isRunByBunTest(word) &&
    !existsSync(word) &&
    !everyTest.some((file) => file.includes(word.replace(/^\./, "")));
  const mistyped = selected.length === all.length ? context.rest.find(isMistyped) : undefined;
  if (mistyped !== undefined)
    throw new MrdError("MRD_NO_SUCH_FILE", `There is no test file ${mistyped}`, {
      hint: "Correct the path. It starts at the working directory.",
    });
  const groups = {
    "they are in no package": outside,
    "they are in hidden folders": paths.size > 0 ? [] : [...found.values()].flatMap(({ hidden }) => hidden),
    // A package that has other tests names these itself.
    "git ignores them": untested.flatMap((pkg) => found.get(pkg)?.ignored.flatMap(testFilesIn) ?? []),
  };
  const unrun = Object.entries(groups).flatMap(([why, some]) =>
    some.length === 0 ? [] : `Test files that are not run, because ${why}: ${listOf(some)}`,
  );
  return { tested: new Map(tested.map((pkg) => [pkg, found.get(pkg)?.run ?? []])), untested, unrun };
}

/** A CI job that comes from another runner would pass without running a test. */
function refuseToPassOverScripts({ hooks }: CommandContext, selected: readonly Package[]): void {
  const hasScript = (pkg: Package): boolean =>
    hooks.collectSync("tasks:scripts", { pkg }).some((scripts) => scripts.has(TASK));
  const owners = selected.filter((pkg) => pkg.workspace && hasScript(pkg));
  if (owners.length === 0) return;
  const summary = `\`mrd test\` found no test file of its own to run, but there is a test script in ${plural(owners.length, "package")}`;
  throw new MrdError("MRD_NO_TESTS", summary, { hint: "`mrd run test` runs those scripts.", exitCode: 1 });
}

function describeChoice({ file, chain, reason }: RelatedFile): string {
  return `${file}  [${reason}]${chain.length > 1 ? `\n  -> ${chain.slice(1).join(" -> ")}` : ""}`;
}

export async function testCommand(context: CommandContext): Promise<CommandResult> {
  const { project, services, log } = context;
  const reports = Reports.of(context);
  const warned = new Set<string>();
  let skipped: RunResult[] = [];
  const related = flagValue(context, context, "related")
    ? new (await import("./related/related-tests.ts")).RelatedTests(context)
    : undefined;
  const listings = new Map<Package, TestFiles>();
  /** The packages with tests, and of those the files to run. */
  const chooseFiles = (paths: ReadonlyMap<Package, string[]>, changes: RoundChanges | undefined) => {
    related?.note(changes);
    // Listing 1,000 packages again would take most of a round's time.
    const isUnchanged = (pkg: Package): boolean =>
      changes?.isProjectWide === false && !changes.files.has(pkg.name) && context.packages.find(pkg.name) === pkg;
    for (const pkg of listings.keys()) if (!related || !isUnchanged(pkg)) listings.delete(pkg);
    const view = GitView.ofSync(project.rootPath);
    try {
      const found = findTests(context, paths, view, listings);
      return { ...found, chosen: related?.choose(found.tested, view) ?? found.tested };
    } finally {
      view.close();
    }
  };
  const makeRequest = (changes?: RoundChanges) => {
    const { args, paths } = splitPaths(context);
    const { tested, chosen, untested, unrun } = chooseFiles(paths, changes);
    if (tested.size === 0 && !changes) refuseToPassOverScripts(context, untested);
    const count = (files: ReadonlyMap<Package, string[]>): number => [...files.values()].flat().length;
    const remarks = [
      ...(related ? [`${count(chosen)} of ${plural(count(tested), "test file")} chosen`] : []),
      ...(untested.length === 0 ? [] : [`${plural(untested.length, "package")} without tests skipped`]),
    ];
    if (related && changes?.files.size && chosen.size === 0) log.info("No test can reach what changed");
    for (const line of unrun) if (!warned.has(line)) log.warn(line);
    for (const line of unrun) warned.add(line);
    skipped = [...untested, ...[...tested.keys()].filter((pkg) => !chosen.has(pkg))].map((pkg) => ({
      task: TASK,
      package: pkg.name,
      status: "skipped",
      exitCode: null,
      durationMs: 0,
    }));
    const define = (pkg: Package): TaskDefinition | undefined => {
      const files = chosen.get(pkg);
      if (!files) return undefined;
      // The files are in the command, and so in the key: a partial run is never a hit for a whole one.
      const isPartial = files.length !== tested.get(pkg)?.length;
      const only = isPartial ? files.map((file) => `--file=${file.slice(pkg.rootPath.length + 1)}`) : [];
      const command = [
        "mrd",
        "test-package",
        ...only,
        ...(reports?.flagsFor(pkg) ?? []),
        "--",
        ...(paths.get(pkg) ?? []),
      ];
      // A hit would leave no report.
      return { ...project.config.test, ...(reports && { cache: false }), command };
    };
    return {
      tasks: [TASK],
      words: ["test"],
      packages: [...chosen.keys()],
      args,
      define,
      remark: remarks.join(", ") || undefined,
      tracksFiles: related !== undefined,
      writes: reports?.files,
      afterRuns(results: readonly RunResult[]) {
        const own = results.filter(({ task }) => task === TASK);
        related?.settle(own);
        reports?.write(own);
      },
    };
  };
  const result = await services.tasks.run(context, makeRequest).finally(() => reports?.close());
  related?.save();
  const ran = result.data as TasksResult;
  const data = { ...ran, results: [...ran.results, ...skipped] };
  if (!related || !context.flags["dry-run"]) return { ...result, data };
  const text = [result.text ?? [], related.listed.map(describeChoice)].flat();
  return {
    ...result,
    data: { ...data, related: related.listed },
    text,
    summary: `${plural(related.listed.length, "test file")} chosen`,
  };
}

import { basename } from "node:path";
import { type Context, MrdError, PACKAGE_FILE, type Package, placeOfDependency } from "mrd/plugin";
import { brokenRule, matchesPublic } from "./rules.ts";
import type { Use } from "./uses.ts";

export interface Violation {
  pkg: Package;
  error: MrdError;
  /** Identifies it among the baseline's entries for its file, such as "undeclared Cart.Basket". */
  key: string;
  /** The dependency that would fix it. */
  missing?: { target: Package; isForDevelopment: boolean; use: Use };
}

function isPublic(owner: Package, { constant, member, isBare }: Use): boolean {
  const list = owner.config.public;
  if (!list) return true;
  if (!constant) return list.includes("*");
  const isOnTheWay = (entry: string): boolean =>
    (isBare || constant.files.length === 0) && entry.startsWith(`${constant.cpath}.`);
  const cpaths = member === undefined ? [constant.cpath] : [constant.cpath, member];
  return list.some((entry) => cpaths.some((cpath) => matchesPublic(entry, cpath)) || isOnTheWay(entry));
}

/** Where a missing dependency belongs: in package.json between two workspaces, else in Package.ts. */
export function listFor(
  pkg: Package,
  target: Package,
  isForDevelopment: boolean,
): { file: string; key: string; shown: string } {
  const file = (target.workspace && pkg.workspace?.file) ?? `${pkg.rootPath}/${PACKAGE_FILE}`;
  const devKey = pkg.workspace ? "devDependencies" : "envDependencies.test";
  const key = isForDevelopment ? devKey : "dependencies";
  return { file, key, shown: `${key} in ${basename(file)}` };
}

function undeclared({ project }: Context, pkg: Package, use: Use, target: Package): Violation {
  const { subject, inTest, place } = use;
  const rule = brokenRule(project, pkg, target);
  const isForDevelopment = inTest || (pkg.workspace !== undefined && use.isImport && use.isForDevelopment);
  const hint = rule
    ? `It cannot be declared either: ${rule}. Remove the use.`
    : `Add "${target.name}" to ${listFor(pkg, target, isForDevelopment).shown} (mrd check --fix does, unless that makes a cycle), or remove the use.`;
  let lack = "is not among its dependencies";
  if (pkg.envOnlyDependencies.includes(target.name)) lack = "is a dependency in some envs only";
  else if (pkg.devDependencies.includes(target.name)) lack = "is only a dev dependency";
  const summary = `"${pkg.name}" ${use.isImport ? "imports" : "uses"} ${subject}, but "${target.name}" ${lack}`;
  const error = new MrdError("MRD_UNDECLARED_DEPENDENCY", summary, { ...place, hint });
  return { pkg, error, key: `undeclared ${subject}`, missing: { target, isForDevelopment, use } };
}

function notPublic(pkg: Package, { subject, constant, member, place }: Use, owner: Package): Violation {
  const cpath = member ?? constant?.cpath;
  const offer = owner.config.public?.length
    ? `Use what it makes public (${owner.config.public.join(", ")})`
    : "Remove the use";
  const hint = cpath ? `${offer}, or add "${cpath}" to \`public\` in its Package.ts.` : `${offer}.`;
  const error = new MrdError("MRD_PRIVATE_CONSTANT", `${cpath ?? subject} is private to "${owner.name}"`, {
    ...place,
    hint,
  });
  // The baseline knows a member by its constant, so that switching `modules` on keeps its entries valid.
  return { pkg, error, key: `private ${constant?.cpath ?? subject}` };
}

export function findViolations(context: Context, pkg: Package, uses: readonly Use[]): Violation[] {
  const violations: Violation[] = [];
  const [plain, forDevelopment, inTests] = [pkg.dependencies, pkg.allDependencies, pkg.dependenciesFor("test")].map(
    (names) => new Set(names),
  );
  for (const use of uses) {
    if (use.owners.includes(pkg) || use.isAllowedAnyway) continue;
    // A constant of a dev dependency is there only in tests, but its files can be imported by any tool.
    const outsideTests = use.isForDevelopment && use.isImport ? forDevelopment : plain;
    const declared = use.owners.filter((owner) => (use.inTest ? inTests : outsideTests)?.has(owner.name));
    const owner = declared[0] ?? (use.owners[0] as Package);
    if (declared.length === 0) violations.push(undeclared(context, pkg, use, owner));
    else if (!declared.some((each) => isPublic(each, use))) violations.push(notPublic(pkg, use, owner));
  }
  return violations;
}

/** The dependencies that a tag rule forbids. */
export function findBrokenRules(context: Context, pkg: Package): Violation[] {
  const violations: Violation[] = [];
  for (const name of [...pkg.allDependencies, ...pkg.envOnlyDependencies]) {
    const target = context.packages.find(name);
    const rule = target && brokenRule(context.project, pkg, target);
    if (!rule) continue;
    const details = {
      ...placeOfDependency(pkg, name),
      hint: "Remove the dependency, or change boundaries.rules in MonoRepoConfig.ts.",
    };
    violations.push({
      pkg,
      error: new MrdError("MRD_TAG_RULE", `"${pkg.name}" depends on "${name}", but ${rule}`, details),
      key: `rule ${name}`,
    });
  }
  return violations;
}

import { type Context, compareText, GitView, type Package, withDependents } from "mrd/plugin";
import { RewritableFiles } from "./files.ts";

/** The files that one `eject` or `constants adopt` is about. */
export interface Scope {
  /** Those that it edits. */
  paths: ReadonlySet<string>;
  /** Those, and the others that may use them. */
  known: ReadonlySet<string>;
}

export async function scopeOf(context: Context, selection: readonly Package[]): Promise<Scope> {
  const all = context.packages.all();
  const listing = new RewritableFiles(context, await GitView.of(context.project.rootPath));
  const chosen = new Set(selection);
  const outside = listing.outsidePackages();
  const paths = new Set(
    [...selection.flatMap((pkg) => listing.of(pkg)), ...(chosen.size === all.length ? outside : [])].sort(compareText),
  );
  const names = selection.map(({ name }) => name);
  const dependents = withDependents(all, names, (pkg) => pkg.envOnlyDependencies).filter((pkg) => !chosen.has(pkg));
  return { paths, known: new Set([...paths, ...outside, ...dependents.flatMap((pkg) => listing.of(pkg))]) };
}

// Yarn's lockfile lists a package's dependencies as its author wrote them. What Yarn resolves in their place comes from
// the root's `resolutions`, and from `packageExtensions`, both the user's and those that Yarn is built with.

import { packageExtensions } from "@yarnpkg/extensions";
import { parseResolution } from "@yarnpkg/parsers";
import type { WorkspaceRoot } from "../discovery/root.ts";
import type { Json } from "../json-file.ts";
import { splitSpec } from "./lockfile.ts";

type Pattern = ReturnType<typeof parseResolution>;

const withoutProtocol = (range: string): string => range.replace(/^npm:/, "");

/** Yarn passes over a pattern that it cannot parse, such as one with a glob. */
function patternsIn(text: string): Pattern[] {
  try {
    return [parseResolution(text)];
  } catch {
    return [];
  }
}

export class YarnRules {
  readonly #isClassic: boolean;
  /** A name => the resolutions that end in it, such as "a/b@^1" for b */
  readonly #resolutions: Map<string, [string, unknown][]>;
  /** A name => its extensions, such as that for "ms@*" */
  readonly #extensions: Map<string, [string, unknown][]>;

  constructor(root: WorkspaceRoot, isClassic: boolean) {
    this.#isClassic = isClassic;
    this.#resolutions = Map.groupBy(
      Object.entries(Object(root.manifest.resolutions)),
      ([pattern]) => splitSpec(/(?:@[^/@]+\/)?[^/@]+(?:@[^/]*)?$/.exec(pattern)?.[0] ?? "").name,
    );
    const extensions = isClassic
      ? []
      : [...Object.entries(Object(root.setting("packageExtensions"))), ...packageExtensions];
    this.#extensions = Map.groupBy(extensions, ([spec]) => splitSpec(spec).name);
  }

  /** The ranges that are resolved for a dependency. `parent` is the resolution of its user, such as "debug@npm:4.4.3". */
  rangesFor(parent: string, name: string, range: string): string[] {
    const candidates = this.#resolutions.get(name) ?? [];
    // Yarn 1 locks both ranges.
    if (this.#isClassic) return [range, ...candidates.map(([, to]) => String(to))];
    const fits = (part: Pattern["from"], spec: { name: string; version: string }): boolean =>
      !part ||
      (part.fullName === spec.name &&
        withoutProtocol(part.description ?? spec.version) === withoutProtocol(spec.version));
    const applies = ({ from, descriptor }: Pattern): boolean =>
      fits(from, splitSpec(parent)) && fits(descriptor, { name, version: range });
    return [String(candidates.find(([pattern]) => patternsIn(pattern).some(applies))?.[1] ?? range)];
  }

  /** The dependencies that extensions give a package. Those that it has itself win. */
  addedTo(name: string, version: string): Json {
    const fitting = this.#extensions.get(name)?.filter(([spec]) => {
      const range = withoutProtocol(splitSpec(spec).version);
      // Yarn lets a range take prereleases.
      return range === "*" || Bun.semver.satisfies(version.replace(/-.*/, ""), range);
    });
    return Object.assign({}, ...(fitting ?? []).map(([, added]) => Object(added).dependencies).reverse());
  }
}

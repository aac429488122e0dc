// The rules of `boundaries.paths`, which hold between files, inside a package too.

import type { Constant } from "@mrd/zeitwerk-loader/contract";
import { displayPath, GlobList, MrdError, type Package, type Project, placeOfKey } from "mrd/plugin";
import type { PathRule } from "./contract.ts";
import type { Usage, Use } from "./uses.ts";
import type { Violation } from "./violations.ts";

const filesBelow = (constant: Constant): string[] => [
  ...constant.files.map(({ abspath }) => abspath),
  ...[...constant.children.values()].flatMap(filesBelow),
];

/** A folder's namespace that is used as a whole gives any of its files. */
function filesReachedBy({ importedFile, constant, isBare }: Use): string[] {
  if (importedFile !== undefined || !constant) return [importedFile ?? []].flat();
  return isBare && constant.files.length === 0 ? filesBelow(constant) : constant.files.map(({ abspath }) => abspath);
}

export class PathRules {
  readonly #project: Project;
  readonly #rules: { rule: PathRule; from: GlobList; deny: GlobList; except: GlobList }[];
  /** The rules whose `from` has matched a file. */
  readonly #applied = new Set<PathRule>();

  constructor(project: Project) {
    const list = (globs: PathRule["from"] = []): GlobList =>
      new GlobList([globs].flat(), project.rootPath, project.rootPath);
    this.#project = project;
    this.#rules = (project.config.boundaries?.paths ?? []).map((rule) => ({
      rule,
      from: list(rule.from),
      deny: list(rule.deny),
      except: list(rule.except),
    }));
  }

  violationsIn(pkg: Package, { uses, files }: Usage): Violation[] {
    return this.#rules.flatMap(({ rule, from, deny, except }) => {
      const users = new Set(files.filter((file) => from.covers(file)));
      if (users.size > 0) this.#applied.add(rule);
      return uses.flatMap((use) => {
        const isDenied = (file: string): boolean =>
          file !== use.place.file && deny.covers(file) && !except.covers(file);
        const denied = users.has(use.place.file) ? filesReachedBy(use).find(isDenied) : undefined;
        if (denied === undefined) return [];
        const what = use.isImport ? `imports ${use.subject}` : `uses ${use.subject} of ${displayPath(denied)}`;
        const summary = `This ${what}, but ${[rule.from].flat().join(", ")} may not use ${[rule.deny].flat().join(", ")}`;
        const hint = "Remove the use, or change boundaries.paths in MonoRepoConfig.ts.";
        const error = new MrdError("MRD_PATH_RULE", summary, { ...use.place, hint });
        return { pkg, error, key: `path ${displayPath(denied)}` };
      });
    });
  }

  /** Once every package has been checked: a rule with a misspelt `from` would let everything pass. */
  idleRules(): MrdError[] {
    return this.#rules
      .filter(({ rule }) => !this.#applied.has(rule))
      .map(({ rule }) => {
        const from = [rule.from].flat();
        const place = placeOfKey(this.#project.file, ["boundaries", "paths", ...from.slice(0, 1)]);
        const details = { ...place, hint: "A glob starts at the project root, as in **/domain/**." };
        return new MrdError("MRD_PATH_RULE", `No file of a package matches ${from.join(", ")}`, details);
      });
  }
}

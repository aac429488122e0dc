import type { Context } from "mrd/plugin";
import { BASELINE_FILE, type BaselineEntry, baselineText, idOf, readBaseline } from "./baseline.ts";
import type { BoundariesService, Renaming } from "./contract.ts";
import { brokenRule, matchesPublic } from "./rules.ts";
import { listFor } from "./violations.ts";

/** A key is a kind of violation and its subject, which is a cpath or a path: "private Orders.Cart". */
function renamed({ project, packages }: Context, entry: BaselineEntry, renaming: Renaming): BaselineEntry {
  const file = renaming.file(entry.file);
  const owner = file === entry.file ? undefined : packages.ownerOf(`${project.rootPath}/${file}`);
  const [kind = "", ...words] = entry.key.split(" ");
  const subject = kind === "rule" ? words.join(" ") : renaming.cpath(renaming.file(words.join(" ")));
  return { package: owner?.name ?? entry.package, file, key: `${kind} ${subject}` };
}

export function createService(context: Context): BoundariesService {
  const { project } = context;
  return {
    brokenRule: (pkg, target) => brokenRule(project, pkg, target),
    matchesPublic,
    listFor,
    renamedBaseline(renaming) {
      const before = readBaseline(project);
      const after = before.map((entry) => renamed(context, entry, renaming));
      const isSame = after.map(idOf).join() === before.map(idOf).join();
      return isSame ? undefined : { file: `${project.rootPath}/${BASELINE_FILE}`, text: baselineText(after) };
    },
  };
}

// Adds the dependencies that a move needs, and removes those that it leaves idle.

import { displayPath, formatPlace, isTestFile, type Package, reachable } from "mrd/plugin";
import type { Drafts } from "../editing/drafts.ts";
import type { DefinitionEditor } from "./definitions.ts";
import type { Move } from "./file-editor.ts";
import { refusal } from "./file-moves.ts";
import { type Ends, type Link, linksOf } from "./links.ts";

/** The dependencies that only the moved code needed. One that brings an entrypoint or eager files is there for those too. */
function idleDependencies(move: Move, changed: readonly Link[]): Ends[] {
  const { index, moves } = move;
  const { packages } = index.context;
  const candidates = Map.groupBy(
    changed.map(({ before }) => before),
    ({ user }) => user,
  );
  const dependenciesOf = (pkg: Package): Package[] => pkg.dependencies.flatMap((name) => packages.find(name) ?? []);
  const runsAtStart = (pkg: Package): boolean =>
    reachable([pkg], dependenciesOf)
      .values()
      .some((each) => each.hasEntrypoint || each.setting("eager"));
  const filesOf = Map.groupBy(candidates.size > 0 ? index.files.keys() : [], (file) =>
    packages.ownerOf(moves.pathOf(file)),
  );
  return [...candidates].flatMap(([user, ends]) => {
    const needed = new Set(filesOf.get(user)?.flatMap((file) => linksOf(move, file).map(({ after }) => after.owner)));
    const listed = [...new Set(ends.map(({ owner }) => owner))].filter(({ name }) =>
      user.config.dependencies?.includes(name),
    );
    return listed.filter((owner) => !needed.has(owner) && !runsAtStart(owner)).map((owner) => ({ user, owner }));
  });
}

/** Adds and removes dependencies. Throws if one that is needed would make a cycle or break a tag rule. Gives a line for each. */
export function editDependencies(
  move: Move,
  changed: readonly Link[],
  editor: DefinitionEditor,
  drafts: Drafts,
): string[] {
  const { packages, services } = move.index.context;
  const graph = new Map<Package, Set<Package>>();
  const dependenciesOf = (pkg: Package): Set<Package> =>
    graph.getOrInsertComputed(pkg, () => new Set(pkg.dependencies.flatMap((name) => packages.find(name) ?? [])));
  const lines = idleDependencies(move, changed).map(({ user, owner }) => {
    dependenciesOf(user).delete(owner);
    editor.remove(user, "dependencies", owner.name);
    return `"${user.name}" no longer depends on "${owner.name}"`;
  });
  const isForTests = ({ after, place }: Link): boolean => isTestFile(after.user, move.moves.pathOf(place.file));
  const forTests = new Set<string>();
  for (const link of changed.toSorted((a, b) => Number(isForTests(a)) - Number(isForTests(b)))) {
    const { user, owner } = link.after;
    const [inTest, id] = [isForTests(link), `${user.name}\0${owner.name}`];
    const isForTestsAlready =
      forTests.has(id) ||
      (user.dependenciesFor("test").includes(owner.name) && !user.dependencies.includes(owner.name));
    if (user === owner || dependenciesOf(user).has(owner) || (inTest && isForTestsAlready)) continue;
    const makesCycle = !inTest && reachable([owner], dependenciesOf).has(user);
    const obstacle =
      services.boundaries.brokenRule(user, owner) ?? (makesCycle ? "that would make a cycle" : undefined);
    if (obstacle !== undefined) {
      const where = formatPlace({ ...link.place, file: displayPath(link.place.file) });
      throw refusal(
        link.place.file,
        `"${user.name}" would depend on "${owner.name}" for ${where}, but ${obstacle}`,
        "Move both ends of this use, or neither.",
      );
    }
    const { file, key } = services.boundaries.listFor(user, owner, inTest);
    if (owner.workspace && file === user.workspace?.file)
      drafts.set(file, services.workspaces.withDependency(drafts.textOf(file), owner.workspace, inTest));
    else editor.add(user, key, owner.name);
    if (inTest) forTests.add(id);
    else dependenciesOf(user).add(owner);
    lines.push(`"${user.name}" now has "${owner.name}" in ${key}`);
  }
  return lines;
}

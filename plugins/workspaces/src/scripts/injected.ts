// pnpm can give a package a copy of a workspace in place of a link. That copy stays as it was at the install, unless pnpm
// refreshes it after a script, so a key that covers the workspace says nothing about it.

import { existsSync } from "node:fs";
import { reachable } from "mrd/plugin";
import type { Member, WorkspaceSet } from "../discovery/workspace-set.ts";
import { readYamlObject } from "../json-file.ts";

function injectedMembers({ root, members }: WorkspaceSet): Member[] {
  const file = `${root.dir}/node_modules/.modules.yaml`;
  const asksForCopy = ({ manifest }: Member): boolean =>
    manifest.dependenciesMeta !== undefined ||
    Object.values({ ...manifest.dependencies, ...manifest.devDependencies }).some((spec) => spec.startsWith("file:"));
  if (root.manager !== "pnpm" || !(root.setting("injectWorkspacePackages") || members.some(asksForCopy))) return [];
  const copies = existsSync(file) ? Object(readYamlObject(file, "MRD_INVALID_PROJECT").injectedDeps) : {};
  return members.filter(({ path }) => copies[path]?.length > 0);
}

/** A workspace => an injected one that it depends on, near or far */
export function usersOfInjectedCopies(set: WorkspaceSet): Map<Member, Member> {
  const injected = injectedMembers(set);
  const dependenciesOf = (member: Member): Member[] => {
    const { dependencies, devDependencies } = set.edgesOf(member);
    return [...dependencies, ...devDependencies];
  };
  const users = new Map<Member, Member>();
  for (const member of injected.length > 0 ? [set.top, ...set.members] : []) {
    const below = reachable(dependenciesOf(member), dependenciesOf);
    const copied = injected.find((each) => below.has(each));
    if (copied) users.set(member, copied);
  }
  return users;
}

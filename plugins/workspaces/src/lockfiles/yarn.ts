// yarn.lock lists each package under the descriptors that ask for it, such as "ms@^2.1.0". Yarn 1 has a syntax of its own,
// and later versions write YAML. Yarn's parser reads both.

import { parseSyml } from "@yarnpkg/parsers";
import type { Json } from "../json-file.ts";
import type { LockfileReader } from "./lockfile.ts";
import { requireVersion, splitSpec } from "./lockfile.ts";
import { YarnRules } from "./yarn-rules.ts";

const descriptorsIn = (key: string): string[] => key.split(/\s*,\s+/);
const nameOf = (descriptor: string): string => splitSpec(descriptor).name;

/** The descriptor that "typescript@patch:typescript@npm%3A^5#builtin" patches. */
function patchedBy(descriptor: string): string | undefined {
  const inner = /@patch:([^#]+)#/.exec(descriptor)?.[1];
  return inner && decodeURIComponent(inner);
}

/** The lines of an entry, without some of its dependencies. */
function withoutDependencies(lines: string, names: readonly string[]): string {
  return lines.replace(/^( {2}dependencies:\n)((?: {4}.*\n)+)/m, (_, title: string, list: string) => {
    const kept = list.split(/(?<=\n)/).filter((line) => !names.includes(/^ {4}"?([^":]+)/.exec(line)?.[1] ?? ""));
    return kept.length === 0 ? "" : title + kept.join("");
  });
}

export const readYarnLockfile: LockfileReader = (text, set) => {
  const { __metadata: metadata, ...parsed } = parseSyml(text) as Record<string, Json>;
  const isClassic = metadata === undefined;
  requireVersion(
    isClassic ? /^# yarn lockfile v(\d+)/m.exec(text)?.[1] : metadata.version,
    isClassic ? /^1$/ : /^(?:[4-9]|10)$/,
  );
  const entries = new Map(
    Object.entries(parsed).flatMap(([key, entry]) => descriptorsIn(key).map((id) => [id, entry] as const)),
  );
  const byName = Map.groupBy(entries.keys(), nameOf);
  const patches = Map.groupBy(entries.keys(), patchedBy);
  const rules = new YarnRules(set.root, isClassic);

  /** `parent` is the resolution of the package that asks. */
  const exact = (parent: string, name: string, range: string): string[] => {
    const spelled = range.startsWith("catalog:")
      ? (set.root.catalogRange(range.slice("catalog:".length), name) ?? range)
      : range;
    const forms = [`${name}@${spelled}`, `${name}@npm:${spelled}`];
    const plain = forms.filter((id) => entries.has(id));
    if (plain.length > 0) return plain;
    // A relative path gets the package that asks for it appended. For a resolution that is the root.
    const bound = (byName.get(name) ?? []).filter((id) => id.startsWith(`${forms[0]}::`));
    const own = bound.filter((id) => id.endsWith(`locator=${encodeURIComponent(parent)}`));
    return own.length > 0 ? own : bound;
  };
  const locate = (parent: string, name: string, range: string): string[] => {
    const found = rules.rangesFor(parent, name, range).flatMap((each) => exact(parent, name, each));
    // Where the entry cannot be told, every one of that name counts.
    const ids = found.length > 0 || set.named(name) ? found : (byName.get(name) ?? []);
    return ids.flatMap((id) => [
      id,
      ...(patches.get(id) ?? []).filter((patch) => /#(?:~|optional!)?builtin</.test(patch)),
    ]);
  };
  const idsIn = (entry: Json = {}, keys: readonly string[]): string[] => {
    const parent = String(entry.resolution);
    const own = keys.flatMap((key) => Object.entries(Object(entry[key]) as Json));
    const added = Object.entries(rules.addedTo(nameOf(parent), String(entry.version)));
    // Another version of Yarn may be built with other extensions, so one counts only if the lockfile has its range.
    const isLocked = ([name, range]: [string, unknown]): boolean =>
      !own.some(([each]) => each === name) &&
      rules.rangesFor(parent, name, String(range)).some((each) => exact(parent, name, each).length > 0);
    return [...own, ...added.filter(isLocked)].flatMap(([name, range]) => locate(parent, name, String(range)));
  };
  const workspacePathOf = (entry: Json | undefined): string | undefined =>
    /@workspace:(.*)$/.exec(String(entry?.resolution))?.[1]?.replace(/^\.$/, "");

  return {
    settings: metadata,
    rootsOf({ path, name, manifest }) {
      const own = (byName.get(name) ?? []).find((id) => id.endsWith(`@workspace:${path || "."}`));
      if (own !== undefined) return [own, ...idsIn(entries.get(own), ["dependencies"])];
      return idsIn(manifest, ["dependencies", "optionalDependencies", "devDependencies"]);
    },
    nodeOf(id) {
      const entry = entries.get(id);
      if (workspacePathOf(entry) !== undefined) return { content: entry?.resolution, dependencies: [] };
      const patched = patchedBy(id);
      const original = patched === undefined ? [] : exact("", nameOf(patched), splitSpec(patched).version);
      const { version, resolved, resolution, integrity, checksum } = entry ?? {};
      return {
        content: [nameOf(id), version, resolved, resolution, integrity, checksum],
        dependencies: [...idsIn(entry, ["dependencies", "optionalDependencies"]), ...original],
      };
    },
    identify: (id) => ({
      name: nameOf(id),
      version: String(entries.get(id)?.version),
      path: workspacePathOf(entries.get(id)),
    }),
    ...(!isClassic && { allIds: [...entries.keys()] }),
    prune(members, ids) {
      const isKept = (id: string): boolean => ids.has(id) || id.endsWith("@workspace:.");
      // Yarn refuses a lockfile that it would write differently, so the blocks are cut out of the text, and an
      // entry's line loses the descriptors that nothing asks for any more.
      const blocks = text
        .replaceAll("\r\n", "\n")
        .trimEnd()
        .split(/\n(?=[^\s:])/)
        .flatMap((block) => {
          const [, long = "", key, body = ""] = /^(\? )?(?!#|__metadata)(.*?)(:?\n.*)$/s.exec(block) ?? [];
          if (key === undefined) return block;
          const all = isClassic ? descriptorsIn(key) : descriptorsIn(key.replace(/^"|"$/g, ""));
          const kept = all.filter((each) => isKept(each.replace(/^"|"$/g, "")));
          if (kept.length === 0) return [];
          const lost = members.get(workspacePathOf(entries.get(all[0] as string)) ?? "\0");
          const rest = lost?.length ? withoutDependencies(body, lost) : body;
          if (kept.length === all.length) return long + key + rest;
          if (isClassic) return kept.join(", ") + rest;
          const line = `"${kept.join(", ")}"`;
          // YAML marks a key of over 1,024 characters with "?".
          return line.length > 1024 || !long ? long + line + rest : line + rest.replace(/^\n:/, ":");
        });
      return `${blocks.join("\n").trimEnd()}\n`;
    },
  };
};

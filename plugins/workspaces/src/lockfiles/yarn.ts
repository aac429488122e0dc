// yarn.lock lists each package under the descriptors that ask for it, such as "ms@^2.1.0". Yarn 1 has a syntax of its own,
// and later versions write YAML. Yarn's parser reads both.

import { parseSyml } from "@yarnpkg/parsers";
import type { Json } from "../json-file.ts";
import type { LockfileReader } from "./lockfile.ts";
import { requireVersion } from "./lockfile.ts";

const descriptorsIn = (key: string): string[] => key.split(/\s*,\s+/);
const nameOf = (descriptor: string): string => /^@?[^@]*/.exec(descriptor)?.[0] ?? descriptor;

/** The descriptor that "typescript@patch:typescript@npm%3A^5#builtin" patches. */
function patchedBy(descriptor: string): string | undefined {
  const inner = /@patch:([^#]+)#/.exec(descriptor)?.[1];
  return inner && decodeURIComponent(inner);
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
  const resolutions = Object.entries(Object(set.root.manifest.resolutions) as Json);
  /** A name => the resolutions that end in it, such as "a/b@^1" for b */
  const overridden = Map.groupBy(resolutions, ([pattern]) =>
    nameOf(/(?:@[^/@]+\/)?[^/@]+(?:@[^/]*)?$/.exec(pattern)?.[0] ?? ""),
  );

  const exact = (name: string, range: string): string[] => {
    const spelled = range.startsWith("catalog:")
      ? (set.root.catalogRange(range.slice("catalog:".length), name) ?? range)
      : range;
    const forms = [`${name}@${spelled}`, `${name}@npm:${spelled}`];
    const plain = forms.filter((id) => entries.has(id));
    // A relative path gets the package that asks for it appended.
    return plain.length > 0 ? plain : (byName.get(name) ?? []).filter((id) => id.startsWith(`${forms[0]}::`));
  };
  const locate = (name: string, range: string): string[] => {
    const overrides = (overridden.get(name) ?? []).flatMap(([, to]) => exact(name, String(to)));
    const found = [...exact(name, range), ...overrides];
    // Where the entry cannot be told, every one of that name counts.
    const ids = found.length > 0 || set.named(name) ? found : (byName.get(name) ?? []);
    return ids.flatMap((id) => [
      id,
      ...(patches.get(id) ?? []).filter((patch) => /#(?:~|optional!)?builtin</.test(patch)),
    ]);
  };
  const idsIn = (entry: Json | undefined, keys: readonly string[]): string[] =>
    keys
      .flatMap((key) => Object.entries(Object(entry?.[key]) as Json))
      .flatMap(([name, range]) => locate(name, String(range)));
  const isWorkspace = (entry: Json | undefined): boolean => /@workspace:/.test(String(entry?.resolution));

  return {
    settings: metadata,
    rootsOf({ path, name, manifest }) {
      const own = (byName.get(name) ?? []).find((id) => id.endsWith(`@workspace:${path || "."}`));
      if (own !== undefined) return [own, ...idsIn(entries.get(own), ["dependencies"])];
      return idsIn(manifest, ["dependencies", "optionalDependencies", "devDependencies"]);
    },
    nodeOf(id) {
      const entry = entries.get(id);
      if (isWorkspace(entry)) return { content: entry?.resolution, dependencies: [] };
      const patched = patchedBy(id);
      const original = patched === undefined ? [] : exact(nameOf(patched), patched.slice(nameOf(patched).length + 1));
      const { version, resolved, resolution, integrity, checksum } = entry ?? {};
      return {
        content: [nameOf(id), version, resolved, resolution, integrity, checksum],
        dependencies: [...idsIn(entry, ["dependencies", "optionalDependencies"]), ...original],
      };
    },
    prune(_, ids) {
      const isKept = (id: string): boolean => ids.has(id) || id.endsWith("@workspace:.");
      // Yarn refuses a lockfile that it would write differently, so the blocks are cut out of the text, and an
      // entry's line loses the descriptors that nothing asks for any more.
      const blocks = text
        .replaceAll("\r\n", "\n")
        .trimEnd()
        .split(/\n(?=[^\s:])/)
        .flatMap((block) => {
          const [, long = "", key, rest = ""] = /^(\? )?(?!#|__metadata)(.*?)(:?\n.*)$/s.exec(block) ?? [];
          if (key === undefined) return block;
          const all = isClassic ? descriptorsIn(key) : descriptorsIn(key.replace(/^"|"$/g, ""));
          const kept = all.filter((each) => isKept(each.replace(/^"|"$/g, "")));
          if (kept.length === 0) return [];
          if (kept.length === all.length) return block;
          if (isClassic) return kept.join(", ") + rest;
          const line = `"${kept.join(", ")}"`;
          // YAML marks a key of over 1,024 characters with "?".
          return line.length > 1024 || !long ? long + line + rest : line + rest.replace(/^\n:/, ":");
        });
      return `${blocks.join("\n").trimEnd()}\n`;
    },
  };
};

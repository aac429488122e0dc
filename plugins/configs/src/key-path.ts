import { MrdError, suggest } from "mrd/plugin";
import { childrenOf, type Node } from "./node.ts";

/** Splits `a.b\.c`, `a["b.c"]`, `a."b.c"` and `a[0]` into their keys. */
export function splitKeyPath(path: string): string[] {
  const tokens = path.matchAll(/\[(?:"([^"]*)"|'([^']*)'|(\d+))\]|"([^"]*)"|((?:\\.|[^.[]|\[(?!["'\d]))+)/gs);
  return [...tokens].map(
    (token) => token[5]?.replace(/\\(.)/gs, "$1") ?? token.slice(1).find((group) => group !== undefined) ?? "",
  );
}

export function joinKeyPath(keys: readonly string[]): string {
  return keys.map((key) => (key === "" ? '""' : key.replace(/[.\\["]/g, "\\$&"))).join(".");
}

/** Each way to take a first key off `keys`: one segment, else several joined by the dots between them. */
export function* firstKeys(keys: readonly string[]): Generator<[key: string, rest: string[]]> {
  for (let count = 1; count <= keys.length; count++) yield [keys.slice(0, count).join("."), keys.slice(count)];
}

/** The node that `keys` lead to, and the keys as the config has them. */
export function descend(root: Node, name: string, keys: readonly string[]): [Node, string[]] {
  let miss = { node: root, trail: [name], key: keys[0] ?? "" };
  const search = (node: Node, trail: string[], rest: readonly string[]): [Node, string[]] | undefined => {
    if (rest.length === 0) return [node, trail];
    if (trail.length > miss.trail.length) miss = { node, trail, key: rest[0] as string };
    const children = new Map(childrenOf(node));
    for (const [key, remaining] of firstKeys(rest)) {
      const child = children.get(key);
      const found = child && search(child, [...trail, key], remaining);
      if (found) return found;
    }
    return undefined;
  };
  const found = search(root, [name], keys);
  if (found) return found;
  const known = childrenOf(miss.node).map(([key]) => key);
  throw new MrdError("MRD_UNKNOWN_CONFIG_KEY", `${joinKeyPath(miss.trail)} has no key "${miss.key}"`, {
    ...miss.node.place,
    hint: known.length === 0 ? "It has no keys." : suggest(miss.key, known, `Its keys are: ${known.join(", ")}.`),
  });
}

import type { MrdError } from "mrd/plugin";
import type { Constant, EagerChoice, Entry } from "../contract.ts";

/**
 * The constants whose files are chosen, depth first and in the order of the names, each after the namespaces above it.
 * `dir` is one of the folders of `namespace`. It lists folders, and loads nothing.
 */
export function* eagerChains<T extends Constant>(
  namespace: T,
  dir: Entry,
  choice: EagerChoice,
  onFault: (error: MrdError) => void,
): Generator<T[]> {
  const { root, tree } = dir;
  if (choice === "marked" && !root.isEager) return;
  const isLeftOut = ({ abspath }: Entry): boolean => choice !== "forced" && tree.notEager.covers(abspath, root.abspath);
  for (const entry of namespace.listings?.get(dir) ?? []) {
    const constant = namespace.children.get(entry.cname);
    if (!constant || isLeftOut(entry)) continue;
    constant.expand(onFault);
    const [file] = constant.files;
    const isHere = file !== undefined && (file === entry || constant.listings?.get(entry)?.includes(file));
    if (isHere && !isLeftOut(file) && (choice !== "marked" || root.isEager?.(file.abspath))) yield [constant];
    if (entry.kind === "dir")
      for (const chain of eagerChains(constant, entry, choice, onFault)) yield [constant, ...chain];
  }
}

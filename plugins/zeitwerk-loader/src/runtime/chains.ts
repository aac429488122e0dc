// What both hosts do with a chain: a constant, after the namespaces above it.

import type { Entry } from "../contract.ts";
import { raise } from "../errors.ts";
import type { Autoload } from "./autoload.ts";
import { host } from "./host.ts";

/** The constants that some names lead through from `top`. It lists folders, and loads nothing. */
export function chainOf(top: Autoload, cnames: readonly string[]): Autoload[] | undefined {
  const chain: Autoload[] = [];
  for (const cname of cnames) {
    const parent = chain.at(-1) ?? top;
    if (parent.state === "pending") parent.expand(raise);
    const child = parent.children.get(cname);
    if (!child) return undefined;
    chain.push(child);
  }
  return chain;
}

export function loadChain(chain: readonly Autoload[]): void {
  for (const constant of chain) if (constant.state !== "loading") constant.get();
}

/** Imports a file that may use top-level await, and defines `constant` if this is its file. */
export async function importFile(abspath: string, constant: Autoload | undefined): Promise<void> {
  const file = constant?.state === "pending" ? constant.definer() : undefined;
  await (constant && file?.abspath === abspath ? constant.import(file) : host.import(abspath));
}

/** Gives a constant its value, from a file that an import has evaluated. */
export function adoptImported(parents: readonly Autoload[], constant: Autoload, file: Entry, exports: unknown): void {
  // Namespaces that need no file are created on the way. Running another file here could start an import cycle.
  for (const parent of parents) {
    if (parent.state === "pending" && parent.files.length > 0) break;
    if (parent.state === "pending") parent.get();
  }
  constant.adopt(file, exports);
}

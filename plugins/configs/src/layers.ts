import { nearest } from "mrd/plugin";
import { readConfigText } from "./decode.ts";
import { invalid } from "./errors.ts";
import type { ConfigFolder } from "./folder.ts";
import { isEmpty, type MapNode, merge, type Node } from "./node.ts";
import { type ParsedFile, parseConfig } from "./parse.ts";

export function readLayer(file: string): ParsedFile {
  return parseConfig(readConfigText(file), file);
}

/** What a default file has under its wrapper key. A scalar beside other keys is one of the settings, and no wrapper. */
export function wrappedIn(name: string, { entries }: MapNode): Node | undefined {
  const node = entries.get(name);
  const isScalar = node !== undefined && node.kind !== "map" && node.kind !== "list" && !isEmpty(node);
  return isScalar && entries.size > 1 ? undefined : node;
}

function overlayBody(name: string, base: MapNode, overlay: MapNode): Node {
  const wrapped = overlay.entries.get(name);
  const keys = [...overlay.entries.keys()];
  if (wrappedIn(name, base)) {
    if (wrapped || keys.length === 0) return wrapped ?? overlay;
    const near = nearest(name, keys);
    const hint = near === undefined ? `Put this file's keys under "${name}:".` : `Change "${near}" to "${name}".`;
    throw invalid(`default.yml has the top-level key "${name}", so this file needs it too`, overlay.place, hint);
  }
  if (!wrapped || keys.length > 1 || base.entries.has(name)) return overlay;
  if (isEmpty(wrapped) || isEmpty(base)) return wrapped;
  throw invalid(
    `This file is wrapped in "${name}", and default.yml is not`,
    overlay.place,
    "Use the wrapper key in both files, or in neither.",
  );
}

/** The config that a default file and an overlay make, each without its wrapper key. */
export function combine(name: string, base: MapNode, overlay: MapNode | undefined): Node {
  const wrapped = wrappedIn(name, base) ?? base;
  const body: Node = isEmpty(wrapped) ? { kind: "map", entries: new Map(), place: wrapped.place } : wrapped;
  const over = overlay && overlayBody(name, base, overlay);
  return !over || isEmpty(over) ? body : merge(body, over);
}

/** A config in one env, with its variables not filled in yet. */
export function readConfig(folder: ConfigFolder, env: string): Node {
  const base = readLayer(folder.defaultFile).root;
  const overlay = folder.fileFor(env);
  return combine(folder.name, base, overlay === undefined ? undefined : readLayer(overlay).root);
}

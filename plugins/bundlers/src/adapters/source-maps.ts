// Source maps for linked text. This module is loaded only once a tool asks for a map.

import remapping from "@jridgewell/remapping";
import MagicString, { SourceMap as EncodedMap } from "magic-string";
import type { Edit } from "../protocol.ts";

export interface SourceMap {
  version: 3;
  sources: string[];
  sourcesContent: string[];
  names: string[];
  mappings: string;
}

/** The map from an edited text to its source. What was inserted leads nowhere, so that no coverage report counts it. */
export function mapOfEdits(file: string, source: string, edits: readonly Edit[]): SourceMap {
  const text = new MagicString(source);
  const insertions: number[] = [];
  let growth = 0;
  for (const [start, end, code] of edits.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])) {
    if (start === end) insertions.push(start + growth);
    if (start === end) text.appendLeft(start, code);
    else text.update(start, end, code);
    growth += code.length - (end - start);
  }
  const decoded = text.generateDecodedMap({ hires: "boundary" });
  const edited = text.toString();
  let [line, lineStart] = [0, 0];
  for (const offset of insertions) {
    for (let end = edited.indexOf("\n", lineStart); end !== -1 && end < offset; end = edited.indexOf("\n", lineStart))
      [line, lineStart] = [line + 1, end + 1];
    decoded.mappings[line]?.push([offset - lineStart]);
  }
  for (const segments of decoded.mappings) segments.sort((a, b) => a[0] - b[0]);
  return {
    version: 3,
    sources: [file],
    sourcesContent: [source],
    names: [],
    mappings: new EncodedMap(decoded).mappings,
  };
}

/** The map of two steps in a row. `last` leads to the text that `first` was made for. */
export function chain(last: Pick<SourceMap, "mappings"> & Partial<SourceMap>, first: SourceMap): SourceMap {
  const { mappings, names } = remapping(
    [{ names: [], ...last, version: 3, sources: ["step"], sourceRoot: "" }, first],
    () => null,
  );
  return { ...first, names: [...names], mappings: mappings as string };
}

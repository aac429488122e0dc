import { MrdError, type Place } from "mrd/plugin";
import { isAlias, isMap, isScalar, type ParsedNode, type Scalar, type YAMLMap } from "yaml";
import { invalid } from "./errors.ts";
import { MAX_DEPTH, MAX_VALUES, overLimit } from "./limits.ts";
import { unmask } from "./mask.ts";
import { childrenOf, isEmpty, type MapNode, type Node } from "./node.ts";
import { CASTS, type Cast, parsePlain, rubyReading } from "./scalar.ts";
import { FALSE_SPACE, FALSE_SPACE_FAULT, parseSyntax } from "./syntax.ts";
import { parseTemplate } from "./template.ts";

export interface ParsedFile {
  root: MapNode;
  /** The nodes that carry an anchor. */
  anchored: Set<Node>;
  warnings: MrdError[];
}

const YAML_TAG = "tag:yaml.org,2002:";

const FALSE_SPACE_IN_KEY = new RegExp(`^${FALSE_SPACE}|${FALSE_SPACE}$|:${FALSE_SPACE}`);
const FALSE_SPACE_AS_SYNTAX = new RegExp(`^${FALSE_SPACE}|^(?:-|\\S+:)${FALSE_SPACE}|${FALSE_SPACE}$`);

class Converter {
  readonly anchored = new Set<Node>();
  readonly warnings: MrdError[] = [];
  readonly #placeAt: (offset: number) => Place;
  /** An anchor whose node is still being read maps to undefined. */
  readonly #anchors = new Map<string, Node | undefined>();
  /** The size of each node with its aliases expanded. */
  readonly #bulk = new Map<Node, { values: number; depth: number }>();
  #copiedKeys = 0;

  constructor(placeAt: (offset: number) => Place) {
    this.#placeAt = placeAt;
  }

  convert(source: ParsedNode | null, near: Place): Node {
    if (source === null) return this.#measure({ kind: "scalar", value: null, blank: true, place: near }, 0);
    const place = this.#placeAt(source.range[0]);
    if (isAlias(source)) {
      const node = this.#anchors.get(source.source);
      if (node) return node;
      const fault = this.#anchors.has(source.source)
        ? "is inside its own anchor"
        : "has no anchor before it in this file";
      throw invalid(
        `The alias *${source.source} ${fault}`,
        place,
        "Define the anchor first, or quote text that starts with *.",
      );
    }
    const tag = source.tag === "!" && isScalar(source) ? "str" : source.tag?.replace(YAML_TAG, "");
    if (
      tag !== undefined &&
      !(isScalar(source) ? Object.hasOwn(CASTS, tag) : tag === (isMap(source) ? "map" : "seq"))
    ) {
      const hint = "A scalar may have !!str, !!int, !!float or !!bool. Quote text that starts with !.";
      throw invalid(`The tag ${source.tag?.replace(YAML_TAG, "!!")} is not supported here`, place, hint);
    }
    if (source.anchor) this.#anchors.set(source.anchor, undefined);
    let node: Node;
    if (isScalar(source)) node = this.#scalar(source, tag as Cast | undefined, place);
    else if (isMap(source)) node = this.#map(source, place);
    else node = { kind: "list", items: source.items.map((item) => this.convert(item as ParsedNode, place)), place };
    if (source.anchor) {
      this.#anchors.set(source.anchor, node);
      this.anchored.add(node);
    }
    return this.#measure(node, isScalar(source) ? source.source.length : 0);
  }

  #measure(node: Node, characters: number): Node {
    const bulk = { values: 1 + Math.floor(characters / 100), depth: 0 };
    for (const [, child] of childrenOf(node)) {
      const { values, depth } = this.#bulk.get(child) ?? bulk;
      bulk.values += values;
      bulk.depth = Math.max(bulk.depth, depth + 1);
    }
    if (bulk.values > MAX_VALUES) throw overLimit("aliases", node.place);
    if (bulk.depth > MAX_DEPTH) throw overLimit("depth", node.place);
    this.#bulk.set(node, bulk);
    return node;
  }

  #text(source: Scalar.Parsed, suspect: RegExp, place: Place): string {
    const text = unmask(source.source);
    if (source.type !== "PLAIN" || !suspect.test(text)) return text;
    const [summary, hint] = FALSE_SPACE_FAULT;
    throw invalid(summary, place, hint);
  }

  #scalar(source: Scalar.Parsed, cast: Cast | undefined, place: Place): Node {
    const text = this.#text(source, FALSE_SPACE_AS_SYNTAX, place);
    const isUnquoted = source.type === "PLAIN" && cast === undefined;
    const template = parseTemplate(text, isUnquoted, place);
    if (template) return { kind: "template", template: { ...template, type: cast ?? template.type }, place };
    const value = isUnquoted ? parsePlain(text) : CASTS[cast ?? "str"](text);
    if (value === undefined)
      throw invalid(`This value is not a valid !!${cast}`, place, "Correct the value, or remove the tag.");
    const inRuby = isUnquoted && typeof value === "string" ? rubyReading(text) : undefined;
    if (inRuby) {
      const hint = `Write "${text}" in quotes, or ${inRuby === "a boolean" ? "true or false" : "the number in plain digits"}.`;
      this.warnings.push(
        new MrdError("MRD_AMBIGUOUS_SCALAR", `${text} is text here, but Ruby read it as ${inRuby}`, { ...place, hint }),
      );
    }
    return { kind: "scalar", value, place, blank: isUnquoted && text === "" };
  }

  #map(source: YAMLMap.Parsed, place: Place): MapNode {
    const entries = new Map<string, Node>();
    const written = new Map<string, Place>();
    for (const { key, value } of source.items) {
      const keyPlace = key ? this.#placeAt(key.range[0]) : place;
      if (!isScalar(key)) throw invalid("A key must be text", keyPlace, "Quote it if it starts with a bracket or *.");
      const name = this.#text(key, FALSE_SPACE_IN_KEY, keyPlace);
      if (name.includes("<%"))
        throw invalid("A key cannot hold a <% … %> tag", keyPlace, "Variables fill in values only.");
      const node = this.convert(value, keyPlace);
      if (name === "<<" && key.type === "PLAIN") {
        for (const merged of node.kind === "list" ? node.items : [node]) this.#mergeKeys(entries, merged, keyPlace);
        continue;
      }
      const earlier = written.get(name);
      if (earlier)
        throw invalid(`Duplicate key "${name}", first set on line ${earlier.line}`, keyPlace, "Keep one of the two.");
      written.set(name, keyPlace);
      entries.set(name, node);
    }
    return { kind: "map", entries, place };
  }

  /** Written keys win over merged ones, and an earlier map over a later. */
  #mergeKeys(entries: Map<string, Node>, merged: Node, place: Place): void {
    if (merged.kind !== "map")
      throw invalid("<< merges maps only", place, "Point it at the anchor of a map, or a list of such.");
    this.#copiedKeys += merged.entries.size;
    if (this.#copiedKeys > MAX_VALUES) throw overLimit("aliases", place);
    for (const [name, node] of merged.entries) if (!entries.has(name)) entries.set(name, node);
  }
}

export function parseConfig(text: string, file: string): ParsedFile {
  const { contents, placeAt } = parseSyntax(text, file);
  const converter = new Converter(placeAt);
  const node = converter.convert(contents, { file, line: 1 });
  if (node.kind !== "map" && !isEmpty(node)) {
    const found = node.kind === "list" ? "a list" : "a single value";
    throw invalid(
      `The top level must be a map, but is ${found}`,
      node.place,
      "Put it under a key, as in `items:`. A colon needs a space after it.",
    );
  }
  const root: MapNode = node.kind === "map" ? node : { kind: "map", entries: new Map(), place: node.place };
  return { root, anchored: converter.anchored, warnings: converter.warnings };
}

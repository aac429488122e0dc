// Works out the edits that one file of code needs for a move.

import { dirname } from "node:path";
import { MrdError, type PickedMember, positionAt, type ScopedName, type Span } from "mrd/plugin";
import { type Edit, inPlaceOf } from "../editing/edits.ts";
import { namesInJsdoc } from "../reading/jsdoc.ts";
import { IDENTIFIER, offsetOf, type Source } from "../reading/source.ts";
import { specifiersIn } from "../uses/mentions.ts";
import type { UseIndex } from "../uses/use-index.ts";
import { definitionEdits, importerEdits } from "./export-edits.ts";
import type { FileMoves } from "./file-moves.ts";
import type { Renames } from "./renames.ts";
import { respell } from "./specifiers.ts";

export interface Move {
  index: UseIndex;
  moves: FileMoves;
  renames: Renames;
}

export function unfollowed(place: { file: string; line?: number; column?: number }, summary: string): MrdError {
  return new MrdError("MRD_NOT_FOLLOWED", summary, place);
}

export class FileEditor {
  readonly edits: Edit[] = [];
  /** The places that may need an edit which mrd cannot make. */
  readonly unfollowed: MrdError[] = [];
  readonly #move: Move;
  readonly #source: Source;

  constructor(move: Move, source: Source) {
    this.#move = move;
    this.#source = source;
    const rename = move.moves.files.has(source.file) ? move.renames.exports.get(source.file) : undefined;
    if (rename && this.#declares(rename.from)) this.edits.push(...definitionEdits(source, rename));
    this.#editImports();
    /** The new names of the file's top level, which may hide a constant. */
    const newNames = new Set(this.edits.map(([, , text]) => text));
    for (const name of source.names) this.#editName(name, newNames);
    for (const { names, start } of namesInJsdoc(source)) {
      const { count, cpath } = move.renames.of(names) ?? {};
      if (cpath !== undefined) this.edits.push([start, start + names.slice(0, count).join(".").length, cpath]);
    }
    this.#noteOwnPlace();
  }

  #declares(name: string): boolean {
    const { own = [], passed = [] } = this.#move.index.shapeAt(this.#source.file) ?? {};
    return own.includes(name) || passed.some(([each]) => each === name);
  }

  #note(offset: number, summary: string): void {
    this.unfollowed.push(unfollowed({ file: this.#source.file, ...positionAt(this.#source.text, offset) }, summary));
  }

  #editImports(): void {
    const { index, moves, renames } = this.#move;
    const { file, text } = this.#source;
    for (const { specifier, span, kind } of specifiersIn(this.#source)) {
      const respelt = respell(index, moves, specifier, file);
      const quote = text[span[0]] as string;
      const escaped = respelt.replace(/[\\'"`]|\$(?=\{)/g, (char) =>
        char === "\\" || char === quote || (quote === "`" && char === "$") ? `\\${char}` : char,
      );
      if (respelt !== specifier) this.edits.push([span[0] + 1, span[1] - 1, escaped]);
      const rename = renames.exports.get(index.resolve(specifier, file) ?? "");
      if (!rename || /location|resolve/.test(kind)) continue;
      const { edits, isWhole } = importerEdits(this.#source, span[0], rename);
      this.edits.push(...edits);
      if (isWhole && (kind !== "mock" || text.includes(rename.from)))
        this.#note(span[0], `The export ${rename.from} of this module is now ${rename.to}`);
    }
  }

  /** In `hotel.ts`, the class's own name leads to its children, as in `Hotel.Pricing`. */
  #cnamesBefore({ isGlobal, names }: ScopedName): string[] | undefined {
    if (isGlobal) return [];
    const { index, moves } = this.#move;
    const { file, facts } = this.#source;
    const own = index.constants.get(file);
    const isOwn =
      own?.children.has(names[1] ?? "") && Object.values(facts.exports).some(({ local }) => local === names[0]);
    return own && isOwn && !moves.files.has(file) ? own.cpath.split(".") : undefined;
  }

  #editName(name: ScopedName, newNames: ReadonlySet<string>): void {
    const own = this.#cnamesBefore(name);
    if (!own) return;
    const { renames } = this.#move;
    const names = own.length > 0 ? [...own, ...name.names.slice(1)] : name.names;
    const spell = (dotted: readonly string[]): string => {
      const [first = ""] = dotted;
      const parts = dotted.map((part, at) =>
        at === 0 ? part : IDENTIFIER.test(part) ? `.${part}` : `[${JSON.stringify(part)}]`,
      );
      const isHidden = (name.declarationOf(first) !== undefined && first !== name.names[0]) || newNames.has(first);
      return (isHidden ? "globalThis." : "") + parts.join("");
    };
    const partsWays = ({ keys }: PickedMember): boolean =>
      keys.length > 0 && renames.dotted([...names, ...keys]).join() !== [...renames.dotted(names), ...keys].join();
    const isWhole = name.picked
      ? name.picked.some(({ keys }) => renames.isThinned([...names, ...keys]))
      : renames.isThinned(names);
    if (isWhole && name.role !== "typeof" && this.#move.index.constantsAlong(names).at(-1)?.files.length === 0)
      this.#note(offsetOf(name), `This uses ${names.join(".")} as a whole, and what has moved is no longer in it`);
    if (name.picked?.some(partsWays) && name.picked.every(({ keys }) => keys.length > 0)) {
      this.edits.push([
        ...(name.spans.at(-1) as Span),
        this.#objectOf(
          names,
          name.picked.map(({ keys }) => keys),
          spell,
        ),
      ]);
      return;
    }
    const { count = 0, cpath } = renames.of(names) ?? {};
    if (cpath === undefined) return;
    const level = count - Math.max(own.length - 1, 0);
    for (const span of [name.spans[level - 1], name.closingSpans?.[level - 1]]) {
      if (!span) continue;
      const code = inPlaceOf(this.#source.text.slice(...span), spell(cpath.split(".")));
      this.edits.push([...span, name.role === "shorthand" ? `${names[0]}: ${code}` : code]);
    }
  }

  /** `const { Cart, Order } = Orders` reads from `{ Cart: Checkout.Basket, Order: Orders.Order }` once the two have parted. */
  #objectOf(names: string[], paths: string[][], spell: (dotted: readonly string[]) => string): string {
    const isConstant = this.#move.index.constantsAlong(names).length === names.length;
    if (!isConstant || paths.some((keys) => keys.length === 0)) return spell(this.#move.renames.dotted(names));
    const members = [...Map.groupBy(paths, ([key]) => key as string)].map(([key, group]) => {
      const value = this.#objectOf(
        [...names, key],
        group.map((keys) => keys.slice(1)),
        spell,
      );
      return `${IDENTIFIER.test(key) ? key : JSON.stringify(key)}: ${value}`;
    });
    return `{ ${members.join(", ")} }`;
  }

  /** A file in another folder finds other things beside itself. */
  #noteOwnPlace(): void {
    const { file, text, names, parents } = this.#source;
    if (dirname(this.#move.moves.pathOf(file)) === dirname(file)) return;
    const isPlace =
      text.includes("import.meta") &&
      parents
        .keys()
        .find(
          (node) =>
            node.type === "MemberExpression" &&
            /^import\.meta\.(?:dir|dirname|filename|path)$/.test(this.#source.textOf(node)),
        );
    const global = names.find(
      ({ isGlobal, names: [first] }) => isGlobal && (first === "__dirname" || first === "__filename"),
    );
    const offset = global ? offsetOf(global) : isPlace ? isPlace.start : undefined;
    if (offset != null) this.#note(offset, "This file is now in another folder");
  }
}

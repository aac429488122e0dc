// Vue compiles a name in a template to a member of the component, and a dotted tag to a look-up:
//
//   {{ Shop.Price(2) }}    _ctx.Shop.Price(2)
//   <Ui.Card />            _resolveComponent("Ui.Card")
//
// Where such a name is a constant's, the text around it is blanked, so that the name is linked like any other.

import { blanked, ModuleSyntax, stringValue, type Token } from "mrd/plugin";
import type { Edit } from "../protocol.ts";
import { findConstant, type Program } from "./program.ts";

/** The edits that bare the constants in a compiled component. They move no offset. */
export function baredConstants(code: string, file: string, { index }: Program): Edit[] {
  const syntax = new ModuleSyntax(code, `${file}.tsx`);
  const tokenAt = (at: number): Token => syntax.tokens[at] as Token;
  const blank = (start: number, end: number): Edit => [start, end, blanked(code.slice(start, end))];
  const members = syntax
    .placesOf("_ctx", ".")
    .filter((at) => findConstant(index, [syntax.codeAt(at + 2)]))
    .map((at) => blank(tokenAt(at).start, tokenAt(at + 2).start));
  const tags = syntax.placesOf("_resolveComponent", "(").flatMap((at) => {
    const names = stringValue(tokenAt(at + 2))?.split(".") ?? [];
    if (names.length < 2 || syntax.codeAt(at + 3) !== ")" || !findConstant(index, names.slice(0, 1))) return [];
    const closing = tokenAt(at + 3).start;
    return [blank(tokenAt(at).start, tokenAt(at + 2).start + 1), blank(closing - 1, closing + 1)];
  });
  return [...members, ...tags];
}

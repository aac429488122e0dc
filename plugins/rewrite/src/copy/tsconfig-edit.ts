import { findUp, ModuleSyntax, stringValue } from "mrd/plugin";
import { applyEdits, type Edit } from "../editing/edits.ts";

const MRD_TYPES = /(?:^|\/)\.mrd\/types(?<entry>\/.*)?$/;

/** The text of a tsconfig, without the entries of its lists that name mrd's types. Comments and layout stay. */
export function withoutMrdTypes(text: string, dir: string): string {
  const syntax = new ModuleSyntax(text, "tsconfig.js");
  const installed = ["bun", "node"].find((name) => findUp(dir, `node_modules/@types/${name}`) !== undefined);
  const edits = syntax.tokens.flatMap((token, index): Edit[] => {
    const match = MRD_TYPES.exec(stringValue(token) ?? "");
    if (!match || !["[", ","].includes(syntax.codeAt(index - 1)) || syntax.codeAt(index + 1) === ":") return [];
    const end = token.start + token.text.length;
    // This entry brings the runtime's types too.
    if (match.groups?.entry === undefined && installed) return [[token.start, end, `"${installed}"`]];
    const isLast = syntax.codeAt(index + 1) !== ",";
    const comma = syntax.tokens[isLast ? index - 1 : index + 1];
    return [
      [token.start, end, ""],
      ...(comma?.text === "," ? [[comma.start, comma.start + 1, ""] satisfies Edit] : []),
    ];
  });
  return applyEdits(text, [...new Map(edits.map((edit) => [edit[0], edit])).values()]);
}

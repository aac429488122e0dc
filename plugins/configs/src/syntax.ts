import { type Place, positionAt } from "mrd/plugin";
import { Composer, type CST, type Document, Lexer, LineCounter, Parser, type YAMLError } from "yaml";
import { invalid } from "./errors.ts";
import { MAX_DEPTH, overLimit } from "./limits.ts";
import { mask } from "./mask.ts";
import { parseTag, unsupportedTag } from "./template.ts";

export interface Syntax {
  contents: Document.Parsed["contents"];
  placeAt(offset: number): Place;
}

/** Spaces that YAML does not take for spaces, as pasting from a web page brings them. */
export const FALSE_SPACE = "[\\u00a0\\u2000-\\u200b\\u202f\\u2060\\u3000\\ufeff]";
export const FALSE_SPACE_FAULT = [
  "There is a no-break or zero-width space here, which YAML reads as text",
  "Replace it with an ordinary space, or quote the text if it is meant.",
] as const;

/** A tag such as `<% if … %>` breaks the YAML around it, so it is reported before the parser sees it. */
function refuseCode(text: string, file: string): void {
  let offset = 0;
  for (const line of text.split("\n")) {
    const start = line.indexOf("<%");
    const end = line.indexOf("%>", start);
    // A tag after a "#" may be in a comment. If it is not, the scalar that holds it is refused later.
    if (start !== -1 && !line.slice(0, start).includes("#") && (end === -1 || !parseTag(line.slice(start + 2, end)))) {
      throw unsupportedTag({ file, ...positionAt(text, offset + start) });
    }
    offset += line.length + 1;
  }
}

function explain(error: YAMLError, line: string): [summary: string, hint: string] {
  if (new RegExp(FALSE_SPACE).test(line)) return [...FALSE_SPACE_FAULT];
  if (error.code === "TAB_AS_INDENT" || /^ *\t/.test(line))
    return ["This line is indented with a tab", "YAML indents with spaces only."];
  return [
    `Invalid YAML: ${error.message.replace(/[\ufdd0-\ufdd9]/g, "?")}`,
    "Check the indentation, and quote text that holds : # or brackets.",
  ];
}

/** The one YAML document in `text`, with every scalar left as text. */
export function parseSyntax(text: string, file: string): Syntax {
  refuseCode(text, file);
  const lines = new LineCounter();
  const placeAt = (offset: number): Place => {
    const { line, col } = lines.linePos(offset);
    return { file, line, column: col };
  };
  const parser = new Parser(lines.addNewLine);
  const tokens: CST.Token[] = [];
  lines.addNewLine(0);
  // The parser is fed token by token, so that runaway nesting is stopped before the composer recurses into it.
  for (const lexeme of new Lexer().lex(mask(text))) {
    tokens.push(...parser.next(lexeme));
    if (parser.stack.length > MAX_DEPTH + 2) throw overLimit("depth", placeAt(parser.offset));
  }
  tokens.push(...parser.end());

  // The library's own search for repeated keys is quadratic, so that is done while converting.
  const documents = [
    ...new Composer({ schema: "failsafe", uniqueKeys: false, merge: false }).compose(tokens, true, text.length),
  ];
  const [error] = documents.flatMap((document) => document.errors);
  if (error) {
    const place = placeAt(error.pos[0]);
    const [summary, hint] = explain(error, text.split("\n")[(place.line ?? 1) - 1] ?? "");
    throw invalid(summary, place, hint);
  }
  const [first, second] = documents.filter(({ contents }) => contents && contents.range[1] > contents.range[0]);
  if (second)
    throw invalid(
      "A second YAML document starts here",
      placeAt(second.range[0]),
      "A config is one document: remove the --- line.",
    );
  return { contents: first?.contents ?? null, placeAt };
}

// What a style sheet names: CSS, and as far as their tokens are those of CSS, Sass, Less and Stylus.

import { type CSSToken, TokenType, tokenizer } from "@csstools/css-tokenizer";

export interface StyleImports {
  /** As they are written. One without "./" may be a path as well as an npm package. */
  urls: string[];
  /** Those of Tailwind's `@source` and `source()`. */
  globs: string[];
}

/** The last three are Tailwind's. */
const IMPORTING_RULES = new Set(["import", "use", "forward", "require", "reference", "config", "plugin"]);
const ENDS_RULE = new Set([TokenType.Semicolon, TokenType.OpenCurly, TokenType.CloseCurly, TokenType.AtKeyword]);

/** Without white space and comments. Preprocessors also have comments that start with "//". */
function* tokensIn(text: string, hasLineComments: boolean): Generator<CSSToken> {
  let css = text;
  for (let tokens = tokenizer({ css }); !tokens.endOfFile(); ) {
    const token = tokens.nextToken();
    const [type, , start] = token;
    if (hasLineComments && css.startsWith("//", start)) {
      const lineEnd = css.slice(start).search(/[\r\n]/);
      css = lineEnd === -1 ? "" : css.slice(start + lineEnd);
      tokens = tokenizer({ css });
    } else if (type !== TokenType.Whitespace && type !== TokenType.Comment) yield token;
  }
}

export function styleImportsIn(text: string, hasLineComments: boolean): StyleImports {
  const found: StyleImports = { urls: [], globs: [] };
  let [rule, before] = ["", ""];
  for (const token of tokensIn(text, hasLineComments)) {
    if (ENDS_RULE.has(token[0])) rule = token[0] === TokenType.AtKeyword ? token[4].value.toLowerCase() : "";
    if (token[0] === TokenType.URL) found.urls.push(token[4].value);
    else if (token[0] === TokenType.String) {
      // CSS modules write `composes: title from "./text.css"`.
      const isUrl = IMPORTING_RULES.has(rule) || ["url(", "image-set(", "load-css(", "from"].includes(before);
      if (before === "@source" || before === "source(") found.globs.push(token[4].value);
      else if (isUrl) found.urls.push(token[4].value);
    }
    before = token[1].toLowerCase();
  }
  return found;
}

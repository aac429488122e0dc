// Takes a page or a component apart: its blocks of code, its style sheets, and the files that its tags name.

import { Parser } from "htmlparser2";
import { isPage } from "../file-kinds.ts";
import type { Syntax } from "../lexing/token.ts";
import { blanked } from "../lexing/tokens.ts";

export interface Block {
  start: number;
  end: number;
}

export interface Markup {
  /** In the order of the text. */
  scripts: (Block & { syntax: Syntax })[];
  styles: (Block & { hasLineComments: boolean })[];
  urls: string[];
  /** The stretches of a component's markup that are code: between braces, in Vue's directives, and the names of tags. */
  expressions: Block[];
}

/** A tag => its attribute that names a file */
const URL_ATTRIBUTES: Readonly<Record<string, string>> = {
  script: "src",
  link: "href",
  style: "src",
  template: "src",
  img: "src",
  source: "src",
  video: "src",
  audio: "src",
};

/** The outermost pairs of braces in the markup between its blocks. `opening` is "{{" in Vue, and else "{". */
function bracedIn(text: string, { scripts, styles }: Markup, opening: string): Block[] {
  const markupOnly = [...scripts, ...styles]
    .reduce((rest, { start, end }) => rest.slice(0, start) + blanked(rest.slice(start, end)) + rest.slice(end), text)
    .replace(/<!--[\s\S]*?-->/g, blanked);
  const found: Block[] = [];
  for (let start = markupOnly.indexOf(opening), end = 0; start !== -1; start = markupOnly.indexOf(opening, end)) {
    let depth = 0;
    for (end = start; end < text.length && (end === start || depth > 0); end++)
      depth += markupOnly[end] === "{" ? 1 : markupOnly[end] === "}" ? -1 : 0;
    found.push({ start, end });
  }
  return found;
}

function readTags(text: string, defaultSyntax: Syntax, markup: Markup): void {
  let open: { start: number; attributes: Record<string, string> } | undefined;
  const parser: Parser = new Parser(
    {
      onopentagname(name) {
        if (name.includes("."))
          markup.expressions.push({ start: parser.startIndex + 1, end: parser.startIndex + 1 + name.length });
      },
      onattribute(name, _, quote) {
        const start = quote ? text.indexOf(quote, parser.startIndex + name.length) + 1 : 0;
        if (quote && /^(?:[:@#]|v-)/.test(name)) markup.expressions.push({ start, end: text.indexOf(quote, start) });
      },
      onopentag(name, attributes) {
        const url = Object.hasOwn(URL_ATTRIBUTES, name) ? attributes[URL_ATTRIBUTES[name] as string] : undefined;
        if (url) markup.urls.push(url);
        open = { start: parser.endIndex + 1, attributes };
      },
      onclosetag(name) {
        if (!open || parser.startIndex < open.start) return;
        const block = { start: open.start, end: parser.startIndex };
        const { lang = "", type = "module" } = open.attributes;
        const syntax = lang === "ts" || lang === "tsx" ? lang : lang === "typescript" ? "ts" : defaultSyntax;
        if (name === "script" && /module|script|babel/.test(type)) markup.scripts.push({ ...block, syntax });
        if (name === "style") markup.styles.push({ ...block, hasLineComments: lang !== "" });
      },
    },
    { recognizeSelfClosing: true },
  );
  parser.end(text);
}

/** In MDX, code is a paragraph that starts with `import` or `export`, outside the fences of an example. */
function mdxScripts(text: string): Markup["scripts"] {
  const scripts: Markup["scripts"] = [];
  let [start, fence, isInCode] = [0, "", false];
  for (const line of text.split("\n")) {
    const mark = /^\s*(`{3,}(?=[^`]*$)|~{3,})/.exec(line)?.[1];
    const end = start + line.length;
    if (isInCode && line.trim() !== "") (scripts.at(-1) as Block).end = end;
    else if (isInCode) isInCode = false;
    else if (mark !== undefined) fence = fence === "" ? mark : mark.startsWith(fence) ? "" : fence;
    else if (fence === "" && /^(?:import|export)[ {*]/.test(line)) {
      scripts.push({ start, end, syntax: "jsx" });
      isInCode = true;
    }
    start = end + 1;
  }
  return scripts;
}

export function markupOf(source: string, file: string): Markup {
  const text = source.replace(/\r(?!\n)/g, "\n");
  const markup: Markup = { scripts: [], styles: [], urls: [], expressions: [] };
  if (file.endsWith(".mdx")) return { ...markup, scripts: mdxScripts(text) };
  const isAstro = file.endsWith(".astro");
  // Astro's code stands between two lines of dashes, before the markup.
  const start = isAstro ? (/^\s*---/.exec(text)?.[0].length ?? -1) : -1;
  const end = start === -1 ? -1 : text.indexOf("\n---", start);
  if (end !== -1) markup.scripts.push({ start, end, syntax: "ts" });
  const tags = end === -1 ? text : blanked(text.slice(0, end)) + text.slice(end);
  readTags(tags, isAstro ? "ts" : "jsx", markup);
  if (!isPage(file)) markup.expressions.push(...bracedIn(text, markup, file.endsWith(".vue") ? "{{" : "{"));
  // A component's `<img src="/logo.png">` is an address on the server. A page's folder is the root of its site.
  if (isPage(file)) markup.urls = markup.urls.map((url) => url.replace(/^\/(?!\/)/, "./"));
  return markup;
}

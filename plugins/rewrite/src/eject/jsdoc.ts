// In JavaScript, types are written in comments. A constant there becomes an import type.

import type { Span } from "mrd/plugin";
import { commentsIn, ModuleSyntax } from "mrd/plugin";
import type { Source } from "./source.ts";
import type { Target, Targets } from "./targets.ts";

/** The braces after a tag, with one level of braces inside. */
const TAG_TYPE = /@(?!link|see)\w+\s*\{(?:[^{}]|\{[^{}]*\})*\}/g;
const DOTTED_NAME =
  /(?<![\p{ID_Continue}$.@"'/])(typeof\s+)?(\p{Lu}[\p{ID_Continue}$]*(?:\.[\p{ID_Continue}$]+)*)(?!\??:)/gu;

/** The constants that a JavaScript file names in JSDoc types. */
export function constantsInJsdoc(source: Source, targets: Targets): { span: Span; target: Target }[] {
  if (source.isTypeScript) return [];
  const pkg = targets.context.packages.ownerOf(source.file);
  const docs = commentsIn(source.text, "jsx").filter(({ text }) => text.startsWith("/**"));
  const syntax = new ModuleSyntax(source.text, source.file);
  const declaresItself = (name: string): boolean => {
    const tag = new RegExp(
      String.raw`(?:@template|@callback|@typedef.*|@import\b[^"';]*?)[\s{,]${RegExp.escape(name)}\b`,
    );
    const isImported = syntax.importedNames.has(name) || syntax.has("*", "as", name);
    return isImported || syntax.has("class", name) || docs.some(({ text }) => tag.test(text));
  };
  return docs.flatMap((comment) =>
    [...comment.text.matchAll(TAG_TYPE)].flatMap((tag) =>
      [...tag[0].matchAll(DOTTED_NAME)].flatMap(({ 1: keyword = "", 2: dotted = "", index }) => {
        const names = dotted.split(".");
        const { target, count = 0 } = targets.resolve(pkg, names, keyword ? "value" : "type") ?? {};
        const start = comment.start + tag.index + index + keyword.length;
        if (!target || declaresItself(names[0] as string)) return [];
        return { span: [start, start + names.slice(0, count).join(".").length] satisfies Span, target };
      }),
    ),
  );
}

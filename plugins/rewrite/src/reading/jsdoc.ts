// In JavaScript, types are written in comments. They may name constants too.

import type { Span } from "mrd/plugin";
import { commentsIn, ModuleSyntax } from "mrd/plugin";
import type { Source } from "./source.ts";
import type { Target, Targets } from "./targets.ts";

/** The braces after a tag, with one level of braces inside. */
const TAG_TYPE = /@(?!link|see)\w+\s*\{(?:[^{}]|\{[^{}]*\})*\}/g;
const DOTTED_NAME =
  /(?<![\p{ID_Continue}$.@"'/])(typeof\s+)?(\p{Lu}[\p{ID_Continue}$]*(?:\.[\p{ID_Continue}$]+)*)(?!\??:)/gu;

export interface DocName {
  names: string[];
  start: number;
  /** Whether it follows `typeof`. */
  isValue: boolean;
}

/** The capitalised names in a JavaScript file's JSDoc types that the file does not declare. */
export function namesInJsdoc(source: Source): DocName[] {
  if (source.isTypeScript || !source.text.includes("/**")) return [];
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
        const start = comment.start + tag.index + index + keyword.length;
        return declaresItself(names[0] as string) ? [] : { names, start, isValue: keyword !== "" };
      }),
    ),
  );
}

/** The constants that a JavaScript file names in JSDoc types. */
export function constantsInJsdoc(source: Source, targets: Targets): { span: Span; target: Target }[] {
  const pkg = targets.context.packages.ownerOf(source.file);
  return namesInJsdoc(source).flatMap(({ names, start, isValue }) => {
    const { target, count = 0 } = targets.resolve(pkg, names, isValue ? "value" : "type") ?? {};
    return target ? { span: [start, start + names.slice(0, count).join(".").length] satisfies Span, target } : [];
  });
}

/** A JSON text with one value set, or removed if it is undefined. The rest keeps its formatting, and a new key its place in a sorted object. */
export function editJson(text: string, path: readonly (string | number)[], value: unknown): string {
  const { modify, applyEdits } = require("jsonc-parser/lib/esm/main.js") as typeof import("jsonc-parser");
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0];
  const formattingOptions = {
    insertSpaces: indent?.[0] !== "\t",
    tabSize: indent?.[0] === "\t" ? 1 : (indent?.length ?? 2),
    eol: text.includes("\r\n") ? "\r\n" : "\n",
  };
  const getInsertionIndex = (keys: string[]): number => {
    const isSorted = keys.every((key, index) => index === 0 || key >= (keys[index - 1] as string));
    const next = isSorted && path.length > 1 ? keys.findIndex((key) => key > String(path.at(-1))) : -1;
    return next === -1 ? keys.length : next;
  };
  // A file on one line stays on one line.
  return applyEdits(text, modify(text, [...path], value, { getInsertionIndex, ...(indent && { formattingOptions }) }));
}

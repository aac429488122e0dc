/** Whether a pattern means more than its own text. */
export function isGlob(pattern: string): boolean {
  return /[*?[\]{}()\\]/.test(pattern);
}

/**
 * Matches whole relative paths or names, dotted ones too. A pattern also matches its own text, so `[id].ts` can be
 * named. picomatch is loaded only when a pattern needs it.
 */
export function globMatcher(patterns: readonly string[]): (text: string) => boolean {
  const exact = new Set(patterns);
  const regexes = patterns
    .filter(isGlob)
    .map((glob) => (require("./glob-regex.ts") as typeof import("./glob-regex.ts")).globRegex(glob));
  return (text) => exact.has(text) || regexes.some((regex) => regex.test(text));
}

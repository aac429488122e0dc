/** Edit distance in which swapping two neighbours is one step. */
function distance(a: string, b: string): number {
  let before: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const change = (previous[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? (before[j - 2] ?? change) + 1 : change;
      row[j] = Math.min(change, swap, (previous[j] ?? 0) + 1, (row[j - 1] ?? 0) + 1);
    }
    [before, previous] = [previous, row];
  }
  return previous[b.length] ?? 0;
}

const fold = (word: string): string => word.toLowerCase().replace(/[-_]/g, "");

/** How many edits lie between two names, whatever their case, dashes and underscores. */
export function editDistance(a: string, b: string): number {
  return distance(fold(a), fold(b));
}

/** The candidate that `word` most likely meant, if any is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = fold(word);
  let best: string | undefined;
  let bestScore = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const known = fold(candidate);
    // "ui" most likely means "@shop/ui".
    const steps = known.endsWith(`/${typed}`) ? 1 : distance(typed, known);
    const sharesStart = typed.length > 2 && known.startsWith(typed.slice(0, 3));
    const allowed = Math.max(1, Math.floor(Math.max(typed.length, known.length) * (sharesStart ? 0.7 : 0.4)));
    if (steps <= allowed && steps < bestScore) [best, bestScore] = [candidate, steps];
  }
  return best;
}

/** A hint that offers the nearest candidate, followed by `advice`. */
export function suggest(word: string, candidates: Iterable<string>, advice: string): string {
  const match = nearest(word, candidates);
  return match === undefined ? advice : `Did you mean ${JSON.stringify(match)}? ${advice}`;
}

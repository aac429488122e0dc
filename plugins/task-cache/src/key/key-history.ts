import { postOrder, readState, writeState } from "mrd/plugin";
import type { Fingerprint } from "./fingerprint.ts";
import { PartLog } from "./part-log.ts";

const FORMAT = "history-1";
const MAX_REASONS = 3;
const MAX_STEPS = 200;

function describe(name: string, before: string | undefined, now: string | undefined): string {
  if (before === undefined || now === undefined) return `${name} was ${now === undefined ? "removed" : "added"}`;
  return `${before}x` === now || before === `${now}x` ? `the run bit of ${name} changed` : `${name} changed`;
}

/** Remembers what each run's last key was made of, so that a miss can say what changed. It stays on this machine. */
export class KeyHistory {
  readonly #dir: string;
  /** "orders:build" => the key of its last hit or stored run */
  readonly #last: Map<string, string>;
  readonly #recorded: Fingerprint[] = [];
  readonly #nodes: PartLog;

  constructor(dir: string) {
    this.#dir = dir;
    this.#nodes = new PartLog(`${dir}/history`);
    this.#last = new Map(readState<[string, string][]>(`${dir}/last`, FORMAT));
  }

  lastKey(label: string): string | undefined {
    return this.#last.get(label);
  }

  record(label: string, key: Fingerprint): void {
    if (this.#last.get(label) === key.hash) return;
    this.#last.set(label, key.hash);
    this.#recorded.push(key);
  }

  /** Notes that a file came and went during a run with this key. True if that happened in the last such run too. */
  repeatsTransientFile(label: string, key: Fingerprint): boolean {
    const file = `${this.#dir}/transient`;
    const known = new Map(readState<[string, string][]>(file, FORMAT));
    if (known.get(label) === key.hash) return true;
    writeState(file, FORMAT, [...known.set(label, key.hash)]);
    return false;
  }

  explain(label: string, key: Fingerprint): string {
    const last = this.#last.get(label);
    if (last === key.hash) return "its entry is no longer in the store";
    if (last === undefined || !this.#nodes.has(last)) return "no earlier run is stored";
    if (this.#nodes.get(last)?.[0]?.[0] !== key.parts[0]?.[0]) return "its last run was traced";
    // What changed => the dependency or the task that it came through
    const reasons = new Map<string, string | undefined>();
    const queue: { old: string; node: Fingerprint; via?: string }[] = [{ old: last, node: key }];
    const seen = new Set<Fingerprint>();
    for (const { old, node, via } of queue) {
      const before = new Map(this.#nodes.get(old));
      for (const [name, value] of new Map(node.parts)) {
        const [was, now] = [before.get(name), typeof value === "string" ? value : value.hash];
        before.delete(name);
        if (was === now || (typeof value !== "string" && seen.has(value))) continue;
        if (typeof value === "string" || was === undefined || !this.#nodes.has(was) || seen.size > MAX_STEPS) {
          reasons.getOrInsert(describe(name, was, now), via);
          continue;
        }
        seen.add(value);
        queue.push({ old: was, node: value, via: /^(?:dependency|task) /.test(name) ? name : via });
      }
      for (const [name, was] of before) reasons.getOrInsert(describe(name, was, undefined), via);
    }
    const shown = [...reasons].slice(0, MAX_REASONS).map(([reason, via]) => (via ? `${reason} in ${via}` : reason));
    return (
      [...shown, ...(reasons.size > MAX_REASONS ? [`and ${reasons.size - MAX_REASONS} more`] : [])].join(", ") ||
      "the order of its inputs changed"
    );
  }

  save(): void {
    if (this.#recorded.length === 0) return;
    const nodes = this.#nodes;
    const inner = ({ sources }: Fingerprint): Fingerprint[] => sources.filter(({ hash }) => !nodes.has(hash));
    for (const node of postOrder(this.#recorded, inner)) if (!nodes.has(node.hash)) nodes.add(node.hash, node.flat);
    nodes.save(this.#last.values());
    writeState(`${this.#dir}/last`, FORMAT, [...this.#last]);
  }
}

// The constants whose files are being evaluated right now. Bun reports a load cycle only through its effects, such as
// "The superclass is not a constructor", so the loader keeps this stack to name the loop.

import type { MrdError } from "mrd/plugin";
import type { Constant, Entry } from "../contract.ts";
import { loadCycle } from "../errors.ts";
import { host } from "./host.ts";

export interface LoadingFrame<T extends Constant = Constant> {
  constant: T;
  file: Entry;
  /** True for an entrypoint, which may use top-level await. */
  mayAwait: boolean;
}

export class LoadingStack<T extends Constant> {
  /** Outermost first. */
  readonly #frames: LoadingFrame<T>[] = [];

  /** Gives the function that removes the frame again. Frames may end in any order, since entrypoints await. */
  push(frame: LoadingFrame<T>): () => void {
    this.#frames.push(frame);
    return () => void this.#frames.splice(this.#frames.lastIndexOf(frame), 1);
  }

  frameOf(abspath: string): LoadingFrame<T> | undefined {
    return this.#frames.findLast((frame) => frame.file.abspath === abspath);
  }

  /** The error for a constant that is needed while its own file is being evaluated. */
  cycleThrough(constant: T, file: Entry): MrdError {
    const inner = this.#frames.slice(this.#frames.findIndex((frame) => frame.constant === constant) + 1);
    const running = host.runningFiles();
    const links = [{ constant, file }, ...inner].map((frame) => ({
      cpath: frame.constant.cpath,
      file: frame.file.abspath,
      imports: importsLeadingTo(running, frame.file.abspath),
    }));
    return loadCycle(links);
  }
}

/** The shortest chain of imports from a file to one that is running. Empty if the file's own code is running. */
function importsLeadingTo(running: ReadonlySet<string>, start: string): string[] {
  // The map grows while it is read, which makes the search breadth first.
  const chains = new Map<string, string[]>([[start, []]]);
  for (const [file, chain] of chains) {
    if (running.has(file)) return chain;
    for (const next of host.importsOf(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return [];
}

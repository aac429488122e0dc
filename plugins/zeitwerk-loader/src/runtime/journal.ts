import { displayPath } from "mrd/plugin";
import type { Entry, Tree } from "../contract.ts";
import { Callbacks } from "./callbacks.ts";

export interface LoadedConstant {
  readonly cpath: string;
  /** Undefined if the application has deleted it. */
  current(): { value: unknown } | undefined;
}

/** What one loader has loaded since it was set up, with its callbacks and its trace. */
export class Journal {
  /** In load order. "Orders.Cart" => { constant, abspath: "/shop/orders/package/orders/cart.ts" } */
  readonly loaded = new Map<string, { constant: LoadedConstant; abspath: string }>();
  /** Files whose evaluation was started, whether or not it ended well. */
  readonly evaluated = new Set<string>();
  readonly onLoad = new Callbacks();
  readonly onUnload = new Callbacks();
  /** Undefined while nobody listens, so that no message is built. */
  trace: ((message: string) => void) | undefined;
  /** The file that called Loader.forPackage. */
  entryFile: string | undefined;

  recordLoad(constant: LoadedConstant, value: unknown, { kind, abspath }: Entry): void {
    const { cpath } = constant;
    this.loaded.set(cpath, { constant, abspath });
    this.trace?.(
      `${kind === "dir" ? `namespace ${cpath} created` : `constant ${cpath} loaded`} from ${displayPath(abspath)}`,
    );
    this.onLoad.call(cpath, value, abspath);
  }
}

const journals = new WeakMap<Tree, Journal>();

export function journalOf(tree: Tree): Journal {
  if (!journals.has(tree)) journals.set(tree, new Journal());
  return journals.get(tree) as Journal;
}

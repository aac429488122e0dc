import type { AnyConstantCallback, ConstantCallback } from "../contract.ts";
import { misuse } from "../errors.ts";
import { isIdentifier } from "../naming/inflector.ts";

/** The callbacks of one event: those for a cpath first, then those for any, each in the order given. */
export class Callbacks {
  readonly #specific = new Map<string, ConstantCallback[]>();
  readonly #general: AnyConstantCallback[] = [];

  add(target: string | AnyConstantCallback, callback?: ConstantCallback<never>): void {
    if (typeof target === "function" && callback === undefined) this.#general.push(target);
    else if (typeof target === "string" && target.split(".").every(isIdentifier) && typeof callback === "function") {
      this.#specific.set(target, [...(this.#specific.get(target) ?? []), callback as ConstantCallback]);
    } else
      throw misuse(
        "A callback must be a function, for every constant or for one cpath",
        'Pass a function, or a cpath such as "Orders.Cart" and a function.',
      );
  }

  call(cpath: string, value: unknown, abspath: string): void {
    if (this.#specific.size > 0) for (const callback of this.#specific.get(cpath) ?? []) callback(value, abspath);
    for (const callback of this.#general) callback(cpath, value, abspath);
  }
}

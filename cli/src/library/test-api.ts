// The "mrd/test" module.

import type { ConfigTypes } from "@mrd/configs";
import { MrdError } from "@mrd/core";
import { context } from "./context.ts";

type DeepPartial<T> = T extends readonly unknown[] ? T : T extends object ? { [K in keyof T]?: DeepPartial<T[K]> } : T;
type ConfigName = keyof ConfigTypes extends never ? string : keyof ConfigTypes;

/** What undoes each stub of the running test, oldest first. */
const undoes: (() => void)[] = [];

function undoAll(): void {
  for (const undo of undoes.splice(0).reverse()) undo();
}

function untilTestEnds(name: string, stub: () => () => void): void {
  try {
    if (Reflect.get(globalThis, Symbol.for("mrd.isInTest")) === false) throw new Error("No test has begun");
    (require("bun:test") as typeof import("bun:test")).onTestFinished(undoAll);
  } catch (cause) {
    const hint = "Call it in a test that is not concurrent, or in beforeEach.";
    throw new MrdError("MRD_USAGE", `${name} lasts for one test, and none is running on its own`, {
      hint,
      cause,
      exitCode: 1,
    });
  }
  undoes.push(stub());
}

/** Gives a constant, such as "Billing.Gateway", another value until the test ends. Its file is not loaded. */
export function stubConstant<T>(cpath: string, value: T): T {
  untilTestEnds("stubConstant", () => context.services.constants.stub(cpath, value));
  return value;
}

/** Merges values over a config until the test ends. */
export function stubConfig<Name extends ConfigName>(
  name: Name,
  values: Name extends keyof ConfigTypes ? DeepPartial<ConfigTypes[Name]> : object,
): void {
  untilTestEnds("stubConfig", () => context.services.configs.stub(name, values as object));
}

// What tests need to replace a constant.

import { MrdError, suggest } from "mrd/plugin";
import { namespaces } from "./autoload.ts";
import { engines } from "./engine.ts";
import { constantsAt } from "./navigate.ts";

function refuse(summary: string, hint: string): never {
  throw new MrdError("MRD_USAGE", summary, { hint, exitCode: 1 });
}

/** Gives a constant another value, without loading its file, until the returned function is called. */
export function stubConstant(cpath: string, value: unknown): () => void {
  const cnames = String(cpath).split(".");
  let holder: object = globalThis;
  for (const [index, cname] of cnames.entries()) {
    if (!Object.hasOwn(holder, cname)) {
      const known = namespaces.get(holder)?.children.keys() ?? Object.keys(holder);
      const advice = "Its package must be among this package's dependencies. `mrd constants list` shows the names.";
      refuse(`There is no constant ${cnames.slice(0, index + 1).join(".")} to stub`, suggest(cname, known, advice));
    }
    if (index < cnames.length - 1) holder = Object(Reflect.get(holder, cname));
  }
  const cname = cnames.at(-1) as string;
  const original = Object.getOwnPropertyDescriptor(holder, cname) as PropertyDescriptor;
  const stub = { value, configurable: true, writable: true, enumerable: original.enumerable ?? true };
  if (!original.configurable || !Reflect.defineProperty(holder, cname, stub)) {
    refuse(
      `${cpath} cannot be replaced`,
      "It is a module's export or a frozen member. Stub the constant that holds it.",
    );
  }
  return () => void Reflect.defineProperty(holder, cname, original);
}

/** Makes the constant of a file take its value from that module's exports again, on its next use. */
export function rereadExports(abspath: string): void {
  for (const { tree, isSetUp } of engines) {
    const constant = isSetUp && tree.rootOf(abspath) ? constantsAt(tree, abspath)?.at(-1) : undefined;
    if (constant?.origin?.abspath === abspath) constant.forgetValue();
  }
}

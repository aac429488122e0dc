import { suggest } from "../errors/suggest.ts";

export type KeyPath = readonly (string | number)[];

export interface SchemaIssue {
  path: KeyPath;
  message: string;
  hint: string;
}

/** Validates one value of MonoRepoConfig.ts, Package.ts or a plugin. */
export interface Schema {
  /** Words that complete the message "must be …", such as "a list". */
  readonly expects: string;
  /** Checks the kind of the value. `inspect` then checks its members. */
  accepts(value: unknown): boolean;
  inspect?(value: unknown, path: KeyPath, issues: SchemaIssue[]): void;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  return Object.prototype.toString.call(value) === "[object Object]";
}

function label(path: KeyPath): string {
  const text = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`)).join("");
  return path.length === 0 ? "the default export" : `"${text.replace(/^\./, "")}"`;
}

function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "a list";
  if (value instanceof Promise) return "a promise";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function validate(rule: Schema, value: unknown, path: KeyPath = [], issues: SchemaIssue[] = []): SchemaIssue[] {
  if (rule.accepts(value)) rule.inspect?.(value, path, issues);
  else {
    const message = `${label(path)} must be ${rule.expects}, but is ${describe(value)}`;
    issues.push({ path, message, hint: `Change it to ${rule.expects}.` });
  }
  return issues;
}

function custom(expects: string, accepts: (value: unknown) => boolean): Schema {
  return { expects, accepts };
}

function object(keys: Readonly<Record<string, Schema>>, required: readonly string[] = []): Schema {
  return {
    expects: "an object",
    accepts: isRecord,
    inspect(value: Record<string, unknown>, path, issues) {
      for (const key of Object.keys(value)) {
        const rule = Object.hasOwn(keys, key) ? keys[key] : undefined;
        if (!rule) {
          const hint = suggest(key, Object.keys(keys), `The valid keys are: ${Object.keys(keys).join(", ")}.`);
          issues.push({ path: [...path, key], message: `Unknown key ${label([...path, key])}`, hint });
        } else if (value[key] !== undefined) validate(rule, value[key], [...path, key], issues);
      }
      for (const key of required) {
        if (value[key] !== undefined) continue;
        issues.push({ path, message: `${label([...path, key])} is missing`, hint: `Add it: ${keys[key]?.expects}.` });
      }
    },
  };
}

/** Like `object`, for a value that may have further members, or inherit its members from a class. */
function shape(keys: Readonly<Record<string, Schema>>, required: readonly string[] = []): Schema {
  const [names, exact] = [Object.keys(keys), object(keys, required)];
  return {
    expects: "an object",
    accepts: (value) => typeof value === "object" && value !== null,
    inspect(value: Record<string, unknown>, path, issues) {
      const members: Record<string, unknown> = {};
      for (const name of names) members[name] = value[name];
      exact.inspect?.(members, path, issues);
    },
  };
}

function list(item: Schema): Schema {
  return {
    expects: "a list",
    accepts: Array.isArray,
    inspect(value: unknown[], path, issues) {
      for (let index = 0; index < value.length; index++) {
        if (item.inspect || !item.accepts(value[index])) validate(item, value[index], [...path, index], issues);
      }
    },
  };
}

function record(item: Schema): Schema {
  return {
    expects: "an object",
    accepts: isRecord,
    inspect(value: Record<string, unknown>, path, issues) {
      for (const key of Object.keys(value)) validate(item, value[key], [...path, key], issues);
    },
  };
}

function union(...rules: Schema[]): Schema {
  return {
    expects: rules.map((rule) => rule.expects).join(" or "),
    accepts: (value) => rules.some((rule) => rule.accepts(value)),
    inspect: (value, path, issues) => rules.find((rule) => rule.accepts(value))?.inspect?.(value, path, issues),
  };
}

function oneOf(...values: readonly unknown[]): Schema {
  return custom(values.map((value) => JSON.stringify(value)).join(" or "), (value) => values.includes(value));
}

/** Adds a rule over a whole value, asked only when its parts are valid. `fault` returns what is wrong, if anything. */
function refine<T>(rule: Schema, fault: (value: T) => { message: string; hint: string } | undefined): Schema {
  return {
    ...rule,
    inspect(value: T, path, issues) {
      const known = issues.length;
      rule.inspect?.(value, path, issues);
      const found = issues.length === known ? fault(value) : undefined;
      if (found) issues.push({ path, message: `${label(path)} ${found.message}`, hint: found.hint });
    },
  };
}

const text = custom("a non-empty string", (value) => typeof value === "string" && value !== "");

export const schema = {
  string: custom("a string", (value) => typeof value === "string"),
  text,
  texts: list(text),
  boolean: custom("true or false", (value) => typeof value === "boolean"),
  count: custom("a whole number above 0", (value) => Number.isSafeInteger(value) && (value as number) > 0),
  function: custom("a function", (value) => typeof value === "function"),
  /** Safe as one segment of a path and as one line of output. */
  name: custom(
    "a plain name, not a path",
    (value) => typeof value === "string" && /^(?!\.\.?$)[^/\\\p{Cc}]+$/u.test(value),
  ),
  custom,
  list,
  object,
  oneOf,
  record,
  refine,
  shape,
  union,
};

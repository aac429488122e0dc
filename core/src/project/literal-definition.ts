import { lexDefinition } from "./source-text.ts";

export type Definer = "definePackage" | "defineProject";

const USUAL_STARTS: Record<Definer, string> = {
  definePackage: 'import { definePackage } from "mrd";\n\nexport default definePackage(',
  defineProject: 'import { defineProject } from "mrd";\n\nexport default defineProject(',
};

/** The offset after `import { definePackage } from "mrd"; export default definePackage(`, if the source starts so. */
function afterHead(source: string, definer: Definer): number | undefined {
  if (source.startsWith(USUAL_STARTS[definer])) return USUAL_STARTS[definer].length;
  const wanted = ["import", "{", definer, "}", "from", '"mrd"', ";", "export", "default", definer, "("];
  let offset = 0;
  for (const { type, value } of lexDefinition(source)) {
    offset += value.length;
    const endsLine = type === "LineTerminatorSequence";
    if (value.replaceAll("'", '"') === wanted[0] || (endsLine && wanted[0] === ";")) wanted.shift();
    else if (!endsLine && type !== "WhiteSpace" && !type.endsWith("LineComment")) return undefined;
    if (wanted.length === 0) return offset;
  }
  return undefined;
}

function argumentOf(source: string, definer: Definer): string | undefined {
  const start = afterHead(source, definer);
  const end = source.lastIndexOf(")");
  const isLast = ["", ";"].includes(source.slice(end + 1).trimEnd());
  return start !== undefined && isLast ? source.slice(start, end) : undefined;
}

/**
 * The value of a definition file that is nothing but a call of `definer` around plain data, read without evaluating it,
 * which is several times faster. JSON5 is a subset of JavaScript, so the answer is the one evaluation would give. Any
 * other file gives undefined.
 */
export function readLiteralDefinition(source: string, definer: Definer = "definePackage"): unknown {
  const argument = argumentOf(source, definer);
  // Text that JSON5 and JavaScript could read differently is left to evaluation: `__proto__` and escapes, which could
  // spell it. So are numbers that JSON cannot hold, because the value is cached as JSON.
  if (argument === undefined || /\\|__proto__|\ufffd|NaN|Infinity|[:[,]\s*-|\de\+?\d{3}/i.test(argument))
    return undefined;
  // The call's closing parenthesis may be inside a comment.
  if (argument.includes("//", argument.lastIndexOf("\n"))) return undefined;
  try {
    // The brackets stand in for the parentheses, and allow a trailing comma as they do.
    const values = Bun.JSON5.parse(`[${argument}]`) as unknown[];
    return values.length === 1 ? values[0] : undefined;
  } catch {
    return undefined;
  }
}

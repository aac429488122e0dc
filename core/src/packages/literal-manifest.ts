const GAP = String.raw`(?:[ \t\r\n]|//[^\r\n\u2028\u2029]*[\r\n]|/\*(?:[^*]|\*(?!/))*\*/)*`;
const IMPORT = String.raw`import *\{ *definePackage *\} *from *(?:"mrd"|'mrd')(?:;|(?= *[\r\n]))`;
const SHAPE = String.raw`^${GAP}${IMPORT}${GAP}export +default +definePackage\(([\s\S]*)\);?[ \t\r\n]*$`;
const USUAL_START = 'import { definePackage } from "mrd";\n\nexport default definePackage(';
let shape: RegExp | undefined;

function argumentOf(source: string): string | undefined {
  // The usual form is matched without the regular expression, which takes longer to compile than a small project takes
  // to read.
  if (source.startsWith(USUAL_START) && source.endsWith(");\n")) return source.slice(USUAL_START.length, -3);
  shape ??= new RegExp(SHAPE);
  return shape.exec(source)?.[1];
}

/**
 * The value of a Package.ts that is nothing but `definePackage` around plain data, read without evaluating it, which
 * is several times faster. JSON5 is a subset of JavaScript, so the answer is the one evaluation would give. Any other
 * file gives undefined.
 */
export function readLiteralManifest(source: string): unknown {
  const argument = argumentOf(source);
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

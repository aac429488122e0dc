// Generates code that is hard to lex, and lists what Babel's syntax tree says that it imports.

import { parse } from "@babel/parser";
import * as fc from "fast-check";

const oneOf = (...texts) => fc.constantFrom(...texts);
const joined = (part, separator = "", maxLength = 4) => fc.array(part, { maxLength }).map((all) => all.join(separator));
/** `shape` is a template whose `§` stand for `parts` in turn. */
const filled = (shape, ...parts) =>
  fc.tuple(...parts).map((texts) => shape.split("§").reduce((text, piece, at) => text + texts[at - 1] + piece));

/** Text that looks like code, for the inside of a string, a comment or a tag. */
const DECOYS = ["from ", "import ", "import(", "require(", "src/*.ts", "// ", "é", "(", ")", "a", " "];
const prose = (...more) => joined(oneOf(...DECOYS, ...more));

const gap = fc.oneof(
  { arbitrary: oneOf("", " "), weight: 3 },
  filled("/* § */", prose("'", '"', "`", "\n", 'import "./decoy"')),
  filled(" // §\n", prose("'", '"', "`", "/*", 'import "./decoy"')),
);
const specifier = filled("./§§", oneOf("a", "b/c", "it\\u0073", "x y", "*"), fc.nat(99)).chain((text) =>
  oneOf(`"${text}"`, `'${text}'`),
);
const callSpecifier = fc.oneof(
  specifier,
  specifier,
  specifier.map((text) => `\`${text.slice(1, -1)}\``),
);
const string = fc.oneof(
  filled('"§"', prose("'", "`", '\\"', "\\\\", "*/", "import './decoy'")),
  filled("'§'", prose('"', "`", "\\'", "\\\\", "*/", 'import "./decoy"')),
);
const regex = filled("/x§/§", joined(oneOf('"', "'", "`", "\\/", "[/]", "[/*]", "\\(", "from ")), oneOf("", "g"));

function grammar(ending) {
  const [hasTypes, hasJsx] = [ending !== "jsx", ending !== "ts"];
  return fc.letrec((tie) => {
    const [value, statement] = [tie("value"), tie("statement")];
    const operand = filled("(§)", value);
    const child = fc.oneof(prose("'", '"', "`", "/* ", 'import "./decoy"'), filled("{§}", value));
    const jsx = [
      filled('<p title="§" id={§}>§</p>', prose("'", "`", "\\"), value, joined(child)),
      filled("<A.B {...§} />", operand),
      filled("<>§<br/>§</>", child, child),
    ];
    const typed = [
      filled("§! / §", oneOf("a", "f()", "a[0]"), operand),
      filled("(a as Array<number>) / §", operand),
      filled("<T,>(x: T): T => §", operand),
      filled("(a as typeof import(§))", specifier),
      ...(hasJsx ? [filled("<List<Item> of={§} />", value)] : [filled("<any>§", operand)]),
    ];
    return {
      value: fc.oneof(
        { maxDepth: 3, depthSize: "medium" },
        fc.oneof(string, regex, oneOf("a", "1.5", "a.from", "a.default")),
        filled("§§(§§§)", oneOf("import", "require", "module.require", "require?."), gap, gap, callSpecifier, gap),
        filled("`§${§}§`", prose("'", '"', "\\`", "\n", "\\${"), value, prose("*/", "}")),
        filled("§ § §", operand, oneOf("+", "/", "<", ">", "&&", "\n/"), operand),
        filled("§ / §", oneOf("a", "a++", "a.in", "{}.a", "of", "function () {}", "class {}", "a[1]"), operand),
        filled("§ §", oneOf("!", "typeof", "async () => await", "void", "() =>", "a ? b :", "1 >"), regex),
        filled("{ from: §, import: 1, §}", value, gap).map((text) => `(${text})`),
        ...(hasTypes ? typed : []),
        ...(hasJsx ? jsx : []),
      ),
      statement: fc.oneof(
        { maxDepth: 2 },
        filled("f(§§)", gap, value),
        filled("§ §.test(§)", oneOf("if (a)", "if (a) {}", "{}", "for (;;) {}", "label:", "var v\n"), regex, value),
        filled("var v = §", value),
        filled("function g() { §; return §}", statement, operand),
        filled("var K = class { @dec m() { § } }", statement),
      ),
      declaration: fc.oneof(
        filled("import§§", gap, specifier),
        filled("import §§ from§§", oneOf("{}", "d", "* as n", "{ from }", "from"), gap, gap, specifier),
        filled("export §§ from§§", oneOf("{}", "*", "* as n", "{ a as default }"), gap, gap, specifier),
        ...(hasTypes
          ? [
              filled("import type { T } from §", specifier),
              filled("import e = require(§)", specifier),
              filled("type F = <T>(x: T) => import(§).T", specifier),
              filled("interface I { <T>(x: T): § }", string),
            ]
          : []),
      ),
    };
  });
}

/** Gives `[text, file name]`. Now and then the text does not parse. */
export const sourceText = oneOf("ts", "tsx", "jsx").chain((ending) => {
  const { statement, declaration } = grammar(ending);
  const line = filled("§§§", fc.oneof(statement, declaration), oneOf(";", "\n", ";\r\n"), gap);
  return fc.tuple(joined(line, "", 8), fc.constant(`code.${ending}`));
});

function literalOf(node) {
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0) return node.quasis[0].value.cooked;
  return node?.type === "StringLiteral" ? node.value : undefined;
}

/** The specifiers in Babel's tree of a text. Undefined if it does not parse. */
export function importsByBabel(text, file) {
  const isScript = /\.[cm]?jsx?$/.test(file);
  const plugins = [
    ...(isScript ? [] : [["typescript", { dts: /\.d\.[cm]?ts$/.test(file) }]]),
    ...(isScript || file.endsWith("x") ? ["jsx"] : []),
    "decorators-legacy",
  ];
  const found = new Set();
  try {
    const pending = [parse(text, { sourceType: "module", errorRecovery: true, attachComment: false, plugins }).program];
    for (const node of pending) {
      const { callee, source, expression } = node;
      const isRequire =
        callee?.name === "require" || (callee?.object?.name === "module" && callee.property.name === "require");
      const named =
        isRequire && node.type !== "NewExpression"
          ? node.arguments[0]
          : node.type === "TSExternalModuleReference"
            ? expression
            : source;
      found.add(literalOf(named));
      for (const child of Object.values(node).flat()) if (typeof child?.type === "string") pending.push(child);
    }
  } catch {
    return undefined;
  }
  found.delete(undefined);
  return [...found];
}

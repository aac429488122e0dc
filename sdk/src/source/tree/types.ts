// What a file refers to outside itself. It is plain data that does not depend on the project, so it can be saved.

/**
 * When a file needs something.
 *
 * - load: while the file is evaluated, as for `extends`, a static field, a decorator or a top-level statement.
 * - later: only when a function of the file is called or a class is instantiated. Code that runs at load time may still
 *   make that call.
 * - type: never at run time.
 */
export type When = "load" | "later" | "type";

/** Offsets into the source text. The end is exclusive. */
export type Span = [start: number, end: number];

export interface ImportReference {
  specifier: string;
  /** A `static` one is a statement with `import` or `export`, or a triple-slash reference. */
  kind: "static" | "dynamic" | "require";
  /** In TypeScript, a statement whose names are used only as types is "type" too, since compilers drop it. */
  when: When;
  /** Whether it is written as an import of types. */
  isTypeOnly: boolean;
  /** Where the specifier starts. */
  line: number;
  column: number;
  /** The specifier, with its quotes. */
  span: Span;
  /** The whole statement or call. */
  outerSpan: Span;
}

/**
 * What the code does with a dotted name.
 *
 * - call: `A.b()`, or a tagged template, which gives the function `A` as `this`.
 * - write: it is assigned, updated or deleted.
 * - computed: a member follows whose key is no literal, as in `A[key]`.
 * - shorthand: `{ A }`.
 * - either: it may be a type as well as a value, as in `export default A.B` and `import B = A.B`.
 */
export type NameRole = "read" | "call" | "write" | "computed" | "typeof" | "shorthand" | "either";

/** One member that a destructuring pattern reads. A rest element has no keys. */
export interface PickedMember {
  keys: string[];
  line: number;
  column: number;
}

/** A name that the file does not declare, with the members that follow it. Any constant starts such a name. */
export interface NameReference {
  /** ["Orders", "Api", "call"], without a leading `globalThis`. Empty for `const { Orders } = globalThis`. */
  names: string[];
  /** `spans[1]` covers the text that spells `Orders.Api`. If `names` is empty, the one span covers `globalThis`. */
  spans: Span[];
  line: number;
  column: number;
  when: When;
  role: NameRole;
  /** For a JSX tag: the same spans in its closing tag. */
  closingSpans?: Span[];
  /** Set if the value is destructured at once. */
  picked?: PickedMember[];
  /** For a type of a decorated class or member. With `emitDecoratorMetadata` its value is needed at load time. */
  isInMetadata?: boolean;
}

export interface ScopedName extends NameReference {
  isGlobal: boolean;
  /** Whether it names a type. False for a value, also in a type, as in `typeof Orders.Cart`. */
  isTypeName: boolean;
  /** Where the declaration is that another name would mean at this place. Undefined if it would be a global. */
  declarationOf(name: string): "top level" | "inner" | undefined;
}

export interface References {
  imports: ImportReference[];
  globals: NameReference[];
  /** The uses of values that are imported from "mrd", by their exported names: ["configs", "db", "host"]. */
  library: NameReference[];
  /** The literal paths that it locates without importing them, as in `new URL("./a.png", import.meta.url)`. */
  locations: string[];
}

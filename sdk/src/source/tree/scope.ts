/** TypeScript keeps three kinds of names apart: `type Cart` hides neither the value Cart nor `Cart.Item`. */
export const VALUE = 1;
export const TYPE = 2;
export const NAMESPACE = 4;
export const ANY = VALUE | TYPE | NAMESPACE;

export class Scope {
  readonly outer: Scope | undefined;
  /** Where `var` declares. */
  readonly hoisted: Scope;
  /** "Cart" => VALUE | TYPE */
  readonly #meanings = new Map<string, number>();

  constructor(outer?: Scope, hoists = false) {
    this.outer = outer;
    this.hoisted = hoists || !outer ? this : outer.hoisted;
  }

  declare(name: string, meaning: number): void {
    this.#meanings.set(name, (this.#meanings.get(name) ?? 0) | meaning);
  }

  /** The scope that declares a name, if any. Ask once the whole file has been read, since declarations are hoisted. */
  find(name: string, meaning: number): Scope | undefined {
    return ((this.#meanings.get(name) ?? 0) & meaning) !== 0 ? this : this.outer?.find(name, meaning);
  }
}

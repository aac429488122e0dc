import type { Place } from "mrd/plugin";
import type { Contents } from "./contents.ts";
import type { FoundImport } from "./resolve.ts";

/** What the tracer's helpers may ask of it. */
export interface Gatherer {
  readonly contents: Contents;
  /** Adds a file that the program may read, or import by a computed path. */
  addFile(file: string): void;
  /** Adds a file only because the whole of its npm package is embedded. */
  addUnreachedFile(file: string): void;
  /** Adds what an import in `file` loads. Gives whether there is such a module. */
  addImport(file: string, found: FoundImport, place: () => Place): boolean;
  /** Whether an import leads from the project's code to this module. */
  isReached(file: string): boolean;
}

// What "mrd/plugin" is for the loader's code when that is built for Node: the few parts of the core that need no Bun.

export { displayPath, setDisplayRoot } from "../core/src/errors/display-path.ts";
export { errnoOf, MrdError } from "../core/src/errors/errors.ts";
export { reachable } from "../core/src/packages/traversal.ts";

// The paths that a command has used, as a tree with one node for each. The kernel stops a call before it is carried out
// and never tells its result. So each path is resolved here as the kernel will resolve it, link by link, and the first
// use of a node notes what is there.

import { ABSENT, entriesOf, hashAt, stateAt, statsAt, targetOf } from "./path-state.ts";
import type { PathState, PathUse } from "./trace.ts";

const MAX_LINKS = 40;
/** A file that changed this recently may change again and keep its stamp. The second is for clocks of whole seconds. */
const [RACY_MS, COARSE_RACY_MS] = [25, 2500];
/** A larger file that is overwritten unread is not hashed first. */
const MAX_BYTES_HASHED_UNREAD = 1024 * 1024;
const OF_KERNEL = /^\/(?:proc|sys|dev)(?:\/|$)/;

export class PathNode implements PathUse {
  readonly parent: PathNode;
  readonly abspath: string;
  readonly before: PathState;
  /** Whether it lies in /proc, whose links lead somewhere else each time. */
  readonly isVolatile: boolean;
  isWatched: boolean;
  use: PathUse["use"];
  isWritten: boolean | undefined;
  isTouched: boolean | undefined;
  hash: string | undefined;
  entries: PathUse["entries"];
  children: Map<string, PathNode> | undefined;

  constructor(parent?: PathNode, name = "") {
    this.parent = parent ?? this;
    this.abspath = parent ? `${parent.abspath}/${name}` : "";
    this.isVolatile = parent?.isVolatile || this.abspath === "/proc";
    this.isWatched = Boolean(parent?.isWatched) && !OF_KERNEL.test(this.abspath);
    const isKnownAbsent = parent?.isWatched && !parent.isWritten && parent.before.kind !== "folder";
    this.before = isKnownAbsent || this.isVolatile ? ABSENT : stateAt(this.abspath || "/");
  }

  /** What is there now, as far as the command itself has changed it. */
  get now(): PathState {
    return this.isWritten || this.isVolatile ? stateAt(this.abspath) : this.before;
  }

  child(name: string): PathNode {
    if (this.isVolatile) return new PathNode(this, name);
    this.children ??= new Map();
    let node = this.children.get(name);
    if (!node) {
      node = new PathNode(this, name);
      this.children.set(name, node);
    }
    return node;
  }

  *descendants(): Generator<PathNode> {
    const pending: PathNode[] = [this];
    for (let node = pending.pop(); node; node = pending.pop()) {
      yield node;
      for (const child of node.children?.values() ?? []) pending.push(child);
    }
  }

  watch(): void {
    for (const node of this.descendants()) node.isWatched = !OF_KERNEL.test(node.abspath);
  }

  #keepHash(): void {
    if (this.isWatched && this.before.kind === "file" && !this.isWritten) this.hash ??= hashAt(this.abspath);
  }

  markUsed(use: "look" | "read"): void {
    if (this.isWritten || this.use === "read" || this.use === use) return;
    const { changedAt } = this.before;
    if (Date.now() - changedAt < (changedAt % 1000 === 0 ? COARSE_RACY_MS : RACY_MS)) this.#keepHash();
    this.use = use;
  }

  /** For a call that changes a file's stamp and not its content, such as `chmod`. */
  markTouched(): void {
    this.#keepHash();
    this.markUsed("look");
    this.isTouched = true;
  }

  markWritten(): void {
    if (this.isWritten) return;
    const isSmall = (): boolean => (statsAt(this.abspath)?.size ?? 0) <= MAX_BYTES_HASHED_UNREAD;
    if (this.before.kind === "file" && (this.use === "read" || isSmall())) this.#keepHash();
    this.isWritten = true;
  }

  markListed(): void {
    if (this.isWatched) this.entries ??= entriesOf(this.abspath);
  }

  /** For a rename, which moves all that a folder holds. */
  markMovedTo(destination: PathNode): void {
    if (this.now.kind === "folder") {
      this.markListed();
      for (const [name] of entriesOf(this.abspath)) this.child(name).markMovedTo(destination.child(name));
    }
    this.markUsed("read");
    this.markWritten();
    destination.markWritten();
  }
}

export class PathTree {
  readonly #root = new PathNode();
  readonly #isExcluded: (abspath: string) => boolean;

  /** A link in one of the `watched` folders makes what it leads to watched as well, unless it lies in an `excluded` one. */
  constructor(watched: readonly string[], excluded: readonly string[]) {
    this.#isExcluded = (abspath) => excluded.some((dir) => abspath.startsWith(`${dir}/`));
    for (const dir of watched) this.resolve(dir, true, process.pid).watch();
  }

  #walk(start: PathNode, path: string, followsLast: boolean, pid: number, links: { left: number }): PathNode {
    let node = path[0] === "/" ? this.#root : start;
    const names = path.split("/");
    for (let index = 0; index < names.length; index++) {
      const name = names[index] as string;
      if (name === "" || name === ".") continue;
      if (name === "..") {
        // The path ends here unless this is a folder.
        node.markUsed("look");
        if (node.now.kind !== "folder") return node;
        node = node.parent;
        continue;
      }
      const isSelf = node.abspath === "/proc" && (name === "self" || name === "thread-self");
      node = node.child(isSelf ? String(pid) : name);
      const isFollowed = followsLast || index < names.length - 1;
      // A program that reads a link may go on to its target by itself, so that is watched either way.
      const { target } = isFollowed || node.isWatched ? node.now : ABSENT;
      if (target === undefined || links.left-- <= 0) continue;
      const link = node;
      const destination = this.#walk(link.parent, target, true, pid, links);
      if (link.isWatched && !destination.isWatched && !this.#isExcluded(link.abspath)) destination.watch();
      if (!isFollowed) break;
      link.markUsed("look");
      node = destination;
    }
    return node;
  }

  /** The node that an absolute path leads to, for the process `pid`. */
  resolve(abspath: string, followsLast: boolean, pid: number): PathNode {
    return this.#walk(this.#root, abspath, followsLast, pid, { left: MAX_LINKS });
  }

  /** As `resolve`, for a path that may start at an open folder, or with a negative `dirFd` at the working directory. */
  resolveAt(dirFd: number, path: string, followsLast: boolean, pid: number): PathNode {
    if (path[0] === "/") return this.resolve(path, followsLast, pid);
    const start = dirFd < 0 ? `/proc/${pid}/cwd` : `/proc/${pid}/fd/${dirFd}`;
    const dir = targetOf(start);
    // A pipe, a socket or a closed descriptor has no path.
    if (dir[0] !== "/") return this.resolve(start, false, pid);
    return this.resolve(path === "" ? dir : `${dir}/${path}`, followsLast, pid);
  }

  uses(): PathUse[] {
    const isReported = ({ isWatched, use, entries, isWritten }: PathNode): unknown =>
      isWritten || (isWatched && (use || entries));
    return [...this.#root.descendants().filter(isReported)].map(
      ({ abspath, isWatched, before, use, isWritten, isTouched, hash, entries }) => ({
        abspath,
        isWatched,
        before,
        use,
        isWritten,
        isTouched,
        hash,
        entries,
      }),
    );
  }
}

// Turns each stopped system call into what it means for the trace.

import { basename } from "node:path";
import { FIRST_X32_CALL } from "./filter.ts";
import { type Listener, Unreadable } from "./listener.ts";
import { readPieces, statsAt, targetOf } from "./path-state.ts";
import type { PathNode, PathTree } from "./path-tree.ts";
import { Peers } from "./peers.ts";
import { restartCallsAfterChildEnds } from "./shell-signals.ts";
import { ARCH, ARCHITECTURES, AT_FDCWD, type CallName, callsOn } from "./system-calls.ts";
import type { Trace } from "./trace.ts";

const { audit, O_DIRECTORY, O_NOFOLLOW } = ARCHITECTURES[ARCH];
const [O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_PATH] = [1, 2, 0x40, 0x80, 0x200, 0x200000];
const [AT_SYMLINK_NOFOLLOW, AT_SYMLINK_FOLLOW] = [0x100, 0x400];
const [RENAME_EXCHANGE, RESOLVE_IN_ROOT, SETUID_BITS] = [2, 0x10, 0o6000];
const MAX_ADDRESS_BYTES = 128;

export class CallRecorder {
  readonly #call: Listener;
  readonly #tree: PathTree;
  readonly #peers = new Peers();
  readonly #handlers: Map<number, () => void>;
  readonly #programs = new Set<string>();
  readonly #unprivileged = new Set<string>();
  readonly #gaps = new Set<string>();
  readonly #launcher: { input: string; hasPrivileges: boolean };
  #readsInput = false;

  /** `input` is what the command's standard input leads to, as /proc shows it. */
  constructor(listener: Listener, tree: PathTree, launcher: { input: string; hasPrivileges: boolean }) {
    this.#call = listener;
    this.#tree = tree;
    this.#launcher = launcher;
    const byName = this.#handlersByName();
    this.#handlers = new Map([...callsOn(ARCH)].map(([number, [name]]) => [number, byName[name]]));
  }

  #resolve(path: string, followsLast: boolean, dirFd = AT_FDCWD): PathNode {
    const node = this.#tree.resolveAt(dirFd, path, followsLast, this.#call.pid);
    if (node.abspath.includes("\ufffd")) this.#gaps.add("uses a file name that is not UTF-8");
    return node;
  }

  /** The node of the path in an argument. */
  #path(arg: number, followsLast: boolean): PathNode {
    return this.#resolve(this.#call.text(arg), followsLast);
  }

  /** The node of a folder's descriptor in an argument, and the path in the next. */
  #pathAt(arg: number, followsLast: boolean): PathNode {
    return this.#resolve(this.#call.text(arg + 1), followsLast, this.#call.int(arg));
  }

  #open(flags: number, resolve: (followsLast: boolean) => PathNode): void {
    const isExclusive = (flags & O_CREAT) !== 0 && (flags & O_EXCL) !== 0;
    const node = resolve(!isExclusive && (flags & O_NOFOLLOW) === 0);
    const { kind } = node.now;
    if (node.isVolatile && node.abspath.endsWith(this.#launcher.input)) this.#readsInput = true;
    if (kind === "other" && node.isWatched && !node.isWritten) this.#peers.note(`opens the pipe ${node.abspath}`);
    if (kind === "absent" && flags & O_CREAT) node.markWritten();
    else if (kind !== "file" || isExclusive || flags & (O_PATH | O_DIRECTORY)) node.markUsed("look");
    else {
      // What is not truncated stays in the file, as when a line is appended.
      if (!(flags & O_TRUNC)) node.markUsed("read");
      if (flags & (O_WRONLY | O_RDWR | O_TRUNC)) node.markWritten();
    }
  }

  #openWithStruct(): void {
    const how = this.#call.bytesAt(this.#call.address(2), 24);
    const flags = how.readInt32LE(0);
    if (how.readInt32LE(16) & RESOLVE_IN_ROOT) this.#changeView();
    this.#open(flags, (followsLast) => this.#pathAt(0, followsLast));
  }

  #execute(node: PathNode): void {
    node.markUsed("read");
    if (node.now.kind !== "file") return;
    const isKnown = this.#programs.has(node.abspath);
    this.#programs.add(node.abspath);
    if (isKnown) return;
    if (!this.#launcher.hasPrivileges && (statsAt(node.abspath)?.mode ?? 0) & SETUID_BITS)
      this.#unprivileged.add(node.abspath);
    // The kernel opens a script's interpreter by itself.
    let head = "";
    readPieces(node.abspath, (bytes) => {
      head = bytes.toString("utf8", 0, 256);
      return false;
    });
    const interpreter = /^#![ \t]*([^\s\0]+)/.exec(head)?.[1];
    if (interpreter !== undefined) this.#execute(this.#resolve(interpreter, true));
  }

  #list(): void {
    const node = this.#resolve("", true, this.#call.int(0));
    if (node.abspath === "/proc") this.#peers.note("lists the machine's processes");
    node.markListed();
  }

  /** For a call that fails if something is there. */
  #create(node: PathNode): void {
    if (node.now.kind === "absent") node.markWritten();
    else node.markUsed("look");
  }

  #remove(node: PathNode): void {
    if (node.now.kind === "absent") node.markUsed("look");
    else node.markWritten();
  }

  #link(source: PathNode, destination: PathNode): void {
    source.markTouched();
    source.markUsed("read");
    this.#create(destination);
  }

  #rename(source: PathNode, destination: PathNode, flags = 0): void {
    if (flags !== 0) destination.markUsed(flags & RENAME_EXCHANGE ? "read" : "look");
    if (flags & RENAME_EXCHANGE && destination.now.kind === "folder") this.#gaps.add("swaps two folders");
    if (source.now.kind === "absent") source.markUsed("look");
    else source.markMovedTo(destination);
  }

  #truncate(node: PathNode): void {
    node.markUsed("read");
    if (node.now.kind === "file") node.markWritten();
  }

  #socketAddress(address: number, length: number): Buffer {
    const isGiven = address !== 0 && length > 0;
    return isGiven ? this.#call.bytesAt(address, Math.min(length, MAX_ADDRESS_BYTES)) : Buffer.alloc(0);
  }

  #connect(address: number, length: number): void {
    this.#peers.onConnect(this.#socketAddress(address, length), this.#call.pid, (path) => this.#resolve(path, true));
  }

  /** A `struct msghdr` starts with the address and its length. */
  #sendMessage(): void {
    const header = this.#call.bytesAt(this.#call.address(1), 12);
    this.#connect(header.readUIntLE(0, 6), header.readUInt32LE(8));
  }

  #readStandardInput(): void {
    const { input } = this.#launcher;
    this.#readsInput ||= input !== "/dev/null" && targetOf(`/proc/${this.#call.pid}/fd/0`) === input;
  }

  #changeView(): void {
    this.#gaps.add("changes its view of the file system");
  }

  #handlersByName(): Record<CallName, () => void> {
    const [call, peers] = [this.#call, this.#peers];
    const follows = (flagsArg: number): boolean => (call.int(flagsArg) & AT_SYMLINK_NOFOLLOW) === 0;
    const each = <Name extends CallName>(names: Name[], handler: () => void): Record<Name, () => void> =>
      Object.fromEntries(names.map((name) => [name, handler])) as Record<Name, () => void>;
    return {
      open: () => this.#open(call.int(1), (followsLast) => this.#path(0, followsLast)),
      creat: () => this.#open(O_WRONLY | O_CREAT | O_TRUNC, () => this.#path(0, true)),
      openat: () => this.#open(call.int(2), (followsLast) => this.#pathAt(0, followsLast)),
      openat2: () => this.#openWithStruct(),
      ...each(["stat", "access", "chdir"], () => this.#path(0, true).markUsed("look")),
      ...each(["lstat", "readlink"], () => this.#path(0, false).markUsed("look")),
      ...each(["newfstatat", "faccessat2"], () => this.#pathAt(0, follows(3)).markUsed("look")),
      statx: () => this.#pathAt(0, follows(2)).markUsed("look"),
      faccessat: () => this.#pathAt(0, true).markUsed("look"),
      readlinkat: () => this.#pathAt(0, false).markUsed("look"),
      ...each(["getdents", "getdents64"], () => this.#list()),
      execve: () => this.#execute(this.#path(0, true)),
      execveat: () => this.#execute(this.#pathAt(0, follows(4))),

      truncate: () => this.#truncate(this.#path(0, true)),
      ...each(["mkdir", "mknod"], () => this.#create(this.#path(0, false))),
      ...each(["mkdirat", "mknodat"], () => this.#create(this.#pathAt(0, false))),
      symlink: () => this.#create(this.#path(1, false)),
      symlinkat: () => this.#create(this.#pathAt(1, false)),
      link: () => this.#link(this.#path(0, false), this.#path(1, false)),
      linkat: () => this.#link(this.#pathAt(0, (call.int(4) & AT_SYMLINK_FOLLOW) !== 0), this.#pathAt(2, false)),
      rename: () => this.#rename(this.#path(0, false), this.#path(1, false)),
      renameat: () => this.#rename(this.#pathAt(0, false), this.#pathAt(2, false)),
      renameat2: () => this.#rename(this.#pathAt(0, false), this.#pathAt(2, false), call.int(4)),
      ...each(["unlink", "rmdir"], () => this.#remove(this.#path(0, false))),
      unlinkat: () => this.#remove(this.#pathAt(0, false)),
      ...each(["chmod", "chown", "utime", "utimes"], () => this.#path(0, true).markTouched()),
      lchown: () => this.#path(0, false).markTouched(),
      ...each(["fchmodat", "futimesat"], () => this.#pathAt(0, true).markTouched()),
      ...each(["fchmodat2", "utimensat"], () => this.#pathAt(0, follows(3)).markTouched()),
      fchownat: () => this.#pathAt(0, follows(4)).markTouched(),

      bind: () => peers.onBind(this.#socketAddress(call.address(1), call.int(2)), (path) => this.#resolve(path, false)),
      listen: () => peers.onListen(call.pid, call.int(0)),
      ...each(["accept", "accept4"], () => peers.onAccept()),
      connect: () => this.#connect(call.address(1), call.int(2)),
      sendto: () => this.#connect(call.address(4), call.int(5)),
      ...each(["sendmsg", "sendmmsg"], () => this.#sendMessage()),
      kill: () => peers.onSignal(call.int(0)),
      rt_sigaction: () => restartCallsAfterChildEnds(call),
      setsid: () => peers.pids.add(call.pid),
      setpgid: () => peers.pids.add(call.int(0) || call.pid),

      ...each(["read", "readv", "preadv2", "recvfrom", "splice", "copy_file_range"], () => this.#readStandardInput()),
      ioctl: () => {
        this.#readsInput ||= targetOf(`/proc/${call.pid}/fd/${call.int(0)}`) === this.#launcher.input;
      },
      ...each(["chroot", "pivot_root", "mount", "move_mount", "setns", "open_by_handle_at"], () => this.#changeView()),
    };
  }

  /** Records the call that the listener has taken up. */
  record(): void {
    const call = this.#call;
    this.#peers.pids.add(call.pid);
    try {
      if (call.architecture === audit && call.number < FIRST_X32_CALL) this.#handlers.get(call.number)?.();
      else this.#gaps.add("runs a program of another architecture");
    } catch (error) {
      // A call whose process was killed meanwhile is never carried out.
      if (call.isStillWaiting)
        this.#gaps.add(error instanceof Unreadable ? error.message : `could not be followed: ${error}`);
    }
  }

  /** `hasEnded` is whether the kernel says that no process has the filter any more. It counts zombies too. */
  finish(hasEnded: boolean): Trace {
    if (!hasEnded && this.#peers.hasLiveProcess) this.#gaps.add("leaves a process running");
    return {
      paths: this.#tree.uses(),
      programs: [...new Set([...this.#programs].map((abspath) => basename(abspath)))],
      gaps: [...this.#gaps],
      contacts: this.#peers.contacts,
      readsInput: this.#readsInput,
      unprivileged: [...this.#unprivileged],
    };
  }
}

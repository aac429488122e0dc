// The functions of the C library that tracing calls.

import { dlopen, type Pointer, ptr, read } from "bun:ffi";

// musl's loader answers to this name too.
export const libc = dlopen("libc.so.6", {
  __errno_location: { args: [], returns: "ptr" },
  accept4: { args: ["i32", "ptr", "ptr", "i32"], returns: "i32" },
  bind: { args: ["i32", "ptr", "u32"], returns: "i32" },
  close: { args: ["i32"], returns: "i32" },
  connect: { args: ["i32", "ptr", "u32"], returns: "i32" },
  eventfd: { args: ["u32", "i32"], returns: "i32" },
  execve: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  getsockopt: { args: ["i32", "i32", "i32", "ptr", "ptr"], returns: "i32" },
  ioctl: { args: ["i32", "u32", "ptr"], returns: "i32" },
  listen: { args: ["i32", "i32"], returns: "i32" },
  poll: { args: ["ptr", "u64", "i32"], returns: "i32" },
  prctl: { args: ["i32", "u64", "u64", "u64", "u64"], returns: "i32" },
  process_vm_readv: { args: ["i32", "ptr", "u64", "ptr", "u64", "u64"], returns: "i32" },
  process_vm_writev: { args: ["i32", "ptr", "u64", "ptr", "u64", "u64"], returns: "i32" },
  recvmsg: { args: ["i32", "ptr", "i32"], returns: "i32" },
  sendmsg: { args: ["i32", "ptr", "i32"], returns: "i32" },
  signal: { args: ["i32", "u64"], returns: "u64" },
  sigprocmask: { args: ["i32", "ptr", "ptr"], returns: "i32" },
  socket: { args: ["i32", "i32", "i32"], returns: "i32" },
  syscall: { args: ["i64", "i64", "i64", "ptr"], returns: "i32" },
}).symbols;

/** The flag that closes a descriptor at `exec`, so that no task inherits it. */
export const CLOEXEC = 0x80000;

const errnoAddress = libc.__errno_location() as Pointer;

export function errno(): number {
  return read.i32(errnoAddress);
}

/** Memory whose address C holds must not be collected. */
const pinned: ArrayBufferView[] = [];

export function addressOf(memory: NodeJS.TypedArray): bigint {
  pinned.push(memory);
  return BigInt(ptr(memory));
}

const NO_TIMEOUT = -1;

/** Waits until one of some descriptors can be read or has ended. `events` holds a `struct pollfd` for each. */
export class Poll {
  readonly #events: Int32Array;

  constructor(fds: readonly number[]) {
    const POLLIN = 1;
    this.#events = new Int32Array(fds.flatMap((fd) => [fd, POLLIN]));
  }

  wait(): void {
    // It fails only when a signal interrupts it.
    while (libc.poll(this.#events, this.#events.length / 2, NO_TIMEOUT) < 0);
  }

  isReadable(index: number): boolean {
    return ((this.#events[2 * index + 1] as number) & 0x10000) !== 0;
  }

  hasEnded(index: number): boolean {
    return (this.#events[2 * index + 1] as number) >> 17 !== 0;
  }
}

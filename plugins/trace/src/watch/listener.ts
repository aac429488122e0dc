// The kernel's side of tracing: it hands over each stopped call, and lets the call go on when it is told to.

import { addressOf, libc } from "./libc.ts";

const [RECEIVE, SEND, IS_VALID, SET_FLAGS] = [0xc0502100, 0xc0182101, 0x40082102, 0x40082104];
const [CONTINUE, SYNC_WAKE_UP] = [1, 1];
const PAGE = 4096;

/** What a stopped call's arguments point to could not be read. */
export class Unreadable extends Error {}

export class Listener {
  readonly fd: number;
  /** A `struct seccomp_notif`. */
  readonly #call = new Uint32Array(new ArrayBuffer(80));
  /** A `struct seccomp_notif_resp`. */
  readonly #answer = new Uint32Array([0, 0, 0, 0, 0, CONTINUE]);
  readonly #memory = Buffer.alloc(2 * PAGE);
  readonly #local = new BigUint64Array([addressOf(this.#memory), BigInt(2 * PAGE)]);
  /** Two `struct iovec`, in halves of 32 bits. */
  readonly #remote = new Uint32Array(8);

  constructor(fd: number) {
    this.fd = fd;
    // Since Linux 6.6, this switches straight to the supervisor and back, on the same core.
    libc.ioctl(fd, SET_FLAGS, SYNC_WAKE_UP as import("bun:ffi").Pointer);
  }

  /** Takes up the next call. False if its process was killed or interrupted meanwhile. */
  receive(): boolean {
    return libc.ioctl(this.fd, RECEIVE, this.#call.fill(0)) === 0;
  }

  letGoOn(): void {
    this.#answer[0] = this.#call[0] as number;
    this.#answer[1] = this.#call[1] as number;
    libc.ioctl(this.fd, SEND, this.#answer);
  }

  get isStillWaiting(): boolean {
    return libc.ioctl(this.fd, IS_VALID, this.#call) === 0;
  }

  /** The id of the calling thread. /proc knows it as it knows a process. */
  get pid(): number {
    return this.#call[2] as number;
  }

  get number(): number {
    return this.#call[4] as number;
  }

  get architecture(): number {
    return this.#call[5] as number;
  }

  /** An argument that is an `int`. */
  int(arg: number): number {
    return (this.#call[8 + 2 * arg] as number) | 0;
  }

  /** An argument that is a pointer, without the tag that arm64 allows in its top byte. */
  address(arg: number): number {
    return (this.#call[8 + 2 * arg] as number) + 2 ** 32 * ((this.#call[9 + 2 * arg] as number) & 0xffffff);
  }

  /** Up to `length` bytes of the caller's memory, at most a page. They hold until the next read. */
  bytesAt(address: number, length: number): Buffer {
    // A read that crosses into an unmapped page may fail whole, so it is split there.
    const first = Math.min(length, PAGE - (address % PAGE));
    const next = address + first;
    this.#remote.set([address, address / 2 ** 32, first, 0, next, next / 2 ** 32, length - first, 0]);
    const count = libc.process_vm_readv(this.pid, this.#local, 1, this.#remote, 2, 0);
    if (count <= 0) throw new Unreadable("has a process whose memory may not be read");
    return this.#memory.subarray(0, count);
  }

  /** Sets bits in four bytes of the caller's memory. */
  setBits(address: number, bits: number): void {
    this.#memory.writeInt32LE(this.bytesAt(address, 4).readInt32LE() | bits);
    this.#remote.set([address, address / 2 ** 32, 4, 0]);
    libc.process_vm_writev(this.pid, this.#local, 1, this.#remote, 1, 0);
  }

  /** The path that an argument points to. A null pointer gives an empty one. */
  text(arg: number): string {
    const address = this.address(arg);
    if (address === 0) return "";
    let bytes = this.bytesAt(address, 512);
    if (!bytes.includes(0)) bytes = this.bytesAt(address, PAGE);
    return bytes.toString("utf8", 0, Math.max(0, bytes.indexOf(0)));
  }
}

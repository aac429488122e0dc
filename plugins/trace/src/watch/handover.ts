// The launcher gives the filter's listener to the supervisor over a Unix socket. Unlike `pidfd_getfd`, that needs no
// right that a container may lack.

import { addressOf, CLOEXEC, libc } from "./libc.ts";
import { HANDOVER_FLAGS } from "./system-calls.ts";

const [AF_UNIX, SOCK_STREAM, SOL_SOCKET, SCM_RIGHTS, SO_PEERCRED] = [1, 1, 1, 1, 17];
const MSG_CMSG_CLOEXEC = 0x40000000;

/** A message is one byte. Any other than these two is the `errno` with which the kernel refused the filter. */
export const [GREETING, LISTENER] = [0, 255];

/** An abstract address, which leaves no file behind. */
const addressFor = (name: string): Buffer => Buffer.from([AF_UNIX, 0, 0, ...Buffer.from(name)]);

/** One end of the connection. Its memory is set up beforehand, so that sending makes no other system call. */
export class Channel {
  readonly fd: number;
  readonly #byte = new Uint8Array(1);
  /** A `struct cmsghdr` with one descriptor. */
  readonly #control = new Int32Array([20, 0, SOL_SOCKET, SCM_RIGHTS, -1, 0]);
  readonly #header: BigUint64Array;

  constructor(fd: number) {
    this.fd = fd;
    const vector = new BigUint64Array([addressOf(this.#byte), 1n]);
    this.#header = new BigUint64Array([0n, 0n, addressOf(vector), 1n, addressOf(this.#control), 24n, 0n]);
  }

  static connect(name: string): Channel | undefined {
    const [fd, address] = [libc.socket(AF_UNIX, SOCK_STREAM | CLOEXEC, 0), addressFor(name)];
    return libc.connect(fd, address, address.length) === 0 ? new Channel(fd) : undefined;
  }

  send(byte: number, fd: number): boolean {
    this.#byte[0] = byte;
    this.#control[4] = fd;
    return libc.sendmsg(this.fd, this.#header, HANDOVER_FLAGS) === 1;
  }

  /** Undefined if the other end has gone, or no descriptor came. */
  receive(): { byte: number; fd: number } | undefined {
    this.#control[4] = -1;
    const length = libc.recvmsg(this.fd, this.#header, MSG_CMSG_CLOEXEC);
    const fd = this.#control[4];
    return length === 1 && fd >= 0 ? { byte: this.#byte[0] as number, fd } : undefined;
  }
}

export function listenAt(name: string): number {
  const [fd, address] = [libc.socket(AF_UNIX, SOCK_STREAM | CLOEXEC, 0), addressFor(name)];
  if (libc.bind(fd, address, address.length) === 0 && libc.listen(fd, 8) === 0) return fd;
  libc.close(fd);
  throw new Error("no Unix socket can be opened");
}

/** Undefined if the caller is another user's process. Anyone can connect to an abstract address. */
export function acceptOwn(server: number): { channel: Channel; pid: number } | undefined {
  const fd = libc.accept4(server, null, null, CLOEXEC);
  const peer = new Uint32Array(3);
  const isKnown = libc.getsockopt(fd, SOL_SOCKET, SO_PEERCRED, peer, new Uint32Array([peer.byteLength])) === 0;
  if (isKnown && peer[1] === process.geteuid?.()) return { channel: new Channel(fd), pid: peer[0] as number };
  libc.close(fd);
  return undefined;
}

// Tells a command's own processes and servers from those of others.

import { readdirSync, readFileSync } from "node:fs";
import { targetOf } from "./path-state.ts";
import type { PathNode } from "./path-tree.ts";

const [AF_UNIX, AF_INET, AF_INET6] = [1, 2, 10];
/** Resolvers connect to these ports to learn their own address, and send nothing. */
const UNUSED_PORTS = [0, 65535];
/** The system's services for looking up users and hosts. */
const NAME_SERVICES = /^(?:\/var)?\/run\/(?:nscd|systemd\/userdb)\//;
const LISTENING = "0A";

function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "latin1");
  } catch {
    return "";
  }
}

/** The ids of a process, its group and its session. Empty if it has ended. */
function idsOf(pid: number): number[] {
  // The fields follow the program's name, which is in parentheses and may hold anything.
  const stat = readProc(`${pid}/stat`);
  const [state, , group, session] = stat.slice(stat.lastIndexOf(") ") + 2).split(" ");
  return stat === "" || state === "Z" ? [] : [pid, Number(group), Number(session)];
}

/** The sockets that listen on a port, in the network of a process, as /proc names them. */
function listenersOn(port: number, pid: number): string[] {
  const rows = `${readProc(`${pid}/net/tcp`)}${readProc(`${pid}/net/tcp6`)}`.split("\n");
  return rows.flatMap((row) => {
    const [, local = "", , state, , , , , , inode] = row.trim().split(/\s+/);
    return state === LISTENING && Number.parseInt(local.split(":")[1] ?? "", 16) === port ? `socket:[${inode}]` : [];
  });
}

/** The host of a `sockaddr_in` or `sockaddr_in6`. Undefined if it is this machine. */
function remoteHostOf(address: Buffer): string | undefined {
  const bytes = address[0] === AF_INET ? address.subarray(4, 8) : address.subarray(8, 24);
  const isVersion4 = bytes.length === 4 || /^0{20}ffff/.test(bytes.toString("hex"));
  const host = isVersion4 ? bytes.subarray(-4).join(".") : `[${bytes.toString("hex").match(/.{4}/g)?.join(":")}]`;
  return /^(?:127\.|0\.0\.0\.0$|\[[0:]+[01]\]$)/.test(host) ? undefined : host;
}

/** The name in a `sockaddr_un`. That of an abstract socket starts with NUL. */
function socketNameOf(address: Buffer): string {
  const name = address.toString("utf8", 2);
  return name[0] === "\0" ? name : (name.split("\0")[0] as string);
}

export class Peers {
  /** Each thread that was stopped at a call. One that leaves its group or session is stopped at that call. */
  readonly pids = new Set<number>();
  readonly #contacts = new Set<string>();
  readonly #ownListeners = new Set<string>();
  /** The Unix sockets that it made, by path or abstract name. */
  readonly #ownNames = new Set<string>();
  readonly #ownPorts = new Set<number>();
  /** Nothing listened on these. That is no contact if the command was waiting for a server of its own. */
  readonly #closedPorts = new Set<number>();
  #hasAccepted = false;
  #hasConnectedToItself = false;

  #isOwn(pid: number): boolean {
    return idsOf(pid).some((id) => this.pids.has(id));
  }

  note(contact: string): void {
    this.#contacts.add(contact);
  }

  /** `target` is a process, or with a minus a group. */
  onSignal(target: number): void {
    const pid = Math.abs(target);
    if (pid !== 0 && !this.pids.has(pid) && !this.#isOwn(pid)) this.note("signals a process that it did not start");
  }

  onListen(pid: number, fd: number): void {
    this.#ownListeners.add(targetOf(`/proc/${pid}/fd/${fd}`));
  }

  onAccept(): void {
    this.#hasAccepted = true;
  }

  onBind(address: Buffer, resolve: (path: string) => PathNode): void {
    const name = address[0] === AF_UNIX ? socketNameOf(address) : "";
    if (name === "") return;
    const node = name[0] === "\0" ? undefined : resolve(name);
    node?.markWritten();
    this.#ownNames.add(node?.abspath ?? name);
  }

  #onSocketName(name: string, resolve: (path: string) => PathNode): void {
    const node = name[0] === "\0" ? undefined : resolve(name);
    node?.markUsed("look");
    if (this.#ownNames.has(node?.abspath ?? name)) this.#hasConnectedToItself = true;
    else if (node?.now.kind !== "absent" && !NAME_SERVICES.test(name))
      this.note(`connects to the socket ${name.replaceAll("\0", "@")}`);
  }

  #onLocalPort(port: number, pid: number): void {
    const listeners = listenersOn(port, pid);
    if (listeners.length === 0) this.#closedPorts.add(port);
    else if (!listeners.some((socket) => this.#ownListeners.has(socket))) this.note(`connects to localhost:${port}`);
    else {
      this.#ownPorts.add(port);
      this.#hasConnectedToItself = true;
    }
  }

  /** For a connection, or a datagram that is sent to `address`. */
  onConnect(address: Buffer, pid: number, resolve: (path: string) => PathNode): void {
    if (address[0] === AF_UNIX) this.#onSocketName(socketNameOf(address), resolve);
    if ((address[0] !== AF_INET && address[0] !== AF_INET6) || address.length < 8) return;
    const [host, port] = [remoteHostOf(address), address.readUInt16BE(2)];
    if (UNUSED_PORTS.includes(port)) return;
    if (host === undefined) this.#onLocalPort(port, pid);
    else this.note(`connects to ${host}:${port}`);
  }

  get contacts(): string[] {
    return [
      ...this.#contacts,
      ...[...this.#closedPorts.difference(this.#ownPorts)].map((port) => `connects to localhost:${port}`),
      ...(this.#hasAccepted && !this.#hasConnectedToItself ? ["takes connections from other processes"] : []),
    ];
  }

  get hasLiveProcess(): boolean {
    return readdirSync("/proc").some((name) => /^\d+$/.test(name) && this.#isOwn(Number(name)));
  }
}

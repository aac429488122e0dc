// Starts the mrd that came with this package, and asks it. mrd runs on Bun and evaluates the project's own plugins, so
// it is a process of its own. The questions block, because a constant is loaded synchronously, as Jest transforms too.

import { spawn, spawnSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { fileURLToPath } from "node:url";
import { LineChannel } from "../line-channel.ts";
import type { Fault, Reply, Requests } from "../protocol.ts";

export type Answer<Name extends keyof Requests> = Awaited<ReturnType<Requests[Name]>>;

/** This code is built into dist/npm/adapters/. */
const PACKAGE_DIR = fileURLToPath(new URL("../../..", import.meta.url));

export function errorOf(faults: readonly Fault[]): Error {
  const error = new Error(faults.map(({ message }) => message).join("\n"));
  return Object.assign(error, { name: "MrdError", code: faults[0]?.code });
}

/** Both ends of a named pipe. Node offers no other pipe that can be read without the event loop. */
function openPipe(path: string): { reader: number; writer: number } {
  // Opening one end waits for the other, unless the pipe is open both ways already.
  const both = openSync(path, "r+");
  const ends = { reader: openSync(path, "r"), writer: openSync(path, "w") };
  closeSync(both);
  return ends;
}

function makeTemporaryDir(): string {
  for (const parent of [tmpdir(), "/tmp", "/dev/shm"]) {
    try {
      return mkdtempSync(`${parent}/mrd-link-`);
    } catch {
      // The next one may be writable.
    }
  }
  const message = `mrd needs a temporary folder for a moment, and cannot make one in ${tmpdir()}\nSet TMPDIR to a writable folder.`;
  throw errorOf([{ code: "MRD_UNWRITABLE", message }]);
}

function requireNewNode(): void {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  if (process.versions.bun || major > 22 || (major === 22 && minor >= 18)) return;
  const message = `mrd/register and mrd's plugins need Node 22.18 or later, and this is ${process.versions.node}`;
  throw errorOf([{ code: "MRD_OLD_TOOL", message }]);
}

function openPipes(): Record<"requests" | "replies", ReturnType<typeof openPipe>> {
  const dir = makeTemporaryDir();
  try {
    const env = { PATH: `/usr/bin:/bin:${process.env.PATH}` };
    const { error, status, stderr } = spawnSync("mkfifo", ["requests", "replies"], { cwd: dir, env });
    if (status !== 0) throw new Error(`mrd cannot make a pipe in ${dir} with mkfifo: ${error?.message ?? stderr}`);
    return { requests: openPipe(`${dir}/requests`), replies: openPipe(`${dir}/replies`) };
  } finally {
    rmSync(dir, { recursive: true });
    // Node 22's `realpathSync` stops following links while the last thing that was looked at is a pipe.
    statSync("/");
  }
}

export class MrdProcess {
  readonly #channel: LineChannel;
  readonly #descriptors: number[];
  /** What to do with each reply that has not been read yet, oldest first. */
  readonly #awaited: ((reply: Reply) => void)[] = [];

  /** The project is the one around `dir`. */
  constructor(dir: string, env: string | undefined, variables = process.env) {
    requireNewNode();
    const { requests, replies } = openPipes();
    const words = [`${PACKAGE_DIR}cli/bin/mrd`, ...(env === undefined ? [] : ["--env", env]), "link-server"];
    const child = spawn("/bin/sh", words, {
      cwd: dir,
      env: { ...variables, NODE_OPTIONS: "", PATH: `${variables.PATH}:/usr/bin:/bin` },
      stdio: ["ignore", 2, 2, requests.reader, replies.writer],
      // Ctrl-C must not end it while the program still shuts down. It ends when its pipe is closed.
      detached: true,
    });
    // A process that could not start has closed its pipe, and the first question reports that.
    child.on("error", () => {});
    child.unref();
    closeSync(requests.reader);
    closeSync(replies.writer);
    this.#descriptors = [replies.reader, requests.writer];
    this.#channel = new LineChannel(replies.reader, requests.writer);
  }

  #readReply(): void {
    const line = this.#descriptors.length > 0 ? this.#channel.read() : undefined;
    const fault = { code: "MRD_PLUGIN_FAILED", message: "mrd has ended without an answer. Its own message is above." };
    this.#awaited.shift()?.(line === undefined ? { fault } : JSON.parse(line));
  }

  /** Asks, and lets mrd work meanwhile. The function that it gives waits for the answer. */
  send<Name extends keyof Requests>(name: Name, ...args: Parameters<Requests[Name]>): () => Answer<Name> {
    let reply: Reply | undefined;
    if (this.#descriptors.length > 0) this.#channel.write(JSON.stringify([name, ...args]));
    this.#awaited.push((given) => {
      reply = given;
    });
    return () => {
      while (!reply) this.#readReply();
      if ("fault" in reply) throw errorOf([reply.fault]);
      return reply.value as Answer<Name>;
    };
  }

  ask<Name extends keyof Requests>(name: Name, ...args: Parameters<Requests[Name]>): Answer<Name> {
    // With a long reply unread, a long request would leave both sides waiting to write.
    while (this.#awaited.length > 0) this.#readReply();
    return this.send(name, ...args)();
  }

  close(): void {
    for (const descriptor of this.#descriptors.splice(0)) closeSync(descriptor);
  }
}

/** Sets the variables of the project's env files. The real environment wins. */
export function setVariables(variables: Readonly<Record<string, string>>): void {
  for (const [name, value] of Object.entries(variables)) process.env[name] ??= value;
}

// A Worker that follows one command. It blocks on the kernel, so that a stopped call never waits for the main thread. It
// is a thread and no process because many systems let only an ancestor read a process's memory.

import { readFileSync } from "node:fs";
import { getSystemErrorName } from "node:util";
import { CallRecorder } from "../call-recorder.ts";
import { acceptOwn, GREETING, LISTENER, listenAt } from "../handover.ts";
import { CLOEXEC, libc, Poll } from "../libc.ts";
import { Listener } from "../listener.ts";
import type { Assignment, Report } from "../messages.ts";
import { targetOf } from "../path-state.ts";
import { PathTree } from "../path-tree.ts";

declare const self: Worker;

const report = (message: Report): void => self.postMessage(message);

function waitFor(fd: number, stopFd: number): void {
  const poll = new Poll([fd, stopFd]);
  poll.wait();
  if (!poll.isReadable(0) && !poll.hasEnded(0)) throw new Error("its launcher did not report");
}

/** Waits for the launcher, and takes the listener from it. */
function takeListener(server: number, stopFd: number): { fd: number; pid: number; input: string } {
  waitFor(server, stopFd);
  const launcher = acceptOwn(server);
  if (!launcher) return takeListener(server, stopFd);
  const { channel, pid } = launcher;
  const receive = (): { byte: number; fd: number } => {
    waitFor(channel.fd, stopFd);
    const message = channel.receive();
    if (!message) throw new Error("its launcher did not report");
    return message;
  };
  try {
    libc.close(receive().fd);
    const input = targetOf(`/proc/${pid}/fd/0`);
    if (input === "") throw new Error("/proc does not show its processes");
    channel.send(GREETING, stopFd);
    const { byte, fd } = receive();
    if (byte === LISTENER) return { fd, pid, input };
    libc.close(fd);
    const code = getSystemErrorName(-byte);
    throw new Error(code === "EBUSY" ? "something else traces this process already" : `seccomp is refused (${code})`);
  } finally {
    libc.close(channel.fd);
  }
}

function follow({ watched, excluded }: Assignment, server: number, stopFd: number): void {
  const tree = new PathTree(watched, excluded);
  const { fd, pid, input } = takeListener(server, stopFd);
  report({ type: "listening", listenerFd: fd });
  const listener = new Listener(fd);
  const hasPrivileges = /^NoNewPrivs:\s*0/m.test(readFileSync(`/proc/${pid}/status`, "latin1"));
  const recorder = new CallRecorder(listener, tree, { input, hasPrivileges });
  const poll = new Poll([fd, stopFd]);
  for (poll.wait(); !poll.hasEnded(0) && !poll.isReadable(1); poll.wait()) {
    if (!listener.receive()) continue;
    recorder.record();
    listener.letGoOn();
  }
  const hasEnded = poll.hasEnded(0);
  report({ type: "traced", trace: recorder.finish(hasEnded), hasEnded });
}

self.onmessage = ({ data }: MessageEvent<Assignment>): void => {
  let server: number | undefined;
  try {
    server = listenAt(data.socketName);
    const stopFd = libc.eventfd(0, CLOEXEC);
    if (stopFd < 0) throw new Error("too many files are open");
    report({ type: "ready", stopFd });
    follow(data, server, stopFd);
  } catch (error) {
    report({ type: "failed", reason: error instanceof Error ? error.message : String(error) });
  } finally {
    if (server !== undefined) libc.close(server);
  }
};

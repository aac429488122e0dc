// A process that puts the filter on itself, hands the listener to the supervisor, and then becomes the command. So the
// command has the process id, the group and the terminal that it would have untraced. If anything is refused, it
// becomes the command all the same.

import { writeSync } from "node:fs";
import { fromVariables } from "../command.ts";
import { filterFor } from "../filter.ts";
import { Channel, GREETING, LISTENER } from "../handover.ts";
import { addressOf, errno, libc } from "../libc.ts";
import { ARCH, ARCHITECTURES } from "../system-calls.ts";

const [ENOENT, EACCES, ENOTDIR, EINVAL] = [2, 13, 20, 22];
const [SET_MODE_FILTER, NEW_LISTENER, WAIT_KILLABLE_RECV] = [1, 8, 32];
const PR_SET_NO_NEW_PRIVS = 38;
const [SIG_DFL, SIG_SETMASK, LAST_SIGNAL] = [0, 2, 64];

/** Gives the listener, or minus the `errno`. */
function installFilter(): number {
  const filter = filterFor(ARCH);
  const program = new BigUint64Array([BigInt(filter.length / 8), addressOf(filter)]);
  const install = (flags: number): number => {
    const fd = libc.syscall(ARCHITECTURES[ARCH].seccomp, SET_MODE_FILTER, flags, program);
    return fd < 0 ? -errno() : fd;
  };
  // Since Linux 5.19, a call that the supervisor has taken up is no longer interrupted by signals.
  const installBest = (): number => {
    const fd = install(NEW_LISTENER | WAIT_KILLABLE_RECV);
    return fd === -EINVAL ? install(NEW_LISTENER) : fd;
  };
  const fd = installBest();
  // A process without CAP_SYS_ADMIN must first give up setuid programs.
  return fd === -EACCES && libc.prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) === 0 ? installBest() : fd;
}

function startTracing(socketName: string): void {
  const channel = Channel.connect(socketName);
  // A filter whose listener reached nobody would fail every call. So a descriptor makes the round trip first.
  if (!channel?.send(GREETING, channel.fd) || !channel.receive()) return;
  const listener = installFilter();
  if (listener < 0) return void channel.send(-listener, channel.fd);
  channel.send(LISTENER, listener);
  libc.close(listener);
}

const cString = (text: string): Buffer => Buffer.from(`${text}\0`);
const cList = (texts: readonly string[]): BigUint64Array =>
  new BigUint64Array([...texts.map((text) => addressOf(cString(text))), 0n]);

const { words, cwd, entries } = fromVariables(process.env);
const [program = ""] = words;
const searchPath = entries.find((entry) => entry.startsWith("PATH="))?.slice("PATH=".length) ?? "";
const candidates = program.includes("/") ? [program] : searchPath.split(":").map((dir) => `${dir || "."}/${program}`);
const [argv, envp] = [cList(words), cList(entries)];

process.chdir(cwd);
startTracing(process.env.TRACED_SOCKET as string);
// Bun ignores some signals, and a program would inherit that.
for (let signal = 1; signal <= LAST_SIGNAL; signal++) libc.signal(signal, SIG_DFL);
libc.sigprocmask(SIG_SETMASK, new Uint8Array(128), null);
// The search is made under the filter, so that the places where the program is absent are in the trace.
for (const candidate of candidates) {
  libc.execve(cString(candidate), argv, envp);
  if (![ENOENT, EACCES, ENOTDIR].includes(errno())) break;
}
writeSync(2, `${program} could not be started\n`);
process.exit(126);

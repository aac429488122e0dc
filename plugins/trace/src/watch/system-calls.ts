// The system calls that a traced process is stopped at, with their numbers on x64 and on arm64. arm64 lacks the old
// calls, such as `open`.

/** A test of the low half of one argument. */
export type Condition = { arg: number } & ({ is: number } | { isNot: number } | { lacks: number });

export interface SystemCall {
  x64: number;
  arm64?: number;
  /** The call is stopped if one of these holds. Default: always. */
  when?: readonly Condition[];
}

export const AT_FDCWD = -100;
const SIGCHLD = 17;
const AT_EMPTY_PATH = 0x1000;
const [TCSETS, TCSETSW, TCSETSF] = [0x5402, 0x5403, 0x5404];

/** The launcher sends the listener with these flags, MSG_NOSIGNAL and MSG_CONFIRM. Nobody could answer that call yet. */
export const HANDOVER_FLAGS = 0x4800;

/** C libraries make `fstat` of an open file from the same calls as `stat` of a path. */
const unlessFstat = (flagsArg: number): Condition[] => [
  { arg: flagsArg, lacks: AT_EMPTY_PATH },
  { arg: 0, is: AT_FDCWD },
];
const OF_STDIN: Condition[] = [{ arg: 0, is: 0 }];

export const SYSTEM_CALLS = {
  open: { x64: 2 },
  creat: { x64: 85 },
  openat: { x64: 257, arm64: 56 },
  openat2: { x64: 437, arm64: 437 },
  stat: { x64: 4 },
  lstat: { x64: 6 },
  newfstatat: { x64: 262, arm64: 79, when: unlessFstat(3) },
  statx: { x64: 332, arm64: 291, when: unlessFstat(2) },
  access: { x64: 21 },
  faccessat: { x64: 269, arm64: 48 },
  faccessat2: { x64: 439, arm64: 439 },
  readlink: { x64: 89 },
  readlinkat: { x64: 267, arm64: 78 },
  chdir: { x64: 80, arm64: 49 },
  getdents: { x64: 78 },
  getdents64: { x64: 217, arm64: 61 },
  execve: { x64: 59, arm64: 221 },
  execveat: { x64: 322, arm64: 281 },

  truncate: { x64: 76, arm64: 45 },
  mkdir: { x64: 83 },
  mkdirat: { x64: 258, arm64: 34 },
  mknod: { x64: 133 },
  mknodat: { x64: 259, arm64: 33 },
  symlink: { x64: 88 },
  symlinkat: { x64: 266, arm64: 36 },
  link: { x64: 86 },
  linkat: { x64: 265, arm64: 37 },
  rename: { x64: 82 },
  renameat: { x64: 264, arm64: 38 },
  renameat2: { x64: 316, arm64: 276 },
  unlink: { x64: 87 },
  unlinkat: { x64: 263, arm64: 35 },
  rmdir: { x64: 84 },
  chmod: { x64: 90 },
  fchmodat: { x64: 268, arm64: 53 },
  fchmodat2: { x64: 452, arm64: 452 },
  chown: { x64: 92 },
  lchown: { x64: 94 },
  fchownat: { x64: 260, arm64: 54 },
  utime: { x64: 132 },
  utimes: { x64: 235 },
  futimesat: { x64: 261 },
  utimensat: { x64: 280, arm64: 88 },

  bind: { x64: 49, arm64: 200 },
  listen: { x64: 50, arm64: 201 },
  accept: { x64: 43, arm64: 202 },
  accept4: { x64: 288, arm64: 242 },
  connect: { x64: 42, arm64: 203 },
  sendto: { x64: 44, arm64: 206, when: [{ arg: 5, isNot: 0 }] },
  sendmsg: { x64: 46, arm64: 211, when: [{ arg: 2, isNot: HANDOVER_FLAGS }] },
  sendmmsg: { x64: 307, arm64: 269 },
  kill: { x64: 62, arm64: 129, when: [{ arg: 1, isNot: 0 }] },
  rt_sigaction: { x64: 13, arm64: 134, when: [{ arg: 0, is: SIGCHLD }] },
  setsid: { x64: 112, arm64: 157 },
  setpgid: { x64: 109, arm64: 154 },

  read: { x64: 0, arm64: 63, when: OF_STDIN },
  readv: { x64: 19, arm64: 65, when: OF_STDIN },
  preadv2: { x64: 327, arm64: 286, when: OF_STDIN },
  recvfrom: { x64: 45, arm64: 207, when: OF_STDIN },
  splice: { x64: 275, arm64: 76, when: OF_STDIN },
  copy_file_range: { x64: 326, arm64: 285, when: OF_STDIN },
  ioctl: { x64: 16, arm64: 29, when: [TCSETS, TCSETSW, TCSETSF].map((is) => ({ arg: 1, is })) },

  chroot: { x64: 161, arm64: 51 },
  pivot_root: { x64: 155, arm64: 41 },
  mount: { x64: 165, arm64: 40 },
  move_mount: { x64: 429, arm64: 429 },
  setns: { x64: 308, arm64: 268 },
  open_by_handle_at: { x64: 304, arm64: 265 },
} satisfies Record<string, SystemCall>;

export type CallName = keyof typeof SYSTEM_CALLS;

export const ARCHITECTURES = {
  x64: { audit: 0xc000003e, seccomp: 317, O_DIRECTORY: 0x10000, O_NOFOLLOW: 0x20000 },
  arm64: { audit: 0xc00000b7, seccomp: 277, O_DIRECTORY: 0x4000, O_NOFOLLOW: 0x8000 },
};

export type Architecture = keyof typeof ARCHITECTURES;

/** Only for a process that runs on one of the two. */
export const ARCH = process.arch as Architecture;

/** A call's number => its name and rule */
export function callsOn(arch: Architecture): Map<number, [CallName, SystemCall]> {
  const all = Object.entries(SYSTEM_CALLS) as [CallName, SystemCall][];
  return new Map(all.flatMap(([name, call]) => (call[arch] === undefined ? [] : [[call[arch], [name, call]]])));
}

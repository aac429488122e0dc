// The seccomp filter: a small BPF program that the kernel runs at each system call, to decide whether to stop it.

import { ARCHITECTURES, type Architecture, type Condition, callsOn } from "./system-calls.ts";

/** A jump skips `ifTrue` or `ifFalse` instructions. */
type Instruction = [code: number, ifTrue: number, ifFalse: number, value: number];

const [LOAD, JUMP_IF_EQUAL, JUMP_IF_AT_LEAST, JUMP_IF_SET, RETURN] = [0x20, 0x15, 0x35, 0x45, 0x06];
/** Offsets in `struct seccomp_data`. */
const [NUMBER, ARCHITECTURE, ARGUMENTS] = [0, 4, 16];
const IO_URING_SETUP = 425;
const ENOSYS = 38;
/** The calls of x64's 32-bit interface start here. */
export const FIRST_X32_CALL = 0x40000000;

const load = (offset: number): Instruction => [LOAD, 0, 0, offset];
const ALLOW: Instruction = [RETURN, 0, 0, 0x7fff0000];
const STOP: Instruction = [RETURN, 0, 0, 0x7fc00000];
const NOT_IMPLEMENTED: Instruction = [RETURN, 0, 0, 0x00050000 | ENOSYS];

function stopIf(condition: Condition): Instruction[] {
  const value = load(ARGUMENTS + 8 * condition.arg);
  if ("is" in condition) return [value, [JUMP_IF_EQUAL, 0, 1, condition.is], STOP];
  if ("isNot" in condition) return [value, [JUMP_IF_EQUAL, 1, 0, condition.isNot], STOP];
  return [value, [JUMP_IF_SET, 1, 0, condition.lacks], STOP];
}

const onCall = (number: number, body: Instruction[]): Instruction[] => [
  [JUMP_IF_EQUAL, 0, body.length, number],
  ...body,
];

/** The program as an array of `struct sock_filter`. */
export function filterFor(arch: Architecture): Buffer {
  const program: Instruction[] = [
    // The calls of another architecture have other numbers. They are all stopped, and make the trace incomplete.
    load(ARCHITECTURE),
    [JUMP_IF_EQUAL, 1, 0, ARCHITECTURES[arch].audit],
    STOP,
    load(NUMBER),
    [JUMP_IF_AT_LEAST, 0, 1, FIRST_X32_CALL],
    STOP,
    // io_uring opens files without a system call. Programs do without it where the kernel lacks it, as under Docker.
    ...onCall(IO_URING_SETUP, [NOT_IMPLEMENTED]),
    ...[...callsOn(arch)].flatMap(([number, [, { when }]]) =>
      onCall(number, when ? [...when.flatMap(stopIf), ALLOW] : [STOP]),
    ),
    ALLOW,
  ];
  const bytes = Buffer.alloc(8 * program.length);
  for (const [index, [code, ifTrue, ifFalse, value]] of program.entries()) {
    bytes.writeUInt16LE(code, 8 * index);
    bytes.set([ifTrue, ifFalse], 8 * index + 2);
    bytes.writeUInt32LE(value >>> 0, 8 * index + 4);
  }
  return bytes;
}

// macOS refuses an executable whose code signature does not match its bytes. Bun signs the arm64 executables that it
// makes, but leaves its own, now wrong, signature on those for x64. An ad-hoc signature names no signer: it is a list of
// the hashes of the file's pages, at the end of the file.

import { readFileSync, writeFileSync } from "node:fs";

const MACH_O_64 = 0xfeedfacf;
const CPU_X64 = 0x01000007;
const LC_SEGMENT_64 = 0x19;
const LC_CODE_SIGNATURE = 0x1d;
const PAGE_BITS = 12;
const HASH_BYTES = 32;
const IDENTIFIER = "a.out\0";
/** The signature starts with an index of its parts, of which there is one, the code directory. */
const INDEX_BYTES = 20;
const DIRECTORY_HEAD_BYTES = 88;

/** The offsets of the load commands that matter: the two segments by name, and "signature". */
function loadCommands(image: Buffer): Record<string, number> {
  const offsets: Record<string, number> = {};
  for (let count = image.readUInt32LE(16), at = 32; count > 0; count--, at += image.readUInt32LE(at + 4)) {
    const command = image.readUInt32LE(at);
    if (command === LC_SEGMENT_64) offsets[image.toString("latin1", at + 8, at + 24).replaceAll("\0", "")] = at;
    if (command === LC_CODE_SIGNATURE) offsets.signature = at;
  }
  return offsets;
}

/** Replaces the signature of an executable for macOS on x64. Any other file is left as it is. */
export function signAdHoc(file: string): void {
  const image = readFileSync(file);
  if (image.readUInt32LE(0) !== MACH_O_64 || image.readUInt32LE(4) !== CPU_X64) return;
  const { __TEXT: text, __LINKEDIT: linkEdit, signature: command } = loadCommands(image);
  if (text === undefined || linkEdit === undefined || command === undefined) return;
  const codeBytes = image.readUInt32LE(command + 8);
  const pages = Math.ceil(codeBytes / 2 ** PAGE_BITS);
  const hashesAt = DIRECTORY_HEAD_BYTES + IDENTIFIER.length;
  const signature = Buffer.alloc(INDEX_BYTES + hashesAt + pages * HASH_BYTES);
  const directory = signature.subarray(INDEX_BYTES);

  // The header is hashed too, so it gets the new sizes first.
  const linkEditBytes = codeBytes + signature.length - Number(image.readBigUInt64LE(linkEdit + 40));
  image.writeUInt32LE(signature.length, command + 12);
  image.writeBigUInt64LE(BigInt(Math.ceil(linkEditBytes / 0x4000) * 0x4000), linkEdit + 32);
  image.writeBigUInt64LE(BigInt(linkEditBytes), linkEdit + 48);

  const index = { magic: 0xfade0cc0, length: signature.length, parts: 1, slot: 0, offset: INDEX_BYTES };
  const head = {
    magic: 0xfade0c02,
    length: directory.length,
    version: 0x20400,
    adHocFlag: 0x2,
    hashesAt,
    identifierAt: DIRECTORY_HEAD_BYTES,
    specialSlots: 0,
    pages,
    codeBytes,
  };
  for (const [at, word] of [...Object.values(index), ...Object.values(head)].entries())
    signature.writeUInt32BE(word, at * 4);
  const sha256 = 2;
  directory.set([HASH_BYTES, sha256, 0, PAGE_BITS], 36);
  // The executable segment: its offset, its size, and the flag of a main program.
  for (const [at, word] of [image.readBigUInt64LE(text + 40), image.readBigUInt64LE(text + 48), 1n].entries())
    directory.writeBigUInt64BE(word, 64 + at * 8);
  directory.write(IDENTIFIER, DIRECTORY_HEAD_BYTES, "latin1");
  const code = image.subarray(0, codeBytes);
  for (let page = 0; page < pages; page++) {
    const bytes = code.subarray(page << PAGE_BITS, (page + 1) << PAGE_BITS);
    directory.set(Bun.CryptoHasher.hash("sha256", bytes), hashesAt + page * HASH_BYTES);
  }
  writeFileSync(file, Buffer.concat([code, signature]));
}

// Makes the project inside a compiled program look like a read-only folder. Bun can read and list embedded files, but
// it knows no "..", no realpath and no streams, takes long to list a folder, and does not know where mrd keeps the text
// of modules. So the reading functions of node:fs, and Bun.file, get those paths through here.

import type { EmbeddedProgram } from "mrd/plugin";
import { ROOT, SOURCES } from "./paths.ts";

type Call = (path: unknown, ...rest: unknown[]) => unknown;

const fs: typeof import("node:fs") = require("node:fs");
const { dirname, normalize }: typeof import("node:path") = require("node:path");

/** The path from the root, for a path or a file URL in the embedded project. Undefined for any other. */
function embeddedPath(given: unknown): string | undefined {
  const path = given instanceof URL && given.protocol === "file:" ? Bun.fileURLToPath(given) : given;
  if (typeof path !== "string" || !path.startsWith(ROOT)) return undefined;
  const plain = /\/\.\.?(?:\/|$)|\/\/|\/$/.test(path) ? normalize(path).replace(/\/$/, "") : path;
  return plain === ROOT || plain.startsWith(`${ROOT}/`) ? plain.slice(ROOT.length) : undefined;
}

function missing(call: string, path: string): Error {
  const details = { code: "ENOENT", errno: -2, syscall: call, path: ROOT + path };
  return Object.assign(new Error(`ENOENT: no such file or directory, ${call} '${ROOT}${path}'`), details);
}

/** Bun dates embedded files to 1970. With the executable's times, a web server's ETags change with each release. */
function withTimes(stats: object, ofExecutable: object): object {
  const keys = ["atime", "mtime", "ctime", "birthtime"].flatMap((time) => [time, `${time}Ms`, `${time}Ns`]);
  for (const key of keys.filter((each) => each in stats))
    Object.defineProperty(stats, key, { value: Reflect.get(ofExecutable, key), enumerable: true, writable: true });
  return stats;
}

/** What node:fs gives for `withFileTypes`. */
class EmbeddedEntry {
  readonly name: string;
  readonly parentPath: string;
  readonly #isDir: boolean;

  constructor(listed: string, parentPath: string) {
    this.#isDir = listed.endsWith("/");
    this.name = this.#isDir ? listed.slice(0, -1) : listed;
    this.parentPath = parentPath;
  }

  isFile(): boolean {
    return !this.#isDir;
  }

  isDirectory(): boolean {
    return this.#isDir;
  }

  isSymbolicLink(): boolean {
    return false;
  }
}

export class EmbeddedFiles {
  readonly #program: EmbeddedProgram;

  constructor(program: EmbeddedProgram) {
    this.#program = program;
  }

  isDir(path: string): boolean {
    return Object.hasOwn(this.#program.dirs, path);
  }

  isFile(path: string): boolean {
    const slash = path.lastIndexOf("/");
    return this.#program.dirs[path.slice(0, slash)]?.includes(path.slice(slash + 1)) ?? false;
  }

  has(path: string): boolean {
    return this.isDir(path) || this.isFile(path);
  }

  real(path: string): string {
    return this.#program.links[path] ?? path;
  }

  /** Where Bun has it. Any folder stands for any other, since only a folder's kind can be asked for. */
  stored(path: string): string {
    if (this.isDir(path)) return SOURCES;
    const real = this.real(path);
    return (Object.hasOwn(this.#program.sources, real) ? SOURCES : ROOT) + real;
  }

  /** Writes a file or a folder to the same path below `dir`. */
  copyOut(path: string, dir: string): void {
    if (!this.has(path)) throw missing("lstat", path);
    fs.mkdirSync(dir + (this.isDir(path) ? path : dirname(path)), { recursive: true });
    if (this.isDir(path)) for (const name of this.list(path, {})) this.copyOut(`${path}/${name}`, dir);
    else fs.writeFileSync(dir + path, fs.readFileSync(ROOT + path));
  }

  list(path: string, options: unknown): unknown[] {
    const { withFileTypes, recursive } = Object(options) as { withFileTypes?: boolean; recursive?: boolean };
    if (!this.isDir(path)) throw missing("scandir", path);
    const entries = (this.#program.dirs[path] as string[]).map((listed) => new EmbeddedEntry(listed, ROOT + path));
    const below = ({ name }: EmbeddedEntry): unknown[] =>
      this.list(`${path}/${name}`, options).map((inner) => (withFileTypes ? inner : `${name}/${inner}`));
    const own = withFileTypes ? entries : entries.map(({ name }) => name);
    return recursive ? [...own, ...entries.filter((entry) => entry.isDirectory()).flatMap(below)] : own;
  }
}

/** Replaces a function with one that gives embedded paths to `handle`. */
function divert(owner: object, name: string, handle: (path: string, rest: unknown[], original: Call) => unknown): void {
  const original = Reflect.get(owner, name) as Call;
  const diverted: Call = (given, ...rest) => {
    const path = embeddedPath(given);
    return path === undefined ? original.call(owner, given, ...rest) : handle(path, rest, original);
  };
  Reflect.set(owner, name, Object.defineProperties(diverted, Object.getOwnPropertyDescriptors(original)));
}

/** Replaces a function in its three forms: synchronous, with a callback and with a promise. */
function divertAll(name: string, answer: (path: string, rest: unknown[], originalSync: Call) => unknown): void {
  const originalSync = Reflect.get(fs, `${name}Sync`) as Call;
  const later = (path: string, rest: unknown[]): Promise<unknown> => Promise.try(answer, path, rest, originalSync);
  divert(fs, `${name}Sync`, (path, rest) => answer(path, rest, originalSync));
  divert(fs.promises, name, later);
  divert(fs, name, (path, rest) => {
    const done = rest.pop() as (error: unknown, value?: unknown) => void;
    later(path, rest).then(
      (value) => process.nextTick(done, null, value),
      (error) => process.nextTick(done, error),
    );
  });
}

export function showEmbeddedFiles(program: EmbeddedProgram): void {
  const files = new EmbeddedFiles(program);
  for (const name of ["readFile", "stat", "lstat", "access"]) {
    divertAll(name, (path, rest, original) => {
      if (!files.has(path)) {
        if (Reflect.get(Object(rest[0]), "throwIfNoEntry") === false) return undefined;
        throw missing(name === "readFile" ? "open" : name, path);
      }
      const answer = original(files.stored(path), ...rest);
      return name.endsWith("stat")
        ? withTimes(answer as object, original(process.execPath, ...rest) as object)
        : answer;
    });
  }
  for (const name of ["open", "writeFile", "appendFile", "rm", "unlink"]) {
    divertAll(name, (path) => {
      const message = `EROFS: a compiled program can only read or copy its embedded files, ${name} '${ROOT}${path}'`;
      throw Object.assign(new Error(message), { code: "EROFS", errno: -30, syscall: name, path: ROOT + path });
    });
  }
  divertAll("copyFile", (path, [to, mode]) => {
    const flag = Number(mode) & fs.constants.COPYFILE_EXCL ? "wx" : "w";
    fs.writeFileSync(to as string, fs.readFileSync(ROOT + path), { flag });
  });
  divertAll("cp", (path, [to, options, ...rest], original) => {
    // The real function copies from a folder on the disk, so that each of its options keeps its meaning.
    const scratch = fs.mkdtempSync(`${process.env.TMPDIR || "/tmp"}/embedded-`);
    const { filter } = Object(options) as { filter?: (from: string, to: string) => boolean };
    const filterAsEmbedded = filter && ((from: string, to: string) => filter(ROOT + from.slice(scratch.length), to));
    try {
      files.copyOut(path, scratch);
      original(scratch + path, to, { ...Object(options), ...(filter && { filter: filterAsEmbedded }) }, ...rest);
    } finally {
      fs.rmSync(scratch, { recursive: true });
    }
  });
  divertAll("readdir", (path, [options]) => files.list(path, options));
  divertAll("realpath", (path) => {
    if (files.has(path)) return ROOT + files.real(path);
    throw missing("lstat", path);
  });
  divert(fs, "existsSync", (path) => files.has(path));
  divert(Bun, "file", (path, rest, original) => original(files.stored(path), ...rest));
  divert(fs, "createReadStream", (path, [options]) => {
    const {
      start = 0,
      end = Number.POSITIVE_INFINITY,
      encoding,
    } = typeof options === "string" ? { encoding: options } : Object(options);
    const { Readable }: typeof import("node:stream") = require("node:stream");
    function* content(): Generator<Buffer> {
      yield fs.readFileSync(ROOT + path).subarray(start, end + 1);
    }
    return Readable.from(content(), { objectMode: false, encoding });
  });
}

// Runs the builds for other systems, as far as this machine can. `run test:targets` builds them, and then runs this file.
import { describe, expect, test } from "bun:test";
import { readFileSync, realpathSync } from "node:fs";
import { config, example, Folder, packages, project, tsconfig, until } from "./rig/project.ts";
import { ENV, REPO, UNSHARE } from "./rig/sandbox.ts";

const built = (target) => `${REPO}/dist/release/mrd-${target}`;
const TOOLS = { env: { PATH: process.env.PATH } };
const EXPORTED = "Exported 2 orders (42 EUR) to https://api.example.com\n";

/**
 * The musl build needs a libstdc++, and Debian has none for musl. Its own one works there beside a library that defines
 * the few symbols of glibc that it names. That library takes the name of glibc's loader, which libstdc++ asks for.
 */
function musl() {
  const link = (name) => ({ [name]: { link: realpathSync(`/usr/lib/x86_64-linux-gnu/${name}`) } });
  const libraries = new Folder({
    ...link("libstdc++.so.6"),
    ...link("libgcc_s.so.1"),
    "glibc.c": `#include <locale.h>
      #include <time.h>
      #include <unistd.h>
      char __libc_single_threaded;
      unsigned __cpu_model[4];
      int __cpu_indicator_init(void) { return 0; }
      int __cxa_thread_atexit_impl(void *destructor, void *object, void *library) { return 0; }
      int _dl_find_object(void *address, void *result) { return -1; }
      size_t __strftime_l(char *out, size_t size, char *format, struct tm *time, locale_t locale) { return strftime(out, size, format, time); }
      unsigned arc4random(void) { unsigned value; getentropy(&value, sizeof value); return value; }`,
  });
  expect(
    libraries.exec([Bun.which("musl-gcc"), "-shared", "-fPIC", "-o", "ld-linux-x86-64.so.2", "glibc.c"], TOOLS),
  ).toMatchObject({ code: 0 });
  // Only musl's loader reads this file, so the machine's own programs keep their libraries.
  libraries.write({ path: `${libraries.root}\n/lib/x86_64-linux-musl\n` });
  return `mount --bind ${libraries.path("path")} /etc/ld-musl-x86_64.path`;
}

/** Has the kernel start arm64 programs through QEMU, mrd's children included. */
function arm64() {
  const magic = String.raw`\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00`;
  const mask = String.raw`\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff`;
  const dir = new Folder().root;
  return `mount -t binfmt_misc none ${dir} && printf %s ':arm64:M::${magic}:${mask}:${Bun.which("qemu-aarch64-static")}:F' > ${dir}/register && export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu`;
}

describe.each([
  ["linux-x64-musl", musl],
  ["linux-arm64", arm64],
])("%s", (target, prepare) => {
  const bin = new Folder({ mrd: { link: built(target) }, mount: { link: Bun.which("mount") } });
  const setUp = prepare();
  const options = { env: { PATH: `${bin.root}:${ENV.PATH}` } };
  const wordsFor = (script) => [UNSHARE, "-Urm", "/bin/sh", "-c", `${setUp} && ${script}`];
  const sh = (p, script) => {
    const result = p.exec(wordsFor(script), options);
    if (result.code !== 0) throw new Error(`${script} ended with ${result.code}:\n${result.stdout}${result.stderr}`);
    return result;
  };

  test("does the main job", () => {
    const shop = example();
    const [, arch, libc = "glibc"] = target.split("-");
    expect(sh(shop, `mrd eval 'process.arch + " " + require("mrd/plugin").libcName()'`).lines).toEqual([
      `${arch} ${libc}`,
    ]);
    expect(sh(shop, "bounded_contexts/orders/bin/run").stdout).toBe(EXPORTED);
    expect(sh(shop, "mrd tasks run puts_package_name --filter name=orders -- 1 2 3").stdout).toBe(
      '["orders",["1","2","3"]]\n',
    );
    for (const command of ["check", "test"]) expect(sh(shop, `mrd ${command} --json`).json.ok).toBe(true);
  });

  test("compiles decorators with its own native library", () => {
    const p = project({
      ...packages({ a: [] }),
      "tsconfig.json": tsconfig({ experimentalDecorators: true }),
      "a/s.ts": "class A { @((_, key) => console.log(key)) field = 1 }",
    });
    expect(sh(p, "mrd run a/s.ts").lines).toEqual(["field"]);
  });

  test("passes a signal on to a task", async () => {
    const command = "trap 'touch cleaned; exit' TERM; touch ready; while :; do sleep 0.05; done";
    const p = project({ "MonoRepoConfig.ts": config({ tasks: { t: { command } } }), ...packages({ a: [], b: [] }) });
    const run = p.spawn(wordsFor("exec mrd tasks run t --concurrency 2"), options);
    await until(() => (p.has("a/ready") && p.has("b/ready")) || run.child.exitCode !== null);
    run.child.kill("SIGTERM");
    expect([(await run.ended).code, p.has("a/cleaned"), p.has("b/cleaned")]).toEqual([143, true, true]);
  });

  test("restores a task's outputs from the cache", () => {
    const build = { command: "mkdir -p dist; echo built > dist/out", cache: { outputs: ["dist/**"] } };
    const p = project({
      "MonoRepoConfig.ts": config({ tasks: { build } }),
      ...packages({ a: [] }),
      ".gitignore": "dist",
    }).commit();
    const round = () => sh(p.write({ "a/dist": null }), "mrd tasks run build --json").statuses["a:build"];
    expect([round(), round(), p.read("a/dist/out")]).toEqual(["passed", "cached", "built\n"]);
  });

  // QEMU's emulation of single programs refuses seccomp, so there this shows that the task still runs.
  test("traces a task, or says that it cannot", () => {
    const p = project({
      "MonoRepoConfig.ts": config({ trace: true, tasks: { t: { command: "up=..; cat $up/data", cache: true } } }),
      ...packages({ a: [] }),
      data: "one",
    }).commit();
    expect(sh(p, "mrd tasks run t").stdout).toBe("one");
    const { stderr } = sh(p.write({ data: "two" }), "mrd tasks run t");
    expect(stderr).toContain(target === "linux-arm64" ? "Tracing is not possible here" : "data changed");
  });

  test("runs a program that was compiled for it", () => {
    const shop = example();
    shop.ok(`compile bounded_contexts/orders/bin/run --env development --target ${target} --out app`, {
      env: process.env,
    });
    expect(sh(shop, "./app").stdout).toBe(EXPORTED);
    shop.write({ app: null });
  });
});

/** Reads a Mach-O file's code signature as macOS does, and hashes every page again. */
function signatureOf(file) {
  const image = readFileSync(file);
  let command = 32;
  while (image.readUInt32LE(command) !== 0x1d) command += image.readUInt32LE(command + 4);
  const [start, size] = [8, 12].map((at) => image.readUInt32LE(command + at));
  const directory = image.subarray(start + image.readUInt32BE(start + 16));
  const [magic, , , flags, hashesAt, , , pages, codeBytes] = Array.from({ length: 9 }, (_, at) =>
    directory.readUInt32BE(at * 4),
  );
  const pageBytes = 2 ** directory[39];
  const wrong = Array.from({ length: pages }, (_, page) => page).filter((page) => {
    const hash = Bun.CryptoHasher.hash(
      "sha256",
      image.subarray(page * pageBytes, Math.min((page + 1) * pageBytes, codeBytes)),
    );
    return !hash.equals(directory.subarray(hashesAt + page * 32, hashesAt + (page + 1) * 32));
  });
  const coversAll = codeBytes === start && pages === Math.ceil(start / pageBytes) && start + size === image.length;
  return { magic, isAdHoc: (flags & 2) !== 0, coversAll, wrongPages: wrong.length };
}

test.each(["darwin-x64", "darwin-arm64"])(
  "the signature of %s is valid, and so is that of a program compiled for it",
  (target) => {
    const shop = example();
    shop.ok(`compile bounded_contexts/orders/bin/run --env development --target ${target} --out app`, {
      env: process.env,
    });
    const valid = { magic: 0xfade0c02, isAdHoc: true, coversAll: true, wrongPages: 0 };
    expect([built(target), shop.path("app")].map(signatureOf)).toEqual([valid, valid]);
    shop.write({ app: null });
  },
);

test("the release's checksums cover every file, and its install script installs a mrd that runs", async () => {
  const release = new Folder({}, `${REPO}/dist/release`);
  expect(release.sh("sha256sum --check SHA256SUMS", TOOLS).lines.filter((line) => line.endsWith(": OK")).length).toBe(
    8,
  );
  using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: ({ url }) => new Response(Bun.file(release.path(`.${new URL(url).pathname}`))),
  });
  const home = new Folder();
  const env = { ...TOOLS.env, MRD_RELEASE_URL: server.url.href, MRD_INSTALL_DIR: home.root };
  expect(await home.spawn(["/bin/sh", release.path("install.sh")], { env }).ended).toMatchObject({ code: 0 });
  expect(example().exec([home.path("mrd"), "run", "bounded_contexts/orders/bin/run"]).stdout).toBe(EXPORTED);
});

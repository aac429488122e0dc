import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { completeRelease } from "../scripts/release.ts";
import { Folder } from "./rig/project.ts";
import { lacks, REPO } from "./rig/sandbox.ts";

const TARGETS = ["linux-x64", "linux-x64-musl", "linux-arm64", "linux-arm64-musl", "darwin-x64", "darwin-arm64"];

/** A release on loopback. Its executables are scripts that print their target, so that the choice shows. */
function publish() {
  const release = new Folder(
    Object.fromEntries(TARGETS.map((target) => [`mrd-${target}`, `#!/bin/sh\necho ${target}`])),
  );
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch({ url }) {
      const name = new URL(url).pathname.replace("/v1/", "");
      return release.has(name) ? new Response(Bun.file(release.path(name))) : new Response("", { status: 404 });
    },
  });
  completeRelease(release.root, `${server.url}v1`);
  return { release, [Symbol.dispose]: () => server.stop(true) };
}

/** Runs the script on a machine of some kind, with BusyBox's tools or with the system's. */
async function install(
  { release },
  { system = "Linux", machine = "x86_64", libc = "GNU libc", busybox = false, files = {} } = {},
) {
  const applets = busybox ? ["sh", "wget", "sha256sum", "sed", "grep", "mktemp", "mkdir", "rm", "mv", "chmod"] : [];
  const home = new Folder({
    "tools/uname": `#!/bin/sh\n[ "$1" = -s ] && echo ${system} || echo ${machine}`,
    "tools/ldd": `#!/bin/sh\necho ${libc} >&2; exit 1`,
    ...Object.fromEntries(applets.map((name) => [`tools/${name}`, { link: Bun.which("busybox") }])),
    ...files,
  });
  const env = {
    PATH: [home.path("tools"), ...(busybox ? [] : ["/usr/bin:/bin"])].join(":"),
    MRD_INSTALL_DIR: home.path("my bin"),
  };
  const result = await home.spawn([busybox ? home.path("tools/sh") : "/bin/sh", release.path("install.sh")], { env })
    .ended;
  return { home, result };
}

test.skipIf(lacks("curl") || lacks("busybox")).each([
  [{}, "linux-x64"],
  [{ machine: "aarch64" }, "linux-arm64"],
  [{ libc: "musl libc", busybox: true }, "linux-x64-musl"],
  [{ system: "Darwin", machine: "arm64" }, "darwin-arm64"],
])("the install script picks the build for %j", async (machine, target) => {
  using published = publish();
  const { home, result } = await install(published, machine);
  expect([result.code, readdirSync(home.path("my bin")), home.exec([home.path("my bin/mrd")]).lines]).toEqual([
    0,
    ["mrd"],
    [target],
  ]);
});

test.skipIf(lacks("curl")).each([
  [{ "mrd-linux-x64": "#!/bin/sh\necho tampered" }, {}, "does not match its checksum"],
  [{ "mrd-linux-x64": null }, {}, "could not be downloaded"],
  [{ SHA256SUMS: "" }, {}, "the release has no mrd-linux-x64"],
  [{}, { machine: "riscv64" }, "no build for the processor riscv64"],
])("the install script keeps the old mrd after %j %j", async (damage, machine, message) => {
  using published = publish();
  published.release.write(damage);
  const { home, result } = await install(published, { ...machine, files: { "my bin/mrd": "old" } });
  expect([result.code, result.stderr, home.read("my bin/mrd"), readdirSync(home.path("my bin"))]).toEqual([
    1,
    expect.stringContaining(message),
    "old",
    ["mrd"],
  ]);
});

test("mrd licenses has a notice for Bun and for every library that mrd's code depends on", async () => {
  const folder = new Folder();
  const manifests = await Promise.all(
    [
      ...new Bun.Glob("plugins/*/package.json").scanSync(REPO),
      "package.json",
      "cli/package.json",
      "sdk/package.json",
    ].map((path) => Bun.file(`${REPO}/${path}`).json()),
  );
  const libraries = manifests
    .flatMap(({ dependencies = {} }) => Object.keys(dependencies))
    .filter((name) => !/^@mrd\/|\/types$/.test(name));
  const notices = folder.ok("licenses --json").json;
  const withText = notices.filter(({ text }) => /copyright|permission/i.test(text)).map(({ name }) => name);
  expect([libraries.length > 5, libraries.filter((name) => !withText.includes(name))]).toEqual([true, []]);
  expect(folder.ok("licenses").stdout).toMatch(
    /Bun 1\.5[\s\S]*JavaScriptCore[\s\S]*GNU LIBRARY GENERAL PUBLIC LICENSE/,
  );
});

test.skipIf(lacks("busybox"))("the scripts that mrd writes start with BusyBox's env, which has no -S", () => {
  const p = new Folder();
  p.ok("init orders --create");
  const script = "packages/orders/bin/run";
  // The kernel hands the rest of the first line to the interpreter as one word.
  const [, word] = /^#!\/usr\/bin\/env (.*)/.exec(p.read(script));
  expect(p.exec([Bun.which("busybox"), "env", word, script, "--json"]).lines).toEqual(["Hello, --json, from orders"]);
});

// Runs the steps of the manual's Dockerfiles. Each stage is a root of its own, with BusyBox and the C library in place
// of the base image, so no Docker engine is needed.
import { expect, test } from "bun:test";
import { cpSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { inJail, jailFor } from "./rig/jail.ts";
import { example } from "./rig/project.ts";
import { canMount, lacks, MRD, REPO } from "./rig/sandbox.ts";

const DOCKERFILES = [
  ...readFileSync(`${REPO}/docs/deploying.md`, "utf8").matchAll(/```dockerfile\n([\s\S]*?)```/g),
].map((match) => match[1]);

function baseImage() {
  const busybox = Bun.which("busybox");
  const root = jailFor(MRD, busybox);
  cpSync(busybox, root.path("bin/busybox"));
  root.write({ "bin/sh": { link: "busybox" }, "usr/bin/env": { link: "/bin/busybox" }, "tmp/.keep": "" });
  return { root, dir: "/", env: { PATH: "/usr/local/bin:/usr/bin:/bin", HOME: "/root", TMPDIR: "/tmp" } };
}

function run({ root, dir, env }, words) {
  const result = root.exec(inJail(root, ["/bin/sh", "-c", 'cd "$0" && exec "$@"', dir, ...words], { devices: true }), {
    env,
  });
  if (result.code !== 0) throw new Error(`${words.join(" ")}:\n${result.stdout}${result.stderr}`);
  return result.stdout;
}

/** Gives what the image's command prints. */
function buildAndRun(dockerfile, context) {
  const stages = new Map();
  let stage = null;
  let output = null;
  for (const [instruction, ...words] of dockerfile
    .split("\n")
    .filter(Boolean)
    .map((line) => line.split(" "))) {
    if (instruction === "FROM") {
      stage = baseImage();
      stages.set(words[2], stage);
    } else if (instruction === "COPY") {
      const from = stages.get(/^--from=(.*)/.exec(words[0])?.[1] ?? null)?.root ?? context;
      const [source, target] = words.slice(-2);
      const destination = stage.root.path(`./${target}${target.endsWith("/") ? basename(source) : ""}`);
      cpSync(source === "mrd" ? MRD : from.path(`./${source}`), destination, {
        recursive: true,
        verbatimSymlinks: true,
      });
    } else if (instruction === "WORKDIR") {
      stage.dir = words[0];
      mkdirSync(stage.root.path(`.${stage.dir}`), { recursive: true });
    } else if (instruction === "ENV") Object.assign(stage.env, Object.fromEntries([words[0].split("=")]));
    else if (instruction === "RUN") run(stage, ["/bin/sh", "-c", words.join(" ")]);
    else if (instruction === "CMD") output = run(stage, JSON.parse(words.join(" ")));
    else throw new Error(`The instruction ${instruction} is not known here`);
  }
  for (const { root } of stages.values()) rmSync(root.root, { recursive: true });
  return output;
}

test.skipIf(!canMount || lacks("busybox"))("each of the three Dockerfiles gives an image that runs the package", () => {
  const script = "bounded_contexts/orders/bin/run";
  const shop = example().write({
    "package.json": JSON.stringify({ dependencies: { local: "file:./vendor/local" } }),
    "vendor/local/package.json": JSON.stringify({ name: "local", version: "1.0.0" }),
    "vendor/local/index.js": 'console.log("npm package");',
  });
  shop.write({ [script]: `${shop.read(script)}\nimport "local";` }).ok("bun install");
  const expected = shop.ok(`--env production run ${script}`).stdout;
  shop.write({ node_modules: null, ".mrd": null });
  expect(expected).toStartWith("npm package\nExported");
  expect(DOCKERFILES.map((dockerfile) => buildAndRun(dockerfile, shop))).toEqual([expected, expected, expected]);
});

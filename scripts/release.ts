// The files that go with the executables of a release.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { formatNotices } from "../plugins/compile/src/licenses.ts";
import { shellQuote } from "../sdk/src/process/quote.ts";
import { LIBRARY, ROOT } from "./library.ts";

/** Adds the install script, the notices and the checksums to a folder of executables. `url` is where it will be published. */
export function completeRelease(dir: string, url = ""): void {
  const script = readFileSync(`${ROOT}/scripts/install.sh`, "utf8");
  writeFileSync(
    `${dir}/install.sh`,
    script.replace(/published=$/m, () => `published=${shellQuote(url)}`),
    { mode: 0o755 },
  );
  writeFileSync(
    `${dir}/NOTICES.txt`,
    formatNotices(JSON.parse(readFileSync(`${ROOT}/${LIBRARY}/licenses.json`, "utf8"))),
  );
  const names = readdirSync(dir)
    .filter((name) => name !== "SHA256SUMS")
    .sort();
  const sums = names.map(
    (name) => `${Bun.CryptoHasher.hash("sha256", readFileSync(`${dir}/${name}`), "hex")}  ${name}\n`,
  );
  writeFileSync(`${dir}/SHA256SUMS`, sums.join(""));
}

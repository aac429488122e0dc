import { expect, test } from "bun:test";
import { tree } from "./rig/cached.ts";
import { example, Folder, manifest } from "./rig/project.ts";

test("the copy runs, and holds only what the package needs", () => {
  const shop = example().write({
    ".gitignore": "*.local*",
    "package.json": '{ "patchedDependencies": { "x@1.0.0": "patches/x.patch" } }',
    "patches/x.patch": "",
    "tools/types.ts": "",
    "bounded_contexts/orders/bin/other": '#!/usr/bin/env -S mrd run\nimport type { T } from "../../../tools/types";',
    "bun.lock": "{}",
    "README.md": "",
    "tools/helper.ts": 'import "./deeper.ts";',
    "tools/deeper.ts": "",
    "tools/unused.ts": "",
    "assets/logo.txt": "logo",
    "configs/api_client/secret.local.yml": "",
    "bounded_contexts/orders/notes.local": "",
    "bounded_contexts/orders/logo": { link: "../../assets/logo.txt" },
    "bounded_contexts/orders/admin/Package.ts": manifest({ name: "admin" }),
  });
  shop.write({ "MonoRepoConfig.ts": `import "./tools/helper.ts";\n${shop.read("MonoRepoConfig.ts")}` }).commit();
  const out = new Folder();
  expect(shop.ok(`packages prune orders --out ${out.root} --json`).json.packages).toEqual(["orders_db", "orders"]);
  const files = tree(out, ".");
  expect(Object.keys(files).filter((path) => !/^bounded_contexts\/\w+\/(?:package|test)\//.test(path))).toEqual([
    ".gitignore",
    "MonoRepoConfig.ts",
    "assets/logo.txt",
    "bounded_contexts/orders/Package.ts",
    "bounded_contexts/orders/bin/other",
    "bounded_contexts/orders/bin/run",
    "bounded_contexts/orders/logo",
    "bounded_contexts/orders_db/Package.ts",
    "bun.lock",
    "configs/api_client/default.yml",
    "configs/api_client/test.yml",
    "package.json",
    "patches/x.patch",
    "tools/deeper.ts",
    "tools/helper.ts",
    "tools/types.ts",
    "tsconfig.json",
  ]);
  expect(files["bounded_contexts/orders/logo"]).toBe("-> ../../assets/logo.txt");
  expect(out.sh("bounded_contexts/orders/bin/run").stdout).toStartWith("Exported 2 orders");
});

test("the env decides the closure, and a folder that is not empty is refused", () => {
  const shop = example();
  shop.ok("packages prune orders --env test --out out");
  expect(shop.ok("-C out test --json").statuses["orders:test"]).toBe("passed");
  shop.fails("packages prune cart --out out", 2, ["not an empty folder"]);
  shop.fails("packages prune cart", 2, ["--out"]);
});

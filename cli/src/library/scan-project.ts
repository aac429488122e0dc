import { existsSync } from "node:fs";
import type { Context, PackageScan, ScanRequest } from "@mrd/core";
import { literalIn, PACKAGE_FILE, packageKeys, scanPackages } from "@mrd/core";
import { embeddedProgram } from "@mrd/sdk/host";
import { cachedPackageFolders } from "./package-scan-cache.ts";

/** Keys that the core gained after plugins could own them. A plugin that has one keeps it. */
const YIELDED_KEYS = ["devDependencies", "packageDirname", "entrypoint"];

type Found = Pick<ScanRequest, "folders" | "supplied" | "errors">;

/** The packages that plugins supply, and every folder with a Package.ts. */
function findPackages({ project, hooks }: Context): Found {
  const supplies = hooks.collectSync("packages:supply", { project });
  const supplied = supplies.flatMap((supply) => supply.packages);
  const errors = supplies.flatMap((supply) => supply.errors);
  const { defined = [], plain = [] } = Object.groupBy(supplied, ({ rootPath }) =>
    existsSync(`${rootPath}/${PACKAGE_FILE}`) ? "defined" : "plain",
  );

  // A workspace that has no Package.ts is not searched: it may hold much code, and a file of that name that is none of mrd's.
  const skipped = plain.map(({ rootPath }) => rootPath);
  const found = project.isImplied ? [] : cachedPackageFolders(project, skipped, errors);
  const foundRoots = new Set(found.map(({ rootPath }) => rootPath));
  const others = defined.filter(({ rootPath }) => !foundRoots.has(rootPath));
  const folders = [...found, ...others.map(({ rootPath, path }) => ({ rootPath, path, literal: literalIn(rootPath) }))];
  return { folders, supplied, errors };
}

/** Finds and reads the project's packages. A compiled program knows them already. */
export function scanProject(context: Context): PackageScan {
  const { project, plugins } = context;
  project.load();
  const program = embeddedProgram();
  const { folders, supplied, errors } = program ? { ...program, errors: [] } : findPackages(context);
  const yielded = [...YIELDED_KEYS, ...plugins.all.flatMap(({ yields }) => yields?.packageKeys ?? [])];
  const takenKeys = yielded.filter((key) => plugins.isYielded("packageKeys", key));
  const coreKeys = Object.entries(packageKeys).filter(([key]) => !takenKeys.includes(key));
  const keys = plugins.keys("packageKeys", Object.fromEntries(coreKeys));
  return scanPackages(project, { folders, supplied, keys, takenKeys, errors });
}

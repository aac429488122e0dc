import { dirname, relative, resolve } from "node:path";
import { reachable } from "@mrd/core";
import { writeIfChanged } from "@mrd/host/files";
import { readTsconfig } from "@mrd/host/tsconfig";

/** For code that has no tsconfig.json: what Bun runs. */
const DEFAULTS = {
  target: "esnext",
  lib: ["esnext"],
  module: "preserve",
  moduleResolution: "bundler",
  moduleDetection: "force",
  jsx: "preserve",
  allowJs: true,
  allowImportingTsExtensions: true,
  strict: true,
  skipLibCheck: true,
};

function typeRootsOf(dir: string): string[] {
  return [resolve(dir, "node_modules/@types"), ...(dir === "/" ? [] : typeRootsOf(dirname(dir)))];
}

/** The tsconfig files that hold the code: `file`, or what it refers to if it has no files of its own. */
export function projectsOf(file: string): string[] {
  const referred = (each: string): string[] => {
    const { files, include = [], references = [] } = readTsconfig(each);
    const paths =
      files?.length === 0 && include.length === 0 ? references.map(({ path }) => resolve(dirname(each), path)) : [];
    return paths.map((path) => (path.endsWith(".json") ? path : `${path}/tsconfig.json`));
  };
  return [...reachable([file], referred)].filter((each) => referred(each).length === 0);
}

/** A tsconfig that knows the generated types: the user's own if it does, else one beside them that extends it. */
export function wiredTsconfig(file: string | undefined, rootPath: string, typesDir: string): string {
  const dir = file === undefined ? rootPath : dirname(file);
  const own = file === undefined ? undefined : readTsconfig(file);
  const options = own?.compilerOptions ?? {};
  const types = (options.types ?? []).map((name) => (name.startsWith(".") ? resolve(dir, name) : name));
  if (file !== undefined && types.includes(typesDir)) return file;
  const derived = {
    extends: file,
    compilerOptions: {
      ...(own ? {} : DEFAULTS),
      types: types
        .filter((name) => !name.endsWith("/.mrd/types"))
        .map((name) => (name.startsWith("/") ? `./${relative(dirname(typesDir), name)}` : name)),
      // These would otherwise be taken from where this file lies.
      typeRoots: options.typeRoots ? undefined : typeRootsOf(dir),
      rootDir: "/",
      composite: false,
      noEmit: true,
    },
    files: [...(own?.files ?? []).map((path) => resolve(dir, path)), `${typesDir}/index.d.ts`],
    include: own?.include || own?.files ? undefined : [`${dir}/**/*`],
    references: own?.references?.map(({ path }) => ({ path: resolve(dir, path) })),
  };
  const path = `${dirname(typesDir)}/tsconfig-${Bun.hash(file ?? "").toString(16)}.json`;
  writeIfChanged(path, `${JSON.stringify(derived, null, 2)}\n`);
  return path;
}

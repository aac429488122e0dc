import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { findUp, LIBRARY_DIR, readIfExists, uniqueName } from "mrd/plugin";

/** Makes the types of Bun and Node known from `dir`, and gives the line that refers to them. The project's own win. */
export function provideRuntimeTypes(rootPath: string, dir: string): string {
  const isInstalled = (name: string): boolean => findUp(rootPath, `node_modules/${name}/package.json`) !== undefined;
  const modules = `${dir}/node_modules`;
  const reference = '/// <reference types="bun-types" />';
  if (isInstalled("@types/bun") || isInstalled("bun-types")) {
    rmSync(modules, { recursive: true, force: true });
    return isInstalled("@types/bun") ? '/// <reference types="bun" />' : reference;
  }
  const packed = readFileSync(`${LIBRARY_DIR}/runtime-types.json.gz`);
  const hasNode = isInstalled("@types/node");
  const stamp = `${Bun.hash(packed)} ${hasNode} unchecked`;
  if (readIfExists(`${modules}/stamp`) === stamp) return reference;

  const draft = `${dir}/${uniqueName()}.tmp`;
  const files: Record<string, string> = JSON.parse(Buffer.from(Bun.gunzipSync(packed)).toString());
  for (const [path, text] of Object.entries({ ...files, stamp })) {
    if (hasNode && path.startsWith("@types/node/")) continue;
    mkdirSync(dirname(`${draft}/${path}`), { recursive: true });
    // A project without skipLibCheck would otherwise check these against its own libraries.
    writeFileSync(`${draft}/${path}`, path.endsWith(".d.ts") ? `// @ts-nocheck\n${text}` : text);
  }
  try {
    if (readIfExists(`${modules}/stamp`) !== stamp) rmSync(modules, { recursive: true, force: true });
    renameSync(draft, modules);
  } catch (error) {
    // Another mrd has just put the same files there.
    if (!existsSync(modules)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return reference;
}

import { extname } from "node:path";

export const withoutExtension = (path: string): string => path.slice(0, path.length - extname(path).length);

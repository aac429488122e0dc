import { relative, resolve } from "node:path";
import type { Problem } from "mrd/plugin";
import { formatPlace, isWithin, outputFds, paint, readSource } from "mrd/plugin";

const MAX_EXCERPT = 160;

/** Control characters in a user's text would act on the terminal. */
const visible = (text: string): string => text.replace(/[^\P{Cc}\t\n]/gu, "\ufffd");

function excerpt(text: string | undefined, line: number, column: number | undefined): string[] {
  if (!text?.trim()) return [];
  const start = text.length > MAX_EXCERPT ? Math.max(0, (column ?? 1) - MAX_EXCERPT / 2) : 0;
  const shown = visible(text.slice(start, start + MAX_EXCERPT).trimEnd());
  const lead = shown
    .slice(0, (column ?? 1) - 1 - start)
    .replace(/[^\t]+/g, (part) => " ".repeat(Bun.stringWidth(part)));
  return [`  ${line} | ${shown}`, ...(column === undefined ? [] : [`  ${" ".repeat(String(line).length)} | ${lead}^`])];
}

export function formatText(problems: readonly Problem[], rootPath: string): string[] {
  const sources = new Map<string, string[]>();
  const linesOf = (file: string): string[] =>
    sources.getOrInsertComputed(file, () => {
      try {
        return readSource(resolve(rootPath, file)).split(/\r\n|\n|\r/);
      } catch {
        return [];
      }
    });
  return problems.flatMap(({ code, severity, message, file, line, column, hint }, index) => {
    const place = file
      ? `${paint("bold", visible(formatPlace({ file, line: line ?? undefined, column: column ?? undefined })), outputFds.result)}: `
      : "";
    return [
      ...(index > 0 ? [""] : []),
      `${place}${paint(severity === "error" ? "red" : "yellow", `${severity} ${code}`, outputFds.result)} ${visible(message)}`,
      ...(file && line ? excerpt(linesOf(file)[line - 1], line, column ?? undefined) : []),
      ...(hint
        ? visible(hint)
            .split("\n")
            .map((part) => `  ${part}`)
        : []),
    ];
  });
}

/** Workflow commands. GitHub wants paths from the top of the checkout. */
export function formatGithub(problems: readonly Problem[], rootPath: string): string[] {
  const workspace = Bun.env.GITHUB_WORKSPACE;
  const base = workspace && isWithin(workspace, rootPath) ? workspace : rootPath;
  const encode = (text: string, special: RegExp): string => text.replace(special, (char) => encodeURIComponent(char));
  return problems.map(({ code, severity, message, file, line, column, hint }) => {
    const properties = Object.entries({
      file: file && relative(base, resolve(rootPath, file)),
      line,
      col: column,
      title: code,
    })
      .filter(([, value]) => value)
      .map(([key, value]) => `${key}=${encode(String(value), /[%\r\n:,]/g)}`);
    return `::${severity} ${properties.join(",")}::${encode(hint ? `${message}\n${hint}` : message, /[%\r\n]/g)}`;
  });
}

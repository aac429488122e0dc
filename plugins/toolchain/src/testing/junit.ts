// Joins the JUnit reports of several packages. They are Bun's, in which all text is escaped, so the tags can be found
// without a parser.

import { isAbsolute, join, relative } from "node:path";
import type { Package } from "mrd/plugin";

export const JUNIT_FILE = "junit.xml";

export interface PackageReport {
  pkg: Package;
  /** Empty if its run left none. */
  xml: string;
  hasFailed: boolean;
}

const COUNTS = ["tests", "assertions", "failures", "errors", "skipped", "time"] as const;

/** XML cannot hold most control characters, even as references. */
const withoutControls = (xml: string): string =>
  xml.replace(/[^\P{Cc}\t\n\r]|[\ufffe\uffff]|&#(?:[0-8]|1[124-9]|2\d|3[01]);/gu, "");

/** A run may fail outside any test, as when a file cannot be loaded. The report must not look clean then. */
function failedRun({ name, path }: Package): string {
  const [suite, file] = [name, path].map(Bun.escapeHTML);
  return `  <testsuite name="${suite}" tests="1" failures="0" errors="1" skipped="0" time="0">
    <testcase name="the run of the tests" classname="${suite}" file="${file}" time="0">
      <error message="The run failed outside any test. Its output says why." />
    </testcase>
  </testsuite>
`;
}

export function joinJunit(reports: readonly PackageReport[], rootPath: string): string {
  const totals = new Map(COUNTS.map((name) => [name, 0]));
  const add = (name: (typeof COUNTS)[number], count: number): void =>
    void totals.set(name, (totals.get(name) ?? 0) + count);
  const bodies = reports.map(({ pkg, xml, hasFailed }) => {
    const [, head = "", body = ""] = /<testsuites\b([^>]*)>\n?([\s\S]*)<\/testsuites>/.exec(xml) ?? [];
    const countOf = (name: string): number => Number(new RegExp(` ${name}="([\\d.]+)"`).exec(head)?.[1] ?? 0);
    for (const name of COUNTS) add(name, countOf(name));
    const prefix = Bun.escapeHTML(relative(rootPath, pkg.rootPath));
    const fromRoot = (tag: string): string => {
      const file = / file="([^"]*)"/.exec(tag)?.[1];
      if (file === undefined) return tag;
      // Bun gives an absolute path once a test has left the package's folder.
      const path = isAbsolute(file) ? relative(Bun.escapeHTML(rootPath), file) : join(prefix, file);
      return tag
        .replace(` file="${file}"`, () => ` file="${path}"`)
        .replace(`<testsuite name="${file}"`, () => `<testsuite name="${path}"`);
    };
    const isUnexplained = hasFailed && countOf("failures") + countOf("errors") === 0;
    if (isUnexplained) for (const name of ["tests", "errors"] as const) add(name, 1);
    return body.replace(/<test(?:suite|case) [^>]*>/g, fromRoot) + (isUnexplained ? failedRun(pkg) : "");
  });
  const counts = [...totals].map(([name, count]) => `${name}="${Number(count.toFixed(6))}"`).join(" ");
  return withoutControls(
    `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="mrd test" ${counts}>\n${bodies.join("")}</testsuites>\n`,
  );
}

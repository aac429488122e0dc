/** Why an import stays, each as it reads after a count: "12 for a file that must load where it does". */
export const REASONS = {
  "second-export": "for a second export of a file, which is no constant",
  "no-constant": "for something that is no constant",
  "not-loaded": "for a package that is no dependency, or a constant that is private",
  "hidden-name": "because the file has the constant's first name for something else",
  "load-order": "for a file that must load where it does",
  "runs-without-mrd": "in a file that may run without its package's constants",
  "exported-again": "for a name that is exported again",
  mocked: "for a barrel that a test mocks, or in a loop with a mocked file",
  "needs-import": "for a comment, a const enum, decorator metadata or a function's `this`",
  unused: "for a name that is not used",
} as const;

export type Reason = keyof typeof REASONS;

export interface Obstacle {
  reason: Reason;
  /** The rename or other change that would lift it. */
  remedy?: string | undefined;
}

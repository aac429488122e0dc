/** Why an import stays, each as it reads after a count: "12 load a file that must run where it does". */
export const REASONS = {
  "second-export": "name a second export of a file, which is no constant",
  "no-constant": "name something that is no constant",
  "not-loaded": "name a package that is not among the dependencies, or a constant that is private to it",
  "hidden-name": "name a constant whose first part the file has for something else",
  "load-order": "load a file that must run where it does",
  "runs-without-mrd": "are in a file that may run without its package's constants",
  "exported-again": "name something that is exported again",
  mocked: "go through a barrel that a test mocks, or are in a loop with a mocked file",
  "needs-import": "are needed as imports: by a comment, a const enum, decorator metadata or a function's `this`",
  unused: "have a name that is not used, or none",
} as const;

export type Reason = keyof typeof REASONS;

export interface Obstacle {
  reason: Reason;
  /** The rename or other change that would lift it. */
  remedy?: string | undefined;
}

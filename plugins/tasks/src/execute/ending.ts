/** How a run ended. */
export interface RunEnding {
  exitCode: number;
  /** For a failure: why, if the exit code alone does not say. */
  reason?: string;
  /** Whether commands that it left in the background had to be stopped. */
  wasCutShort?: boolean;
}

export const ExitCode = {
  Success: 0,
  /** The command did its work, and found something wrong. */
  Failure: 1,
  /** A case could not be carried through. */
  CaseError: 2,
  CouldNotRun: 3,
} as const;

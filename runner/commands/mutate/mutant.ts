/** A text in which mutants are shown. */
export interface MutatedFile {
  /** From the project root, with `/`. Code that no file spells out has a name in a folder such as `(schema)`. */
  name: string;
  /** As Stryker's viewer knows it: `sql`, `typescript`, `python`… */
  language: string;
  text: string;
}

/** One small bug, as an edit of a file. */
export interface Mutant {
  file: MutatedFile;
  /** Offsets in the file's text. */
  start: number;
  end: number;
  replacement: string;
  /** The kind of mistake, such as `Boundary`. */
  kind: string;
  /** The routine, view or function that holds it, if any. */
  routine: string | null;
}

/** The statuses are Stryker's. `by` is a case's id. */
export type MutantVerdict =
  | { status: 'Killed' | 'Timeout'; by: string; reason: string }
  | { status: 'Survived' | 'NoCoverage' }
  | { status: 'CompileError'; reason: string };

export interface JudgedMutant {
  mutant: Mutant;
  verdict: MutantVerdict;
  /** The ids of the cases that reach it. */
  reachedBy: string[];
}

/** The same for one edit of one file, whichever suite or run has found it. */
export function mutantKey({ file, start, end, replacement }: Mutant): string {
  return JSON.stringify([file.name, start, end, replacement]);
}

import type { CaseReport } from '../model/report.js';

export interface OpenProjectOptions {
  /** The folder that holds cases/. Default: the nearest, from the working directory upward. */
  root?: string | undefined;
  /** How many cases run at once. Default: by the number of cores. */
  jobs?: number | undefined;
}

export interface RunOptions extends OpenProjectOptions {
  /** As on the command line: ids, suites, paths, globs or parts of ids. Default: every case. */
  filters?: readonly string[] | undefined;
  /** Bless, as `--update` does. */
  update?: boolean | undefined;
  /** Stops the run, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Called as each case ends. If it throws or rejects, the run stops and rejects with that error. */
  onCase?: ((report: CaseReport) => unknown) | undefined;
}

/** A project whose engine and workers stay warm until it is closed. */
export interface OpenProject {
  /** The ids, as `<suite>/<case>`, of the cases that it had when it was opened. */
  readonly cases: readonly string[];
  /** Runs and judges one case, and resolves whether or not that passes. Calls may overlap. */
  run(id: string): Promise<CaseReport>;
  /** Stops everything that the project started. Runs that have not ended reject. It may be called again. */
  close(): Promise<void>;
}

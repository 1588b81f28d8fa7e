export type Environment = Record<string, string>;

/**
 * The parts of a project. They usually share one root, but need not: two revisions of the code can run on the same
 * cases, each with a state folder of its own. Paths here are absolute.
 */
export interface Project {
  /** Where a suite's paths and commands start: its schema, its scripts and its programs. */
  codeRoot: string;
  /** The folder that holds cases/ and golden/. */
  casesRoot: string;
  /** Caches and the last run's output. It need not exist. */
  stateDir: string;
  /** The variables that configure goldstage, and that the algorithm inherits. */
  environment: Environment;
  /** Only for a copy, of which git knows nothing: the files that it tracks in the original. */
  tracked?: readonly string[];
}

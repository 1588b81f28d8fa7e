import type { Link } from '../../model/export.js';
import type { Taking } from '../export/evaluate-plan.js';
import type { Addition } from '../export/grow/addition.js';

export type Algorithm = { kind: 'sql'; sql: string } | { kind: 'command'; command: string; cwd: string | null };

/** A take that a person gave. `paramNames` says which param each of its `args` is. */
export interface Seed extends Taking {
  paramNames: string[];
}

export interface ProposedLink extends Link {
  /** What speaks for it. */
  why: string;
}

/** All that `adopt` has decided about a suite so far. */
export interface SuiteDraft {
  /** Paths from the project root. */
  schema: string[];
  algorithm: Algorithm;
  /** The addresses that it may connect to. */
  network: string[];
  /** Those in which the source differs from what goldstage pins. */
  settings: Record<string, string>;
  locale: string | null;
  seeds: Seed[];
  additions: Addition[];
  /** Additions that would bring too many rows. */
  gaps: Addition[];
  links: ProposedLink[];
  /** The tables whose changes are the result. */
  resultTables: string[];
  /** The ids of the materialized views whose rows are the result too. */
  resultViews: string[];
  /** Whether what the algorithm gives is a result beside them. */
  keepsReturned: boolean;
  /** Entries of `compare`, as source text. */
  compare: string[];
  /** The columns that they leave out, each after its dump's name. */
  omitted: string[];
  /** Names for `mask`: those that are kept, and those that should be, if a person agrees. */
  kept: string[];
  shouldKeep: string[];
}

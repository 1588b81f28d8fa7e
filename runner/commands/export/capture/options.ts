import type { ClientConfig } from 'pg';
import type { Params } from '../../../model/definition.js';
import type { ExportPlan, Links, MaskRules } from '../../../model/export.js';

export interface CaptureOptions<P = Params> {
  /** The database that the call works on: a URL, or the settings of a `pg.Client`. It is only read. */
  from: string | ClientConfig | undefined;
  export: ExportPlan<P>;
  /** Given to the plan, and stored masked in the case. */
  params?: P;
  links?: Links;
  mask?: MaskRules;
  /** Each case is a new folder in this one. */
  into: string;
  /** No case is written of a larger slice. Default 100,000. */
  maxRows?: number;
  /** While this process holds so many snapshots, a further call goes unwatched. Default 4. */
  maxConnections?: number;
  /** No case is written while `into` holds so many. Default 20. */
  maxCases?: number;
  /** How long a capture may hold back the error. Default 10,000. */
  timeoutMs?: number;
  /** Told where a case is, why there is none, and when calls go unwatched. Default: standard error. */
  log?: (message: string) => void;
}

const DEFAULT_LIMITS = { maxRows: 100_000, maxConnections: 4, maxCases: 20, timeoutMs: 10_000 };
/** What a timer and a PostgreSQL setting can hold. */
const LARGEST_LIMIT = 2 ** 31 - 1;

export type CaptureLimits = typeof DEFAULT_LIMITS;

export function captureLimits(options: Partial<CaptureLimits>): CaptureLimits {
  const read = (name: keyof CaptureLimits) => {
    const value = options[name] ?? DEFAULT_LIMITS[name];
    if (typeof value === 'number' && value >= 1) return Math.min(Math.floor(value), LARGEST_LIMIT);
    throw new Error(`${name} must be a positive number.`);
  };
  return {
    maxRows: read('maxRows'),
    maxConnections: read('maxConnections'),
    maxCases: read('maxCases'),
    timeoutMs: read('timeoutMs'),
  };
}

import type { Pool } from 'pg';

export type Params = Record<string, unknown>;
export type Isolation = 'auto' | 'transaction' | 'database';

/** Loaded dataset rows: export name → row name → column → value. */
export type LoadedData = Record<string, Record<string, Record<string, unknown>>>;

export interface CompareOptions {
  ordered?: boolean;
  key?: string[];
  tolerance?: Record<string, number | { relative: number }>;
  omit?: string[];
  relabel?: string[];
  scrub?: [RegExp | string, string][];
}

export interface Connection {
  url: string;
  host: string;
  port: number;
  user: string;
  password: string;
  database: string;
}

export interface RunContext {
  db: Pool;
  params: Params;
  now: Date;
  fixturesDir: string;
  data: LoadedData;
}

export interface ResultContext extends RunContext {
  returned: unknown;
}

export interface SuiteDefinition {
  run: ((context: RunContext) => unknown) | object;
  result?: Record<string, string | ((context: ResultContext) => unknown)>;
  invariants?: Record<string, string | ((context: ResultContext) => unknown)>;
  setup?: (context: RunContext) => unknown;
  teardown?: (context: RunContext) => unknown;
  env?: Record<string, string | number> | ((connection: Connection) => Record<string, string | number>);
}

import type { Execution } from '../../model/execution.js';
import type { Case, Suite } from '../../model/suite.js';
import type { Variation } from '../../run/runner-contract.js';

export type Cause = 'row order' | 'query plan' | 'case order' | 'isolation' | 'clock' | 'chance';

/** How a case is run. */
export interface ExperimentConditions extends Variation {
  now?: string;
}

/** One thing changed that should not change what a case dumps. */
export interface Experiment {
  cause: Cause;
  /** To follow "It changes", such as `when the rows are stored in reverse`. */
  how: string;
  control: ExperimentConditions;
  changed: ExperimentConditions;
  appliesTo(testCase: Case, baseline: Execution): boolean;
}

const DAY_MS = 86_400_000;
/** Far enough apart to meet other weekdays, hours, months and years. */
const DAYS_LATER = [1, 2, 10, 18, 47, 195, 406];
const AND_SO_LONG_MS = 3 * 3_600_000 + 7 * 60_000 + 11_013;

const PLANS: Record<string, string[]> = {
  'without sequential scans': ['seqscan'],
  'without indexes or nested loops': ['indexscan', 'indexonlyscan', 'bitmapscan', 'nestloop'],
  'without hashing': ['hashjoin', 'hashagg'],
  'with nested loops and no sorting': ['hashjoin', 'mergejoin', 'sort'],
};

function onDatabase(suite: Suite): Experiment[] {
  const always = { control: {}, appliesTo: () => true };
  const orders = (['reversed', 'rotated', 'shuffled'] as const).map(
    (rowOrder): Experiment => ({
      ...always,
      cause: 'row order',
      how: `when the stored rows are ${rowOrder}`,
      changed: { rowOrder },
    }),
  );
  const plans = Object.entries(PLANS).map(([manner, methods]): Experiment => {
    const settings = { ...suite.settings, ...Object.fromEntries(methods.map((method) => [`enable_${method}`, 'off'])) };
    return {
      ...always,
      cause: 'query plan',
      how: `when queries are planned ${manner}`,
      changed: { suite: { settings } },
    };
  });
  const isolation: Experiment = {
    cause: 'isolation',
    how: 'in a database of its own',
    control: {},
    changed: { suite: { isolation: 'database' } },
    appliesTo: (_, baseline) => baseline.isolation === 'transaction',
  };
  return [...orders, ...plans, isolation];
}

/** In the order in which a difference is blamed on them. A case with a `now` of its own cannot depend on the clock. */
export function experimentsFor(suite: Suite): Experiment[] {
  const start = Date.now();
  const clocks = DAYS_LATER.map(
    (days, step): Experiment => ({
      cause: 'clock',
      how: days === 1 ? 'a day later' : `${days} days later`,
      control: { now: new Date(start).toISOString() },
      changed: { now: new Date(start + days * DAY_MS + (step + 1) * AND_SO_LONG_MS).toISOString() },
      appliesTo: ({ now }) => (now ?? suite.now) === null,
    }),
  );
  return [...clocks, ...(suite.schema ? onDatabase(suite) : [])];
}

import type { Fixture } from '../../fixtures/fixture.js';
import type { Cell } from '../../model/dump.js';
import type { Case, Suite } from '../../model/suite.js';
import type { Table } from '../../postgres/catalog.js';
import { caseInMemory } from '../../run/case-in-memory.js';
import type { Runner } from '../../run/runner-contract.js';
import { quoteName } from '../../sql/quote.js';
import { SetupError } from '../../system/errors.js';
import type { Supplied } from './leave-out-supplied.js';

const NO_ALGORITHM: Partial<Suite> = {
  run: { kind: 'sql', sql: 'select 1' },
  invariants: [],
  taps: [],
  automaticStages: null,
  callStages: [],
  hasSetup: false,
  hasTeardown: false,
  role: null,
  // The suite's rows may refer to rows that each case brings.
  foreignKeys: 'off',
};

function selectAll({ id, columns, partitioned }: Table): string {
  return `select ${columns.map(({ name }) => quoteName(name)).join(', ')} from ${partitioned ? '' : 'only '}${id}`;
}

/** By the table's id, in the order of its columns. */
export type SuppliedRows = Map<string, Cell[][]>;

/** Runs a case that has only the suite's fixtures, and whose results are these tables. */
export async function readSupplied(
  runner: Runner,
  testCase: Case,
  fixtures: Fixture[],
  tables: Table[],
): Promise<SuppliedRows> {
  const asked = tables.filter(({ mayHoldRows }) => mayHoldRows || fixtures.length > 0);
  if (asked.length === 0) return new Map();
  const results = asked.map((table, at) => ({ name: `table ${at}`, sql: selectAll(table) }));
  const { suite, name, now } = testCase;
  const withoutRows = caseInMemory({ suite, name, params: {}, now, rows: [] });
  const execution = await runner.execute(withoutRows, { suite: { ...NO_ALGORITHM, results } });
  if (execution.failure) throw new SetupError(`Cannot load the suite's own fixtures: ${execution.failure.message}`);
  return new Map(
    asked.flatMap((table, at) => {
      const dump = execution.results[at]?.dump;
      if (dump?.kind !== 'table' || dump.rows.length === 0) return [];
      return [[table.id, dump.rows]];
    }),
  );
}

/** Each slice has its own objects for the same tables and columns. */
export function suppliedFor(tables: Table[], rowsById: SuppliedRows): Supplied {
  const supplied: Supplied = new Map();
  for (const table of tables) {
    const rows = rowsById.get(table.id);
    if (!rows) continue;
    supplied.set(table, new Map(table.columns.map((column, index) => [column, rows.map((row) => row[index] ?? null)])));
  }
  return supplied;
}

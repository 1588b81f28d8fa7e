// A transaction for each test, by pg-transactional-tests, loaded by one INSERT for each table.
import { testTransaction } from 'pg-transactional-tests';
import { afterAll, test } from 'vitest';
import { matchSnapshots, readFixture } from './snapshots.mjs';

const CASES_PER_VACUUM = 25;

function insertOf(table, { columns, body }) {
  const literal = (cell) => `E'${cell.replaceAll("'", "''")}'`;
  const lines = body.slice(0, -1).split('\n');
  const rows = lines.map((line) => `(${line.split('\t').map(literal)})`);
  return `insert into ${table} (${columns}) overriding system value values ${rows}`;
}

export async function declare({ url, root, cases, tables, result, vacuum }) {
  process.env.DATABASE_URL = url;
  const { pool, workOutRebate } = await import('./rebate.mjs');
  let finished = 0;
  testTransaction.start();
  afterAll(testTransaction.close);

  test.for(cases)('$name', async ({ name, buyer }) => {
    testTransaction.start();
    const inserts = tables.map((table) => insertOf(table, readFixture(root, name, table)));
    const role = (value) => `set local session_replication_role = ${value}`;
    await pool.query([role('replica'), ...inserts, role('origin')].join(';'));
    await workOutRebate(buyer);
    await matchSnapshots(root, name, (await pool.query(result)).rows);
    await testTransaction.rollback();
    if (++finished % CASES_PER_VACUUM === 0) await pool.query(vacuum);
  });
}

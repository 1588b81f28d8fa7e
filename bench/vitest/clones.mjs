// A database for each test, cloned by file copy and loaded by COPY.
import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { afterAll, test } from 'vitest';
import { matchSnapshots, readFixture } from './snapshots.mjs';

export async function declare({ database, url, root, cases, tables, result }) {
  const clone = `${database}_clone`;
  process.env.DATABASE_URL = url.replace(/\w+$/, clone);
  const { pool, workOutRebate } = await import('./rebate.mjs');
  const admin = new pg.Pool({ connectionString: url.replace(/\w+$/, 'postgres') });
  const [{ server_version_num: version }] = (await admin.query('show server_version_num')).rows;
  afterAll(() => Promise.all([pool.end(), admin.end()]));

  test.for(cases)('$name', async ({ name, buyer }) => {
    await admin.query(`create database ${clone} template ${database} ${version >= 150000 ? 'strategy file_copy' : ''}`);
    const client = await pool.connect();
    await client.query('set session_replication_role = replica');
    for (const table of tables) {
      const { columns, body } = readFixture(root, name, table);
      await pipeline([body], client.query(copyFrom(`copy ${table} (${columns}) from stdin`)));
    }
    await client.query('reset session_replication_role');
    client.release();
    await workOutRebate(buyer);
    await matchSnapshots(root, name, (await pool.query(result)).rows);
    const closed = once(pool, 'remove');
    (await pool.connect()).release(true);
    await closed;
    await admin.query(`drop database ${clone} with (force)`);
  });
}

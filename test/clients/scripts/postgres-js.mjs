import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import postgres from 'postgres';

const sql = postgres(process.env.DATABASE_URL, { onnotice: ({ severity, message }) => console.log(severity, message) });

async function step(name, action) {
  try {
    console.log(name, JSON.stringify(await action()));
  } catch ({ code, message, detail, hint, constraint_name }) {
    console.log(name, 'error', JSON.stringify({ code, message, detail, hint, constraint_name }));
  }
}

const open = (on, id, owner) => on`insert into accounts values (${id}, ${owner}, 10) returning id`;

await step('insert', () => open(sql, 1, 'one'));
await step('duplicate', () => open(sql, 1, 'again'));
await step('unparsable', () => sql`select nothing from accounts where id = ${1}`);
await step('commit', () => sql.begin((tx) => open(tx, 2, 'committed')));
await step('rollback', () =>
  sql.begin(async (tx) => {
    await open(tx, 3, 'rolled back');
    await tx`select audit(${'fraud'})`;
  }),
);
await step('savepoint', () =>
  sql.begin(async (tx) => {
    await open(tx, 4, 'kept');
    await step('inner', () => tx.savepoint((inner) => [open(inner, 5, 'undone'), open(inner, 5, 'twice')]));
    return tx.savepoint((inner) => open(inner, 6, 'released'));
  }),
);
await step('pipelined', () => sql.begin((tx) => [7, 8, 9].map((id) => open(tx, id, 'pipelined'))));
await step('deferred', () => sql.begin((tx) => tx`insert into entries (account, note) values (${99}, 'orphan')`));
await step('read only', () => sql.begin('isolation level repeatable read read only', (tx) => open(tx, 10, 'refused')));
await step('several', () => sql`insert into entries (account, note) values (1, 'simple'); select 2 as two`.simple());
await step('describe', async () => (await sql`select id, owner from accounts where id = ${1}`.describe()).types);
await step('cursor', async () => {
  const batches = [];
  for await (const rows of sql`select id from accounts order by id`.cursor(3)) batches.push(rows.map(({ id }) => id));
  return batches;
});
await step('copy in', async () =>
  pipeline(Readable.from(['11\ttab\\there\t80\n12\tżółć\t90\n']), await sql`copy accounts from stdin`.writable()),
);
await step('copy out', async () => text(await sql`copy (select * from accounts order by id) to stdout`.readable()));
await step('parallel', () => Promise.all([20, 21, 22, 23].map((id) => open(sql, id, 'pooled'))));
await step('entries', () => sql`select * from entries order by id`);
await sql.end();
console.log('finished');

import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import copy from 'pg-copy-streams';

const pool = new pg.Pool();
const client = await pool.connect();
client.on('notice', ({ severity, message }) => console.log(severity, message));

const complain = ({ code, message, detail, hint, constraint, position }) =>
  console.log('error', JSON.stringify({ code, message, detail, hint, constraint, position }));

async function send(query, values, through = client) {
  try {
    const results = [await through.query(query, values)].flat();
    for (const { command, rowCount, rows } of results) console.log(command, rowCount, JSON.stringify(rows));
  } catch (error) {
    complain(error);
  }
}

async function sendEach(...queries) {
  for (const query of queries) await send(query);
}

const open = (id, owner) => ({ name: 'open', text: 'insert into accounts values ($1, $2, 10)', values: [id, owner] });
const copyIn = (data) => pipeline(Readable.from([data]), client.query(copy.from('copy accounts from stdin')));

await sendEach(open(1, 'one'), open(1, 'again'), 'select nothing from accounts', 'commit');
await sendEach('begin', open(2, 'committed'), 'commit');
await sendEach('begin', open(3, 'rolled back'), 'rollback');
await sendEach('begin', open(3, 'doomed'), "select audit('fraud')", open(4, 'ignored'), 'commit');
await sendEach('begin', open(4, 'kept'), 'savepoint s', open(5, 'undone'), open(5, 'twice'), 'rollback to s', 'commit');
await sendEach('begin', "insert into entries (account, note) values (99, 'orphan')", 'commit');
await send('insert into entries (account, note) values ($1, $2)', [98, 'orphan without a transaction']);
await send("insert into entries (account, note) values (6, 'early'); insert into accounts values (6, 'late')");
await sendEach('begin read only', open(7, 'refused'), 'rollback');
await send('select $1::bytea as bytes, $2::int[] as list, audit($3)', [Buffer.from([0, 255]), [1, null], 'fine']);
await send({ text: 'select id from accounts order by id', rows: 2 });

await copyIn('8\ttab\\there\t80\n9\tżółć\t90\n');
await copyIn('10\tfine\t1\n11\tnegative\t-1\n').catch(complain);
console.log(await text(client.query(copy.to('copy (select * from accounts order by id) to stdout'))));

await Promise.all([20, 21, 22, 23].map((id) => pool.query(open(id, 'pooled'))));
await send('select count(*) from accounts', [], pool);
await send('select * from entries order by id');
client.release();
await pool.end();
console.log('finished');

// Late in a long run, SQL cases take turns between two databases and follow their fixtures without a pause.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cases, project, suite } from '../support/project.mjs';
import { needsServer } from '../support/server.mjs';

const SCHEMA = `
  create function stamp() returns int language plpgsql as $$
    begin perform goldstage.dump('stamped', 'select 1'); return 7; end $$;
  create table parents (id int primary key);
  create table items (id serial primary key, parent int references parents, n int check (n > 0), stamp int default stamp());
  create table totals (id serial, total int);`;
const RUN = 'insert into totals (total) select sum(n) from items; select ctid, *, lastval() from totals';
const SOUND = { 'items.csv': 'n\n1\n2\n' };
const KINDS = {
  sound: SOUND,
  refused: { 'items.csv': 'n\n1\n-2\n' },
  orphan: { 'items.csv': 'n,parent\n1,5\n' },
  again: SOUND,
};
const FILLERS = 32;

test('a late case ends as an early one does, also if its fixtures are refused', () => {
  const files = {};
  const addCase = (name, fixtures) => {
    for (const [file, text] of Object.entries(fixtures)) files[`cases/s/${name}/fixtures/${file}`] = text;
  };
  const kinds = Object.entries(KINDS).map(([kind, fixtures], index) => [`${index}-${kind}`, fixtures]);
  for (const [kind, fixtures] of kinds) for (const when of ['early', 'late']) addCase(`${when}-${kind}`, fixtures);
  for (let index = 0; index < FILLERS; index++) addCase(`filler-${index}`, SOUND);
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', isolation: 'transaction', run: { sql: '${RUN}' }`),
    ...files,
  });
  const outcome = shop.run('--update', '--jobs', '1');

  for (const [kind] of kinds) {
    const [early, late] = [`s/early-${kind}`, `s/late-${kind}`];
    assert.equal(outcome.case(late).status, outcome.case(early).status, kind);
    assert.equal(outcome.message(late), outcome.message(early).replaceAll('early', 'late'));
  }
  assert.match(outcome.message('s/late-1-refused'), /items\.csv:3/);
  const goldens = Object.values(shop.files('golden'));
  assert.deepEqual(goldens, Array(FILLERS + 4).fill('ctid | id | total | lastval\n(0,1) | 1 | 3 | 1\n'));
  assert.ok(!shop.exists('cases/s/late-0-sound/expected'));
});

test('a session is renewed where cases keep making triggers, and only there', needsServer, () => {
  const names = Object.fromEntries(Array.from({ length: 45 }, (_, index) => [`c${index}`, {}]));
  const running = (stages) =>
    suite(
      `schema: 'schema.sql', isolation: 'transaction', stages: ${stages},
      async run({ db }) {
        await db.query('create temp table work (n int); insert into work values (1)');
        console.log((await db.query('select pg_backend_pid() as pid')).rows[0].pid);
        return 'done';
      }`,
    );
  const app = project({
    'schema.sql': 'select 1;',
    'cases/tapped/suite.ts': running(`{ work: { afterWriteTo: 'work', query: 'table work' } }`),
    'cases/plain/suite.ts': running('{}'),
    ...cases('tapped', names),
    ...cases('plain', names),
  });
  const sessionsOf = (name) => {
    const { report } = app.run(name, '--update', '--jobs', '1', '--engine', 'local').exits(0);
    return new Set(report.cases.map(({ output }) => output)).size;
  };
  assert.deepEqual([sessionsOf('tapped'), sessionsOf('plain')], [2, 1]);
});

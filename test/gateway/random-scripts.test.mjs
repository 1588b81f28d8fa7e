import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { needsServer } from '../support/server.mjs';
import { plainTranscript, playing } from './both-ways.mjs';

const seed = Number(process.env.GOLDSTAGE_TEST_SEED ?? 1);

/** The clients write different keys, so that neither ever waits for the other's lock. */
function stepsOf(first) {
  const id = fc.integer({ min: first, max: first + 3 });
  const name = fc.constantFrom('x', 'y');
  const statement = fc.oneof(
    { weight: 4, arbitrary: id.map((n) => `insert into items values (${n})`) },
    id.map((n) => `insert into parts values (${n}, ${n})`),
    id.map((n) => `insert into bins values (${n}, ${n})`),
    id.map((n) => `delete from items where id = ${n}`),
    {
      weight: 3,
      arbitrary: fc.constantFrom(
        'begin',
        'begin',
        'commit',
        'commit',
        'rollback',
        'commit and chain',
        'begin read only',
      ),
    },
    {
      weight: 2,
      arbitrary: fc.tuple(fc.constantFrom('savepoint', 'release', 'rollback to'), name).map((words) => words.join(' ')),
    },
    fc.constantFrom('select 1/0', 'selec 1', 'table nowhere', ''),
    {
      weight: 2,
      arbitrary: fc.constantFrom(
        'select id from items order by 1',
        'select count(*) from parts',
        'show work_mem',
        'show search_path',
      ),
    },
    fc.constantFrom(
      `set work_mem = '5MB'`,
      'reset work_mem',
      'set local search_path = spare, public',
      'set constraints all deferred',
      'reset all',
    ),
    fc.constantFrom(
      'declare c cursor for values (1), (2)',
      'fetch c',
      'prepare x as select 7',
      'execute x',
      'deallocate x',
    ),
  );
  const operation = fc.oneof(
    { weight: 4, arbitrary: statement },
    fc.record({ name, sql: statement }, { noNullPrototype: true }),
    fc.record({ name }),
    fc.record({ close: name }),
  );
  const step = fc.oneof(
    { weight: 5, arbitrary: statement },
    fc.array(statement, { minLength: 2, maxLength: 4 }).map((statements) => statements.join('; ')),
    { weight: 3, arbitrary: operation.map((only) => [only]) },
    fc.array(operation, { minLength: 2, maxLength: 4 }),
  );
  return fc.array(step, { minLength: 2, maxLength: 9 });
}

/** Most turns end their transaction, or nearly every script would fall back and test nothing. */
const ending = fc.constantFrom(...Array(6).fill(['commit']), ...Array(3).fill(['rollback']), ['rollback', null], []);
const turnOf = (client, first) =>
  fc.tuple(stepsOf(first), ending).map((steps) => steps.flat().map((step) => [client, step]));
const script = fc
  .array(fc.oneof(turnOf('a', 10), turnOf('b', 20)), { minLength: 2, maxLength: 4 })
  .map((turns) => turns.flat());

test('random statements from two clients give the transcript of a plain server', needsServer, async () => {
  const scripts = Object.fromEntries(fc.sample(script, { seed, numRuns: 150 }).entries());
  const stage = playing(scripts);
  const outcome = stage.run('--update', '--engine', 'local').exits(0);
  for (const [name, steps] of Object.entries(scripts))
    assert.equal(stage.read(`golden/s/${name}.txt`), await plainTranscript(steps));
  const imitated = outcome.report.cases.filter(({ isolation }) => isolation === 'transaction').length;
  assert.ok(imitated >= 90, `only ${imitated} of 150 scripts stayed in the transaction`);
});

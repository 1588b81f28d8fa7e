import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cases, project, suite } from '../support/project.mjs';

const LEDGER = `create table entries (id bigint primary key, token uuid default gen_random_uuid(), amount numeric, at timestamptz);`;

const ledger = (rate) =>
  suite(`schema: 'schema.sql',
    async run({ db, params }) {
      TestMode.dump('input', [{ at: new Date(86400000), size: params.size, big: 1234567.5 }]);
      await db.query(
        \`insert into entries (id, amount, at)
         select 9007199254740992 + n, n * ${rate}, '2021-03-28 01:30:00.000001Z' from generate_series(1, $1::int) n
         order by random()\`,
        [params.size],
      );
      TestMode.dump('count', await db.query('select count(*) from entries'));
    },
    result: { entries: 'select token, id, amount, at from entries', twins: 'select 1 as x, 2 as x where false' },
    compare: { entries: { relabel: ['token'] } }`);

test('dumps do not depend on the machine, the jobs or the order of cases, and review blesses a real run', () => {
  const sizes = cases('ledger', { one: { size: 1 }, two: { size: 2 }, many: { size: 40 } });
  const shop = project({ 'schema.sql': LEDGER, 'cases/ledger/suite.ts': ledger('0.10'), ...sizes });
  shop
    .with({ env: { TZ: 'Asia/Kathmandu', LANG: 'de_DE.UTF-8' } })
    .cli('--update', '--jobs', '1')
    .exits(0);
  assert.equal(
    shop.read('golden/ledger/two.txt'),
    `## entries
token | id | amount | at
<token 1> | 9007199254740993 | 0.10 | 2021-03-28 01:30:00.000001+00
<token 2> | 9007199254740994 | 0.20 | 2021-03-28 01:30:00.000001+00

## twins
x | x
`,
  );
  assert.equal(shop.read('cases/ledger/two/expected/count.txt'), 'count\n2\n');

  shop.write({ 'cases/ledger/suite.ts': ledger('0.11') });
  const failed = shop
    .with({ env: { TZ: 'America/St_Johns' } })
    .run('--jobs', '2')
    .exits(1);
  failed.prints('3 cases first diverge at `result`, column `amount`').prints(/FAIL {2}ledger\/one .*0\.10 → 0\.11/s);
  assert.ok(failed.case('ledger/many').profile.statements >= 2);

  shop.with({ input: 'A\n' }).cli('review').exits(0);
  shop.cli('ledger/two', 'ledger/many').exits(0).prints('2 passed');
});

// Each algorithm ends in an error if a mutant gets that far, so a verdict's reason tells where its case ended.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mutantLike, mutantsOf } from '../support/mutants.mjs';
import { needs } from '../support/programs.mjs';
import { project, suite } from '../support/project.mjs';

const STEPS = `create function steps(pause interval) returns void language plpgsql as $$
declare
  near numeric := 0.5;
  price int := length('ab') + length('a');
begin
  perform goldstage.dump('tokens', 'select ''first'' as token');
  perform goldstage.dump('later', 'select ''second'' as token');
  perform goldstage.dump('near', format('select %s as value', near));
  perform goldstage.dump('prices', 'select 0 as price');
  perform goldstage.dump('prices', format('select %s as price', price));
  execute format('select pg_sleep_for(%L)', pause);
  execute format('select 1 / (%s - 1)', price);
end $$;`;

function mutateSteps(pause) {
  const shop = project({
    'db.sql': STEPS,
    'cases/s/suite.ts': suite(`schema: 'db.sql', run: { sql: 'select steps(:pause)' },
      compare: { tokens: { relabel: ['token'] }, later: { relabel: ['token'] }, near: { tolerance: { value: 0.2 } } }`),
    'cases/s/a/case.json': { params: { pause } },
  });
  shop.cli('--update').exits(0);
  return mutantsOf(shop.run('mutate').exits(0).report);
}

test('a long case stops at a dump that differs, and not at labels, a tolerance or a stage that is dumped again', () => {
  const mutants = mutateSteps('3 s');
  const { status, statusReason } = mutantLike(mutants, "length('ab') - length('a')");
  assert.deepEqual([status, statusReason], ['Killed', 'Stage "prices" differs.']);
  assert.equal(mutantLike(mutants, ':= 0.6').status, 'Survived');
});

test('a quick case runs to its end', () => {
  const { statusReason } = mutantLike(mutateSteps('0'), "length('ab') - length('a')");
  assert.match(statusReason, /division by zero/);
});

test('a JavaScript mutant stops a long case too', needs('bwrap'), () => {
  const run = `async run() {
    const fee = feeOf(2);
    TestMode.dump('fee', [{ fee }]);
    await sleep(3000);
    if (fee !== 3) throw new Error('ran to its end');
  }`;
  const imports = `import { setTimeout as sleep } from 'node:timers/promises';
    import { TestMode } from 'goldstage/test-mode';
    import { feeOf } from '../../fee.mjs';`;
  const shop = project({
    'fee.mjs': 'export function feeOf(n) {\n  return n + 1;\n}\n',
    'cases/s/suite.ts': suite(run, imports),
    'cases/s/a/case.json': {},
  });
  shop.cli('--update').exits(0);
  const { status, statusReason } = mutantLike(mutantsOf(shop.run('mutate').exits(0).report), 'n - 1');
  assert.deepEqual([status, statusReason], ['Killed', 'Stage "fee" differs.']);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mutantLike, mutantsOf } from '../support/mutants.mjs';
import { cases, project, suite } from '../support/project.mjs';

const MIGRATION = `do $migration$ begin
create function fee(n int) returns int language sql as $$
  select abs(n) - n
$$;
end $migration$;
`;

test('a routine that a DO block makes is mutated, and --file takes the folder of SQL that no file spells out', () => {
  const shop = project({
    'schema.sql': MIGRATION,
    'cases/s/suite.ts': suite(`schema: 'schema.sql',
      run: async ({ db }) => (await db.query(['SELECT', 'LEAST(FEE(3), 5)'].join(' ').toLowerCase())).rows`),
    ...cases('s', { one: {} }),
  });
  shop.cli('--update').exits(0);
  const outcome = shop.run('mutate', '--file', 'schema.sql', '--file', '(sent)/**').exits(0).omits('WARNING');
  const mutants = mutantsOf(outcome.report);
  const { file, line, status } = mutantLike(mutants, 'abs(n) + n');
  assert.deepEqual({ file, line, status }, { file: 'schema.sql', line: 3, status: 'Killed' });
  assert.match(mutantLike(mutants, 'greatest(').file, /^\(sent\)\//);
});

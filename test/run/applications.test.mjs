import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { cases, project, suite } from '../support/project.mjs';

const SERVICE = `
  import { Rates } from '@app/rates';
  Object.assign(Reflect, { metadata: (key: string, value: any) => (target: any) => { target[key] = value; } });
  const Injectable = (): ClassDecorator => () => {};
  @Injectable()
  export class Billing { constructor(readonly rates: Rates) {} }`;

for (const type of ['commonjs', 'module']) {
  test(`a ${type} project's paths and decorator metadata work`, () => {
    const app = project({
      'package.json': { type },
      'tsconfig.app.json': {
        compilerOptions: {
          experimentalDecorators: true,
          emitDecoratorMetadata: true,
          paths: { '@app/*': ['./src/*'] },
        },
      },
      'src/rates.ts': 'export class Rates {}',
      'src/billing.ts': SERVICE,
      'cases/s/suite.ts': suite(
        `tsconfig: 'tsconfig.app.json', run: () => Billing['design:paramtypes'][0].name`,
        "import { Billing } from '@app/billing';",
      ),
      ...cases('s', { a: {} }),
    });
    app.run('--update').exits(0);
    assert.equal(app.read('golden/s/a.txt'), 'Rates\n');
  });
}

test('a command gets its variables as text, dumps files in order, and errs by its exit code', needs('sh'), () => {
  const app = project({
    'job/run.sh': `printf '%s\\n' "$GOLDSTAGE_PARAM_WHO" > "$GOLDSTAGE_DUMPS/z.txt"; cat "$GOLDSTAGE_FIXTURES/in" > "$GOLDSTAGE_DUMPS/a.txt" || exit 4
      echo "$GOLDSTAGE_CASE $GOLDSTAGE_NOW $GOLDSTAGE_SKIP"`,
    'cases/s/suite.ts': suite(`run: { command: ['sh', 'run.sh'], cwd: 'job' }, skip: ['mail'], now: '2020-01-01'`),
    'cases/s/a/fixtures/in': 'input\n',
    ...cases('s', { a: { who: '$(exit 9); "x"' }, b: { who: 'nobody' } }),
  });
  const outcome = app.run('--update').exits(2);
  assert.deepEqual(
    [outcome.case('s/a').stages, outcome.case('s/b').stages],
    [
      ['z', 'a'],
      ['z', 'a'],
    ],
  );
  assert.equal(app.read('cases/s/a/expected/z.txt'), '$(exit 9); "x"\n');
  assert.match(app.read('golden/s/a.txt'), /^s\/a 2020-01-01T00:00:00\S* mail\n$/);
  assert.match(outcome.message('s/b'), /exited with code 4:\ncat: .*No such file/);
});

test('parameters stay values wherever a suite gives SQL', () => {
  const note = `'); drop table notes; -- \\ :n $1`;
  const app = project({
    'schema.sql': 'create table notes (note text)',
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', run: { sql: "insert into notes values (:note), (':note' || (1-:n)::text) -- :note" }, result: { notes: 'select note, note = :note as same from notes' }`,
    ),
    ...cases('s', { a: { note, n: -2, text: 'no cast' } }),
  });
  app.run('--update').exits(0);
  assert.equal(app.read('golden/s/a.txt'), `## notes\nnote | same\n${note} | t\n:note3 | f\n`);
});

test('a version of PostgreSQL that is not there is named with the cure', () => {
  const app = project({
    'schema.sql': '',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', postgres: 40, run: { sql: 'select 1' }`),
    ...cases('s', { a: {} }),
  });
  assert.match(app.run().exits(2).message('s/a'), /needs PostgreSQL 40.*apt install postgresql-40/);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { editedSchema, fromNothing } from './rebuild-support.mjs';

/** GOLDSTAGE_TEST_SCHEMAS asks for a longer search. */
const SCHEMAS = Number(process.env.GOLDSTAGE_TEST_SCHEMAS ?? 3);
const EDITS = 5;
const SEED = 16;
const ROUTINES = ['net', 'tax', 'fee'];

/** The last is valid only in PL/pgSQL, or after the file that makes the table. */
const expression = fc.oneof(
  { weight: 5, arbitrary: fc.integer({ min: 1, max: 99 }).map(String) },
  fc.constantFrom('base() + 1', `length(current_setting('app.mode', true))`, '(select count(*) from late)::int'),
);

function definition({ name, language, value }) {
  const body = language === 'sql' ? `select ${value}` : `begin return ${value}; end`;
  return `create or replace function ${name}() returns int language ${language} immutable as $$ ${body} $$;`;
}

/** Each takes a routine's name, and a name of its own. */
const USES = [
  (routine, own) => `create table ${own} as select ${routine}();`,
  (routine, own) => `create table ${own} (n int default ${routine}()); insert into ${own} default values;`,
  (routine, own) => `create table ${own} as select 1 as n; alter table ${own} add check (${routine}() < 90);`,
  (routine, own) => `create table ${own} as select 1 as n; create index on ${own} ((n + ${routine}()));`,
  (routine, own) => `create view ${own} as select ${routine}(); create materialized view m${own} as table ${own};`,
  (routine, own) => `create view ${own} as select ${routine}();`,
  (routine) => `alter function ${routine} set work_mem = '3MB' cost 3;`,
  (routine) => `grant execute on function ${routine} to clerk;`,
  (name) => definition({ name, language: 'plpgsql', value: 7 }),
  (_, own) => `set app.mode = 'on'; create temp table scratch (); create table ${own} ();`,
  (_, own) => `create table ${own} as select current_setting('app.mode', true), to_regclass('scratch');`,
  (_, own) => `create table ${own} as select nextval('ids');`,
];

const use = fc.record({ write: fc.constantFrom(...USES), routine: fc.constantFrom(...ROUTINES) });
const place = fc.nat(20);
const edit = fc.oneof(
  { weight: 3, arbitrary: fc.record({ kind: fc.constant('body'), place, value: expression }) },
  fc.record({ kind: fc.constant('change'), place, use }),
  fc.record({ kind: fc.constant('append'), use }),
);
const routineNamed = (name) =>
  fc.record({ name: fc.constant(name), language: fc.constantFrom('sql', 'plpgsql'), value: fc.constant('1') });
const story = fc.record({
  routines: fc.tuple(...ROUTINES.map(routineNamed)),
  uses: fc.array(use, { minLength: 2, maxLength: 4 }),
  edits: fc.array(edit, { minLength: EDITS, maxLength: EDITS }),
});

function filesOf({ routines, uses }) {
  return [
    `create sequence ids; ${definition({ name: 'base', language: 'sql', value: 5 })}`,
    routines.map(definition).join('\n'),
    'create table late ();',
    ...uses.map(({ write, routine }, at) => write(routine, `made_${at}`)),
  ];
}

function edited({ routines, uses }, { kind, place, value, use }) {
  if (kind === 'append') return { routines, uses: [...uses, use] };
  if (kind === 'change') return { routines, uses: uses.with(place % uses.length, use) };
  const at = place % routines.length;
  return { routines: routines.with(at, { ...routines[at], value }), uses };
}

test('after any run of edits, a schema is what a build from nothing gives', async (t) => {
  const ways = [];
  for (const { edits, ...first } of fc.sample(story, { seed: SEED, numRuns: SCHEMAS })) {
    const build = editedSchema();
    let schema = first;
    await build(filesOf(schema));
    for (const each of edits) {
      const next = edited(schema, each);
      const files = filesOf(next);
      const { outcome, way } = await build(files);
      assert.deepEqual(outcome, await fromNothing(files), `built ${way}:\n${files.join('\n--\n')}`);
      ways.push(way);
      const isSound = typeof outcome !== 'string';
      if (isSound) schema = next;
    }
  }
  t.diagnostic(ways.join(', '));
  assert.ok(ways.includes('in place') && ways.includes('resumed'), `the edits took only these ways: ${ways}`);
});

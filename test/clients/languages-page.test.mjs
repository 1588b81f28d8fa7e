// Runs the examples of docs/languages.md and docs/stages.md. Each code block with a title is a file of one project.
import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { project } from '../support/project.mjs';
import { jdbc, pdo, pythonWith } from './drivers.mjs';

const FINES = 'id | fine\n1 | 2.50\n2 | 0.00\n3 | 0.00\n';
const CHANGES = '_change | id | branch | due_on | fine\nchanged | 1 | north | 2024-03-01 | 2.50\n';
const python = pythonWith('psycopg');

const EXAMPLES = {
  script: { golden: FINES },
  auto: { golden: `## fines\n${CHANGES}`, stages: { late: '_change | id | days\nadded | 1 | 10\n', loans: CHANGES } },
  calls: { stages: { fines: 'days | rate | returned\n10 | 0.25 | 2.50\n' } },
  procedure: { stages: { late: 'id | days\n1 | 10\n' } },
  python: { stages: { charged: 'sum\n2.50\n' }, skip: python.skip },
  php: { skip: pdo.skip },
  java: { skip: jdbc.skip },
  shell: { stages: { charged: '1|2.50\n' }, skip: needs('sh', 'psql').skip },
  'test-mode': { stages: { late: 'id\n1\n' } },
  dumping: { stages: { late: 'id | due_on\n1 | 2024-03-01\n3 | 2024-03-01\n' } },
};

test('the examples of the pages on languages and stages run as written', async (t) => {
  const read = (name) => readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), 'utf8');
  const page = read('languages') + read('stages');
  const files = [...page.matchAll(/^```\w+ title="(.+?)"\n(.*?)^```$/gms)].map(([, file, text]) => [file, text]);
  const library = project(Object.fromEntries(files), { env: { CLASSPATH: jdbc.jar } });
  const suites = files.flatMap(([file]) => file.match(/^cases\/([\w-]+)\/suite\.ts$/)?.[1] ?? []);
  assert.deepEqual(suites.toSorted(), Object.keys(EXAMPLES).sort());

  if (python.program) library.edit('cases/python/suite.ts', 'python3', python.program);
  for (const name of suites.slice(1)) {
    cpSync(library.path('cases/script/overdue'), library.path(`cases/${name}/overdue`), { recursive: true });
  }
  const outcome = library.run('--update', ...suites.filter((name) => !EXAMPLES[name].skip));

  for (const [name, { golden = `## fines\n${FINES}`, stages = {}, skip }] of Object.entries(EXAMPLES)) {
    await t.test(name, { skip }, () => {
      const id = `${name}/overdue`;
      assert.equal(outcome.case(id).status, 'pass', outcome.message(id));
      assert.equal(library.read(`golden/${id}.txt`), golden);
      const dumped = outcome.case(id).stages.map((stage) => [stage, library.read(`cases/${id}/expected/${stage}.txt`)]);
      assert.deepEqual(Object.fromEntries(dumped), stages);
    });
  }
});

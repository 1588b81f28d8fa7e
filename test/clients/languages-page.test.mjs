// Runs the examples of docs/languages.md. Each code block with a title is a file of one project.
import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { project } from '../support/project.mjs';
import { jdbc, pdo, pythonWith } from './drivers.mjs';

const FINES = 'id | fine\n1 | 2.50\n2 | 0.00\n3 | 0.00\n';
const python = pythonWith('psycopg');

const EXAMPLES = {
  script: { golden: FINES },
  procedure: { stages: { late: 'id | days\n1 | 10\n' } },
  python: { stages: { charged: 'sum\n2.50\n' }, skip: python.skip },
  php: { skip: pdo.skip },
  java: { skip: jdbc.skip },
  shell: { stages: { charged: '1|2.50\n' }, skip: needs('sh', 'psql').skip },
  dumping: { stages: { late: 'id | due_on\n1 | 2024-03-01\n3 | 2024-03-01\n' } },
};

test('the examples of the languages page run as written', async (t) => {
  const page = readFileSync(new URL('../../docs/languages.md', import.meta.url), 'utf8');
  const files = [...page.matchAll(/^```\w+ title="(.+?)"\n(.*?)^```$/gms)].map(([, file, text]) => [file, text]);
  const library = project(Object.fromEntries(files), { env: { CLASSPATH: jdbc.jar } });
  const suites = files.flatMap(([file]) => file.match(/^cases\/(\w+)\/suite\.ts$/)?.[1] ?? []);
  assert.deepEqual(suites, Object.keys(EXAMPLES));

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

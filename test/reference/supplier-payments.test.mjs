import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import { test } from 'node:test';
import { pythonWith } from '../clients/drivers.mjs';
import { needs } from '../support/programs.mjs';
import { packageRoot, project } from '../support/project.mjs';

const python = pythonWith('psycopg');
const skip = python.skip || needs('bwrap').skip;

test('the Python example passes with no warning, and notices bugs in its dates and its bank file', { skip }, () => {
  const folder = isAbsolute(python.program) ? [dirname(python.program)] : [];
  const example = project({}, { env: { PATH: [...folder, process.env.PATH].join(delimiter) } });
  for (const name of ['cases', 'golden', 'pay_suppliers.py', 'schema.sql']) {
    cpSync(join(packageRoot, 'examples/supplier-payments', name), example.path(name), { recursive: true });
  }
  const { report } = example.run().exits(0);
  assert.deepEqual(
    report.cases.flatMap(({ warnings }) => warnings),
    [],
  );
  assert.equal(example.exists('outbox'), false);

  example.edit('pay_suppliers.py', '>= SATURDAY', '> SATURDAY').edit('pay_suppliers.py', '"utf-8"', '"latin-1"');
  const outcome = example.run('before-weekend', 'mixed-currencies').exits(1);
  assert.match(outcome.message('payments/before-weekend'), /P-9/);
  assert.match(outcome.message('payments/mixed-currencies'), /not UTF-8/);
});

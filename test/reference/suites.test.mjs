// The project's own suites, against the committed dumps. A copy runs, so that no test writes in the checkout.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { packageRoot, project } from '../support/project.mjs';
import { embedded } from '../support/server.mjs';

const reference = project();
for (const folder of ['src', 'cases', 'golden']) {
  cpSync(join(packageRoot, folder), reference.path(folder), { recursive: true });
}

const isolationsOf = ({ report }) => [...new Set(report.cases.map(({ isolation }) => isolation))];

test('the reference suites pass, and stay in the fast mode', () => {
  assert.deepEqual(isolationsOf(reference.run().exits(0)), ['transaction']);
});

test('they give the same dumps in databases of their own', () => {
  // A new PGlite database takes about a second, so there one case of each suite stands for the rest.
  const selection = embedded ? ['warehouse/real-teapot', 'billing/late-payment'] : [];
  assert.deepEqual(isolationsOf(reference.run('--isolation', 'database', ...selection).exits(0)), ['database']);
});

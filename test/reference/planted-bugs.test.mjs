// Plants each bug in a copy of its algorithm, and runs a copy of a reference case on it, against the committed dumps.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { packageRoot, project } from '../support/project.mjs';
import { BILLING_BUGS, WAREHOUSE_BUGS } from './bugs.mjs';

const lab = project();
const copy = (from, to = from) => cpSync(join(packageRoot, from), lab.path(to), { recursive: true });
const source = (file) => readFileSync(join(packageRoot, file), 'utf8');

/** The cases that the bugs use, run the same way with no bug: a failure must be the bug's doing. */
function withControls(bugs) {
  const shownBy = [...new Set(bugs.map((bug) => bug.shownBy))];
  return [...bugs, ...shownBy.map((name) => ({ name: `sound-${name}`, shownBy: name, stage: null }))];
}

function copySuite(suite, trials) {
  copy(`src/${suite}`);
  copy(`cases/${suite}/fixtures`);
  copy(`cases/${suite}/suite.ts`, `cases/${suite}/reference.ts`);
  for (const { name, shownBy } of trials) {
    copy(`cases/${suite}/${shownBy}`, `cases/${suite}/${name}`);
    copy(`golden/${suite}/${shownBy}.txt`, `golden/${suite}/${name}.txt`);
  }
}

function plantInWarehouse(trials) {
  copySuite('warehouse', trials);
  const modules = readdirSync(join(packageRoot, 'src/warehouse')).filter((file) => file.endsWith('.ts'));
  for (const { name, before, after, stage } of trials) {
    const folder = stage ? name : 'warehouse';
    if (stage) {
      const holders = modules.filter((file) => source(`src/warehouse/${file}`).includes(before));
      assert.equal(holders.length, 1, `${name}: exactly one module must hold ${before}`);
      copy('src/warehouse', `src/${folder}`);
      lab.edit(`src/${folder}/${holders[0]}`, before, after);
    }
    const file = `cases/warehouse/${name}/case.json`;
    const settings = JSON.parse(lab.read(file));
    lab.write({ [file]: { ...settings, params: { ...settings.params, folder } } });
  }
  const folders = ['warehouse', ...WAREHOUSE_BUGS.map(({ name }) => name)];
  lab.write({
    'cases/warehouse/suite.ts': `import reference from './reference.js';
      ${folders.map((folder, n) => `import { valueStock as v${n} } from '../../src/${folder}/value-stock.js';`).join('\n')}
      const variants = { ${folders.map((folder, n) => `'${folder}': v${n}`).join(', ')} };
      export default { ...reference, run: ({ params }) => variants[params.folder](params.product, params.asOf) };`,
  });
}

/** All the procedures share one schema, under different names, so that only one template is built. */
function plantInBilling(trials) {
  copySuite('billing', trials);
  for (const { name, before, after, stage } of trials) {
    const file = `src/billing/variants/${name}.sql`;
    lab.write({
      [file]: source('src/billing/bill-month.sql').replace('procedure bill_month', `procedure "${name}"`),
      [`cases/billing/${name}/run.sql`]: `call "${name}"(:country);\n`,
    });
    if (stage) lab.edit(file, before, after);
  }
  lab.write({
    'cases/billing/suite.ts': `import reference from './reference.js';
      export default { ...reference, schema: ['src/billing/schema.sql', 'src/billing/variants'] };`,
  });
}

test('each planted bug is caught at the stage that holds it', async (t) => {
  const trials = { warehouse: withControls(WAREHOUSE_BUGS), billing: withControls(BILLING_BUGS) };
  plantInWarehouse(trials.warehouse);
  plantInBilling(trials.billing);
  const outcome = lab.run();

  for (const [suite, ofSuite] of Object.entries(trials)) {
    for (const { name, stage } of ofSuite) {
      await t.test(`${suite}/${name}`, () => {
        const { id, status, firstDivergence } = outcome.case(`${suite}/${name}`);
        const expected = { status: stage ? 'fail' : 'pass', firstDivergence: stage };
        assert.deepEqual(
          { status, firstDivergence },
          expected,
          `${status} at ${firstDivergence}\n${outcome.message(id)}`,
        );
      });
    }
  }
  outcome.exits(1);
});

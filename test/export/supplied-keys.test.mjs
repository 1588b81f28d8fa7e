import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';
import { needsServer } from '../support/server.mjs';
import { production, readCase } from './support.mjs';

const SCHEMA = `
  create table staff (site int, login text, primary key (site, login));
  create table sale (id int primary key, site int, login text, foreign key (site, login) references staff);
  insert into staff values (1, 'orla');`;
const ROWS = `insert into staff values (2, 'orla'); insert into sale values (1, 1, 'orla'), (2, 2, 'orla');`;

test('a rule on a key wins, or is refused where a row refers to one that the suite supplies', needsServer, async () => {
  const source = await production(`${SCHEMA} ${ROWS}`);
  const plan = `(take, { id }) => take('sale', 'id = $1', [id])`;
  const app = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', run: { sql: 'select id from sale' }, export: ${plan}, mask: { 'staff.login': 'name' }`,
    ),
  });
  const exportSale = (id) => app.cli('export', 's/a', '--from', source.url, '--param', `id=${id}`);

  exportSale(1).exits(3).prints('mask "staff.login" cannot be obeyed: sale.login refers to a row of staff');
  assert.equal(app.exists('cases/s/a'), false);

  exportSale(2).exits(0);
  const made = readCase(app.path('cases/s/a'));
  assert.notDeepEqual(made.column('sale', 'login'), ['orla']);
  assert.deepEqual(made.column('sale', 'login'), made.column('staff', 'login'));
});

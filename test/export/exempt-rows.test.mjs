import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';
import { needsServer } from '../support/server.mjs';
import { production } from './support.mjs';

const TABLES = `create extension citext;
  create domain number as int; create domain login as citext; create domain price as numeric(6, 2);
  create table buyer (id number primary key, login login unique);
  create table sale (buyer number references buyer, login login references buyer (login), prices price[], n int);`;
const ROWS = `insert into buyer values (-1, 'x'); insert into sale values (-1, 'X', '{-2.5}', 1);`;
const CHECKS = `alter domain number add check (value > 0) not valid;
  alter domain login add check (length(value) > 3) not valid;
  alter domain price add check (value > 0) not valid;`;
const PATCH = 'update sale set n = n * 10;';

test(
  "keys and values that a domain's NOT VALID check exempts are exported, loaded and migrated",
  needsServer,
  async () => {
    const source = await production(TABLES + ROWS + CHECKS);
    const sql = 'select id, prices, n from sale join buyer on buyer.id = sale.buyer';
    const app = project({
      'old.sql': TABLES + CHECKS,
      'patch.sql': PATCH,
      'schema.sql': TABLES + CHECKS + PATCH,
      'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: '${sql}' }, export: (take) => take('sale')`),
    });
    app.cli('export', 's/a', '--from', source.url).exits(0);
    app.cli('migrate', 'patch.sql', '--before', 'old.sql').exits(0);
    app.run('--update').exits(0);
    assert.equal(app.read('golden/s/a.txt'), 'id | prices | n\n-1 | {-2.50} | 10\n');
  },
);

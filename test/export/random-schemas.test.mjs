import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { project, suite } from '../support/project.mjs';
import { needsServer } from '../support/server.mjs';
import { captured, production } from './support.mjs';

const SCHEMAS = Number(process.env.GOLDSTAGE_TEST_SCHEMAS ?? 30);
const ROWS = 6;
const KEYS = { id: ['id'], code: ['code'], pair: ['area', 'nr'] };
const TYPES = { id: 'int', code: 'varchar(3)', area: 'text', nr: 'int' };
const cellsOf = (row) => ({ id: row, code: `'c${row}'`, area: `'area ${row % 2}'`, nr: row >> 1 });

const perRow = (value) => fc.array(value, { minLength: ROWS, maxLength: ROWS });
const randomSchema = fc.integer({ min: 2, max: 5 }).chain((size) => {
  const table = fc.nat(size - 1);
  const key = fc.record({
    child: table,
    parent: table,
    kind: fc.constantFrom(...Object.keys(KEYS)),
    notNull: fc.boolean(),
    targets: perRow(fc.nat(ROWS - 1)),
    gaps: perRow(fc.boolean()),
  });
  const take = fc.record({ table, row: fc.nat(ROWS - 1), children: fc.uniqueArray(table, { maxLength: 2 }) });
  return fc.record({
    size: fc.constant(size),
    keys: fc.array(key, { minLength: 2, maxLength: 7 }),
    takes: fc.array(take, { minLength: 1, maxLength: 2 }),
  });
});

const targetOf = (key, row) => (key.notNull || !key.gaps[row] ? key.targets[row] : null);
const columnsOf = (key, at) => KEYS[key.kind].map((name) => `k${at}_${name}`);

function toSql({ size, keys }, nameOf) {
  const [tables, rows] = [[], []];
  for (let table = 0; table < size; table++) {
    const own = [...keys.entries()].filter(([, { child }]) => child === table);
    const columns = own.flatMap(([at, key]) =>
      KEYS[key.kind].map((name) => `, k${at}_${name} ${TYPES[name]}${key.notNull ? ' not null' : ''}`),
    );
    tables.push(
      `create table ${nameOf(table)} (id int primary key, code varchar(3) unique, area text, nr int, unique (area, nr)${columns.join('')});`,
    );
    for (let row = 0; row < ROWS; row++) {
      // A key that refers to nothing has only its first part NULL.
      const references = own.flatMap(([, key]) =>
        KEYS[key.kind].map((name, at) =>
          at === 0 && targetOf(key, row) === null ? 'null' : cellsOf(key.targets[row])[name],
        ),
      );
      rows.push(`insert into ${nameOf(table)} values (${[...Object.values(cellsOf(row)), ...references]});`);
    }
  }
  const constraints = keys.map(
    (key, at) =>
      `alter table ${nameOf(key.child)} add foreign key (${columnsOf(key, at)}) references ${nameOf(key.parent)} (${KEYS[key.kind]});`,
  );
  return { tables: tables.join('\n'), rows: rows.join('\n'), constraints: constraints.join('\n') };
}

const childTables = (keys, children) => children.filter((table) => keys.some(({ child }) => child === table));

/** The closure worked out row by row, as `table/row`. */
function expectedRows({ keys, takes }) {
  const edges = keys.flatMap((key) =>
    key.targets.map((_, row) => ({
      table: key.child,
      child: `${key.child}/${row}`,
      parent: `${key.parent}/${targetOf(key, row)}`,
    })),
  );
  const all = new Set();
  for (const { table, row, children } of takes) {
    const taken = new Set([`${table}/${row}`]);
    for (const each of taken)
      for (const edge of edges) if (edge.parent === each && children.includes(edge.table)) taken.add(edge.child);
    for (const each of taken) all.add(each);
  }
  for (const each of all)
    for (const { child, parent } of edges) if (child === each && !parent.endsWith('null')) all.add(parent);
  return [...all].sort();
}

test('on random schemas an export is exactly the closure, and loads with its keys valid', needsServer, async () => {
  const schemas = fc.sample(randomSchema, { seed: 1905, numRuns: SCHEMAS });
  const scripts = schemas.map((schema, at) => toSql(schema, (table) => `s${at}_${table}`));
  const script = (...parts) => scripts.flatMap((each) => parts.map((part) => each[part])).join('\n');
  const source = await production(script('tables', 'rows', 'constraints'));
  const app = project({
    'schema.sql': script('tables', 'constraints'),
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', run: { sql: 'select 1' }, invariants: { loads: 'select where false' }`,
    ),
  });
  for (const [at, schema] of schemas.entries()) {
    const nameOf = (table) => `s${at}_${table}`;
    const plan = (take) => {
      for (const { table, row, children } of schema.takes)
        take(nameOf(table), 'id = $1', [row], { children: childTables(schema.keys, children).map(nameOf) });
    };
    const { tables, text, said } = await captured(source, plan, {
      into: app.path('cases/s'),
      timeoutMs: 170_000,
      maxCases: SCHEMAS,
    });
    const rows = Object.entries(tables ?? {}).flatMap(([name, each]) =>
      each.map(({ id }) => `${name.split('_')[1]}/${id}`),
    );
    assert.deepEqual(rows.sort(), expectedRows(schema), `${said}\n${JSON.stringify(schema)}`);
    assert.doesNotMatch(text, /area \d/);
  }
  // Loading refuses a row whose parent is missing.
  assert.equal(app.run('--update').exits(0).ids().length, SCHEMAS);
});

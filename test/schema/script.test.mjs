import assert from 'node:assert/strict';
import { test } from 'node:test';
import { explainError } from '../../dist/sql/explain-error.js';
import { readScript } from '../../dist/sql/script.js';
import { SqlError } from '../../dist/wire/sql-error.js';
import { project } from '../support/project.mjs';

const read = (files) => readScript(project(files).root, Object.keys(files)[0]);
const listed = (files) => read(files).statements.map(({ label, line, sql }) => `${label}:${line} ${sql}`);

test('variables are filled in as psql does, and unset ones stay', () => {
  const script = String.raw`\set who 'O''Hara' \\ \set n 4 2
\set both :n'\t':missing
select :'who', :"who", :n, :'both', :other, 1::n, ':n', $$:n$$; -- :n
\unset n
select :n \g
select
  \echo half way
  2`;
  assert.deepEqual(listed({ 'a.sql': script }), [
    `a.sql:3 select 'O''Hara', "O'Hara", 42, '42\t:missing', :other, 1::n, ':n', $$:n$$`,
    'a.sql:5 select :n',
    'a.sql:6 select\n  \n  2',
  ]);
});

test("\\i starts from the script's folder, \\ir from the including file's", () => {
  const files = {
    'db/main.sql': "\\set part 'parts/one two.sql'\n\\i :part\n\\i db/shared.sql;\n\\q\nnever",
    'db/parts/one two.sql': '\\ir shared.sql\n\\include shared.sql',
    'db/parts/shared.sql': 'select 1',
    'db/shared.sql': '\n\nselect 2;',
  };
  assert.deepEqual(listed(files), [
    'db/parts/shared.sql:1 select 1',
    'db/shared.sql:3 select 2',
    'db/shared.sql:3 select 2',
  ]);
  assert.equal(read(files).files.length, 4);
});

test('COPY rows are data, inline or from a file', () => {
  const { statements } = read({
    'a.sql':
      "COPY t FROM stdin;\n';\t\\N\n\\.\ncopy u from stdin;\n\\.\n\\copy v (a) from 'v.csv' csv header\n\\copy w from stdin\n9\n\\.\nselect 1",
    'v.csv': '\ufeffa\n1\n',
  });
  assert.deepEqual(
    statements.map(({ sql, line, copyData }) => [sql, line, copyData?.toString()]),
    [
      ['COPY t FROM stdin', 1, "';\t\\N\n"],
      ['copy u from stdin', 4, ''],
      ['copy v (a) from stdin csv header', 6, 'a\n1\n'],
      ['copy w from stdin', 7, '9\n'],
      ['select 1', 10, undefined],
    ],
  );
});

test('encodings and line ends change nothing', () => {
  const clean = "select 'ł\nx';\nselect 2;\n";
  const saved = [
    `\ufeff${clean.replaceAll('\n', '\r\n')}`,
    clean.replaceAll('\n', '\r'),
    Buffer.from(`\ufeff${clean}`, 'utf16le'),
    Buffer.from(`SET client_encoding = 'LATIN2'; ${clean.replace('ł', '\xb3')}`, 'latin1'),
  ];
  for (const content of saved) assert.deepEqual(listed({ 'a.sql': content }), listed({ 'a.sql': clean }));
});

test('what cannot be read is refused with its place', () => {
  const refusals = [
    ['select 1\n\\gset', /^a\.sql:2: psql's \\gset is not supported/],
    ['\n\n\\! touch x', /^a\.sql:3: psql's \\! is not supported/],
    ['\\set x `date`', /^a\.sql:1: a shell command/],
    ["\\set x 'open", /^a\.sql:1: a quote is not closed/],
    ['\\i gone.sql', /^a\.sql:1: there is no file gone\.sql/],
    ['\\i a.sql', /^a\.sql:1: a\.sql includes itself/],
    ["\\copy t to 'out.csv'", /^a\.sql:1: \\copy is supported only from/],
    ['PGDMP\u0001\u000e\0', /pg_restore --file/],
  ];
  for (const [script, message] of refusals)
    assert.throws(() => read({ 'a.sql': script }), { name: 'SetupError', message });
});

test('the caret follows the text as written, through variables and rewriting', () => {
  const [statement] = read({ 'a.sql': "\\set n 1000000\nselect now(), :n,\n\t'😀', now(), oops, now()" }).statements;
  const sent = statement.sql.replaceAll('now()', '(select\ngoldstage.clock())');
  const position = [...sent.slice(0, sent.indexOf('oops'))].length + 1;
  const error = new SqlError({ C: '42703', M: 'no such column', P: String(position), H: 'Look again.' });
  assert.deepEqual(explainError(error, statement, sent).split('\n'), [
    'a.sql:3: no such column (42703)',
    "  3 |   '😀', now(), oops, now()",
    '    |               ^',
    'Hint: Look again.',
  ]);
});

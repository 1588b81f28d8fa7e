// PostgreSQL's own scanner and grammar are the oracle.
import assert from 'node:assert/strict';
import { before, test } from 'node:test';
import fc from 'fast-check';
import { loadModule, parseSync } from 'libpg-query';
import { scan } from '../../dist/sql/scan.js';
import { parseScript } from '../../dist/sql/script.js';
import { splitStatements } from '../../dist/sql/split.js';

const SEED = { seed: 20_110_325, numRuns: 3000 };
const ORIGIN = { root: '/', label: 'fuzz.sql', dir: '/' };
const TRAPS = [
  ';',
  "'",
  '"',
  '\\',
  '$',
  '$$',
  '$a$',
  '--',
  '/*',
  '*/',
  '\n',
  ' ',
  '(',
  ')',
  'end',
  'e',
  'ż',
  '😀',
  ':x',
];

const { constantFrom, oneof, tuple, array } = fc;
const joined = (...parts) =>
  tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));
const soup = (pieces, maxLength) => array(constantFrom(...pieces), { maxLength }).map((all) => all.join(''));
const junk = soup(TRAPS, 6);

const lineComment = junk.map((text) => `--${text.replaceAll('\n', '')}\n`);
const blockComment = junk.map((text) => `/* ${text.replace(/[/*]/g, '')} /* ; */ */`);
const gap = oneof(constantFrom(' ', '\n', '\t', '\r\n', '\f'), lineComment, blockComment);
const escaped = junk.map((text) => `'${text.replace(/['\\]/g, '\\$&')}'`);
const value = oneof(
  junk.map((text) => `'${text.replaceAll("'", "''")}'`),
  joined('E', escaped),
  joined('e', escaped, oneof(constantFrom('\n', ' \n\n '), lineComment, joined('\n', lineComment)), escaped),
  junk.map((text) => `$ż_1$${text}$ż_1$`),
  junk.map((text) => `"x${text.replaceAll('"', '""')}"`),
  constantFrom('1', '1.5e-3', '.5', '1_000', '0x1F', '$1', 'a$$b', 'a$1', "U&'\\0041'", "b'01'", 't.end', 't.case'),
  constantFrom('case when true then 1 end', '(select 1)', 'x[1:2]', '1::int', '2*/* ; */3', '1 +-- ;\n2'),
);
const label = constantFrom('', ' as end', ' as case', ' end', ' case', ' begin', ' atomic');
const select = oneof(joined('select', gap, value, gap, label), constantFrom('select begin atomic'));
const body = array(joined(select, gap, ';', gap), { maxLength: 3 }).map((all) => all.join(''));
const statement = oneof(
  select,
  joined('create view v as ', select),
  joined(
    constantFrom('create function f() returns int', 'CREATE OR REPLACE PROCEDURE p()'),
    ' begin',
    gap,
    'atomic',
    gap,
    body,
    'end',
  ),
  joined('create rule r as on insert to t do (', select, ';', select, ')'),
  constantFrom('begin', 'end', 'commit', 'create table begin (atomic int)', ''),
);
const script = array(joined(gap, statement, gap), { maxLength: 5 }).map((all) => all.join(';'));

/** Each statement's syntax tree without its offsets, or null if PostgreSQL rejects the text. */
function trees(sql) {
  const withoutOffsets = (key, field) => (/location|stmt_len|list_(start|end)/.test(key) ? undefined : field);
  try {
    return (parseSync(`${sql}\n`).stmts ?? []).map((each) => JSON.stringify(each.stmt, withoutOffsets));
  } catch {
    return null;
  }
}

function agrees(texts, split, atLeast) {
  let valid = 0;
  const property = fc.property(texts, (sql) => {
    const expected = trees(`;${sql}`);
    if (!expected) return;
    valid++;
    assert.deepEqual(
      split(sql).map(trees),
      expected.map((tree) => [tree]),
    );
  });
  fc.assert(property, SEED);
  assert.ok(valid >= atLeast, `only ${valid} texts were valid SQL`);
}

const bySplitter = (sql) => splitStatements(sql).map(({ start, end }) => sql.slice(start, end));

before(loadModule);

test('well-formed scripts are cut where PostgreSQL cuts them', () => agrees(script, bySplitter, 2000));

test('the psql reader cuts them in the same places', () => {
  const withoutCarriageReturns = script.map((sql) => sql.replaceAll('\r', ''));
  agrees(withoutCarriageReturns, (sql) => parseScript(sql, ORIGIN).statements.map((each) => each.sql), 2000);
});

test('so is any soup of quotes and comments that happens to be valid', () => {
  agrees(joined('select ', soup([...TRAPS, "'", "'", ';select ', '1'], 7)), bySplitter, 300);
});

test('any text at all is scanned into ordered tokens, and read or refused', () => {
  const pieces = [
    ...TRAPS,
    '\\set x ',
    '\\i ',
    '\\copy t from stdin',
    'copy t from stdin;',
    '\n\\.\n',
    '\r',
    '`',
    '\\g',
  ];
  const property = fc.property(oneof(soup(pieces, 20), fc.string({ unit: 'binary' })), (text) => {
    let end = 0;
    for (const token of scan(text)) {
      assert.ok(token.start >= end && token.end > token.start && token.end <= text.length);
      end = token.end;
    }
    try {
      parseScript(text, { ...ORIGIN, root: import.meta.dirname, dir: import.meta.dirname });
    } catch (error) {
      assert.equal(error.name, 'SetupError', error.stack);
    }
  });
  fc.assert(property, SEED);
});

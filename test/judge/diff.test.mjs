import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { change, court, GOLDEN, query, said, table, text } from './trial.mjs';

const rows = (header, ...lines) => table(header.split(' '), ...lines.map((line) => line.split(' ')));
const shown = (...args) =>
  said(change(...args))
    .replaceAll(GOLDEN, '')
    .split('\n');
const numbered = (count, line) => text(Array.from({ length: count }, (_, n) => line(n)).join('\n'));

test('rows are matched by an inferred key, and the changed cells are named', () => {
  const before = rows('doc item qty cost', '1 nut 5 0.10', '1 bolt 2 0.30', '2 nut 1 0.10', '3 nut 4 0.12');
  const after = rows('doc item qty cost', '0 pin 9 0.01', '1 nut 5 0.10', '1 bolt 2 0.35', '2 nut 1 0.10');
  assert.deepEqual(shown(before, after), [
    ':2: 1 row changed, 1 added, 1 removed',
    '    doc | item | qty | cost',
    '  + 0 | pin | 9 | 0.01',
    '  doc=1 item=bolt   cost  0.30 → 0.35',
    '  - 3 | nut | 4 | 0.12',
  ]);
});

test('a declared key wins, and rows with nothing in common are matched by position', () => {
  const [before, after] = [rows('n code', '1 a', '2 b'), rows('n code', '1 b', '2 a')];
  assert.equal(shown(before, after, { key: ['code'] })[2], '  code=a   n  1 → 2');
  assert.deepEqual(shown(rows('total', '5'), rows('total', '6')), [':2: 1 row changed', '  line 2   total  5 → 6']);
});

test('one of two equal rows going missing is seen', () => {
  assert.deepEqual(shown(rows('a', 'x', 'x'), rows('a', 'x')), [':3: 1 row removed', '    a', '  - x']);
});

test('a change of columns, or of order alone, is said in words', () => {
  assert.deepEqual(shown(rows('a b', '1 2'), rows('b a', '2 1')), [':1: columns in another order: a, b → b, a']);
  assert.deepEqual(shown(rows('id old n', '1 x 5'), rows('id n new', '1 6 y')), [
    ':1: column added: new; column removed: old; 1 row changed',
    '  id=1   n  5 → 6',
  ]);
  assert.match(shown(rows('a', '1', '2'), rows('a', '2', '1'))[0], /^:2: the same rows in another order/);
});

test('a difference that would be invisible is spelt out', () => {
  assert.deepEqual(shown(text('a b'), text('a b ')).slice(1), ['  - "a b"', '  + "a b "']);
  assert.deepEqual(shown(text('\tx'), text('    x')).slice(1), ['  - "\\tx"', '  + "    x"']);
  assert.deepEqual(shown(text('a\n'), text('a\n\n')).slice(1), ['    a', '  + ""']);
  assert.match(shown(table(['v'], ['1 kg']), table(['v'], ['1\u00a0kg']))[1], /"1 kg" → "1\\u00a0kg"/);
  assert.match(shown(table(['v'], ['\u00e9']), table(['v'], ['e\u0301']))[1], /"é" → "e\\u0301"/);
});

test('a long line or cell is cut around its difference', () => {
  const long = (middle) => `${'x'.repeat(1e6)}${middle}${'y'.repeat(1e6)}`;
  for (const make of [text, (cell) => table(['v'], [cell])]) {
    const message = said(change(make(long('OLD')), make(long('NEW'))));
    assert.match(message, /xOLDy.*xNEWy/s);
    assert.ok(message.length < 600);
  }
});

test("lines count from the top of the golden file, and each section's change is told apart", () => {
  const here = court();
  here.bless({ results: { head: text('one\ntwo'), sums: rows('id n', '1 5', '2 6'), old: text('x') } });
  const report = here.judge({
    results: { head: text('one\ntwo'), sums: rows('id n', '1 5', '2 7'), fresh: text('y') },
  });
  const [{ line, diffs }] = report.problems;
  assert.equal(here.read(GOLDEN).split('\n')[line - 1], '2 | 6');
  assert.deepEqual(
    diffs.map(({ section, note }) => [section, note]),
    [
      ['sums', null],
      ['fresh', 'a new result'],
      ['old', 'no longer a result'],
    ],
  );
});

test('conflict markers and UTF-16 are named, but an algorithm may print markers', () => {
  const trial = { results: { r: rows('id', '1') } };
  const here = court({ [GOLDEN]: '## r\nid\n<<<<<<< ours\n1\n=======\n2\n>>>>>>> theirs\n' });
  assert.match(said(here.judge(trial)), /a\.txt:3: .*merge conflict markers/);
  here.write({ [GOLDEN]: Buffer.from('\ufeff## r\nid\n1\n', 'utf16le') });
  assert.match(said(here.judge(trial)), /UTF-16/);
  assert.doesNotMatch(shown(text('<<<<<<< a\n1'), text('<<<<<<< a\n2'))[0], /conflict/);
});

test('huge texts give a short report with true counts, and the whole dump is saved', () => {
  const here = court();
  here.bless({ result: numbered(200_000, (n) => `old ${n}`) });
  const unrelated = here.judge({ result: numbered(200_000, (n) => `new ${n}`) });
  assert.match(said(unrelated), /200000 lines added, 200000 removed/);
  assert.ok(JSON.stringify(unrelated).length < 5000);
  assert.ok(here.read(unrelated.problems[0].saved).endsWith('new 199999\n'));

  const far = here.judge({ result: numbered(200_000, (n) => ({ 9: 'old 9\nextra', 150000: 'odd' })[n] ?? `old ${n}`) });
  assert.deepEqual(
    said(far)
      .split('\n')
      .filter((line) => !line.startsWith('    ')),
    [`${GOLDEN}:11: 2 lines added, 1 removed`, '  + extra', '  … and 2 more lines'],
  );
});

test('an empty table is a dump, and differs from one with rows', () => {
  assert.deepEqual(shown(query(['id']), query(['id'], ['1'])), [':2: 1 row added', '    id', '  + 1']);
});

test('a million rows that all changed are compared in a heap of 800 MB', () => {
  const script = `
    import { court, query } from ${JSON.stringify(new URL('trial.mjs', import.meta.url))};
    const dump = (cost) => ({
      ...query(['id', 'item', 'cost']),
      rows: Array.from({ length: 1000000 }, (_, n) => [String(n), 'item ' + (n % 977), n + cost]),
    });
    const here = court();
    here.bless({ result: dump('.10') });
    const [{ changed, changedColumns, rows }] = here.judge({ result: dump('.20') }).problems[0].diffs;
    console.log(changed, changedColumns.join(), rows.length);`;
  const flags = ['--max-old-space-size=800', '--input-type=module', '--eval', script];
  assert.equal(
    execFileSync(process.execPath, flags, { encoding: 'utf8', env: { NO_COLOR: '1' } }),
    '1000000 cost 2000\n',
  );
});

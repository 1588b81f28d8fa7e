import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { causesOf } from '../../dist/judge/causes.js';
import { rowRationer } from '../../dist/judge/diff/rows-kept.js';
import { groupFailures } from '../../dist/judge/group-failures.js';
import { githubSummary } from '../../dist/report/github.js';
import { cases, project, suite } from '../support/project.mjs';
import { change, court, query, said } from './trial.mjs';

const amounts = (count, seed) =>
  fc.sample(fc.noBias(fc.integer({ min: 500, max: 5_000_000 })), { seed, numRuns: count }).map((n) => n / 1000);
const cents = (amount) => amount.toFixed(2);
const tableOf = (cells) => query(['id', 'vat'], ...cells.map((cell, at) => [String(at + 1), cell]));

function diffOf(before, after) {
  return change(tableOf(before), tableOf(after), { key: ['id'] }).problems[0].diffs[0];
}

/** Name → the old formula, the new one, and how the change reads. */
const USUAL = {
  ratio: [(n) => cents(n * 0.2), (n) => cents(n * 0.21), '+5.0%'],
  'ratio of a sum of rounded lines': [
    (n) => cents(9 * Number(cents(n * 0.02))),
    (n) => cents(9 * Number(cents(n * 0.021))),
    '+5.0%',
  ],
  'ratio in whole cents': [(n) => (n * 20).toFixed(0), (n) => (n * 18).toFixed(0), '-10.0%'],
  'ratio in doubles': [(n) => String(n / 3), (n) => String((n / 3) * 1.1), '+10.0%'],
  constant: [cents, (n) => cents(Number(cents(n)) - 1.5), '-1.50'],
  'last digit': [cents, (n) => cents(Number(cents(n)) + (n % 2 > 1 ? 0.01 : -0.01)), 'within ±0.01'],
  'fewer digits': [(n) => n.toFixed(3), (n) => n.toFixed(1), 'within ±0.100'],
  'cash rounding': [cents, (n) => cents(Math.round(n * 20) / 20), /within ±0\.0[15]/],
};

for (const [name, [old, changed, reading]] of Object.entries(USUAL)) {
  test(`the odd one out is found, and none invented, where the usual change is: ${name}`, () => {
    for (const [seed, count] of [12, 40, 40, 400].entries()) {
      const numbers = amounts(count, seed);
      const [before, after] = [numbers.map(old), numbers.map(changed)];
      const [alike] = diffOf(before, after).sizes;
      assert.equal(alike.odd, 0);
      if (reading instanceof RegExp) assert.match(alike.usual, reading);
      else assert.equal(alike.usual, reading);

      for (const slip of ['0', null, cents(Number(after[7]) + 90_000), cents(Number(after[7]) * 1.1 + 1)]) {
        const { sizes, rows } = diffOf(before, after.with(7, slip));
        assert.deepEqual([sizes[0].odd, rows[0].expected[0], rows[0].odd], [1, '8', [1]], `${count} rows, ${slip}`);
      }
    }
  });
}

test('changes that are all different have a range, and no odd one', () => {
  for (let seed = 0; seed < 40; seed++) {
    const count = 4 + seed;
    const before = amounts(count, seed);
    const unrelated = amounts(count, seed + 100);
    const scaled = before.map((n, at) => n * (0.5 + unrelated[at] / 5000));
    const shifted = before.map((n, at) => n + unrelated[at] / 100);
    for (const after of [unrelated, scaled, shifted]) {
      const [size] = diffOf(before.map(cents), after.map(cents)).sizes;
      assert.equal(size.odd, 0, `seed ${seed}: ${size.usual}`);
    }
  }
  assert.equal(diffOf(['1', '20', '300'], ['9', '13', '800']).sizes[0].usual, 'from -7 to +500');
});

test('a report keeps every row, and a message the odd ones and the first few', () => {
  const before = amounts(390, 1).map(cents);
  const after = before.map((cell, at) => cents(Number(cell) + (at === 350 ? 90_000 : 0.01)));
  const report = change(tableOf(before), tableOf(after));
  const [diff] = report.problems[0].diffs;
  assert.deepEqual([diff.rows.length, diff.line], [390, 2]);
  const lines = said(report).split('\n');
  assert.equal(lines[1], `  vat: +0.01 in 389 cells; ${before[350]} → ${after[350]} in id=351`);
  assert.deepEqual([lines[2].split(' ')[2], lines.at(-1)], ['id=351', '  … and 370 more rows']);

  const ration = rowRationer();
  const kept = Array.from({ length: 2000 }, () => ration(report).problems[0].diffs[0].rows.length);
  assert.deepEqual([kept[0], kept.at(-1)], [390, 20]);
});

/** The reports of thirty cases whose first stage is a rate, once it has gone from 20 to 21. */
function afterVatRise(vatOf) {
  const here = court();
  return Array.from({ length: 30 }, (_, at) => {
    const nets = amounts(3, at);
    const trial = (rate, vats) => ({
      id: `s/c${at}`,
      stages: { rates: query(['id', 'rate'], ['1', rate]) },
      result: tableOf(vats.map(cents)),
    });
    here.bless(
      trial(
        '20',
        nets.map((net) => net * 0.2),
      ),
    );
    return here.judge(
      trial(
        '21',
        nets.map((net, line) => vatOf(net, at, line)),
      ),
    );
  });
}

test('a case whose slip shows only after the first divergence is an outlier of its cause', () => {
  const reports = afterVatRise((net, at, line) => (at === 27 && line === 1 ? 0 : net * 0.21));
  const [cause, ...others] = causesOf(reports);
  assert.deepEqual(
    [cause.stage, cause.columns, cause.cases.length, cause.outliers, others],
    ['rates', ['rate'], 30, ['s/c27'], []],
  );
  const [rates, vat] = groupFailures(reports)[0].sizes;
  assert.equal(rates, 'rates.rate: +1 in 30 cells');
  assert.match(vat, /^result\.vat: \+5\.0% in 89 cells; [\d.]+ → 0\.00 in s\/c27$/);
  const summary = githubSummary({
    cases: reports,
    orphans: [],
    notRun: 0,
    durationMs: 0,
    engine: null,
    serverVersion: null,
    shard: null,
  });
  assert.match(summary, /in 89 cells.*Unlike the rest:<\/b> <code>s\/c27</s);
});

test('a whole case that moves otherwise is an outlier, and what every case has is not', () => {
  const outliersOf = (vatOf) => causesOf(afterVatRise(vatOf))[0].outliers;
  assert.deepEqual(
    outliersOf((net) => net * 0.21),
    [],
  );
  assert.deepEqual(
    outliersOf((net, at) => net * (at === 4 ? 0.23 : 0.21)),
    ['s/c4'],
  );
  assert.deepEqual(
    outliersOf((net, at) => net * (0.21 + at / 100)),
    [],
  );
  const withFee = (net, line) => (line === 2 ? net * 0.2 + 500 : net * 0.21);
  assert.deepEqual(
    outliersOf((net, _, line) => withFee(net, line)),
    [],
  );
  assert.deepEqual(
    outliersOf((net, at, line) => (at === 9 && line === 2 ? 0 : withFee(net, line))),
    ['s/c9'],
  );
});

test('two rates that take turns are no usual change, in a case or in its cause', () => {
  for (const count of [40, 4000]) {
    const numbers = amounts(count, 1);
    const after = numbers.map((n, at) => cents(n * (at % 2 === 0 ? 1.1 : 1.3)));
    const report = change(tableOf(numbers.map(cents)), tableOf(after), { key: ['id'] });
    assert.equal(report.problems[0].diffs[0].sizes[0].odd, 0);
    assert.deepEqual(causesOf([report])[0].outliers, []);
  }
});

test('the odd case is found among results that are JSON', () => {
  const invoice = (vat) => suite(`run: ({ params: { n } }) => ({ id: n, totals: { vat: (${vat}).toFixed(2) } })`);
  const five = Object.fromEntries([0, 1, 2, 3, 4].map((n) => [`c${n}`, { n }]));
  const app = project({ 'cases/s/suite.ts': invoice('(37 + 20 * n) * 0.2'), ...cases('s', five) });
  app.run('--update').exits(0);
  app.write({ 'cases/s/suite.ts': invoice('n === 0 ? 0 : (37 + 20 * n) * 0.21') });
  const outcome = app.run().exits(1).prints('vat: +5.0% in 4 cells; 7.40 → 0.00 in s/c0');
  assert.deepEqual(outcome.report.causes[0].outliers, ['s/c0']);
});

test('review starts with a usual case, and A leaves the outliers to be asked about one by one', () => {
  const vat = (formula) =>
    suite(`run: ({ params: { n } }) => [1, 2].map((id) => ({ id, vat: (${formula}).toFixed(2) }))`);
  const nine = Object.fromEntries([0, 1, 2, 3, 4, 5, 6, 7, 8].map((n) => [`c${n}`, { n }]));
  const app = project({ 'cases/s/suite.ts': vat('(30 + n + id) * 0.2'), ...cases('s', nine) });
  app.run('--update').exits(0);
  const before = app.files('golden');
  app.write({ 'cases/s/suite.ts': vat('n < 2 && id === 2 ? 0 : (30 + n + id) * 0.21') });
  const outcome = app
    .run()
    .exits(1)
    .prints('vat: +5.0% in 16 cells; 6.40 → 0.00 in s/c0')
    .prints('Unlike the rest, 2 cases:\nFAIL  s/c0');
  assert.deepEqual(outcome.report.causes[0].outliers, ['s/c0', 's/c1']);

  app
    .with({ input: 'A\nA\nq\n' })
    .cli('review')
    .exits(1)
    .prints(/1 of 9\nFAIL {2}s\/c2/)
    .prints('This case changes unlike the rest.');
  const untouched = Object.keys(before).filter((file) => app.read(file) === before[file]);
  assert.deepEqual(untouched, ['golden/s/c1.txt']);
});

test('of a stage that was dumped several times, the first time that differs is named', () => {
  const times = (...totals) => ({ stages: { loop: totals.map((cells) => tableOf(cells)) } });
  const timeOf = (...totals) => {
    const here = court();
    here.bless(times(['1'], ['2', '3'], ['4']));
    return /first in dump \d of \d/.exec(said(here.judge(times(...totals))))[0];
  };
  assert.equal(timeOf(['1'], ['2', '9'], ['4']), 'first in dump 2 of 3');
  assert.equal(timeOf(['1'], ['2'], ['4']), 'first in dump 2 of 3');
  assert.equal(timeOf(['1', '5'], ['2', '3'], ['4']), 'first in dump 1 of 3');
  assert.equal(timeOf(['1'], ['2', '3'], ['4'], ['5']), 'first in dump 4 of 4');
});

test('two crashes of one command are two causes', () => {
  const crash = (line, error) => {
    const message = `python3 job.py exited with code 1:\nTraceback (most recent call last):\n  File "job.py", line ${line}\n${error}`;
    return court().judge({ id: `s/c${line}`, failure: { kind: 'exception', message, thrown: error } });
  };
  const causes = causesOf([crash(1, 'KeyError: rate'), crash(2, 'ZeroDivisionError'), crash(3, 'KeyError: rate')]);
  assert.deepEqual(
    causes.map((cause) => cause.cases),
    [['s/c1', 's/c3'], ['s/c2']],
  );
});

test('a small number that falls is no part of a rise, and a real change is none of the zeros added', () => {
  const [rise] = diffOf(['100', '200', '400', '3'], ['105', '210', '420', '2']).sizes;
  assert.deepEqual([rise.usual, rise.alike, rise.odd], ['+5.0%', 3, 1]);
  const [zeros] = diffOf(['1.0', '2.0', '3.0', '5.0'], ['1.00', '2.00', '3.00', '5.01']).sizes;
  assert.notDeepEqual([zeros.usual, zeros.odd], ['+0.00', 0]);
});

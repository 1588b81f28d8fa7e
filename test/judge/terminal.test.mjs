import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { nextCommand } from '../../dist/report/next-command.js';
import { terminalReporter } from '../../dist/report/terminal.js';
import { court, table, text } from './trial.mjs';

function printed(cases, { verbose = false, isTTY = false, orphans = [], ...options } = {}) {
  let output = '';
  const write = (chunk) => {
    output += chunk;
  };
  const reporter = terminalReporter({ verbose, stream: { isTTY, write }, environment: {}, ...options });
  reporter.start(cases.length);
  cases.forEach(reporter.caseDone);
  const run = { version: 1, engine: 'local', serverVersion: '15.4', durationMs: 1234, shard: null, notRun: 0 };
  reporter.finish(JSON.parse(JSON.stringify({ ...run, cases, orphans })));
  return output;
}

const costs = (cost, count = 1) => table(['id', 'cost'], ...Array.from({ length: count }, (_, n) => [`p${n}`, cost]));
const failure = (message) => ({ kind: 'exception', message, thrown: message });

test('a failure shows every stage, the first difference in full, and the command to run next', () => {
  const here = court();
  const trial = (cost) => ({
    stages: { read: text('ok'), priced: costs(cost), summed: text(cost) },
    result: costs(cost, 2),
  });
  here.bless(trial('1.5'));
  const cases = [
    here.judge(trial('1.6')),
    here.judge({ id: 's/b', failure: failure('no price\nat line 4'), output: 'looking\n' }),
  ];
  assert.equal(
    printed(cases, { rerunFlags: ['--engine', 'local'] }),
    `FAIL  s/a  first diverges at stage 2 of 4
  ✓ read
  ✗ priced  cases/s/a/expected/priced.txt:2   1 row changed
      id=p0   cost  1.5 → 1.6
  ✗ summed  cases/s/a/expected/summed.txt:1   1 line added, 1 removed
  ✗ result  golden/s/a.txt:2   2 rows changed

ERROR s/b  exception
  no price
  at line 4
  It printed:
    looking

0 passed, 1 failed, 1 error in 1.2 s (PostgreSQL 15, local)
To accept the new output: npx goldstage --update s/a --engine local
To run again what did not pass: npx goldstage --failed --engine local
`,
  );
});

test('cases that share a cause are shown by the smallest, and the rest are listed', () => {
  const here = court();
  const cases = Array.from({ length: 30 }, (_, n) => {
    const trial = (cost) => ({
      id: `s/c${n}`,
      stages: { priced: costs(cost, n === 17 ? 1 : 3) },
      warnings: ['slow'],
      skipped: ['mail'],
    });
    here.bless(trial('1'));
    return here.judge(n < 26 ? trial('2') : { ...trial('1'), failure: failure('boom') });
  });
  const output = printed(cases, { selection: ['s'] });
  assert.match(
    output,
    /^26 cases first diverge at `priced`, column `cost`\.\n {2}cost: \+1 in 76 cells\nThe smallest:\nFAIL {2}s\/c17 /,
  );
  assert.match(output, /4 cases end in the same exception/);
  assert.deepEqual(output.match(/^(FAIL|ERROR|warning|skipped)/gm), ['FAIL', 'ERROR', 'warning', 'skipped']);
  for (const { id } of cases) assert.match(output, new RegExp(`${id}\\b`));
  assert.match(output, /npx goldstage --update s\n.*npx goldstage review\n/);
  assert.equal(printed(cases, { verbose: true }).match(/cost {2}1 → 2/g).length, 25 * 3 + 1);
});

test('a thousand different errors do not flood the terminal', () => {
  const here = court();
  const cases = Array.from({ length: 1000 }, (_, n) => here.judge({ id: `s/c${n}`, failure: failure(`no item ${n}`) }));
  const output = printed(cases);
  assert.ok(output.split('\n').length < 150);
  assert.match(output, /975 more cases did not pass.*1000 errors/s);
});

test("nothing of the user's can steer the terminal", () => {
  const odd = 'x\x1b[2J\x9b\x07\r\u202e';
  const here = court();
  const trial = (cell) => ({
    results: { t: table([odd, 'n'], [odd, cell]), u: text(cell + odd) },
    warnings: [odd],
    skipped: [odd],
  });
  here.bless(trial('1'));
  const broken = { failure: failure(odd), output: `out${odd}`, violations: [{ invariant: odd, evidence: text(odd) }] };
  const reads = [{ what: odd, answer: true, site: odd, count: 1 }];
  const cases = [
    { ...here.judge(trial('2')), id: `s/${odd}` },
    here.judge({ ...broken, reads, stages: { [odd]: text('') } }),
  ];
  for (const verbose of [false, true]) {
    const output = printed(cases, { verbose, orphans: [{ file: odd, removed: false }] });
    assert.doesNotMatch(output, /[^\P{Cc}\n]|\u202e/u);
    assert.match(output, /x\\u001b\[2J/);
  }
});

test('a terminal gets colour and a progress line, unless NO_COLOR is set', () => {
  const cases = [court().judge({ result: text('new') })];
  const coloured = printed(cases, { isTTY: true });
  assert.ok(coloured.includes('0 of 1 case done') && coloured.includes('\x1b[31mFAIL'));
  assert.doesNotMatch(printed(cases, { isTTY: true, environment: { NO_COLOR: '1' } }), /\[\d+m/);
});

test('verbose shows the profile and the reads of TestMode', () => {
  const reads = [{ what: 'skips(mail)', answer: true, site: 'src/bill.ts:9', count: 2 }];
  const report = court().bless({
    result: text('x'),
    reads,
    isolation: 'transaction',
    loadMs: 1.26,
    runMs: 7,
    statements: 3,
  });
  const output = printed([report], { verbose: true });
  assert.match(output, /^PASS {2}s\/a {2}load 1\.3 ms, run 7 ms, compare [\d.]+ ms, 3 statements/);
  assert.match(output, /TestMode\.skips\(mail\) was true at src\/bill\.ts:9, 2 times\nupdated golden\/s\/a\.txt\n/);
});

test('a suggested command uses the npm script only if that adds no arguments of its own', () => {
  const under = (script) => nextCommand(['-u'], { npm_lifecycle_event: 'regress', npm_lifecycle_script: script });
  assert.deepEqual(['goldstage', 'tsc && goldstage', 'goldstage billing', 'node all.js'].map(under), [
    'npm run regress -- -u',
    'npm run regress -- -u',
    'npx goldstage -u',
    'npx goldstage -u',
  ]);
});

test('a suggested command gives a shell each id as it is', { skip: process.platform === 'win32' && 'needs sh' }, () => {
  const ids = ["s/it's", 's/$(echo x) `y`', 's/a b;*', '~'];
  const echoed = execFileSync('sh', ['-c', `npx() { shift; printf '%s\\n' "$@"; }; ${nextCommand(ids, {})}`], {
    encoding: 'utf8',
  });
  assert.equal(echoed, `${ids.join('\n')}\n`);
});

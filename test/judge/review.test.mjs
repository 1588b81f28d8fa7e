import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { cases, suite } from '../support/project.mjs';
import { inTerminal } from '../support/terminal.mjs';
import { court, table, text } from './trial.mjs';

const NAMES = ['a', 'b', 'c', 'd'];
const goldens = (here) => NAMES.map((name) => here.read(`golden/s/${name}.txt`).split('\n')[1]);

/** Cases a, b and c have a new `cost`, and d a new `qty`. The suite throws, which shows that review runs nothing. */
function afterFailingRun() {
  const files = cases('s', Object.fromEntries(NAMES.map((name) => [name, {}])));
  const here = court({ 'cases/s/suite.ts': suite(`run() { throw new Error('ran'); }`), ...files });
  for (const name of NAMES) {
    const trial = (...cells) => ({ id: `s/${name}`, result: table(['id', 'cost', 'qty'], ['x', ...cells]) });
    here.bless(trial('1', '1'));
    here.judge(name === 'd' ? trial('1', '2') : trial('2', '1'));
  }
  return Object.assign(here, { review: (input, ...args) => here.with({ input }).cli('review', ...args) });
}

test('piped answers accept, reject and skip; what was skipped is asked again', () => {
  const here = afterFailingRun();
  here.review('a\r\nreject\n\ns\n').exits(1).prints('cost  1 → 2').prints('1 accepted, 1 rejected, 2 skipped');
  assert.deepEqual(goldens(here), ['x | 2 | 1', 'x | 1 | 1', 'x | 1 | 1', 'x | 1 | 1']);
  here.review('a\na').exits(0).prints('1 of 2').prints('updated golden/s/d.txt');
  assert.deepEqual(goldens(here), ['x | 2 | 1', 'x | 1 | 1', 'x | 2 | 1', 'x | 1 | 2']);
  here.review('').exits(0).prints('Nothing to review');
});

test('a filter narrows the review, and a wrong answer in a script stops it', () => {
  const here = afterFailingRun();
  here.review('yes\na\n').exits(3).prints('"yes" is not an answer');
  here.review('A\n', 's/b').exits(0);
  assert.deepEqual(goldens(here), ['x | 1 | 1', 'x | 2 | 1', 'x | 1 | 1', 'x | 1 | 1']);
});

test('output is refused if the file changed since the run, or if it was damaged', () => {
  const here = afterFailingRun().write({
    'golden/s/a.txt': 'id\nfrom a pull\n',
    '.goldstage/last/s/b/result.txt': 'junk\n',
    '.goldstage/last/s/c/pending.json': 'junk\n',
  });
  here
    .review('A\nA\n')
    .exits(2)
    .prints(/s\/a: golden\/s\/a\.txt has changed since the run/)
    .prints('1 accepted, 2 refused');
  assert.deepEqual(goldens(here), ['from a pull', 'x | 1 | 1', 'x | 1 | 1', 'x | 1 | 2']);
});

test('missing and stale files can be accepted; errors and broken invariants are never offered', () => {
  const here = afterFailingRun();
  const changed = { stages: { added: text('new') } };
  here.judge({ ...changed, id: 's/a' });
  here.judge({ ...changed, id: 's/b', failure: { kind: 'timeout', message: 'slow', thrown: null } });
  here.judge({ ...changed, id: 's/c', violations: [{ invariant: 'sound', evidence: text('no') }] });
  here.remove('cases/s/d').review('a\na\na\n').exits(0).prints('1 accepted');
  const dumps = Object.keys(here.files()).filter((file) => file.endsWith('.txt'));
  assert.deepEqual(dumps, ['cases/s/a/expected/added.txt', 'golden/s/b.txt', 'golden/s/c.txt', 'golden/s/d.txt']);
});

test('in a terminal, one key accepts a group, and an arrow key does nothing', needs('tmux'), async (t) => {
  const here = afterFailingRun();
  const { shows, press } = inTerminal(t, here, 'review');
  await shows(/1 of 4.*A accept all 3/s);
  press('Up');
  press('r');
  await shows(/2 of 4.*A accept all 2/s);
  press('A');
  await shows(/4 of 4.*qty.*q quit/s);
  press('C-c');
  await shows(/2 accepted, 1 rejected, 1 skipped\nexit 1\n.*\sicanon/s);
  assert.deepEqual(goldens(here), ['x | 1 | 1', 'x | 2 | 1', 'x | 2 | 1', 'x | 1 | 1']);
});

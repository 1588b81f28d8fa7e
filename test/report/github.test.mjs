import assert from 'node:assert/strict';
import { basename, dirname } from 'node:path';
import { test } from 'node:test';
import { githubAnnotations, githubSummary } from '../../dist/report/github.js';
import { cases, project, suite } from '../support/project.mjs';
import { caseReport, mismatch, mixed, ODD, odd, problem, runReport } from './sample.mjs';

const lines = (text) => text.trimEnd().split('\n');

test('an annotation points at the first line that differs, and each cause gets one first', () => {
  const annotations = lines(githubAnnotations(mixed, 'erp/'));
  assert.equal(
    annotations[0],
    '::error file=erp/cases/stock/cheap/expected/layers.txt,line=7,title=stock/cheap%3A first diverges at stage 2 of 4' +
      '::cases/stock/cheap/expected/layers.txt:7: cost 2.55 → 0.07',
  );
  assert.equal(annotations[2], '::error title=bills/crash%3A exception after stage usage::no tariff%0Aat line 41');
  assert.match(annotations[3], /stock\/dear/);
  assert.equal(githubAnnotations(runReport([caseReport('s/a')]), ''), '');
});

test("a user's text cannot start a command, add a property or become markup", () => {
  const annotations = lines(githubAnnotations(odd, ''));
  assert.equal(annotations.length, 3);
  for (const line of annotations) {
    assert.match(line, /^::error (file=[^,:]+,)?(line=7,)?title=[^,:]+::\P{Cc}+$/u);
    assert.doesNotMatch(line, /%(?!25|0A|3A|2C)/);
  }
  const summary = githubSummary(odd);
  assert.doesNotMatch(summary, /<\/script|<b id|[^\P{Cc}\n]/u);
  assert.doesNotMatch(summary.replace(/^<pre>[^<]*<\/pre>$/gm, ''), /[`*[\]]|<\/pre>/);
});

test("both stay within GitHub's limits, and say what was left out", () => {
  const long = (n) => problem('exception', { message: `${n}${'"'.repeat(8000)}` });
  const many = Array.from({ length: 3000 }, (_, n) => caseReport(`s/${ODD.repeat(4)}${n}`, [long(n % 60)]));
  assert.equal(lines(githubAnnotations(runReport(many), '')).length, 10);
  const summary = githubSummary(runReport(many));
  assert.ok(Buffer.byteLength(summary) < 2 ** 20);
  assert.match(summary, /and \d+ more causes/);
  const alike = Array.from({ length: 100 }, (_, n) => caseReport(`s/${n}`, [mismatch(`s/${n}`, 'layers')]));
  assert.match(githubSummary(runReport(alike)), /❌.*100 cases first diverge.*and 69 more/s);
});

test('under GitHub Actions a run annotates and sums up, and no other line is obeyed', () => {
  const run = `run: ({ params }) => { if (params.bad) throw new Error('one\\n::warning::two'); return 'new'; }`;
  const shop = project({
    'cases/s/suite.ts': suite(run),
    ...cases('s', { changed: {}, thrown: { bad: true } }),
    'golden/s/changed.txt': 'old\n',
    'summary.md': 'earlier\n',
  });
  const env = {
    GITHUB_ACTIONS: 'true',
    GITHUB_WORKSPACE: dirname(shop.root),
    GITHUB_STEP_SUMMARY: shop.path('summary.md'),
  };
  const { stdout } = shop.with({ env }).cli().exits(2);
  const [, , ignored, obeyed] =
    /^::stop-commands::(\S+)\n(.*)^::\1::\n(.*)$(?!\n)/ms.exec(stdout) ?? assert.fail(stdout);
  assert.match(ignored, /::warning::two/);
  assert.equal(lines(obeyed).length, 2);
  assert.ok(obeyed.startsWith(`::error file=${basename(shop.root)}/golden/s/changed.txt,line=1,`), obeyed);
  assert.match(shop.read('summary.md'), /^earlier\n### ❌ goldstage: 0 passed, 1 failed, 1 error/);
  shop.cli().exits(2).omits('::error');
});

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { htmlReport } from '../../dist/report/html.js';
import { junitReport } from '../../dist/report/junit.js';
import { court, query } from '../judge/trial.mjs';
import { programPath } from '../support/programs.mjs';
import { scratchDir } from '../support/scratch.mjs';
import { caseReport, mismatch, mixed, odd, problem, runReport } from './sample.mjs';

const executablePath =
  process.env.GOLDSTAGE_TEST_CHROMIUM ??
  ['chromium', 'chromium-browser', 'google-chrome'].map(programPath).find(Boolean);
const needsBrowser = { skip: !executablePath && 'needs chromium' };

let browser;
after(() => browser?.close());

/** Opens a report from disk. The test fails if the page complains or asks for anything else. */
async function open(t, report, { hash = '', ...options } = {}) {
  browser ??= await chromium.launch({ executablePath });
  const file = join(scratchDir(), 'report.html');
  writeFileSync(file, htmlReport(report, {}));
  const page = await browser.newPage({ offline: true, ...options });
  const complaints = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => complaints.push(message.text()));
  page.on('request', (request) => request.isNavigationRequest() || complaints.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(complaints, []);
  });
  await page.goto(pathToFileURL(file) + hash);
  return page;
}

const texts = (page, selector) => page.locator(selector).allTextContents();
const listed = (page) => page.locator('.row .name').evaluateAll((names) => names.map(({ title }) => title));
const selected = (page) => page.locator('#selected .name').getAttribute('title');
const marks = (page, id) =>
  page.locator(`.row:has([title="${id}"]) .mark`).evaluateAll((cells) => cells.map(({ title }) => title).join(', '));

test('the grid shows where each case starts to diverge, and a table marks its cells', needsBrowser, async (t) => {
  const page = await open(t, mixed);
  assert.match(await page.title(), /1 passed, 3 failed, 1 error/);
  assert.deepEqual(await listed(page), ['bills/crash', 'stock/dear', 'stock/cheap', 'stock/negative', 'stock/fine']);
  assert.equal(
    await marks(page, 'stock/dear'),
    'documents: same, layers: first divergence, issues: same, result: also differs, invariants: same',
  );
  assert.equal(await marks(page, 'bills/crash'), 'usage: same, result: error');
  assert.match(await marks(page, 'stock/negative'), /result: same, invariants: broken$/);
  assert.deepEqual(await texts(page, '.problem pre'), ['no tariff\nat line 41']);

  await page.getByRole('option', { name: /cheap/ }).click();
  assert.deepEqual(await texts(page, 'del, ins, .added td:last-child'), ['2.55', '0.07', '1.00']);
  assert.deepEqual(await texts(page, '.place'), ['cases/stock/cheap/expected/layers.txt:7']);
  assert.match((await texts(page, '.command code'))[0], /--update stock\/cheap$/);
  await page.reload();
  assert.equal(await selected(page), 'stock/cheap');
});

test('cases are narrowed by status, cause and search, with the mouse or the keyboard', needsBrowser, async (t) => {
  const page = await open(t, mixed);
  await page.getByRole('button', { name: 'Errors 1' }).click();
  assert.deepEqual(await listed(page), ['bills/crash']);
  await page.getByRole('button', { name: /2 cases first diverge at layers/ }).click();
  assert.deepEqual(await listed(page), ['stock/dear', 'stock/cheap']);

  const after = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
    return selected(page);
  };
  assert.equal(await after('Escape', 'Home', 'j'), 'stock/dear');
  assert.equal(await after('n'), 'stock/negative');
  assert.equal(await after('End', 'ArrowDown', 'k', 'k'), 'stock/cheap');
  assert.equal(await after('4'), 'stock/fine');
  await after('1', '/');
  await page.keyboard.type('STOCK 0.07');
  assert.deepEqual(await listed(page), ['stock/cheap']);
  await page.keyboard.type('j');
  assert.match((await texts(page, '.grid'))[0], /No case matches/);
  await after('Escape');
  assert.equal((await listed(page)).length, 5);
});

/** The reports of cases whose result goes from `before` to each of `afters`. */
function changed(before, afters, stages = {}) {
  const here = court();
  const reports = afters.map((after, at) => {
    here.bless({ id: `s/c${at}`, stages, result: before });
    return here.judge({ id: `s/c${at}`, stages, result: after });
  });
  return runReport(reports);
}

const amounts = (count, amountOf) =>
  query(['id', 'amount'], ...Array.from({ length: count }, (_, at) => [`r${at + 1000}`, amountOf(at).toFixed(2)]));
const oneLargeChange = changed(
  amounts(390, (at) => at + 5),
  [amounts(390, (at) => at + 5 + (at === 350 ? 90_000 : 0.01))],
);

test('every changed row is there, the odd one first, and a search finds any of them', needsBrowser, async (t) => {
  const page = await open(t, oneLargeChange);
  assert.equal(await page.locator('tbody tr').count(), 390);
  assert.match((await texts(page, 'tbody tr'))[0], /r1350.*355\.00 → 90355\.00 unlike the rest/);
  assert.match((await texts(page, 'figcaption'))[0], /amount: \+0\.01 in 389 cells/);
  await page.getByRole('searchbox').fill('c0 r1388');
  assert.deepEqual(await texts(page, 'ins'), ['393.01']);
  assert.deepEqual(await texts(page, '.more'), ['The search matches 1 of 390 rows.']);
});

test('a diff that is cut says at what size, and names no file of another machine', needsBrowser, async (t) => {
  const page = await open(
    t,
    changed(
      amounts(2100, () => 1),
      [amounts(2100, () => 2)],
    ),
  );
  assert.deepEqual(await texts(page, '.more'), [
    'This report keeps 2000 of these 2100 rows. Run the case for the whole dump.',
  ]);
});

test('Down scrolls a diff that has the focus, and moves on from the grid', needsBrowser, async (t) => {
  const page = await open(t, runReport([...oneLargeChange.cases, caseReport('s/next')]));
  await page.locator('ins').first().click();
  await page.keyboard.press('ArrowDown');
  await page.waitForFunction(() => document.querySelector('.scroll').scrollTop > 0);
  assert.equal(await selected(page), 's/c0');
  await page.locator('#selected').click();
  await page.keyboard.press('ArrowDown');
  assert.equal(await selected(page), 's/next');
});

test(
  'the address names the case on screen, Back returns, and a missing case is said to be',
  needsBrowser,
  async (t) => {
    const page = await open(t, mixed, { hash: '#case=stock/fine' });
    await page.getByRole('searchbox').pressSequentially('0.07');
    assert.equal(new URL(page.url()).hash, '#case=stock%2Fcheap&search=0.07');
    await page.reload();
    assert.deepEqual(await listed(page), ['stock/cheap']);
    await page.goBack();
    await page.locator('h2', { hasText: 'stock/fine' }).waitFor();
    assert.equal((await listed(page)).length, 5);
    await page.getByRole('button', { name: 'Errors 1' }).click();
    assert.equal(new URL(page.url()).hash, '#case=bills%2Fcrash&status=error');

    const stale = await open(t, mixed, { hash: '#case=stock/gone' });
    assert.deepEqual(await texts(stale, 'aside'), ['The case stock/gone is missing from this report.']);
  },
);

test('the summary has every case that did not pass, by cause, with its message', needsBrowser, async (t) => {
  const rise = (at) => amounts(3, (row) => (at === 2 && row === 1 ? 0 : (row + 10) * 1.05));
  const { cases } = changed(
    amounts(3, (row) => row + 10),
    [0, 1, 2, 3].map(rise),
  );
  const other = caseReport('bills/zero', [problem('exception', { message: 'division by zero' })]);
  const page = await open(t, runReport([...mixed.cases, other, ...cases]));
  const summary = (await texts(page, '.cause')).join('\n');
  assert.match(summary, /4 cases first diverge.*\+5\.0% in 11 cells; 11\.00 → 0\.00 in s\/c2Unlike the rest: s\/c2 /);
  assert.match(summary, /1 case ends in an exceptionno tariff bills\/crash/);
  assert.match(summary, /1 case ends in an exceptiondivision by zero bills\/zero/);
  assert.equal(await page.locator('.cause a').count(), 9);
  await page.getByRole('link', { name: 'stock/negative' }).click();
  await page.locator('h2', { hasText: 'stock/negative' }).waitFor();
});

test('a bad fixture, a missing file and an invariant each have a mark of their own', needsBrowser, async (t) => {
  const missing = problem('missing', { stage: 'documents', file: 'cases/s/new/expected/documents.txt' });
  const cases = [
    caseReport('s/fixture', [problem('setup')], { stages: [] }),
    caseReport('s/new', [missing, mismatch('s/new', 'issues')]),
    caseReport('s/rule', [problem('invariant', { stage: 'rule' }), mismatch('s/rule', 'layers')]),
  ];
  const page = await open(t, runReport(cases));
  const notable = async (id) => (await marks(page, id)).split(', ').filter((mark) => !/same|not reached/.test(mark));
  assert.deepEqual(await notable('s/fixture'), ['setup: error']);
  assert.deepEqual(await notable('s/new'), ['documents: no file yet', 'issues: first divergence']);
  assert.deepEqual(await notable('s/rule'), ['layers: first divergence', 'invariants: broken']);
  const glyphs = await texts(page, 'footer .mark');
  assert.equal(new Set(glyphs).size, glyphs.length);
});

for (const viewport of [
  { width: 1280, height: 720 },
  { width: 360, height: 640 },
]) {
  test(
    `at ${viewport.width} pixels the key, the changed cells and the red mark are in view`,
    needsBrowser,
    async (t) => {
      const columns = ['id', ...Array.from({ length: 40 }, (_, at) => `column_${at}`)];
      const wide = (changes) =>
        query(
          columns,
          ...['A-1', 'B-2'].map((id) => columns.map((name) => (name === 'id' ? id : (changes[name] ?? '1234.56')))),
        );
      const stages = Object.fromEntries(columns.slice(1, 30).map((name) => [name, query(['n'], ['1'])]));
      const page = await open(t, changed(wide({}), [wide({ column_9: '1234.57', column_38: '0.00' })], stages), {
        viewport,
      });
      for (const selector of ['td:text("A-1")', 'ins:text("1234.57")', 'ins:text("0.00")', '#selected .first']) {
        const { x, y, width, height } = await page.locator(selector).first().boundingBox();
        const isOnTop = (found, [left, top]) => document.elementFromPoint(left, top) === found;
        assert.ok(
          await page
            .locator(selector)
            .first()
            .evaluate(isOnTop, [x + width - 2, y + height / 2]),
          selector,
        );
      }
    },
  );
}

test("the theme is the system's until it is switched", needsBrowser, async (t) => {
  const page = await open(t, mixed, { colorScheme: 'dark' });
  const red = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  assert.ok((await red()) < 50);
  await page.keyboard.press('t');
  assert.ok((await red()) > 200);
});

test("a user's text stays text in the page", needsBrowser, async (t) => {
  const page = await open(t, odd);
  await page.keyboard.press('End');
  const [cell] = await texts(page, 'ins');
  assert.ok(cell.startsWith('</script></pre><b id="x">&amp;]]>') && cell.includes('\\u001b[31m\\u0000'), cell);
  assert.match((await texts(page, '.orphans'))[0], /golden\/<\/script>.*has no case/s);
  assert.equal(await page.locator('#x').count(), 0);
});

test('of 5,000 cases only the rows in view are drawn, and any can be reached', needsBrowser, async (t) => {
  const cases = Array.from({ length: 5000 }, (_, n) => {
    const id = `suite-${n % 4}/case-${n}`;
    return caseReport(id, n % 2 ? [] : [mismatch(id, `own-${n}`)], { stages: ['shared', `own-${n}`] });
  });
  const page = await open(t, runReport(cases), { hash: '#case=suite-2/case-4002' });
  assert.equal(await selected(page), 'suite-2/case-4002');
  assert.match(await marks(page, 'suite-2/case-4002'), /other stages: first divergence/);
  assert.ok((await listed(page)).length < 100);
  await page.locator('.grid').evaluate((grid) => grid.scrollTo(0, grid.scrollHeight));
  await page.locator('[title="suite-3/case-4999"]').click();
  assert.deepEqual(await texts(page, 'h2'), ['passsuite-3/case-4999']);
  assert.ok((await listed(page)).length < 100);
});

test("an XML parser reads the JUnit report, and gets a user's text back", needsBrowser, async (t) => {
  const page = await open(t, runReport([caseReport('s/a', [problem('timeout')])]));
  const read = await page.evaluate((xml) => {
    const parsed = new DOMParser().parseFromString(xml, 'text/xml');
    const tags = [...parsed.querySelectorAll('*')].map(({ tagName }) => tagName);
    const name = parsed.querySelector('testcase').getAttribute('name');
    return { tags: [...new Set(tags)].sort(), name, error: parsed.querySelector('error').textContent };
  }, junitReport(odd));
  const spelt = '</script></pre><b id="x">&amp;]]> `*[a](b)\n\n::warning::100%,\\u000d\\u001b[31m\\u0000\\ud800\\uffff';
  const tags = ['error', 'failure', 'system-err', 'system-out', 'testcase', 'testsuite', 'testsuites'];
  assert.deepEqual(read, { tags, name: spelt, error: spelt });
});

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { htmlReport } from '../../dist/report/html.js';
import { junitReport } from '../../dist/report/junit.js';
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
  writeFileSync(file, htmlReport(report));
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

test('a table that is too wide opens at its changed cell', needsBrowser, async (t) => {
  const page = await open(t, mixed, { hash: '#case=stock/cheap', viewport: { width: 240, height: 700 } });
  const [cell, frame] = await Promise.all(['ins', '.scroll'].map((selector) => page.locator(selector).boundingBox()));
  assert.ok(cell.x >= frame.x && cell.x + cell.width <= frame.x + frame.width);
  assert.ok(await page.locator('.scroll').evaluate(({ scrollLeft }) => scrollLeft > 0));
});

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

import type { PageCase, PageProblem } from '../page-data.js';
import { diffTableView } from './diff-table.js';
import { button, type Child, element } from './element.js';
import { badge } from './marks.js';

const KINDS: Record<PageProblem['kind'], { label: string; tone: string }> = {
  setup: { label: 'setup error', tone: 'error' },
  exception: { label: 'exception', tone: 'error' },
  timeout: { label: 'timeout', tone: 'error' },
  invariant: { label: 'broken invariant', tone: 'fail' },
  mismatch: { label: 'differs', tone: 'fail' },
  missing: { label: 'no file yet', tone: 'fail' },
  stale: { label: 'stale file', tone: 'fail' },
};

function originView({ origin }: PageProblem): Child {
  if (!origin) return false;
  const places = origin.map(({ file, line }) => `${file}:${line}`);
  return element('p', { class: 'origin' }, 'Written at ', element('code', {}, places.join(', ')));
}

function problemView(problem: PageProblem, words: readonly string[]): HTMLElement {
  const { kind, stage, message, file, line, diffs, captions } = problem;
  const { label, tone } = KINDS[kind];
  const place = file !== null && element('code', { class: 'place' }, line === null ? file : `${file}:${line}`);
  const title = element(
    'summary',
    {},
    stage !== null && element('b', {}, stage),
    element('span', { class: 'kind' }, label),
    place,
  );
  const tables = diffs.map((diff, index) => diffTableView(diff, captions[index] ?? [], words));
  const body = tables.length > 0 ? tables : [element('pre', {}, message)];
  return element('details', { class: `problem ${tone}`, open: '' }, title, originView(problem), ...body);
}

function commandView({ purpose, command }: PageCase['next']): HTMLElement {
  const text = element('code', {}, command);
  const copy = button(
    {},
    async () => {
      // Where the clipboard is out of reach, as on a page served by plain HTTP, the text is left selected.
      getSelection()?.selectAllChildren(text);
      await navigator.clipboard?.writeText(command).then(() => copy.replaceChildren('Copied'), console.warn);
    },
    'Copy',
  );
  return element('div', { class: 'command' }, element('span', {}, purpose), text, copy);
}

function linesView(title: string, lines: string[], open: boolean): Child {
  const text = lines.join('\n');
  const attributes = { class: 'extra', ...(open && { open: '' }) };
  return text !== '' && element('details', attributes, element('summary', {}, title), element('pre', {}, text));
}

function costs({ durationMs, profile, isolation }: PageCase): string {
  const parts = `load ${profile.loadMs}, run ${profile.runMs}, compare ${profile.compareMs}`;
  const database = isolation === null ? '' : ` · statements: ${profile.statements} · ${isolation} isolation`;
  return `${durationMs} ms (${parts})${database}`;
}

/** `words` are those of the search. */
export function caseView(each: PageCase, words: readonly string[]): HTMLElement {
  const reads = each.reads.map(
    ({ what, answer, site, count }) => `${site}  TestMode.${what} was ${answer} (${count}×)`,
  );
  return element(
    'article',
    {},
    element('h2', {}, badge(each.status), each.id),
    each.headline !== '' && element('p', { class: `headline ${each.status}` }, each.headline),
    each.isOutlier && element('p', { class: 'odd' }, 'This case changes unlike the others of its cause.'),
    each.description !== null && element('p', { class: 'description' }, each.description),
    ...each.problems.map((problem) => problemView(problem, words)),
    commandView(each.next),
    linesView('Warnings', each.warnings, true),
    linesView('Updated files', each.updated, true),
    linesView('Output', [each.output], each.status === 'error'),
    linesView('Stages', each.stages, each.status === 'pass'),
    linesView('Skipped sections', each.skipped, false),
    linesView('Reads of TestMode', reads, false),
    element('p', { class: 'costs' }, costs(each)),
  );
}

import type { PageCase, PageData } from '../page-data.js';
import { type Move, screenInAddress, writeAddress } from './address.js';
import { caseView } from './case-view.js';
import { createControls, TABS, toggleTheme } from './controls.js';
import { element } from './element.js';
import { type Filter, matcher, NO_FILTER, searchWords } from './filter.js';
import { createGrid } from './grid.js';
import { legend } from './marks.js';
import { createOverview } from './overview.js';

const HINTS = {
  'j k': 'move',
  'n p': 'next, previous cause',
  '1–4': 'status',
  '/': 'search',
  t: 'theme',
  Esc: 'clear',
};
/** Inside the case's pane these keep their usual meaning. */
const SCROLLING_KEYS = ['ArrowDown', 'ArrowUp', 'Home', 'End'];

const data: PageData = JSON.parse(document.getElementById('data')?.textContent ?? '');
const everyCase = data.suites.flatMap(({ cases }) => cases);
const controls = createControls(data, narrow);
const overview = createOverview(data, toggleCause);
const grid = createGrid(select);
const pane = element('aside', { 'aria-label': 'Selected case', tabindex: '0' });
let filter = NO_FILTER;
let shown: PageCase[] = [];
let selected: PageCase | undefined;

function showCase(each: PageCase | undefined): void {
  selected = each;
  grid.select(each);
  pane.replaceChildren(each ? caseView(each, searchWords(filter)) : '');
  pane.scrollTop = 0;
}

function showFiltered(wanted: Filter): void {
  filter = wanted;
  const matches = matcher(filter);
  const suites = data.suites.map((suite) => ({ ...suite, cases: suite.cases.filter(matches) }));
  shown = suites.flatMap(({ cases }) => cases);
  controls.reflect(filter);
  overview.reflect(filter.cause);
  grid.show(suites.filter(({ cases }) => cases.length > 0));
}

function recordScreen(move: Move): void {
  writeAddress({ caseId: selected?.id ?? null, filter }, move);
}

function select(each: PageCase | undefined, move: Move = 'step'): void {
  if (!each) return;
  showCase(each);
  recordScreen(move);
}

function narrow(change: Partial<Filter>): void {
  const continuesSearch = filter.search !== '' && Boolean(change.search);
  showFiltered({ ...filter, ...change });
  const stillShown = shown.find((each) => each === selected);
  showCase(stillShown ?? shown[0]);
  recordScreen(continuesSearch ? 'continuation' : 'step');
}

function toggleCause(cause: number): void {
  narrow({ status: null, cause: cause === filter.cause ? null : cause });
}

function followAddress(): void {
  const { caseId, filter: linked } = screenInAddress();
  const named = everyCase.find(({ id }) => id === caseId);
  // A link from another run may have a filter that now hides its case.
  const hidesCase = named !== undefined && !matcher(linked)(named);
  showFiltered(hidesCase ? NO_FILTER : linked);
  if (caseId !== null && !named) {
    showCase(undefined);
    pane.replaceChildren(element('p', { class: 'empty' }, `The case ${caseId} is missing from this report.`));
    return;
  }
  showCase(named ?? shown[0]);
  recordScreen('continuation');
}

function next(wanted: (each: PageCase) => boolean = () => true): PageCase | undefined {
  const at = selected ? shown.indexOf(selected) : -1;
  return shown.slice(at + 1).find(wanted);
}

function previous(wanted: (each: PageCase) => boolean = () => true): PageCase | undefined {
  const at = selected ? shown.indexOf(selected) : 0;
  return shown.slice(0, at).findLast(wanted);
}

const hasOtherCause = ({ cause }: PageCase) => cause !== null && cause !== selected?.cause;

/** Key → the case that it goes to. */
const MOVES = new Map<string, () => PageCase | undefined>([
  ['j', next],
  ['k', previous],
  ['ArrowDown', next],
  ['ArrowUp', previous],
  ['n', () => next(hasOtherCause)],
  ['p', () => previous(hasOtherCause)],
  ['Home', () => shown[0]],
  ['End', () => shown.at(-1)],
]);

const ACTIONS = new Map<string, () => void>([
  ['/', () => controls.search.focus()],
  ['t', toggleTheme],
  ['Escape', () => narrow(NO_FILTER)],
  ...TABS.map(({ status }, index) => [`${index + 1}`, () => narrow({ status, cause: null })] as const),
]);

function isMeantForElement({ key, target }: KeyboardEvent): boolean {
  if (target === controls.search) return !['Enter', 'Escape', 'ArrowDown', 'ArrowUp'].includes(key);
  return SCROLLING_KEYS.includes(key) && target instanceof Node && pane.contains(target);
}

function onKey(event: KeyboardEvent): void {
  const isChord = event.ctrlKey || event.metaKey || event.altKey;
  if (isChord || event.isComposing || isMeantForElement(event)) return;
  const endsSearch = event.target === controls.search && (event.key === 'Enter' || event.key === 'Escape');
  if (endsSearch) grid.element.focus();

  const findCase = MOVES.get(event.key);
  const action = ACTIONS.get(event.key);
  if (findCase || action) event.preventDefault();
  if (findCase) select(findCase(), event.repeat ? 'continuation' : 'step');
  action?.();
}

const hints = Object.entries(HINTS).map(([keys, meaning]) => element('span', {}, element('kbd', {}, keys), meaning));
document.body.append(
  controls.header,
  element('main', {}, element('div', { class: 'cases' }, overview.element, grid.element), pane),
  element('footer', {}, element('div', {}, ...legend()), element('div', {}, ...hints)),
);
document.addEventListener('keydown', onKey);
window.addEventListener('hashchange', followAddress);
followAddress();

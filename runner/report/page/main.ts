import type { PageCase, PageData } from '../page-data.js';
import { caseView } from './case-view.js';
import { createControls, TABS, toggleTheme } from './controls.js';
import { revealChanges } from './diff-table.js';
import { element } from './element.js';
import { type Filter, matcher, NO_FILTER } from './filter.js';
import { createGrid } from './grid.js';
import { legend } from './marks.js';

const HINTS = {
  'j k': 'move',
  'n p': 'next, previous cause',
  '1–4': 'status',
  '/': 'search',
  t: 'theme',
  Esc: 'clear',
};

const data: PageData = JSON.parse(document.getElementById('data')?.textContent ?? '');
const controls = createControls(data, narrow);
const grid = createGrid(select);
const pane = element('aside', { 'aria-label': 'Selected case' });
let filter = NO_FILTER;
let shown: PageCase[] = [];
let selected: PageCase | undefined;

const hashOf = ({ id }: PageCase) => `#${new URLSearchParams({ case: id })}`;

function display(each: PageCase | undefined): void {
  selected = each;
  grid.select(each);
  pane.replaceChildren(each ? caseView(each) : '');
  pane.scrollTop = 0;
  revealChanges(pane);
}

/** A choice of the user's, which the address then links to. */
function select(each: PageCase | undefined): void {
  if (!each) return;
  display(each);
  history.replaceState(null, '', hashOf(each));
}

function narrow(change: Partial<Filter>): void {
  filter = { ...filter, ...change };
  const matches = matcher(filter);
  const suites = data.suites.map((suite) => ({ ...suite, cases: suite.cases.filter(matches) }));
  shown = suites.flatMap(({ cases }) => cases);
  controls.reflect(filter);
  grid.show(suites.filter(({ cases }) => cases.length > 0));
  display(selected && shown.includes(selected) ? selected : shown[0]);
}

function move(step: 1 | -1, wanted: (each: PageCase) => boolean = () => true): void {
  const at = selected ? shown.indexOf(selected) : -1;
  select(step === 1 ? shown.slice(at + 1).find(wanted) : shown.slice(0, at).findLast(wanted));
}

const hasOtherCause = ({ cause }: PageCase) => cause !== null && cause !== selected?.cause;

const KEYS = new Map<string, () => void>([
  ['j', () => move(1)],
  ['k', () => move(-1)],
  ['ArrowDown', () => move(1)],
  ['ArrowUp', () => move(-1)],
  ['n', () => move(1, hasOtherCause)],
  ['p', () => move(-1, hasOtherCause)],
  ['Home', () => select(shown[0])],
  ['End', () => select(shown.at(-1))],
  ['/', () => controls.search.focus()],
  ['t', toggleTheme],
  ['Escape', () => narrow(NO_FILTER)],
  ...TABS.map(({ status }, index) => [`${index + 1}`, () => narrow({ status, cause: null })] as const),
]);

function onKey(event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  if (event.target === controls.search) {
    if (event.key === 'Enter' || event.key === 'Escape') grid.element.focus();
    else if (!event.key.startsWith('Arrow')) return;
  }
  const action = KEYS.get(event.key);
  if (!action) return;
  event.preventDefault();
  action();
}

function followLink(): void {
  const id = new URLSearchParams(location.hash.slice(1)).get('case');
  selected = data.suites.flatMap(({ cases }) => cases).find((each) => each.id === id);
  narrow(NO_FILTER);
}

const hints = Object.entries(HINTS).map(([keys, meaning]) => element('span', {}, element('kbd', {}, keys), meaning));
document.body.append(
  controls.header,
  element('main', {}, element('div', { class: 'cases' }, controls.overview, grid.element), pane),
  element('footer', {}, element('div', {}, ...legend()), element('div', {}, ...hints)),
);
document.addEventListener('keydown', onKey);
window.addEventListener('hashchange', followLink);
followLink();

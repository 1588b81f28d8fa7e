import type { PageData } from '../page-data.js';
import type { Status } from '../report.js';
import { button, type Child, element } from './element.js';
import type { Filter } from './filter.js';

export const TABS: { status: Status | null; label: string }[] = [
  { status: null, label: 'All' },
  { status: 'error', label: 'Errors' },
  { status: 'fail', label: 'Failures' },
  { status: 'pass', label: 'Passed' },
];

export interface Controls {
  header: HTMLElement;
  overview: HTMLElement;
  search: HTMLInputElement;
  reflect(filter: Filter): void;
}

export function toggleTheme(): void {
  const { dataset } = document.documentElement;
  const dark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = dark ? 'light' : 'dark';
}

function withCode(text: string): Child[] {
  return text.split('`').map((piece, index) => (index % 2 === 1 ? element('code', {}, piece) : piece));
}

function noticesView({ notices, orphans }: PageData): Child[] {
  const list = (lines: string[]) => element('ul', {}, ...lines.map((line) => element('li', {}, line)));
  const title = element('summary', {}, `Warnings and skipped sections (${notices.length})`);
  return [
    orphans.length > 0 && element('div', { class: 'orphans fail' }, list(orphans)),
    notices.length > 0 && element('details', { class: 'notices' }, title, list(notices)),
  ];
}

/** All that is above the grid: the verdict, and the ways to narrow the cases down. */
export function createControls(data: PageData, change: (filter: Partial<Filter>) => void): Controls {
  const cases = data.suites.flatMap((suite) => suite.cases);
  let chosenCause: number | null = null;
  const tabs = TABS.map(({ status, label }) => {
    const count = cases.filter((each) => status === null || each.status === status).length;
    const tone = count > 0 && status !== null ? status : '';
    return button({ class: tone }, () => change({ status, cause: null }), `${label} `, element('b', {}, `${count}`));
  });
  const causes = data.causes.flatMap(({ suite, text, status, count }, cause) => {
    if (count < 2) return [];
    const press = () => change({ status: null, cause: cause === chosenCause ? null : cause });
    const words = element('span', {}, ' cases ', ...withCode(text));
    return [
      {
        cause,
        view: button(
          { class: `cause ${status}` },
          press,
          element('b', {}, `${count}`),
          words,
          element('small', {}, suite),
        ),
      },
    ];
  });
  const search = element('input', {
    type: 'search',
    placeholder: 'Search names and values',
    'aria-label': 'Search',
  });
  search.addEventListener('input', () => change({ search: search.value }));
  const header = element(
    'header',
    { class: data.passed ? 'pass' : 'fail' },
    element('h1', {}, 'goldstage'),
    element('p', { class: 'totals' }, data.totals),
    element('nav', { 'aria-label': 'Status' }, ...tabs),
    search,
    button({ title: 'Light or dark', 'aria-label': 'Light or dark' }, toggleTheme, '◐'),
  );
  return {
    header,
    overview: element('div', { class: 'overview' }, ...causes.map(({ view }) => view), ...noticesView(data)),
    search,
    reflect(filter) {
      chosenCause = filter.cause;
      search.value = filter.search;
      for (const [index, tab] of tabs.entries()) tab.ariaPressed = `${TABS[index]?.status === filter.status}`;
      for (const { cause, view } of causes) view.ariaPressed = `${cause === filter.cause}`;
    },
  };
}

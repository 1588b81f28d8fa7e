import type { Status } from '../../model/report.js';
import type { PageData } from '../page-data.js';
import { button, element } from './element.js';
import type { Filter } from './filter.js';

export const TABS: { status: Status | null; label: string }[] = [
  { status: null, label: 'All' },
  { status: 'error', label: 'Errors' },
  { status: 'fail', label: 'Failures' },
  { status: 'pass', label: 'Passed' },
];

export interface Controls {
  header: HTMLElement;
  search: HTMLInputElement;
  reflect(filter: Filter): void;
}

export function toggleTheme(): void {
  const { dataset } = document.documentElement;
  const dark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = dark ? 'light' : 'dark';
}

/** The top of the page: the verdict, and the ways to narrow the cases down. */
export function createControls(data: PageData, change: (filter: Partial<Filter>) => void): Controls {
  const cases = data.suites.flatMap((suite) => suite.cases);
  const tabs = TABS.map(({ status, label }) => {
    const count = cases.filter((each) => status === null || each.status === status).length;
    const tone = count > 0 && status !== null ? status : '';
    return button({ class: tone }, () => change({ status, cause: null }), `${label} `, element('b', {}, `${count}`));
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
    search,
    reflect(filter) {
      search.value = filter.search;
      for (const [index, tab] of tabs.entries()) tab.ariaPressed = `${TABS[index]?.status === filter.status}`;
    },
  };
}

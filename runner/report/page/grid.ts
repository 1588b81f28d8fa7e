import type { PageCase, PageSuite } from '../page-data.js';
import { element } from './element.js';
import { badge, markCell } from './marks.js';

/** The style sheet takes its `--row` from this. */
const ROW_HEIGHT = 30;
/** The most that a section's heading covers. */
const HEAD_ROOM = 2 * ROW_HEIGHT;
const ROWS_BEYOND_VIEW = 15;
/** In characters. */
const COLUMN_WIDTH = { least: 5, most: 14 };

export interface Grid {
  element: HTMLElement;
  show(suites: PageSuite[]): void;
  /** Marks a case, and scrolls to it. */
  select(each: PageCase | undefined): void;
}

interface Section {
  suite: PageSuite;
  body: HTMLElement;
  drawn: Map<PageCase, HTMLElement>;
}

function sectionElement({ suite: { name, columns, cases }, body }: Section): HTMLElement {
  const title = element('span', { class: 'name', title: name }, name, element('small', {}, `${cases.length}`));
  const head = element(
    'div',
    { class: 'head' },
    title,
    ...columns.map((column) => element('span', { title: column }, column)),
  );
  const section = element('section', { role: 'group', 'aria-label': name }, head, body);
  const widths = columns.map(({ length }) => Math.min(Math.max(length, COLUMN_WIDTH.least), COLUMN_WIDTH.most));
  section.style.setProperty('--columns', widths.map((width) => `${width * 6.4 + 8}px`).join(' '));
  section.style.setProperty('--column-count', `${columns.length}`);
  body.style.height = `${cases.length * ROW_HEIGHT}px`;
  return section;
}

function rowElement(suite: PageSuite, each: PageCase, index: number): HTMLElement {
  const name = element(
    'span',
    { class: 'name', title: each.id },
    badge(each.status),
    each.isOutlier && element('b', { class: 'odd', title: 'Changes unlike the rest' }, '◆ '),
    each.id.slice(suite.name.length + 1),
  );
  const marks = each.marks.map((mark, column) => markCell(mark, suite.columns[column] ?? ''));
  const place = { 'aria-posinset': `${index + 1}`, 'aria-setsize': `${suite.cases.length}` };
  const row = element('div', { class: 'row', role: 'option', ...place }, name, ...marks);
  row.style.top = `${index * ROW_HEIGHT}px`;
  return row;
}

/** Cases by stages, a section for each suite. Only the rows in view exist, so its cost does not grow with the run. */
export function createGrid(onPick: (each: PageCase) => void): Grid {
  const view = element('div', { class: 'grid', role: 'listbox', tabindex: '0', 'aria-label': 'Cases' });
  view.style.setProperty('--row', `${ROW_HEIGHT}px`);
  let sections: Section[] = [];
  let selected: PageCase | undefined;

  function drawSection({ suite, body, drawn }: Section, hiddenAbove: number, height: number): void {
    const from = Math.max(0, Math.floor(hiddenAbove / ROW_HEIGHT) - ROWS_BEYOND_VIEW);
    const to = Math.max(0, Math.ceil((hiddenAbove + height) / ROW_HEIGHT) + ROWS_BEYOND_VIEW);
    const wanted = suite.cases.slice(from, to);
    for (const [each, row] of drawn) {
      if (wanted.includes(each)) continue;
      row.remove();
      drawn.delete(each);
    }
    wanted.forEach((each, offset) => {
      const row = drawn.get(each) ?? body.appendChild(rowElement(suite, each, from + offset));
      drawn.set(each, row);
      row.onclick = () => onPick(each);
      row.id = each === selected ? 'selected' : '';
      row.ariaSelected = `${each === selected}`;
    });
  }

  function draw(): void {
    const { scrollTop, clientHeight } = view;
    // Every measurement comes before the first change, or each would lay the page out again.
    const measured = sections.map((section) => ({ section, top: section.body.offsetTop }));
    for (const { section, top } of measured) drawSection(section, scrollTop - top, clientHeight);
  }

  function scrollTo(each: PageCase): void {
    const section = sections.find(({ suite }) => suite.cases.includes(each));
    if (!section) return;
    const top = section.body.offsetTop + section.suite.cases.indexOf(each) * ROW_HEIGHT;
    const belowHead = top - HEAD_ROOM;
    view.scrollTop = Math.max(Math.min(view.scrollTop, belowHead), top + ROW_HEIGHT - view.clientHeight);
  }

  /** Scrolls sideways to where the selected case goes wrong. The names stay in view, over the left of the grid. */
  function revealMark(): void {
    const row = view.querySelector('#selected');
    const mark = row?.querySelector('.first') ?? row?.querySelector('.stopped, .broken, .missing, .stale');
    const name = row?.querySelector('.name');
    if (!mark || !name) return;
    const { left, right } = mark.getBoundingClientRect();
    const hiddenAtRight = right - (view.getBoundingClientRect().left + view.clientWidth);
    const hiddenAtLeft = name.getBoundingClientRect().right - left;
    if (hiddenAtRight > 0) view.scrollLeft += Math.ceil(hiddenAtRight);
    else if (hiddenAtLeft > 0) view.scrollLeft -= Math.ceil(hiddenAtLeft);
  }

  view.addEventListener('scroll', draw);
  new ResizeObserver(draw).observe(view);
  return {
    element: view,
    show(suites) {
      sections = suites.map((suite) => ({ suite, body: element('div', { class: 'rows' }), drawn: new Map() }));
      view.replaceChildren(...sections.map(sectionElement));
      if (suites.length === 0)
        view.append(element('p', { class: 'empty' }, 'No case matches. Esc clears the filters.'));
      view.scrollTop = 0;
      draw();
    },
    select(each) {
      selected = each;
      if (each) scrollTo(each);
      view.setAttribute('aria-activedescendant', each ? 'selected' : '');
      draw();
      revealMark();
    },
  };
}

import type { Diff, RowChange, TableDiff, TextDiff } from '../report.js';
import { element } from './element.js';

const ROW_CLASSES = { '+': 'added', '-': 'removed', ' ': '' };

function gutter(line: number, sign: string): HTMLElement[] {
  return [element('td', { class: 'line' }, sign === '+' ? '' : `${line}`), element('td', { class: 'sign' }, sign)];
}

function tableRow({ line, expected, actual, changed }: RowChange): HTMLElement {
  const cells = (actual ?? expected ?? []).map((value, column) =>
    changed.includes(column)
      ? element(
          'td',
          { class: 'changed' },
          element('del', {}, expected?.[column] ?? ''),
          ' → ',
          element('ins', {}, value),
        )
      : element('td', {}, value),
  );
  let sign: keyof typeof ROW_CLASSES = ' ';
  if (!expected) sign = '+';
  else if (!actual) sign = '-';
  return element('tr', { class: ROW_CLASSES[sign] }, ...gutter(line, sign), ...cells);
}

function tableParts({ columns, key, changedColumns, rows }: TableDiff): HTMLElement[] {
  const heads = columns.map((name) =>
    element(
      'th',
      { class: changedColumns.includes(name) ? 'changed' : '' },
      name,
      key.includes(name) && element('small', {}, 'key'),
    ),
  );
  const head = element('tr', {}, element('th', { class: 'line' }, 'line'), element('td'), ...heads);
  return [element('thead', {}, head), element('tbody', {}, ...rows.map(tableRow))];
}

function textParts({ lines }: TextDiff): HTMLElement[] {
  const rows = lines.map(({ sign, line, text }) =>
    element('tr', { class: ROW_CLASSES[sign] }, ...gutter(line, sign), element('td', { class: 'text' }, text)),
  );
  return [element('tbody', {}, ...rows)];
}

function leftOut(diff: Diff): number {
  if (diff.kind === 'table') return diff.changed + diff.added + diff.removed - diff.rows.length;
  return diff.added + diff.removed - diff.lines.filter(({ sign }) => sign !== ' ').length;
}

/** `saved` is where the whole new dump was left. */
export function diffTable(diff: Diff, summary: string, saved: string | null): HTMLElement {
  const parts = diff.kind === 'table' ? tableParts(diff) : textParts(diff);
  const isEmpty = (diff.kind === 'table' ? diff.rows : diff.lines).length === 0;
  const more = leftOut(diff);
  return element(
    'figure',
    {},
    element('figcaption', {}, summary),
    !isEmpty && element('div', { class: 'scroll' }, element('table', {}, ...parts)),
    more > 0 &&
      element('p', { class: 'more' }, `… and ${more} more.`, saved !== null && ` The whole dump was left in ${saved}`),
  );
}

/** Scrolls each table that is wider than `container` as far as its first changed cell. */
export function revealChanges(container: HTMLElement): void {
  for (const frame of container.querySelectorAll('.scroll')) {
    const cell = frame.querySelector('td.changed');
    if (cell) frame.scrollLeft = cell.getBoundingClientRect().right - frame.getBoundingClientRect().right;
  }
}

import type { Diff, RowChange, TableDiff, TextDiff } from '../../model/report.js';
import { type Child, element } from './element.js';
import { rowText } from './filter.js';

const ROW_CLASSES = { '+': 'added', '-': 'removed', ' ': '' };

type Sign = keyof typeof ROW_CLASSES;

function gutter(line: number, sign: string): HTMLElement[] {
  return [element('td', { class: 'line' }, sign === '+' ? '' : `${line}`), element('td', { class: 'sign' }, sign)];
}

function signOf({ expected, actual }: RowChange): Sign {
  if (!expected) return '+';
  return actual ? ' ' : '-';
}

function tableCell({ expected, actual, changed, odd = [] }: RowChange, column: number): HTMLElement {
  const value = (actual ?? expected)?.[column] ?? '';
  if (!changed.includes(column)) return element('td', {}, value);
  const before = element('span', {}, element('del', {}, expected?.[column] ?? ''), ' →');
  const flag = odd.includes(column) && element('small', { class: 'odd' }, 'unlike the rest');
  return element('td', { class: 'changed' }, before, ' ', element('ins', {}, value), flag && ' ', flag);
}

function tableRow(row: RowChange, order: readonly number[]): HTMLElement {
  const sign = signOf(row);
  const cells = order.map((column) => tableCell(row, column));
  return element('tr', { class: ROW_CLASSES[sign] }, ...gutter(row.line, sign), ...cells);
}

/** The key, then what changed, then the rest, so that a wide table or a narrow screen hides only the rest. */
function columnOrder({ columns, key, changedColumns }: TableDiff): number[] {
  const rankOf = (column: number) => {
    const name = columns[column] ?? '';
    if (key.includes(name)) return 0;
    return changedColumns.includes(name) ? 1 : 2;
  };
  return [...columns.keys()].sort((a, b) => rankOf(a) - rankOf(b));
}

function heading(name: string, { key, changedColumns }: TableDiff): HTMLElement {
  const attributes = { class: changedColumns.includes(name) ? 'changed' : '' };
  return element('th', attributes, name, key.includes(name) && element('small', {}, 'key'));
}

function scrolling(...parts: HTMLElement[]): HTMLElement {
  return element('div', { class: 'scroll', tabindex: '0' }, element('table', {}, ...parts));
}

const remark = (text: string) => element('p', { class: 'more' }, text);

/** A search that picks out some of the rows shows only those. Words that no row holds found the case in another way. */
function rowsFound(diff: TableDiff, words: readonly string[]): RowChange[] {
  const texts = diff.rows.map((row) => rowText(row, diff));
  const inRows = words.filter((word) => texts.some((text) => text.includes(word)));
  const found = diff.rows.filter((_, index) => inRows.every((word) => texts[index]?.includes(word)));
  return found.length > 0 ? found : diff.rows;
}

function tableView(diff: TableDiff, words: readonly string[]): Child[] {
  if (diff.rows.length === 0) return [];
  const order = columnOrder(diff);
  const headings = order.map((column) => heading(diff.columns[column] ?? '', diff));
  const head = element('tr', {}, element('th', { class: 'line' }, 'line'), element('td'), ...headings);
  const rows = rowsFound(diff, words);
  const body = element('tbody', {}, ...rows.map((row) => tableRow(row, order)));
  const isNarrowed = rows.length < diff.rows.length;
  return [
    scrolling(element('thead', {}, head), body),
    isNarrowed && remark(`The search matches ${rows.length} of ${diff.rows.length} rows.`),
  ];
}

function textView({ lines }: TextDiff): Child[] {
  if (lines.length === 0) return [];
  const rows = lines.map(({ sign, line, text }) =>
    element('tr', { class: ROW_CLASSES[sign] }, ...gutter(line, sign), element('td', { class: 'text' }, text)),
  );
  return [scrolling(element('tbody', {}, ...rows))];
}

function limitRemark(diff: Diff): Child {
  const isTable = diff.kind === 'table';
  const kept = isTable ? diff.rows.length : diff.lines.filter(({ sign }) => sign !== ' ').length;
  const all = diff.added + diff.removed + (isTable ? diff.changed : 0);
  const unit = isTable ? 'rows' : 'lines';
  return kept < all && remark(`This report keeps ${kept} of these ${all} ${unit}. Run the case for the whole dump.`);
}

/** `words` are those of the search. */
export function diffTableView(diff: Diff, caption: readonly string[], words: readonly string[]): HTMLElement {
  const captionLines = caption.map((line) => element('p', {}, line));
  const body = diff.kind === 'table' ? tableView(diff, words) : textView(diff);
  return element('figure', {}, element('figcaption', {}, ...captionLines), ...body, limitRemark(diff));
}

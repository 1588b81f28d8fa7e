import { NOTICES } from '../../../postgres/notices.js';
import type { Replacement } from '../../../sandbox/replacement.js';
import { applyEdits } from '../../../sql/edits.js';
import { statementStarts } from '../../../sql/plpgsql-parts.js';
import { is, scan } from '../../../sql/scan.js';
import { findOutsideBrackets } from '../../../sql/token-lists.js';
import { replacementOf, type SchemaObject } from './schema-objects.js';

/** An object whose code tells when it runs. */
export interface MarkedObject {
  found: SchemaObject;
  replacement: Replacement;
  /** One for each statement of a PL/pgSQL body, in order. Any other code has one in all. */
  marks: number[];
}

const AFTER_WHERE = [
  'group',
  'having',
  'window',
  'order',
  'limit',
  'offset',
  'fetch',
  'for',
  'union',
  'except',
  'intersect',
  ';',
];

/** A notice survives a rollback, may be raised in any routine, and leaves FOUND and ROW_COUNT alone. */
function markedPlpgsql(body: string, marks: number[]): string {
  const edits = statementStarts(body).map((start, index) => {
    const text = `raise info sqlstate '${NOTICES.reached}' using message = '${marks[index]}'; `;
    return { start, end: start, text };
  });
  return applyEdits(body, edits);
}

function markedSqlBody(body: string, call: string): string {
  const [first, second] = scan(body);
  if (is(first, 'return')) return `BEGIN ATOMIC select ${call}; ${body}; END`;
  if (is(first, 'begin') && second) return `${body.slice(0, second.end)} select ${call}; ${body.slice(second.end)}`;
  return `select ${call}; ${body}`;
}

/** Such a view would take no more writes if it were wrapped in another query. */
function markedUpdatableView(query: string, call: string): string {
  const tokens = scan(query);
  const where = tokens[findOutsideBrackets(tokens, 0, ['where'])];
  const from = findOutsideBrackets(tokens, 0, ['from', ';']);
  const end = tokens[findOutsideBrackets(tokens, from, AFTER_WHERE)]?.start ?? query.length;
  const condition = where ? ` and (${query.slice(where.end, end)})` : '';
  return `${query.slice(0, where?.start ?? end)} where ${call}${condition} ${query.slice(end)}`;
}

function markedCode({ form, code }: SchemaObject, marks: number[]): string {
  const call = `_goldstage.reached(${marks[0]})`;
  switch (form) {
    case 'plpgsql':
      return markedPlpgsql(code, marks);
    case 'sql':
      return markedSqlBody(code, call);
    case 'updatable view':
      return markedUpdatableView(code, call);
    case 'view':
      return `select * from (${code.replace(/;$/, '')}) as marked where ${call}`;
  }
}

/** The marks are numbered from 0, in the order of the objects. */
export function markObjects(objects: SchemaObject[]): MarkedObject[] {
  let nextMark = 0;
  return objects.map((found) => {
    const count = found.form === 'plpgsql' ? statementStarts(found.code).length : 1;
    const marks = Array.from({ length: count }, () => nextMark++);
    return { found, marks, replacement: { ...replacementOf(found, markedCode(found, marks)), checked: false } };
  });
}

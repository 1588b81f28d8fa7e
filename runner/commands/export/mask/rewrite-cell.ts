import type { Cell } from '../../../model/dump.js';
import { quoteItem } from '../../../sql/quote.js';
import type { Form, FormKind } from './forms.js';
import { rewriteJson } from './rewrite-json.js';

/** Keys of JSON and hstore, and fields of records. An array's elements have the array's own path. */
export type CellPath = readonly string[];

export interface Rewriter {
  /** What replaces a single value. For a container that `takesWhole`, the kind is `opaque`. */
  value(text: string, kind: FormKind, path: CellPath): Cell;
  /** Whether the container at this path goes to `value` in one piece. */
  takesWhole(path: CellPath): boolean;
}

type ArrayForm = Extract<Form, { kind: 'array' }>;
type RecordForm = Extract<Form, { kind: 'record' }>;

const CONTAINERS: Form['kind'][] = ['json', 'hstore', 'array', 'record'];
const QUOTED = String.raw`"(?:[^"\\]+|\\.)*"`;
const HSTORE_PAIR = new RegExp(`(${QUOTED})=>(${QUOTED}|NULL)`, 'gs');
const RECORD_FIELD = /(?<=^\(|,)(?:"(?:[^"\\]+|\\.|"")*"|[^,()"]*)(?=,|\)$)/gs;

const unquote = (text: string) => (text[0] === '"' ? text.slice(1, -1).replace(/\\(.)|"(")/gs, '$1$2') : text);

function rewriteItem(form: Form, item: string, path: CellPath, rewriter: Rewriter, absent: string): string {
  if (item === absent) return item;
  const before = unquote(item);
  const after = rewriteCell(form, before, rewriter, path);
  if (after === before) return item;
  return after === null ? absent : quoteItem(after);
}

function rewriteHstore(text: string, rewriter: Rewriter, path: CellPath): string {
  return text.replace(HSTORE_PAIR, (_, key: string, item: string) => {
    const value = rewriteItem({ kind: 'text' }, item, [...path, unquote(key)], rewriter, 'NULL');
    return `${key}=>${value}`;
  });
}

function rewriteArray({ element, delimiter }: ArrayForm, text: string, rewriter: Rewriter, path: CellPath): string {
  const start = text.indexOf('{');
  // int2vector and oidvector count as arrays, and have no braces.
  if (start < 0) return text;
  const items = new RegExp(`${QUOTED}|[^{}"\\${delimiter}]+`, 'gs');
  const rewritten = text.slice(start).replace(items, (item) => rewriteItem(element, item, path, rewriter, 'NULL'));
  return text.slice(0, start) + rewritten;
}

function rewriteRecord({ fields }: RecordForm, text: string, rewriter: Rewriter, path: CellPath): string {
  let at = 0;
  return text.replace(RECORD_FIELD, (item) => {
    const field = fields[at++];
    return field ? rewriteItem(field.form, item, [...path, field.name], rewriter, '') : item;
  });
}

/** Replaces the values in PostgreSQL's text of one cell, and leaves every other character as it is. */
export function rewriteCell(form: Form, text: string, rewriter: Rewriter, path: CellPath = []): Cell {
  const isContainer = CONTAINERS.includes(form.kind);
  if (isContainer && rewriter.takesWhole(path)) return rewriter.value(text, 'opaque', path);
  switch (form.kind) {
    case 'json':
      return rewriteJson(text, rewriter, path);
    case 'hstore':
      return rewriteHstore(text, rewriter, path);
    case 'array':
      return rewriteArray(form, text, rewriter, path);
    case 'record':
      return rewriteRecord(form, text, rewriter, path);
    default:
      return rewriter.value(text, form.kind, path);
  }
}

/** Calls `visit` for each single value in a cell. */
export function visitCell(form: Form, text: Cell, visit: (text: string, kind: FormKind, path: CellPath) => void): void {
  if (text === null) return;
  const value: Rewriter['value'] = (each, kind, path) => {
    visit(each, kind, path);
    return each;
  };
  rewriteCell(form, text, { value, takesWhole: () => false });
}

import type { Cell } from '../../dumps/dump.js';
import type { Form, Kind } from './forms.js';
import { rewriteJson } from './rewrite-json.js';

/** Keys of JSON and hstore, and fields of records. An array's elements have the array's own path. */
export type Path = readonly string[];

export interface Rewriter {
  /** What replaces a single value. For a container that `takesWhole`, the kind is `opaque`. */
  value(text: string, kind: Kind, path: Path): Cell;
  /** Whether the container at this path goes to `value` in one piece. */
  takesWhole(path: Path): boolean;
}

const QUOTED = String.raw`"(?:[^"\\]+|\\.)*"`;
const HSTORE_PAIR = new RegExp(`(${QUOTED})=>(${QUOTED}|NULL)`, 'gs');
const RECORD_FIELD = /(?<=^\(|,)(?:"(?:[^"\\]+|\\.|"")*"|[^,()"]*)(?=,|\)$)/gs;

const quote = (text: string) => `"${text.replace(/["\\]/g, '\\$&')}"`;
const unquote = (text: string) => (text[0] === '"' ? text.slice(1, -1).replace(/\\(.)|"(")/gs, '$1$2') : text);

function rewriteItem(form: Form, item: string, path: Path, rewriter: Rewriter, absent: string): string {
  if (item === absent) return item;
  const before = unquote(item);
  const after = rewriteCell(form, before, rewriter, path);
  return after === before ? item : after === null ? absent : quote(after);
}

/** Replaces the values in PostgreSQL's text of one cell, and leaves every other character as it is. */
export function rewriteCell(form: Form, text: string, rewriter: Rewriter, path: Path = []): Cell {
  switch (form.kind) {
    case 'json':
    case 'hstore':
    case 'array':
    case 'record':
      if (rewriter.takesWhole(path)) return rewriter.value(text, 'opaque', path);
      break;
    default:
      return rewriter.value(text, form.kind, path);
  }
  if (form.kind === 'json') return rewriteJson(text, rewriter, path);
  if (form.kind === 'hstore') {
    const pair = (_: string, key: string, item: string) =>
      `${key}=>${rewriteItem({ kind: 'text' }, item, [...path, unquote(key)], rewriter, 'NULL')}`;
    return text.replace(HSTORE_PAIR, pair);
  }
  if (form.kind === 'array') {
    const start = text.indexOf('{');
    // int2vector and oidvector count as arrays, and have no braces.
    if (start < 0) return text;
    const items = new RegExp(`${QUOTED}|[^{}"\\${form.delimiter}]+`, 'gs');
    const element = (item: string) => rewriteItem(form.element, item, path, rewriter, 'NULL');
    return text.slice(0, start) + text.slice(start).replace(items, element);
  }
  let at = 0;
  return text.replace(RECORD_FIELD, (item) => {
    const field = form.fields[at++];
    return field ? rewriteItem(field.form, item, [...path, field.name], rewriter, '') : item;
  });
}

/** Calls `visit` for each single value in a cell. */
export function visitCell(form: Form, text: Cell, visit: (text: string, kind: Kind, path: Path) => void): void {
  if (text === null) return;
  const value: Rewriter['value'] = (each, kind, path) => {
    visit(each, kind, path);
    return each;
  };
  rewriteCell(form, text, { value, takesWhole: () => false });
}

import type { Column } from '../../../postgres/catalog.js';
import type { MaskAction } from './read-rules.js';

/** Values of `pg_type.typcategory`. */
const CATEGORY = { boolean: 'B', composite: 'C', date: 'D', enum: 'E', number: 'N', range: 'R', text: 'S', span: 'T' };
const TAKES_NO_PSEUDONYM = [CATEGORY.boolean, CATEGORY.date, CATEGORY.span, CATEGORY.enum, CATEGORY.range];
const KEPT_BY_DEFAULT = [...TAKES_NO_PSEUDONYM, CATEGORY.number];
const TYPES_WITH_KEYS = ['json', 'jsonb', 'hstore'];
const DATED_TYPE = /^(date|timestamp|ts(tz)?(multi)?range)/;

const isDated = ({ baseType }: Column) => DATED_TYPE.test(baseType);
const isKeptByDefault = ({ baseType, category }: Column) => KEPT_BY_DEFAULT.includes(category) || baseType === 'uuid';

/** Whether a rule can name a path inside the column. */
export function hasParts({ baseType, category }: Column): boolean {
  return TYPES_WITH_KEYS.includes(baseType) || category === CATEGORY.composite;
}

export function suitsColumn(action: MaskAction, column: Column): boolean {
  if (action === 'keep' || action === 'function') return true;
  if (action === 'null') return !column.notNull;
  if (column.category === CATEGORY.text || hasParts(column)) return true;
  if (action === 'shift') return isDated(column);
  return action === 'text' && !TAKES_NO_PSEUDONYM.includes(column.category);
}

/** `table.*` passes over the columns that its rule is not meant for. */
export function sweepsColumn(action: MaskAction, column: Column): boolean {
  if (action === 'shift') return isDated(column);
  if (action === 'text' && isKeptByDefault(column)) return false;
  return suitsColumn(action, column);
}

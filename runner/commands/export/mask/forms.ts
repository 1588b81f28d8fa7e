import { select } from '../../../postgres/catalog-query.js';
import { quoteText } from '../../../sql/quote.js';
import type { Snapshot } from '../source/snapshot.js';

/** Kept unless a rule says otherwise. `plain` is the rest of them: booleans, enums, intervals, ranges of numbers. */
export type KeptKind = 'number' | 'date' | 'uuid' | 'plain';
/** `figures` is a type spelt with numbers, such as `point`; `opaque` one whose spelling is not known. */
export type MaskedKind = 'text' | 'bytes' | 'bits' | 'inet' | 'mac' | 'xml' | 'lexemes' | 'figures' | 'opaque';
export type FormKind = KeptKind | MaskedKind;

/** How a type's text is built, down to the values that masking replaces. */
export type Form =
  | { kind: FormKind }
  | { kind: 'json' }
  | { kind: 'hstore' }
  | { kind: 'array'; element: Form; delimiter: string }
  | { kind: 'record'; fields: { name: string; form: Form }[] };

export interface Forms {
  of(type: string): Form;
  enumLabels: string[];
}

interface TypeRow {
  oid: string;
  name: string;
  category: string;
  delimiter: string;
  /** A domain's base, an array's element or the subtype of a range or multirange. */
  inner: string | null;
  domain: boolean;
  fields: { name: string; oid: string }[];
  labels: string[];
  spellings: string[];
}

export function isKept(kind: Form['kind']): kind is KeptKind {
  return kind === 'number' || kind === 'date' || kind === 'uuid' || kind === 'plain';
}

const BY_NAME = new Map(
  Object.entries({
    json: 'json jsonb',
    hstore: 'hstore',
    uuid: 'uuid',
    date: 'date timestamp timestamptz datemultirange tsmultirange tstzmultirange',
    plain: 'pg_lsn xid xid8 tid',
    text: 'char ltree',
    bytes: 'bytea',
    mac: 'macaddr macaddr8',
    xml: 'xml',
    lexemes: 'tsvector tsquery',
    figures: 'cube vector halfvec',
  }).flatMap(([kind, names]) => names.split(' ').map((name) => [name, { kind } as Form])),
);

const BY_CATEGORY: Record<string, FormKind> = {
  ...{ N: 'number', B: 'plain', D: 'plain', T: 'plain', E: 'plain', R: 'plain' },
  ...{ S: 'text', I: 'inet', V: 'bits', G: 'figures' },
};

// Before PostgreSQL 14, pg_range has no column for the multirange.
const INNER = `coalesce(nullif(t.typbasetype, 0), case when t.typcategory = 'A' then t.typelem end,
  (select rngsubtype from pg_range r where t.oid in (rngtypid, (to_jsonb(r) ->> 'rngmultitypid')::oid)))`;
const FIELDS = 'from pg_attribute where attrelid = t.typrelid and attnum > 0 and not attisdropped';

const typesQuery = (types: string[]) => `
  with recursive named (spelling) as (select unnest(array[${types.map(quoteText).join(', ')}]::text[])),
  used (oid) as (
    select to_regtype(spelling)::oid from named
    union
    select part from used join pg_type t using (oid), unnest(array(select atttypid ${FIELDS}) || ${INNER}) part)
  select t.oid, t.typname as name, t.typcategory as category, t.typdelim as delimiter, ${INNER} as inner,
    t.typtype = 'd' as domain,
    array(select json_build_object('name', attname, 'oid', atttypid) ${FIELDS} order by attnum) as fields,
    array(select enumlabel from pg_enum where enumtypid = t.oid) as labels,
    array(select spelling from named where to_regtype(spelling) = t.oid) as spellings
  from used join pg_type t using (oid)`;

/** Pseudonyms sort in another order, so the masked ends of a range of text would not make a range. */
function formOfRange({ kind }: Form): Form {
  if (kind === 'date') return { kind };
  return { kind: isKept(kind) ? 'plain' : 'opaque' };
}

function formOf(type: TypeRow | undefined, all: Map<string | null, TypeRow>): Form {
  if (!type) return { kind: 'opaque' };
  if (type.inner !== null) {
    const inner = formOf(all.get(type.inner), all);
    if (type.domain) return inner;
    if (type.category === 'A') return { kind: 'array', element: inner, delimiter: type.delimiter };
    return formOfRange(inner);
  }
  if (type.category === 'C')
    return { kind: 'record', fields: type.fields.map(({ name, oid }) => ({ name, form: formOf(all.get(oid), all) })) };
  return BY_NAME.get(type.name) ?? { kind: BY_CATEGORY[type.category] ?? 'opaque' };
}

export async function readForms(snapshot: Snapshot, types: string[]): Promise<Forms> {
  const rows = await select<TypeRow>(snapshot.rows, typesQuery([...new Set(types)]));
  const all = new Map<string | null, TypeRow>(rows.map((row) => [row.oid, row]));
  return {
    of: (type) =>
      formOf(
        rows.find(({ spellings }) => spellings.includes(type)),
        all,
      ),
    enumLabels: rows.flatMap(({ labels }) => labels),
  };
}

import type { Cell } from '../../dumps/dump.js';
import type { Column } from '../../postgres/catalog.js';
import { shortName } from '../../postgres/find-table.js';
import { quoteName } from '../../sql/quote.js';
import type { Part } from '../slice.js';
import type { Snapshot } from '../source/snapshot.js';
import { actionFor, type Field, isUntouched } from './fields.js';
import { fold } from './letter-case.js';
import { constantsIn } from './listed-values.js';
import type { Masker } from './masker.js';
import type { Pseudonyms } from './pseudonyms.js';
import { visitCell } from './rewrite-cell.js';

interface Check {
  label: string;
  fields: Field[];
  /** Takes an array for each field, and gives the positions that break the CHECK, from 1. */
  sql: string;
  /** What its patterns spell out, such as the `inv` of `like 'INV-%'`. */
  words: string[];
}

const ROWS_PER_STATEMENT = 20_000;
const REDRAWS = 150;
const PASSES = 4;

/** A cast to a domain would fail the whole statement for one bad value, so its base type stands in. */
function typeToTry({ type, baseType, domainChecks, array }: Column): string {
  return domainChecks.length > 0 && !array ? quoteName(baseType) : type;
}

function toCheck(label: string, fields: Field[], names: string[], expression: string): Check {
  const arrays = fields.map((_, at) => `$${at + 1}::text[]`);
  const cells = fields.map(({ place }, at) => `c${at}::${place && typeToTry(place.column)} as ${names[at]}`);
  const patterns = constantsIn(expression).map((text) =>
    text.replace(/\[(?:\[:\w+:\]|[^\]])*\]|\{[\d,]*\}|\\[a-zA-Z]/g, ' '),
  );
  return {
    label,
    fields,
    sql: `select n from unnest(${arrays.join(', ')}) with ordinality u (${fields.map((_, at) => `c${at}`).join(', ')}, n)
      where (select not (${expression}) from (select ${cells.join(', ')}) candidate)`,
    words: patterns.flatMap((pattern) => fold(pattern).match(/[\p{L}\p{N}]+/gu) ?? []),
  };
}

function checksOf(part: Part, all: Field[]): Check[] {
  const fields = all.filter(({ place }) => place?.part === part);
  const ofTable = part.table.checks.flatMap(({ name, columns, expression }) => {
    const used = columns.flatMap((column) => fields.filter(({ place }) => place?.column.name === column));
    const label = `the CHECK ${name} of ${shortName(part.table)}`;
    return used.length === columns.length ? toCheck(label, used, columns.map(quoteName), expression) : [];
  });
  const ofDomains = fields.flatMap((field) => {
    const { place } = field;
    if (!place || place.column.array) return [];
    return place.column.domainChecks.map((expression) =>
      toCheck(`the CHECK of ${field.name}'s domain`, [field], ['value'], expression),
    );
  });
  return [...ofDomains, ...ofTable].filter((check) => !check.fields.every(isUntouched));
}

/**
 * Has the source evaluate each CHECK on the masked rows, and redraws the pseudonyms that break one.
 * Answers with a warning for each CHECK that still breaks.
 */
export async function repairChecks(
  snapshot: Snapshot,
  parts: Part[],
  fields: Field[],
  masker: Masker,
  pseudonyms: Pseudonyms,
): Promise<string[]> {
  /** Null if the source cannot tell. */
  async function breaking({ sql, fields: used }: Check, rows: number[], cellOf: (field: Field, row: number) => Cell) {
    const broken: number[] = [];
    for (let start = 0; start < rows.length; start += ROWS_PER_STATEMENT) {
      const batch = rows.slice(start, start + ROWS_PER_STATEMENT);
      const answer = await snapshot.attempt(
        sql,
        used.map((field) => batch.map((row) => cellOf(field, row))),
      );
      if (!answer) return null;
      for (const [position] of answer) broken.push(batch[Number(position) - 1] ?? 0);
    }
    return broken;
  }

  function redraw({ fields: used, words }: Check, rows: number[]): boolean {
    const values = new Set<string>();
    for (const field of used) {
      for (const row of rows) {
        visitCell(field.form, field.cells[row] ?? null, (text, kind, path) => {
          if (['text', 'name', 'email'].includes(actionFor(field, text, kind, path))) values.add(text);
        });
      }
    }
    for (const value of values) pseudonyms.redraw(value, words);
    return values.size > 0;
  }

  async function repair(check: Check): Promise<'held' | 'repaired' | 'broken'> {
    let rows = await breaking(check, [...(check.fields[0]?.cells.keys() ?? [])], masker.cell);
    // What breaks a NOT VALID CHECK in the clear is not masking's doing.
    const alreadyBroken = new Set(await breaking(check, rows ?? [], (field, row) => field.cells[row] ?? null));
    rows = rows?.filter((row) => !alreadyBroken.has(row)) ?? null;
    if (rows?.length === 0) return 'held';
    for (let round = 0; round < REDRAWS && rows?.length && redraw(check, rows); round++)
      rows = await breaking(check, rows, masker.cell);
    return rows?.length === 0 ? 'repaired' : 'broken';
  }

  const checks = parts.flatMap((part) => checksOf(part, fields));
  const broken = new Set<Check>();
  // A value's new pseudonym may break a CHECK that held, in this table or another.
  for (let pass = 0, again = true; pass < PASSES && again; pass++) {
    again = false;
    for (const check of checks.filter((each) => !broken.has(each))) {
      const outcome = await repair(check);
      if (outcome === 'broken') broken.add(check);
      again ||= outcome !== 'held';
    }
  }
  return [...broken].map(({ label }) => `Masked values may break ${label}. If so, give its columns a mask rule.`);
}

import type { Cell } from '../../../model/dump.js';
import type { Column } from '../../../postgres/catalog.js';
import { shortName } from '../../../postgres/find-table.js';
import { quoteName } from '../../../sql/quote.js';
import type { SlicePart } from '../slice.js';
import type { Snapshot } from '../source/snapshot.js';
import { actionFor, type Field, isUntouched, ruleAt } from './fields.js';
import { fold } from './letter-case.js';
import { constantsIn, looksLikeCode } from './listed-values.js';
import type { Masker } from './masker.js';
import type { Pseudonyms } from './pseudonyms.js';
import { isExplicit } from './read-rules.js';
import { visitCell } from './rewrite-cell.js';

interface Check {
  label: string;
  fields: Field[];
  /** Takes an array for each field, and gives the positions that break the CHECK, from 1. */
  sql: string;
  /** What its patterns spell out, such as the `INV` of `like 'INV-%'`. */
  words: string[];
}

interface Repair {
  snapshot: Snapshot;
  parts: SlicePart[];
  fields: Field[];
  masker: Masker;
  pseudonyms: Pseudonyms;
  /** False for a capture, whose CHECKs are the source's and may spell out a name. */
  checksAreProjects: boolean;
}

const ROWS_PER_STATEMENT = 20_000;
const REDRAWS = 150;
const PASSES = 4;

const wordsOf = (text: string): string[] => text.match(/[\p{L}\p{N}]+/gu) ?? [];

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
    words: patterns.flatMap(wordsOf),
  };
}

function checksOf(part: SlicePart, all: Field[]): Check[] {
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

/** The rows that break a CHECK, as the source finds. Null if it cannot tell. */
async function rowsBreaking(
  snapshot: Snapshot,
  { sql, fields }: Check,
  rows: number[],
  cellOf: (field: Field, row: number) => Cell,
): Promise<number[] | null> {
  const broken: number[] = [];
  for (let start = 0; start < rows.length; start += ROWS_PER_STATEMENT) {
    const batch = rows.slice(start, start + ROWS_PER_STATEMENT);
    const columns = fields.map((field) => batch.map((row) => cellOf(field, row)));
    const answer = await snapshot.attempt(sql, columns);
    if (!answer) return null;
    for (const [position] of answer) broken.push(batch[Number(position) - 1] ?? 0);
  }
  return broken;
}

/** The CHECK's words that a value's next pseudonym leaves in place. A value that must change keeps none, if that is all of it. */
function wordsToLeave(value: string, words: string[], mustChange: boolean): string[] {
  const isAllWords = wordsOf(fold(value)).every((word) => words.includes(word));
  return mustChange && isAllWords ? [] : words;
}

/** Answers whether any of the rows had a pseudonym to draw again. */
function redraw({ pseudonyms, checksAreProjects }: Repair, check: Check, rows: number[]): boolean {
  const isPublic = (text: string) => checksAreProjects || looksLikeCode(text);
  const words = check.words.filter((word) => isPublic(word) || /^\d+$/.test(word)).map(fold);
  const values = new Map<string, string[]>();
  for (const field of check.fields) {
    for (const row of rows) {
      visitCell(field.form, field.cells[row] ?? null, (text, kind, path) => {
        const hasPseudonym = ['text', 'name', 'email'].includes(actionFor(field, text, kind, path));
        const mustChange = isExplicit(ruleAt(field, path)) || !isPublic(text);
        if (hasPseudonym) values.set(text, wordsToLeave(text, words, mustChange));
      });
    }
  }
  for (const [value, wordsLeft] of values) pseudonyms.redraw(value, wordsLeft);
  return values.size > 0;
}

async function repairCheck(repair: Repair, check: Check): Promise<'held' | 'repaired' | 'broken'> {
  const { snapshot, masker } = repair;
  const everyRow = [...(check.fields[0]?.cells.keys() ?? [])];
  const brokenMasked = await rowsBreaking(snapshot, check, everyRow, masker.cell);
  if (brokenMasked === null) return 'broken';
  // What breaks a NOT VALID CHECK in the clear is not masking's doing.
  const brokenClear = new Set(
    await rowsBreaking(snapshot, check, brokenMasked, (field, row) => field.cells[row] ?? null),
  );
  let rows: number[] | null = brokenMasked.filter((row) => !brokenClear.has(row));
  if (rows.length === 0) return 'held';

  for (let round = 0; round < REDRAWS; round++) {
    if (!redraw(repair, check, rows)) return 'broken';
    rows = await rowsBreaking(snapshot, check, rows, masker.cell);
    if (rows === null) return 'broken';
    if (rows.length === 0) return 'repaired';
  }
  return 'broken';
}

/**
 * Has the source evaluate each CHECK on the masked rows, and redraws the pseudonyms that break one.
 * Answers with a warning for each CHECK that still breaks.
 */
export async function repairChecks(repair: Repair): Promise<string[]> {
  const checks = repair.parts.flatMap((part) => checksOf(part, repair.fields));
  const broken = new Set<Check>();
  // A value's new pseudonym may break a CHECK that held, in this table or another.
  for (let pass = 0; pass < PASSES; pass++) {
    let allHeld = true;
    for (const check of checks.filter((each) => !broken.has(each))) {
      const outcome = await repairCheck(repair, check);
      if (outcome === 'broken') broken.add(check);
      if (outcome !== 'held') allHeld = false;
    }
    if (allHeld) break;
  }
  return [...broken].map(({ label }) => `Masked values may break ${label}. If so, give its columns another mask rule.`);
}

import type { Column, Table } from '../../../postgres/catalog.js';
import type { SlicePart } from '../slice.js';
import type { SourceLayout } from '../source/layout.js';
import type { SourceReference } from '../source/references.js';
import type { Snapshot } from '../source/snapshot.js';
import { actionFor, type Field, ruleAt, stayKey } from './fields.js';
import {
  addListed,
  type ListBounds,
  type ListedValues,
  listedBy,
  listedByChecks,
  listedByLinks,
  looksLikeCode,
  readListBounds,
} from './listed-values.js';
import { visitCell } from './rewrite-cell.js';
import { ruleLine } from './rule-names.js';

export interface PublicValueSources {
  snapshot: Snapshot;
  layout: SourceLayout;
  references: SourceReference[];
  parts: SlicePart[];
  /** Null for a capture, which has only the source's schema. */
  destination: { listBounds(tables: Table[]): Promise<ListBounds> } | null;
}

export interface PublicValues {
  /** They get no pseudonym, unless a rule asks for one. */
  listed: ListedValues;
  /** What a capture found in the source's schema, and cannot know the project's to hold. */
  inSourceSchema: ListedValues;
}

function merged(...lists: ListedValues[]): ListedValues {
  const all: ListedValues = new Map();
  for (const [column, values] of lists.flatMap((list) => [...list])) addListed(all, column, values);
  return all;
}

/** Without the codes of a CHECK, such as a row's state, hardly any captured case would load. */
function onlyCodes(listed: ListedValues): ListedValues {
  return new Map([...listed].map(([column, values]) => [column, values.filter(looksLikeCode)]));
}

export async function readPublicValues(sources: PublicValueSources): Promise<PublicValues> {
  const { snapshot, layout, references, parts, destination } = sources;
  const tables = parts.map(({ table }) => table);
  const partitioned = tables.filter((table) => table.partitioned);
  const bounds = await (destination?.listBounds(partitioned) ?? readListBounds(snapshot.rows, partitioned));
  const byBounds = listedBy(tables, ({ id }) => bounds.get(id) ?? []);
  const byChecks = listedByChecks(layout, tables);
  const byLinks = listedByLinks(references, tables);
  if (destination) return { listed: merged(byBounds, byChecks, byLinks), inSourceSchema: new Map() };
  return { listed: merged(onlyCodes(byChecks), byLinks), inSourceSchema: merged(byBounds, byChecks) };
}

function warningsOn(field: Field, spelt: string[]): string[] {
  const keys = new Set(spelt.map(stayKey));
  const warnings = new Set<string>();
  const { name } = field;
  for (const cell of new Set(field.cells)) {
    visitCell(field.form, cell, (text, kind, path) => {
      if (kind !== 'text' || !keys.has(stayKey(text)) || ruleAt(field, path)) return;
      const isKept = actionFor(field, text, kind, path) === 'keep';
      const outcome = isKept
        ? `they are kept as codes. If they are personal: ${ruleLine(name, 'text')}`
        : `they are masked. If the suite's schema needs them: ${ruleLine(name, 'keep')}`;
      warnings.add(`The source's schema spells out values of ${name}, and ${outcome}`);
    });
  }
  return [...warnings];
}

/** Says what a capture made of the values that the source's schema spells out, where no rule decides. */
export function sourceSchemaWarnings(fields: Field[], { inSourceSchema }: PublicValues): string[] {
  const speltFor = (column: Column | undefined) => (column && inSourceSchema.get(column)) ?? [];
  return fields.flatMap((field) => {
    const spelt = speltFor(field.place?.column);
    return spelt.length === 0 ? [] : warningsOn(field, spelt);
  });
}

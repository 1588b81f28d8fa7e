import { serialize } from 'node:v8';
import { shortName } from '../../../postgres/find-table.js';
import { quoteName } from '../../../sql/quote.js';
import { SetupError } from '../../../system/errors.js';
import { remember } from '../../../system/remember.js';
import type { Taking } from '../evaluate-plan.js';
import { keyAt, type SlicePart } from '../slice.js';
import { warningsOfKeylessPartitions } from './keyless-partitions.js';
import type { SourceLayout } from './layout.js';
import type { SourceReference } from './references.js';
import { createRowStore, type RowLimit } from './row-store.js';
import { type SourceQuery, selectByKeys, selectTaken } from './select-rows.js';
import { type Snapshot, SourceError } from './snapshot.js';
import { createWalk, type Standing, type Walk, type WalkStep } from './walk.js';

export interface ClosureOptions {
  limit: RowLimit;
  onRows(count: number): void;
  warn(message: string): void;
}

export interface Closure {
  parts: SlicePart[];
  /** Keys whose parent the source itself lacks, for the references that loading will check. */
  orphans: Map<SourceReference, Set<string>>;
}

const KEYS_PER_STATEMENT = 10_000;
const ROWS_PER_REPORT = 10_000;

/** Reads the rows that the plan names, and all that they lead to. It ends because no key is asked for twice. */
export async function readClosure(
  snapshot: Snapshot,
  layout: SourceLayout,
  references: SourceReference[],
  takings: Taking[],
  { limit, onRows, warn }: ClosureOptions,
): Promise<Closure> {
  const store = createRowStore(references, limit);
  const orphans: Closure['orphans'] = new Map();
  const followedDown = new Set<SourceReference>();
  let rowsRead = 0;

  /** Answers with the numbers of the keys that found a row; a take has one key, 0. */
  async function read(walk: Walk, part: SlicePart, standing: Standing, reason: string, { sql, args }: SourceQuery) {
    const found = new Set<number>();
    const steps = walk.stepsFrom(part.table, standing);
    const reading = snapshot.stream(sql, args, (row) => {
      found.add(Number(row[2]));
      const index = store.add(part, row, reason);
      for (const { from, asked, waiting } of steps) {
        const key = keyAt(part, from, index);
        if (key !== null && asked.size < asked.add(key).size) waiting.push(key);
      }
      if (++rowsRead % ROWS_PER_REPORT === 0) onRows(store.size());
    });
    await reading.catch((error: unknown) => {
      if (!(error instanceof SourceError)) throw error;
      throw new SetupError(`Cannot read ${shortName(part.table)} (${reason}). ${error.message}`);
    });
    return found;
  }

  async function take(walk: Walk, { table: name, where, args }: Taking): Promise<void> {
    const table = layout.named(name, 'take');
    let found = 0;
    for (const [at, relation] of layout.family(table).entries()) {
      const part = store.partOf(relation.home);
      // An heir goes by the name that the condition knows.
      const from = at === 0 ? relation.sql : `${relation.sql} ${quoteName(table.name)}`;
      found += (await read(walk, part, 'taken', 'taken by the plan', { sql: selectTaken(part, from, where), args }))
        .size;
    }
    if (found === 0) warn(`take('${name}') found no row.`);
  }

  async function follow(walk: Walk, step: WalkStep): Promise<void> {
    const { reference, from, to, standing, reason, waiting, rule } = step;
    if (rule) followedDown.add(reference);
    const keys = waiting.splice(-KEYS_PER_STATEMENT);
    const part = store.partOf(to.home);
    const found = await read(walk, part, standing, reason, selectByKeys(part, to, from, keys, rule));
    if (to !== reference.parent || !reference.key) return;
    for (const key of keys.filter((_, at) => !found.has(at + 1)))
      remember(orphans, reference, () => new Set()).add(key);
  }

  const walks = new Map<string, Walk>();
  const planned = takings.map((taking) => {
    layout.named(taking.table, 'take');
    const options = serialize([taking.children, taking.childrenOfParents]).toString('hex');
    return { taking, walk: remember(walks, options, () => createWalk(layout, references, taking)) };
  });
  for (const { walk, taking } of planned) await take(walk, taking);
  for (const walk of walks.values()) for (let step = walk.next(); step; step = walk.next()) await follow(walk, step);
  for (const warning of await warningsOfKeylessPartitions(snapshot, layout, references, followedDown)) warn(warning);
  return { parts: store.parts(), orphans };
}

import type { Cell } from '../../model/dump.js';
import type { TracedWrite } from '../../model/execution.js';
import { recordCells } from '../../postgres/read-records.js';
import type { PlaceWrite } from '../origin/place-writes.js';
import type { TableChange } from './table-changes.js';
import type { HeardEvent } from './table-log.js';

function rowOf(record: string | null): Cell[] | null {
  return record === null ? null : recordCells(record);
}

/** Those of the events that wrote a table's change. */
export function tracedWrites({ roots }: TableChange, events: readonly HeardEvent[], place: PlaceWrite): TracedWrite[] {
  return events.flatMap(({ event, statements }) => {
    if (event.kind !== 'write' || !roots.includes(event.root)) return [];
    const { operation, before, after, context } = event;
    return [{ operation, before: rowOf(before), after: rowOf(after), source: place(context, statements) }];
  });
}

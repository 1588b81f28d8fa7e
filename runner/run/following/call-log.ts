import type { Cell, TableDump } from '../../model/dump.js';
import { recordCells } from '../../postgres/read-records.js';
import type { CallEvent } from '../../sandbox/following/events.js';
import { remember } from '../../system/remember.js';

/** Stands for what a call returned if it ended in an error. */
const NO_RETURN = '<error>';

interface Call {
  names: string[];
  values: Cell[];
  returned: Cell;
}

export interface CallTable {
  stage: string;
  dump: TableDump;
  /** When its first call began. */
  at: bigint;
}

/** Overloads share the columns whose names they share. */
function tableOf(calls: Call[]): TableDump {
  const columns = [...new Set(calls.flatMap(({ names }) => names))];
  const rows = calls.map(({ names, values, returned }) => {
    const cells = columns.map((column) => values[names.indexOf(column)] ?? null);
    return [...cells, returned];
  });
  return { kind: 'table', source: 'code', columns: [...columns, 'returned'], rows };
}

/** The calls of the routines that one run follows, in the order in which they began. */
export class CallLog {
  private readonly stages = new Map<string, { calls: Call[]; at: bigint }>();
  private readonly underWay = new Map<string, Call>();

  add(event: CallEvent, now: () => bigint): void {
    if (event.kind === 'returned') {
      const call = this.underWay.get(event.call);
      if (call) call.returned = recordCells(event.records)[0] ?? null;
      this.underWay.delete(event.call);
      return;
    }
    const call = { names: event.names, values: recordCells(event.records), returned: NO_RETURN };
    this.underWay.set(event.call, call);
    for (const stage of event.stages) remember(this.stages, stage, () => ({ calls: [], at: now() })).calls.push(call);
  }

  tables(): CallTable[] {
    return Array.from(this.stages, ([stage, { calls, at }]) => ({ stage, dump: tableOf(calls), at }));
  }
}

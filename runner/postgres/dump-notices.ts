import type { Cell, TableDump } from '../dumps/dump.js';
import { readFields } from '../wire/messages.js';
import { NOTICES } from './prelude.js';

export interface DumpListener {
  dump(stage: string, dump: TableDump): void;
  failedTap(stage: string, why: string): void;
  /** A mark that was put in a PL/pgSQL body, to measure coverage. */
  reached(mark: number): void;
  /** Bytes of a dump that is still arriving. */
  grew(bytes: number): void;
}

const MARK = Buffer.from('\0CGS00');
const BARE_END = /[,)]/g;
const QUOTED_END = /"|\\/g;

/** Reads records as PostgreSQL prints them, one straight after another: `(1,"a ""b""",)(2,x,y)`. */
export function readRecords(text: string, rows: Cell[][]): void {
  let row: Cell[] = [];
  for (let at = 1; at < text.length; at++) {
    if (text[at] === '"') {
      let cell = '';
      for (at++; ; at++) {
        QUOTED_END.lastIndex = at;
        const mark = QUOTED_END.exec(text)?.index ?? text.length;
        cell += text.slice(at, mark);
        at = mark + 1;
        if (text[mark] !== '\\' && text[at] !== '"') break;
        cell += text[at];
      }
      row.push(cell);
    } else {
      BARE_END.lastIndex = at;
      const end = BARE_END.exec(text)?.index ?? text.length;
      row.push(end === at ? null : text.slice(at, end));
      at = end;
    }
    if (text[at] !== ')') continue;
    rows.push(row);
    row = [];
    at++;
  }
}

/** `JSON.parse` would merge two columns of one name, and move numeric names to the front. */
function keysOf(json: string): string[] {
  const keys: string[] = [];
  let depth = 0;
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '{' || character === '[') depth++;
    else if (character === '}' || character === ']') depth--;
    else if (character === '"') {
      const start = at;
      for (at++; at < json.length && json[at] !== '"'; at++) if (json[at] === '\\') at++;
      if (depth === 1 && json[at + 1] === ':') keys.push(JSON.parse(json.slice(start, at + 1)));
    }
  }
  return keys;
}

/** For a session's `onNotice`: takes the notices that `goldstage.dump` and taps raise. */
export function dumpNotices(listener: () => DumpListener | undefined): (message: Buffer) => boolean {
  const batches: string[] = [];
  return (message) => {
    if (!message.subarray(0, 64).includes(MARK)) return false;
    const { C: code, M: form, D: detail = '' } = readFields(message);
    const text = form === 'hex' ? Buffer.from(detail, 'hex').toString() : detail;
    if (code === NOTICES.rows) {
      batches.push(text);
      listener()?.grew(batches.reduce((bytes, batch) => bytes + batch.length, 0));
    } else if (code === NOTICES.failedTap) listener()?.failedTap(...(JSON.parse(text) as [string, string]));
    else if (code === NOTICES.reached) listener()?.reached(Number(form));
    else if (code === NOTICES.header) {
      const [stage, sample, count, last] = JSON.parse(text) as [string | null, string, number, string];
      const columns = keysOf(sample);
      const rows: Cell[][] = [];
      for (const batch of [...batches.splice(batches.length - count), last]) readRecords(batch, rows);
      listener()?.dump(stage ?? '', {
        kind: 'table',
        source: 'query',
        columns,
        rows: columns.length ? rows : rows.map(() => []),
      });
    }
    return true;
  };
}

import type { Cell, TableDump } from '../model/dump.js';
import { sumOf } from '../system/sum-of.js';
import { readFields } from '../wire/messages.js';
import { NOTICES } from './prelude.js';
import { readRecords } from './read-records.js';

export interface DumpListener {
  dump(stage: string, dump: TableDump): void;
  /** A dump that counts only if its stage gets no other. */
  provisionalDump(stage: string, dump: TableDump): void;
  failedTap(stage: string, why: string): void;
  /** Says of a place in the user's SQL that it may read the real clock. */
  clockDoubt(doubt: string): void;
  /** A mark that was put in a PL/pgSQL body, to measure coverage. */
  reached(mark: number): void;
  /** An event of the tables and routines that are followed. */
  followed(event: string): void;
  /** Bytes of a dump that is still arriving. */
  grew(bytes: number): void;
}

/** How the SQLSTATE field of one of goldstage's notices starts. It comes right after the severity. */
const OUR_CODE = Buffer.from('\0CGS00');
const CODE_WITHIN_BYTES = 64;

/** `sample` is a JSON object whose keys are the columns. */
type Header = [stage: string | null, sample: string, batchCount: number, lastBatch: string];

function closingQuote(json: string, opening: number): number {
  let at = opening + 1;
  while (at < json.length && json[at] !== '"') {
    if (json[at] === '\\') at++;
    at++;
  }
  return at;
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
      const end = closingQuote(json, at);
      const isKey = depth === 1 && json[end + 1] === ':';
      if (isKey) keys.push(JSON.parse(json.slice(at, end + 1)));
      at = end;
    }
  }
  return keys;
}

function tableOf(sample: string, batches: string[]): TableDump {
  const columns = keysOf(sample);
  let rows: Cell[][] = [];
  for (const batch of batches) readRecords(batch, rows);
  // A record of no columns prints like one of a single null.
  if (columns.length === 0) rows = rows.map(() => []);
  return { kind: 'table', source: 'query', columns, rows };
}

/** For a session's `onNotice`: takes the notices that `goldstage.dump` and taps raise. */
export function dumpNotices(listener: () => DumpListener | undefined): (message: Buffer) => boolean {
  const batches: string[] = [];
  let provisionalStage: string | undefined;

  function addBatch(batch: string): void {
    batches.push(batch);
    const bytes = sumOf(batches, ({ length }) => length);
    listener()?.grew(bytes);
  }

  function finishDump([stage, sample, batchCount, lastBatch]: Header): void {
    // Batches before these belong to an enclosing dump, or to one that failed.
    const ownBatches = batches.splice(batches.length - batchCount);
    const table = tableOf(sample, [...ownBatches, lastBatch]);
    if (stage === provisionalStage) listener()?.provisionalDump(stage, table);
    else listener()?.dump(stage ?? '', table);
    provisionalStage = undefined;
  }

  return (message) => {
    const isOurs = message.subarray(0, CODE_WITHIN_BYTES).includes(OUR_CODE);
    if (!isOurs) return false;
    const { C: code, M: summary, D: detail = '' } = readFields(message);
    const text = summary === 'hex' ? Buffer.from(detail, 'hex').toString() : detail;
    switch (code) {
      case NOTICES.rows:
        addBatch(text);
        break;
      case NOTICES.header:
        finishDump(JSON.parse(text));
        break;
      case NOTICES.failedTap: {
        const [stage, why] = JSON.parse(text) as [string, string];
        listener()?.failedTap(stage, why);
        break;
      }
      case NOTICES.provisional:
        provisionalStage = text;
        break;
      case NOTICES.followed:
        listener()?.followed(text);
        break;
      case NOTICES.clockDoubt:
        listener()?.clockDoubt(text);
        break;
      case NOTICES.reached:
        listener()?.reached(Number(summary));
    }
    return true;
  };
}

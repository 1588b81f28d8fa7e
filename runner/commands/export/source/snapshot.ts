import { type Client, type ClientConfig, Query } from 'pg';
import type { Cell } from '../../../model/dump.js';
import type { Environment } from '../../../model/project.js';
import { readAddress } from '../../../postgres/url/address.js';
import { connectTo } from '../../../postgres/url/connect-to.js';
import { quoteText } from '../../../sql/quote.js';
import { codeOf, messageOf, SetupError, UsageError } from '../../../system/errors.js';

/** One read-only view of the source. Its errors carry no password and no value of a row. */
export interface Snapshot {
  /** The source's clock when the snapshot was taken. */
  now: Date;
  rows(sql: string, args?: readonly unknown[]): Promise<Cell[][]>;
  /** Keeps no row. If `onRow` throws, the snapshot is closed, which stops the server from sending more. */
  stream(sql: string, args: readonly unknown[], onRow: (row: Cell[]) => void): Promise<void>;
  /** Null if the statement fails, which leaves the snapshot usable. */
  attempt(sql: string, args: readonly unknown[]): Promise<Cell[][] | null>;
  close(): void;
}

/** The source refused a statement, or went away. */
export class SourceError extends SetupError {}

const PINNED = {
  // With row security off, a policy that would hide rows is an error.
  row_security: 'off',
  client_encoding: 'UTF8',
  standard_conforming_strings: 'on',
  DateStyle: 'ISO',
  IntervalStyle: 'postgres',
  bytea_output: 'hex',
  extra_float_digits: '3',
  lc_monetary: 'C',
  idle_in_transaction_session_timeout: '0',
  jit: 'off',
};

const AS_TEXT = { getTypeParser: () => (text: string) => text } as ClientConfig['types'];

/** SQLSTATE classes whose messages name objects and limits. Any other may quote a row, as a failed cast does. */
const FREE_OF_VALUES = /^(08|0A|25|28|3D|3F|40|42|53|55|57)/;

function safeMessage(error: unknown): string {
  const [code = '', message] = [codeOf(error), messageOf(error)];
  if (!(error instanceof Error && 'severity' in error)) return message;
  if (message.includes('row-level security'))
    return `${message}. Rows could be missing unnoticed, so use a role that has BYPASSRLS`;
  if (FREE_OF_VALUES.test(code)) return `${message} (${code})`;
  const cast = /^invalid input (syntax for type|value for enum) [\w .]+/.exec(message);
  return `${cast?.[0] ?? 'an error whose message may quote a row'} (${code})`;
}

async function connect(from: string | ClientConfig, environment: Environment, timeoutMs: number): Promise<Client> {
  try {
    const address = readAddress(from, environment);
    const applicationName = address.applicationName ?? 'goldstage';
    const { client } = await connectTo({ ...address, applicationName }, timeoutMs);
    return client;
  } catch (error) {
    throw new UsageError(`Cannot connect to the source: ${messageOf(error)}.`, { cause: error });
  }
}

function streamRows(client: Client, text: string, args: readonly unknown[], onRow: (row: Cell[]) => void) {
  // The extended protocol takes one statement, so no text in a plan can end the read-only transaction.
  const values = args.map((arg) => (arg instanceof Date ? arg.toISOString() : arg));
  const config = { text, values, rowMode: 'array', queryMode: 'extended', types: AS_TEXT };
  return new Promise<void>((resolve, reject) => {
    let stopped = false;
    const query = new Query(config);
    query.on('row', (row) => {
      try {
        if (!stopped) onRow(row as Cell[]);
      } catch (error) {
        stopped = true;
        reject(error);
        client.connection.stream.destroy();
      }
    });
    query.on('error', (error) => reject(new SourceError(`The source answered: ${safeMessage(error)}.`)));
    query.on('end', () => resolve());
    client.query(query);
  });
}

/** Takes the snapshot at once, or fails within `timeoutMs`. It holds no lock until a table is read. */
export async function openSnapshot(
  from: string | ClientConfig,
  settings: Record<string, string>,
  timeoutMs: number,
  environment: Environment,
): Promise<Snapshot> {
  const deadline = performance.now() + timeoutMs;
  const client = await connect(from, environment, timeoutMs);
  const rows: Snapshot['rows'] = async (sql, args = []) => {
    const all: Cell[][] = [];
    await streamRows(client, sql, args, (row) => all.push(row));
    return all;
  };
  const attempt: Snapshot['attempt'] = async (sql, args) => {
    await rows('savepoint attempt');
    const answer = await rows(sql, args).catch(() => null);
    await rows(`${answer ? 'release' : 'rollback to'} savepoint attempt`);
    return answer;
  };
  const close = () => {
    client.end().catch(() => {});
    client.connection.stream.destroy();
  };
  const pins = Object.entries({ ...PINNED, ...settings }).map(
    ([name, value]) => `set_config(${quoteText(name)}, ${quoteText(value)}, true)`,
  );
  const stalled = setTimeout(close, Math.max(1, deadline - performance.now()));
  try {
    await rows('begin isolation level repeatable read read only');
    const [first] = await rows(`select ceil(extract(epoch from now()) * 1000), ${pins.join(', ')}`);
    const stream: Snapshot['stream'] = (sql, args, onRow) => streamRows(client, sql, args, onRow);
    return { now: new Date(Number(first?.[0])), rows, stream, attempt, close };
  } catch (error) {
    close();
    throw error;
  } finally {
    clearTimeout(stalled);
  }
}

import { isUtf8 } from 'node:buffer';
import type { Sink } from '../wire/channel.js';
import { encode, encodeFields, readFields, typeOf } from '../wire/messages.js';
import type { Statement } from './classify.js';
import type { SharedClient } from './shared-client.js';

const END_OF_TEXT = Buffer.alloc(1);

/** The text between `start` and the NUL at `end`, and the way back to the same bytes in any client encoding. */
export function readSql(message: Buffer, start: number, end: number): [sql: string, bytesOf: (sql: string) => Buffer] {
  const encoding = isUtf8(message.subarray(start, end)) ? 'utf8' : 'latin1';
  return [message.toString(encoding, start, end), (sql) => Buffer.concat([Buffer.from(sql, encoding), END_OF_TEXT])];
}

/** Moves the position in an error or a notice. */
export function repositioned(reply: Buffer, move: (position: number) => number): Buffer {
  const type = typeOf(reply);
  if (type !== 'E' && type !== 'N') return reply;
  const fields = readFields(reply);
  return fields.P ? encodeFields(type, { ...fields, P: String(move(Number(fields.P))) }) : reply;
}

/**
 * The server parses a whole message before it runs any of it. Parse does the same, and with no syntax error to report
 * refuses the several statements, from a routine that it names.
 */
async function parses(client: SharedClient, sql: string, say: (reply: Buffer) => void): Promise<boolean> {
  const { backstage } = client.shared;
  const healthy = client.transactions.status !== 'E';
  if (healthy) backstage.run('savepoint goldstage_syntax');
  const error = await backstage.attempt(sql, () => {});
  if (error && readFields(error).R !== 'exec_parse_message') {
    say(error);
    return false;
  }
  if (healthy) for (const verb of ['rollback to', 'release']) backstage.run(`${verb} savepoint goldstage_syntax`);
  return true;
}

/** Runs a Query (or a FunctionCall) on a shared session: whole if it can, else statement by statement. */
export async function runSimpleQuery(client: SharedClient, message: Buffer, sink: Sink): Promise<void> {
  const { transactions, shared } = client;
  const [sql, bytesOf] = readSql(message, 5, typeOf(message) === 'Q' ? message.length - 1 : 5);
  const statements = shared.classify(sql);
  const inBlock = statements.length > 1;
  let current = 0;
  let heldTag: Buffer | undefined;
  const pass = (reply: Buffer) => {
    const type = typeOf(reply);
    if (type === 'Z') return;
    if (heldTag) sink.reply(heldTag);
    heldTag = type === 'C' ? reply : undefined;
    const done = heldTag && statements[current++];
    if (done) client.completed(done);
    if (!heldTag) sink.reply(reply);
  };
  const hear = (statement: Statement | undefined) => client.watch(statement, pass);
  if (typeOf(message) === 'Q') client.prepared.record('', undefined);
  transactions.enter(inBlock);

  if (!statements.some((statement) => transactions.intercepts(statement))) {
    for (const statement of statements) client.admit(statement, { reply: pass });
    await client.exchange(message, (reply) => hear(statements[current])(reply));
  } else if (!inBlock || (await parses(client, sql, hear(undefined)))) {
    for (const statement of statements) {
      const say = hear(statement);
      const forward = (edit = (reply: Buffer) => reply) => {
        const shift = (position: number) => position + [...sql.slice(0, statement.offset)].length;
        if (!inBlock) return client.exchange(message, (reply) => say(typeOf(reply) === 'Z' ? reply : edit(reply)));
        return client.exchange(
          encode('Q', bytesOf(statement.sql)),
          (reply) => typeOf(reply) !== 'Z' && say(edit(repositioned(reply, shift))),
        );
      };
      transactions.enter(inBlock);
      client.admit(statement, { reply: pass });
      await (transactions.intercepts(statement)
        ? transactions.perform({ statement, inBlock, say, forward })
        : forward());
      if (client.failed || shared.session.lost) break;
    }
  }
  return client.conclude(sink, heldTag);
}

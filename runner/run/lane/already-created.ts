// Tools such as `dbmate up` look for their database in pg_database, where it has another name, and then create it.
import type { Backend, Destination } from '../../gateway/backend.js';
import type { Sink } from '../../wire/channel.js';
import { queryMessage, readParseSql, readQuerySql, replaceParseSql } from '../../wire/client-messages.js';
import { ClientMessage } from '../../wire/message-types.js';
import { typeOf } from '../../wire/messages.js';

const CREATE_DATABASE = /^\s*create\s+database\s+(?<quote>"?)(?<name>\w+)\k<quote>(\s[^;]*)?;?\s*$/i;
const DO_NOTHING = 'do $$ begin end $$';

export function createsDatabase(sql: string, name: string): boolean {
  return CREATE_DATABASE.exec(sql)?.groups?.name === name;
}

function withoutCreation(message: Buffer, name: string): Buffer {
  const type = typeOf(message);
  if (type !== ClientMessage.Query && type !== ClientMessage.Parse) return message;
  const { sql, encoding } = type === ClientMessage.Query ? readQuerySql(message) : readParseSql(message);
  if (!createsDatabase(sql, name)) return message;
  const nothing = { sql: DO_NOTHING, encoding };
  return type === ClientMessage.Query ? queryMessage(nothing) : replaceParseSql(message, nothing);
}

class BackendOfCreated implements Backend {
  onUnasked: Backend['onUnasked'] = () => {};
  onLost: Backend['onLost'] = () => {};

  constructor(
    private readonly inner: Backend,
    private readonly name: string,
  ) {
    inner.onUnasked = (message) => this.onUnasked(message);
    inner.onLost = (why) => this.onLost(why);
  }

  get parameters(): Map<string, string> {
    return this.inner.parameters;
  }

  get parameterVersion(): number {
    return this.inner.parameterVersion;
  }

  send(message: Buffer, sink: Sink): void {
    this.inner.send(withoutCreation(message, this.name), sink);
  }

  cancel(): void {
    this.inner.cancel();
  }

  close(): void {
    this.inner.close();
  }
}

/** A destination at which creating the database `name` succeeds, and does nothing. */
export function alreadyCreated(destination: Destination, name: string): Destination {
  return {
    async connect(login) {
      return new BackendOfCreated(await destination.connect(login), name);
    },
  };
}

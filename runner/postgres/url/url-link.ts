import { connect, type Socket } from 'node:net';
import { Client } from 'pg';
import { UsageError } from '../../errors.js';
import { CANCEL_REQUEST, encode } from '../../wire/messages.js';
import type { Settings } from '../engine.js';
import type { Link } from '../session.js';

/** Stands for the empty host of `postgres://user@/db?host=/socket/folder`, which `URL` refuses. */
const NO_HOST = 'no-host.invalid';

function addressOf(url: string, database: string | null, settings: Settings): string {
  const text = url.replace(/@(?=\/[^@]*$)/, `@${NO_HOST}`);
  if (!/^postgres(ql)?:\/\//.test(text) || !URL.canParse(text)) {
    throw new UsageError(
      '--database-url must look like postgres://user:password@host:5432/database, with special characters percent-encoded.',
    );
  }
  const address = new URL(text);
  if (database !== null) address.pathname = `/${database}`;
  const options = Object.entries(settings).map((setting) => `-c ${setting.join('=').replace(/[\s\\]/g, '\\$&')}`);
  address.searchParams.set('options', options.join(' '));
  if (settings.application_name) address.searchParams.delete('application_name');
  return address.href.replace(`@${NO_HOST}`, '@');
}

/** `pg` fills what a URL leaves out from PGHOST and its kin, which name the developer's own database. */
function clientFor(connectionString: string): Client {
  const outside = process.env;
  process.env = Object.fromEntries(Object.entries(outside).filter(([name]) => !name.startsWith('PG')));
  try {
    return new Client({ connectionString, connectionTimeoutMillis: 15_000 });
  } finally {
    process.env = outside;
  }
}

/** Lets `pg` do TLS and authentication, then takes its socket over. A null `database` is the URL's own. */
export async function urlLink(url: string, database: string | null, settings: Settings): Promise<Link> {
  const client = clientFor(addressOf(url, database, settings)).on('error', () => {});
  const parameters = new Map<string, string>();
  let key = { processID: 0, secretKey: 0 };
  client.connection.on('parameterStatus', (status: { parameterName: string; parameterValue: string }) => {
    parameters.set(status.parameterName, status.parameterValue);
  });
  client.connection.on('backendKeyData', (data: typeof key) => {
    key = data;
  });
  try {
    await client.connect();
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  }
  const stream = (client.connection.stream as Socket).pause().removeAllListeners('data');
  const { host, port } = client;
  const cancel = () => {
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.on('error', () => {}).end(encode('', CANCEL_REQUEST, key.processID, key.secretKey));
  };
  return { stream, parameters, cancel };
}

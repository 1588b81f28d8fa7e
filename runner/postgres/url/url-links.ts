import { connect } from 'node:net';
import type { Client } from 'pg';
import { UNTYPED } from '../../wire/message-types.js';
import { CANCEL_REQUEST, encode } from '../../wire/messages.js';
import type { Settings } from '../engine.js';
import type { ServerLink } from '../session.js';
import { type Address, socketPathOf } from './address.js';
import { connectTo } from './connect-to.js';

interface BackendKey {
  processID: number;
  secretKey: number;
}

const CONNECT_LIMIT_MS = 15_000;
const SPECIAL_IN_OPTIONS = /[\s\\]/g;

function startupOptions(settings: Settings): string {
  const flags = Object.entries(settings).map(([name, value]) => {
    const escaped = `${name}=${value}`.replace(SPECIAL_IN_OPTIONS, '\\$&');
    return `-c ${escaped}`;
  });
  return flags.join(' ');
}

function requestCancel(client: Client): void {
  const { processID, secretKey } = client as Client & BackendKey;
  const path = socketPathOf(client);
  const socket = path ? connect(path) : connect(client.port, client.host);
  socket.on('error', () => {});
  socket.end(encode(UNTYPED, CANCEL_REQUEST, processID, secretKey));
  // A server that never closes it must not keep this process alive.
  socket.on('finish', () => socket.unref());
}

/** Opens links to one server: of several that an address lists, the first that answers. */
export class UrlLinks {
  constructor(private address: Address) {}

  /**
   * Lets `pg` do TLS and authentication, then takes its socket over. A null `database` is the address's own. The
   * address's `options` are left out, so that a case has the same settings on every machine.
   */
  async open(database: string | null, settings: Settings): Promise<ServerLink> {
    const { address } = this;
    const { client, parameters, reached } = await connectTo(
      {
        ...address,
        database: database ?? address.database,
        options: startupOptions(settings),
        applicationName: settings.application_name,
      },
      CONNECT_LIMIT_MS,
    );
    // The password file is asked about the address's database: it cannot know the names of ours.
    const password = typeof client.password === 'string' ? client.password : address.password;
    this.address = { ...reached, database: address.database, password };
    const { stream } = client.connection;
    stream.pause();
    stream.removeAllListeners('data');
    return { stream, parameters, cancel: () => requestCancel(client) };
  }
}

import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Connection } from '../model/definition.js';
import type { Destination } from './backend.js';
import { ClientConnection, type ConnectionHost } from './connection/client-connection.js';
import type { Observer } from './instrument.js';
import { OWNER_USER } from './owner-user.js';

const HOST = '127.0.0.1';
const USER = 'goldstage';
const DATABASE = 'goldstage';
const PASSWORD_BYTES = 18;

/** Where clients are taken while a case is open, and who follows what they send. */
export interface Route {
  destination: Destination;
  observer?: Observer;
}

/** The address that an algorithm takes for its database. It stays the same from case to case. */
export interface Gateway {
  readonly connection: Connection;
  readonly clients: ReadonlySet<ClientConnection>;
  /** How many clients have logged in so far. */
  readonly logins: number;
  /**
   * Takes clients along `route` until the returned function is called; with no route they are refused. A later `serve`
   * replaces this one, whose release then does nothing.
   */
  serve(route: Route): () => void;
  /** Takes a client that came by another way than the gateway's own port. */
  accept(socket: Socket): void;
  /** Drops the clients that `chosen` picks, or all. Answers how many. */
  hangUp(chosen?: (client: ClientConnection) => boolean): number;
  close(): void;
}

function isSamePassword(given: string, password: string): boolean {
  const givenBytes = Buffer.from(given);
  const passwordBytes = Buffer.from(password);
  return givenBytes.length === passwordBytes.length && timingSafeEqual(givenBytes, passwordBytes);
}

function connectionAt(port: number, password: string): Connection {
  const url = `postgresql://${USER}:${password}@${HOST}:${port}/${DATABASE}`;
  return { url, host: HOST, port, user: USER, password, database: DATABASE };
}

export async function openGateway(): Promise<Gateway> {
  const password = randomBytes(PASSWORD_BYTES).toString('hex');
  const clients = new Set<ClientConnection>();
  let currentRoute: Route | undefined;
  let logins = 0;

  const host: ConnectionHost = {
    checkPassword: (given) => isSamePassword(given, password),
    observer: () => currentRoute?.observer,
    accepting: () => currentRoute !== undefined,
    async admit({ user, settings }) {
      if (!currentRoute) throw new Error('no goldstage case is running');
      logins++;
      return currentRoute.destination.connect({ owner: user === OWNER_USER, settings });
    },
    cancel(key) {
      const client = [...clients].find(({ cancelKey }) => cancelKey.equals(key));
      client?.backend?.cancel();
    },
  };

  function accept(socket: Socket): void {
    const client = new ClientConnection(socket, host);
    clients.add(client);
    void client.finished.then(() => clients.delete(client));
  }

  function serve(route: Route): () => void {
    // A copy, so that two calls with one route have a release each.
    const served = { ...route };
    currentRoute = served;
    return () => {
      if (currentRoute === served) currentRoute = undefined;
    };
  }

  function hangUp(chosen: (client: ClientConnection) => boolean = () => true): number {
    const dropped = [...clients].filter(chosen);
    for (const client of dropped) {
      clients.delete(client);
      client.drop();
    }
    return dropped.length;
  }

  const server = createServer({ noDelay: true, allowHalfOpen: true }, accept);
  server.listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;

  return {
    connection: connectionAt(port, password),
    clients,
    get logins() {
      return logins;
    },
    serve,
    accept,
    hangUp,
    close() {
      hangUp();
      server.close();
    },
  };
}

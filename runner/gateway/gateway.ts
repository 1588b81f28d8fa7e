import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { Connection } from '../suite/definition.js';
import type { Destination } from './backend.js';
import { ClientConnection, type Host } from './client-connection.js';
import type { Observer } from './instrument.js';
import { OWNER_USER } from './owner-user.js';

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
  /** None between cases. */
  route: Route | undefined;
  /** Drops the clients that `chosen` picks, or all. Answers how many. */
  hangUp(chosen?: (client: ClientConnection) => boolean): number;
  close(): void;
}

export async function openGateway(): Promise<Gateway> {
  const password = randomBytes(18).toString('hex');
  const clients = new Set<ClientConnection>();
  const host: Host = {
    checkPassword: (given) =>
      Buffer.byteLength(given) === password.length && timingSafeEqual(Buffer.from(given), Buffer.from(password)),
    async admit({ user, settings }) {
      if (!host.accepting() || !gateway.route) throw new Error('no goldstage case is running');
      gateway.logins++;
      return gateway.route.destination.connect({ owner: user === OWNER_USER, settings });
    },
    observer: () => gateway.route?.observer,
    accepting: () => gateway.route !== undefined,
    cancel: (key) => [...clients].find((client) => client.cancelKey.equals(key))?.backend?.cancel(),
  };
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    const client = new ClientConnection(socket, host);
    clients.add(client);
    void client.finished.then(() => clients.delete(client));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const [user, database] = ['goldstage', 'goldstage'];
  const url = `postgresql://${user}:${password}@127.0.0.1:${port}/${database}`;

  const gateway = {
    connection: { url, host: '127.0.0.1', port, user, password, database },
    clients,
    logins: 0,
    route: undefined as Route | undefined,
    hangUp(chosen: (client: ClientConnection) => boolean = () => true) {
      const dropped = [...clients].filter(chosen);
      for (const client of dropped) {
        clients.delete(client);
        client.drop();
      }
      return dropped.length;
    },
    close() {
      gateway.hangUp();
      server.close();
    },
  };
  return gateway;
}

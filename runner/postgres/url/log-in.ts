import { Client } from 'pg';
import { UsageError } from '../../system/errors.js';
import type { Address, Endpoint } from './address.js';
import { type Challenge, checkChallenge } from './authentication.js';
import { passwordInFile } from './password-file.js';
import type { Transport } from './tls-policy.js';

export interface LoggedIn {
  client: Client;
  /** What the server has reported by ParameterStatus. */
  parameters: Map<string, string>;
}

async function passwordFor(address: Address, { name, port }: Endpoint, client: Client): Promise<string> {
  const { password, passwordFile, database, user } = address;
  // `pg` tells a password function what it is connecting to.
  if (typeof password === 'function') return Reflect.apply(password, client, [parametersOf(client)]);
  const found = password || passwordInFile(passwordFile, [name, String(port), database, user]);
  if (found) return found;
  throw new UsageError(`the server asks for a password. Give it in the URL, in PGPASSWORD or in ${passwordFile}`);
}

function parametersOf(client: Client): object {
  return (client as Client & { connectionParameters: object }).connectionParameters;
}

function watchChallenge({ connection }: Client, challenge: Challenge, mayBind: boolean): void {
  connection.on('authenticationCleartextPassword', () => {
    challenge.method = 'password';
  });
  connection.on('authenticationMD5Password', () => {
    challenge.method = 'md5';
  });
  connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    challenge.method = 'scram-sha-256';
    challenge.bindsChannel = mayBind && mechanisms.includes('SCRAM-SHA-256-PLUS');
  });
}

/** One try, at one server, by one transport. `deadline` is a time on `performance.now()`'s clock. */
export async function logIn(
  address: Address,
  endpoint: Endpoint,
  transport: Transport,
  deadline: number,
): Promise<LoggedIn> {
  const { authentication, tls } = address;
  const usesTls = transport === 'tls';
  const mayBind = usesTls && authentication.channelBinding === 'require';
  const challenge: Challenge = { method: 'none', bindsChannel: false };
  const client: Client = new Client({
    ...address.clientConfig,
    host: endpoint.host,
    port: endpoint.port,
    user: address.user,
    database: address.database,
    password: () => {
      checkChallenge(authentication, challenge);
      return passwordFor(address, endpoint, client);
    },
    ssl: usesTls && tls.optionsFor(endpoint.name),
    sslnegotiation: usesTls ? tls.negotiation : 'postgres',
    enableChannelBinding: mayBind || address.clientConfig.enableChannelBinding,
    client_encoding: 'utf8',
    connectionTimeoutMillis: Math.max(1, deadline - performance.now()),
  });
  // `pg` fills in an empty setting from the variables of the process, which may be a host's.
  const { options, applicationName } = address;
  Object.assign(parametersOf(client), { options, application_name: applicationName, replication: undefined });

  const parameters = new Map<string, string>();
  client.on('error', () => {});
  client.connection.on('parameterStatus', (status: { parameterName: string; parameterValue: string }) => {
    parameters.set(status.parameterName, status.parameterValue);
  });
  watchChallenge(client, challenge, mayBind);
  try {
    await client.connect();
    checkChallenge(authentication, challenge);
    return { client, parameters };
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  }
}
